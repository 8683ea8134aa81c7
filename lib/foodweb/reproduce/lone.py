"""A notebook that runs outside any book, against the claims and records of the installed release.

It may come from an earlier release, and nothing in it says which. So where it and the installed
book disagree, it gets a remark in that place and goes on. Inside a book the same is an error.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from . import claims, tables
from .checks import Claim, excuse
from .sources import enclosing_book, shipped_sources

Entry = dict[str, Any]
UNABLE = "This notebook's variables do not suit the installed check."


def is_alone(name: str) -> bool:
    """Whether one of the installed book's chapters is running outside any checkout or copy."""
    return not enclosing_book() and _record(name).is_file()


def _record(name: str) -> Path:
    return shipped_sources() / "book" / "expected" / f"{name}.json"


def pointer(name: str) -> str:
    """The sentences that end each remark."""
    return (
        "This notebook may be from an earlier release than the installed foodweb. For the current "
        f"one, run “foodweb copy my-book” and open my-book/book/{name}.ipynb."
    )


def gone(id: str) -> Entry:
    """What stands in for a claim that the book no longer has. It counts against no paper."""
    return Claim(id, "Gone", "The installed book has no such claim.", own=True).entry("")


def unable(claim: Claim, error: Exception, errors: list[Exception]) -> Entry:
    """The entry of a claim whose present check failed on this notebook's variables."""
    return claim.entry(f"{UNABLE} {excuse('It', error, errors)}")


def remarks(name: str, entries: Iterable[Entry], experiment: bool) -> str:
    """A note on how these claims differ from the installed record, as HTML, or else nothing."""
    if not is_alone(name):
        return ""
    recorded = {entry["id"]: entry for entry in claims.read(_record(name))["claims"]}
    lines = list(_differences(entries, recorded, experiment))
    return tables.note(" ".join([*lines, pointer(name)])) if lines else ""


def _differences(
    entries: Iterable[Entry], recorded: dict[str, Entry], experiment: bool
) -> Iterator[str]:
    for entry in entries:
        id = entry["id"]
        if id not in recorded:
            yield f"{id} has gone from the book, or has been merged into another claim."
        elif entry["note"].startswith(UNABLE):
            yield f"{id} cannot be checked here; the book records it as {recorded[id]['verdict']}."
        elif experiment:
            continue  # its results are meant to differ
        elif entry["verdict"] != recorded[id]["verdict"]:
            yield f"The book now records {id} as {recorded[id]['verdict']}."
        elif claims.differences({"claims": [entry]}, {"claims": [recorded[id]]}):
            yield f"The book now records other numbers for {id}."
