"""The words, symbols and colours by which a model's species and parameters are shown."""

import re
import unicodedata
from collections.abc import Mapping
from html import escape
from typing import Any, NamedTuple

from matplotlib.colors import is_color_like, to_hex

from . import colours
from .style import plain

ROLES = {
    "resource": colours.RESOURCE,
    "second resource": colours.SECOND_RESOURCE,
    "prey": colours.PREY,
    "predator": colours.PREDATOR,
}
_GREEK = {
    unicodedata.name(letter).split()[-1].lower(): letter for letter in "αβγδεζηθικμνξπρστυφχψω"
} | {"lambda": "λ", "lam": "λ", "eps": "ε"}


class Look(NamedTuple):
    """How one species or parameter is shown.

    Attributes
    ----------
    words
        Like ``"carrying capacity"``. Empty if the model gives none and the name is a symbol.
    symbol
        Like ``"K"``, ``"α"`` or ``"a_{NP}"``. Empty if the name is a word.
    colour, role
        A species' colour, and its role if the model gives one in place of a colour.
    """

    words: str
    symbol: str
    colour: str = colours.INK
    role: str = ""

    @property
    def label(self) -> str:
        """Words and symbol for an axis or a legend, like ``"Carrying capacity $K$"``."""
        if not self.symbol:
            # Matplotlib's legends leave out a label that starts with an underscore.
            return re.sub("^_", " _", plain(self.words))
        comma = "," if self.words[-1:].isdigit() else ""
        return f"{sentence(plain(self.words))}{comma} ${self.symbol}$".lstrip()

    @property
    def mention(self) -> str:
        """The words, or else the symbol, for the middle of a phrase in a figure."""
        return plain(self.words) or f"${self.symbol}$"

    @property
    def html(self) -> str:
        """The symbol as HTML."""
        text = re.sub(
            r"_(?:\{(.*?)\}|(.))", r"<sub>\1\2</sub>", escape(self.symbol.replace("'", "′"))
        )
        text = re.sub(r"\^(?:\{(.*?)\}|(.))", r"<sup>\1\2</sup>", text)
        return f"<i>{text}</i>" if text else ""


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def look_of(name: str, text: str = "") -> Look:
    """From `text` like ``"prey $N$"``. What it leaves out comes from the `name`."""
    if given := re.fullmatch(r"([^$]*?),? *\$([^$]+)\$", text):
        symbol = re.sub(r"\\(?:var)?([a-z]+)", lambda m: _GREEK.get(m[1], m[0]), given[2])
        return Look(given[1], symbol)
    parts = re.fullmatch(rf"({'|'.join(_GREEK)}|[^\W\d_])(?:(\d+)|_([^\W_]+))?", name)
    if not parts:
        return Look(text or name, "")
    letter, index = _GREEK.get(parts[1], parts[1]), parts[2] or parts[3]
    if index == "prime":
        return Look(text, f"{letter}'")
    return Look(text, f"{letter}_{{{index}}}" if index else letter)


def _declared(model: Any) -> dict[str, tuple[str, ...]]:
    """The model's `shown_as`, unless it uses that name for something else."""
    given = getattr(model, "shown_as", None)
    if not isinstance(given, Mapping) or "shown_as" in getattr(model, "parameters", ()):
        return {}
    entries: dict[str, Any] = {k: (v,) if isinstance(v, str) else v for k, v in given.items()}
    for name, entry in entries.items():
        texts = isinstance(entry, tuple | list) and all(isinstance(part, str) for part in entry)
        if not texts or len(entry) not in (1, 2):
            raise ValueError(f"shown_as[{name!r}] must be text or (text, colour), not {entry!r}")
        if len(entry) == 2 and entry[-1] not in ROLES and not is_color_like(entry[-1]):
            raise ValueError(f"shown_as[{name!r}]: {entry[-1]!r} is no colour, nor in {[*ROLES]}")
    return entries


def looks(model: Any) -> dict[str, Look]:
    """The `Look` of each species and parameter of a model, by name.

    A model may have an attribute `shown_as`, which maps a name to its words. They may end with
    a symbol between dollar signs. A species may also have a colour, or one of the roles
    ``"resource"``, ``"second resource"``, ``"prey"`` and ``"predator"``, which have the book's
    colours. Any other species gets a colour that is still free.

    Examples
    --------
    >>> import foodweb as fw
    >>> from foodweb.display import looks
    >>> class Pond(fw.LotkaVolterra):
    ...     shown_as = {"A": ("algae", "resource"), "fleas": ("water fleas $Z$", "brown")}
    >>> pond = Pond([1, -0.2], [[-1, -1], [0.5, 0]], species=("A", "fleas"))
    >>> [looks(pond)[name].label for name in pond.species]
    ['Algae $A$', 'Water fleas $Z$']
    """
    declared, species = _declared(model), model.species
    names = (*species, *getattr(model, "parameters", ()))
    found = {name: look_of(name, *declared.get(name, ())[:1]) for name in names}
    chosen = {name: declared[name][1] for name in species if declared.get(name, ())[1:]}
    taken = [to_hex(ROLES.get(choice, choice)) for choice in chosen.values()]
    order = [colours.RESOURCE, colours.PREY, colours.PREDATOR, *colours.series(len(species))]
    free = (colour for colour in order if to_hex(colour) not in taken)
    for name in species:
        choice = chosen.get(name) or next(free)
        role = choice if choice in ROLES else ""
        found[name] = found[name]._replace(colour=ROLES.get(choice, choice), role=role)
    return found


def axis_label(model: Any, name: str) -> str:
    """The label of a parameter, which may be an array's entry, with or without a model."""
    return (looks(model) if model is not None else {}).get(name, look_of(name)).label
