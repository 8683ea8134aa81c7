"""Declaring claims as named functions in book/claims, and loading a chapter's."""

import importlib
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from .claims import NOT_TESTABLE, Finding, jsonable

_PACKAGE = "_book_claims"
Check = Callable[..., Finding]


class NotTestable(Exception):
    """What a claim or figure is about does not exist in this run."""


def need(premise: Any, otherwise: str) -> None:
    """Make the claim not testable unless `premise` is true. `otherwise` says what is lacking."""
    if not premise:
        raise NotTestable(otherwise)


def is_lenient(experiment: bool) -> bool:
    """Whether errors are excused: in an experiment, and in a run with ``--experiment``."""
    return experiment or bool(os.environ.get("FOODWEB_EXPERIMENT"))


def excuse(what: str, error: Exception, errors: list[Exception]) -> str:
    """Why `what` has no result, for a reader. An error that no `need` foresaw joins `errors`."""
    cause = str(error)
    if not isinstance(error, NotTestable):
        errors.append(error)
    if isinstance(error, NameError) and error.name:
        cause = f"it needs {error.name}, which is not defined"
    elif isinstance(error, LookupError | StopIteration):
        cause = "it needs a result that is missing"
    return f"{what} cannot be evaluated in this run: {cause.rstrip('.')}."


@dataclass(frozen=True)
class Claim:
    """A statement and the function that tests it; `claim` describes the fields."""

    id: str
    where: str
    statement: str
    paper: str = ""
    weight: str = "detail"
    own: bool = False
    scan: bool = False
    fixed: str = ""
    rtol: float = 1e-5
    atol: float = 1e-8
    test: Check | None = None
    reason: str = ""

    def __post_init__(self) -> None:
        if self.weight not in ("main", "detail"):
            raise ValueError(f"{self.id}: weight must be 'main' or 'detail', not {self.weight!r}")

    def entry(self, found: Finding | str) -> dict[str, Any]:
        """The claim as a claims file holds it, given its finding or why there is none."""
        kept = ("id", "where", "statement", "paper", "weight", "own", "scan")
        entry = {name: getattr(self, name) for name in kept}
        if isinstance(found, str):
            exact = {"rtol": 0, "atol": 0}
            result = {"verdict": NOT_TESTABLE, "computed": {}, "note": found, "tolerance": exact}
            return {**entry, **result, "finding": ""}
        if not isinstance(found, Finding):
            raise TypeError(f"the check of {self.id} must return a Finding, not {found!r}")
        return {
            **entry,
            "verdict": found.verdict,
            "computed": jsonable(found.computed),
            "note": found.note,
            "tolerance": {"rtol": self.rtol, "atol": self.atol},
            "finding": found.says,
        }


def claim(id: str, where: str, statement: str, **details: Any) -> Callable[[Check], Claim]:
    """Decorate the function that tests a claim. Its arguments name variables of the notebook.

    Parameters
    ----------
    id, where, statement
        The claim's number, its place in the paper, and the claim in our words.
    paper
        The values or outcome that the paper gives.
    weight
        ``"main"`` for one of the paper's main conclusions, otherwise ``"detail"``.
    own, scan
        Whether it is the book's own finding, or a slip that may come from scanning the paper.
    fixed
        Why it cannot follow an edit to the equations, if it cannot. It is then not testable.
    rtol, atol
        A run has drifted if a number is further than ``atol + rtol * abs(recorded)`` from its
        record.
    """
    return lambda test: Claim(id, where, statement, test=test, **details)


def untestable(id: str, where: str, statement: str, *, reason: str, **details: Any) -> Claim:
    """A claim that needs missing data, or that no computation could decide."""
    return Claim(id, where, statement, reason=reason, **details)


def sources(folder: Path, chapter: str) -> dict[Path, bytes]:
    """The files in `folder` that hold a chapter's claims: one module, or a package of them."""
    paths = [*folder.glob(f"{chapter}.py"), *sorted((folder / chapter).glob("*.py"))]
    if not paths:
        raise FileNotFoundError(f"the claims of {chapter} belong in {folder / chapter}.py")
    return {path: path.read_bytes() for path in paths}


def load(folder: Path, chapter: str) -> dict[str, Claim]:
    """A chapter's claims by id, read afresh from their files."""
    found: dict[str, Claim] = {}
    for module in _modules(folder, list(sources(folder, chapter))):
        for item in vars(module).values():
            if isinstance(item, Claim) and found.setdefault(item.id, item) is not item:
                raise ValueError(f"{module.__file__}: the id {item.id} is used twice")
    return found


def _modules(folder: Path, paths: list[Path]) -> list[ModuleType]:
    parent = sys.modules[_PACKAGE] = ModuleType(_PACKAGE)
    parent.__path__ = [str(folder)]
    names = (".".join([_PACKAGE, *p.relative_to(folder).with_suffix("").parts]) for p in paths)
    # Cached bytecode can miss a quick edit, and would be copied with the book.
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    importlib.invalidate_caches()
    try:
        return [importlib.import_module(name.removesuffix(".__init__")) for name in names]
    finally:
        sys.dont_write_bytecode = before
        # Forgotten modules are read again next time, and are sent to a sweep's workers by value.
        for name in [name for name in sys.modules if name.partition(".")[0] == _PACKAGE]:
            del sys.modules[name]
