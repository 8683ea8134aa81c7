"""What only the notebooks of earlier releases use."""

import dis
from abc import abstractmethod
from collections.abc import Callable
from pathlib import Path
from types import CodeType
from typing import Any

from . import cards, checks, claims, lone
from .checks import Claim
from .claims import Finding
from .sources import read_notebook
from .tables import note, show_html

GLUE = "application/papermill.record/"
# The synthesis of release a32724d makes a table from the evidence of these claims, with this line.
SURVIVAL = ("Y18", "Y19", "Y20", "Y21", "Y22")
SURVIVAL_READER = '(diversities,) = chapter.claims["Y21"]["computed"].values()'


class InlineClaims:
    """The part of `Chapter` for a notebook that holds its own claims, and has MyST roles."""

    name: str
    claims: dict[str, dict[str, Any]]
    errors: list[Exception]

    def __init__(self) -> None:
        self._unreported: dict[str, None] = {}

    @property
    @abstractmethod
    def experiment(self) -> bool: ...

    def claim(
        self,
        id: str,
        where: str,
        statement: str,
        *,
        paper: str,
        rtol: float = 1e-5,
        atol: float = 1e-8,
    ) -> Callable[[Callable[[], Finding]], None]:
        """Like `foodweb.reproduce.claim`, in a notebook: it is tested at once. See `report`."""

        def evaluate(test: Callable[[], Finding]) -> None:
            try:
                found: Finding | str = test()
            except Exception as error:
                if not checks.is_lenient(self.experiment):
                    raise
                found = checks.excuse("This", error, self.errors)
            self.claims[id] = Claim(id, where, statement, paper, rtol=rtol, atol=atol).entry(found)
            self._unreported[id] = None

        return evaluate

    def untestable(self, id: str, where: str, statement: str, *, paper: str, reason: str) -> None:
        """Like `foodweb.reproduce.untestable`, in a notebook. See `report`."""
        self.claims[id] = Claim(id, where, statement, paper).entry(reason)
        self._unreported[id] = None

    def report(self, source: str = "Paper") -> None:
        """Show the claims entered in the notebook since the last report, as made by `source`."""
        entries = [self.claims[id] for id in self._unreported]
        stack = cards.stack(cards.full(entry, "", source) for entry in entries)
        show_html(stack + lone.remarks(self.name, entries, self.experiment))
        self._unreported.clear()

    def quote(self, **values: Any) -> None:
        """Offer computed values to prose that uses MyST roles, as ``{glue:text}`name:.2f```."""
        from IPython.display import display

        # This is the record that myst_nb.glue writes, without the seconds that its import takes.
        for name, value in values.items():
            record = {f"{GLUE}text/plain": repr(claims.jsonable(value))}
            display(record, raw=True, metadata={"scrapbook": {"name": name, "mime_prefix": GLUE}})


def assigned_by(code: CodeType) -> list[str]:
    """The variables that a cell's statement sets, for a `Chapter.attempt` that names none."""
    return [step.argval for step in dis.get_instructions(code) if step.opname == "STORE_NAME"]


def spare_survival_table(entries: dict[str, dict[str, Any]], notebook: Path) -> None:
    """Empty the evidence that the released synthesis cannot read, so that it skips its table."""
    cells = read_notebook(notebook)["cells"]
    released = any(SURVIVAL_READER in "".join(cell["source"]) for cell in cells)
    if released and not _fits_survival_table(entries):
        entries.update({id: {**entries[id], "computed": {}} for id in SURVIVAL})
        reason = "The table that follows is left out, as the evidence for it has changed."
        show_html(note(f"{reason} {lone.pointer('synthesis')}"))


def _fits_survival_table(entries: dict[str, dict[str, Any]]) -> bool:
    try:
        evidence = [table for id in SURVIVAL for table in entries[id]["computed"].values()]
        columns = [row.keys() for table in evidence for row in table.values()]
        (diversities,) = entries["Y21"]["computed"].values()
        little, some, *_ = diversities["Strong self-limitation"].values()
    except (AttributeError, KeyError, ValueError):
        return False
    numbers = isinstance(little, int | float) and isinstance(some, int | float)
    return numbers and all("Result" in names for names in columns)
