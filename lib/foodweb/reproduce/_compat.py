"""What only the notebooks of earlier releases use."""

import dis
from abc import abstractmethod
from collections.abc import Callable
from types import CodeType
from typing import Any

from . import cards, checks, claims
from .checks import Claim
from .claims import Finding
from .tables import show_html

GLUE = "application/papermill.record/"


class InlineClaims:
    """The part of `Chapter` for a notebook that holds its own claims, and has MyST roles."""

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
        show_html(cards.stack(cards.full(entry, "", source) for entry in entries))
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
