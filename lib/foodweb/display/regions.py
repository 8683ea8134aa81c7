"""What a region of a map is called, and how it is shaded."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from matplotlib.axes import Axes

from ..analysis.regimes import NONE_STABLE
from . import colours
from .naming import looks, sentence

HATCHES = ("///", "\\\\\\", "...", "xxx", "|||", "---", "oo", "++")
PLAIN = {NONE_STABLE: colours.CYCLES, "undecided": colours.EMPTY, "": "white"}
_SPARE = [
    colours.RESOURCE_ONLY,
    colours.PREY_ONLY,
    colours.COEXISTENCE,
    colours.PREDATOR_ONLY,
    colours.BISTABLE,
]
_MOTIONS = {"cycle": ("cycles", ""), "chaos": ("chaos", "...")}
_ALONE = {
    colours.RESOURCE: colours.RESOURCE_ONLY,
    colours.PREY: colours.PREY_ONLY,
    colours.PREDATOR: colours.PREDATOR_ONLY,
}
Shade = tuple[str, str]  # a colour, and a hatching that may be empty
_GIVEN: WeakKeyDictionary[Any, dict[str, Shade]] = WeakKeyDictionary()


class Region(NamedTuple):
    text: str
    colour: str
    hatch: str = ""


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _state(label: str, model: Any, among: Sequence[str]) -> Region:
    """One ending. Its colour is that of the last survivor, and hatching marks a lost resource."""
    shown = looks(model)
    community, _, motion = label.rpartition(" ")
    if motion not in _MOTIONS:
        community, motion = label, ""
    left = [name for name in among if f"+{name}+" in f"+{community}+"]
    lost = [name for name in among if name not in left]
    if not left:
        return Region("all lost", colours.RESOURCE_ONLY if community != "empty" else "white")

    if len(left) == 1:
        text = f"{shown[left[0]].mention} alone"
    elif len(lost) > len(left):
        text = f"{_listed([shown[name].mention for name in left])} only"
    else:
        text = f"{_listed([shown[name].mention for name in lost])} lost" if lost else "coexistence"
    if motion:
        word, hatch = _MOTIONS[motion]
        if lost:
            return Region(f"{word}, {text}", colours.CYCLES, hatch + HATCHES[0])
        return Region(word, colours.CYCLES, hatch)

    resources = [name for name in among if shown[name].role.endswith("resource")]
    consumers = [name for name in among if name not in resources]
    last = colours.RESOURCE if left[-1] in resources else shown[left[-1]].colour
    together = not lost or (len(consumers) > 1 and set(consumers) <= set(left))
    colour = colours.COEXISTENCE if together else _ALONE.get(last, colours.tint(last, 0.25))
    hatch = "".join(HATCHES[k % len(HATCHES)] for k, name in enumerate(resources) if name in lost)
    return Region(text, colour, hatch)


def describe(label: str, model: Any, among: Sequence[str]) -> Region:
    """A label like ``"R+C | R+P cycle"`` in the model's words, by the species `among` alone."""
    if label in PLAIN:
        return Region(sentence(label), PLAIN[label])
    states = list(dict.fromkeys(_state(part, model, among) for part in label.split(" | ")))
    text = " or ".join(state.text for state in states)
    if text.split()[0].strip(",") not in model.species:  # a name keeps its case
        text = sentence(text)
    return states[0]._replace(text=text) if len(states) == 1 else Region(text, colours.BISTABLE)


def spare_shades(taken: Iterable[str]) -> list[Shade]:
    """Shades for regions that have none, in other colours than those `taken`."""
    free = [colour for colour in _SPARE if colour not in set(taken)] or _SPARE
    return [(colour, hatch) for hatch in ("", *HATCHES) for colour in free]


def own_shade(ax: Axes, text: str, choices: list[Shade]) -> Shade:
    """The first of `choices` that means nothing else in this figure, or what `text` has there."""
    given = _GIVEN.setdefault(ax.figure, {})
    free = (shade for shade in choices if shade not in given.values())
    return given.setdefault(text, next(free, choices[0]))
