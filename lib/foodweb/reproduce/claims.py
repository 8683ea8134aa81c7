"""Claims, their verdicts, and the comparison of a run with the recorded one."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

FORMAT = 1
VERDICTS = REPRODUCED, CORRECTED, NOT_REPRODUCED, NOT_TESTABLE = (
    "reproduced",
    "corrected",
    "not reproduced",
    "not testable",
)
Ledger = dict[str, Any]


@dataclass(frozen=True)
class Finding:
    """What a run says about one claim.

    Parameters
    ----------
    computed
        The evidence: a readable name to a number, truth value, text or list of these, or to a
        table, which maps its headings to columns or its row names to rows.
    holds
        Whether the claim is true as the paper states it.
    corrected
        Whether it is true with the correction that `note` states.
    note
        The correction, or anything else that a reader needs beside the numbers.
    says
        The finding in one sentence, which leads the card.
    """

    computed: Mapping[str, Any]
    holds: Any
    corrected: Any = False
    note: str = ""
    says: str = ""

    def __post_init__(self) -> None:
        for name in ("holds", "corrected"):
            if not isinstance(getattr(self, name), bool | np.bool_):
                raise TypeError(f"{name} must be true or false, not {getattr(self, name)!r}")
        if not self.computed:
            raise ValueError("computed must hold the evidence for the verdict")
        if self.verdict == CORRECTED and not self.note:
            raise ValueError("note must state the correction")

    @property
    def verdict(self) -> str:
        return REPRODUCED if self.holds else CORRECTED if self.corrected else NOT_REPRODUCED


def jsonable(value: Any) -> Any:
    """`value` in plain JSON types. JSON has no NaN or infinity, so those become text."""
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return jsonable(value.tolist())
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return "undefined" if math.isnan(value) else str(value)
    if value is None or isinstance(value, int | float | str):
        return value
    raise TypeError(f"{value!r} cannot be recorded: use numbers, truth values, text and lists")


def read(path: Path) -> Ledger:
    """A claims file, from a run or from book/expected."""
    try:
        ledger = json.loads(path.read_text("utf-8-sig"))
        version, _, _ = ledger["format"], ledger["parameters"], ledger["claims"]
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{path} is not a claims file: {error}") from None
    if version != FORMAT:
        raise ValueError(f"{path} has format {version}, and this version reads format {FORMAT}")
    return ledger


def write(path: Path, ledger: Ledger) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(ledger, indent=1, ensure_ascii=False) + "\n", "utf-8")


def record(run: Ledger) -> Ledger:
    """The part of a run that book/expected keeps."""
    kept = ("id", "verdict", "computed", "tolerance")
    claims = [{key: claim[key] for key in kept} for claim in run["claims"]]
    return {"format": FORMAT, "parameters": run["parameters"], "claims": claims}


def changed_parameters(parameters: Mapping[str, Any], expected: Ledger) -> list[str]:
    """The parameters that are new, or whose values are not the recorded ones."""
    recorded = expected["parameters"]
    return [k for k, value in parameters.items() if k not in recorded or value != recorded[k]]


def describe(experiment: Mapping[str, Any]) -> str:
    """The ``experiment`` of a claims file in words; empty for the book's own run."""
    changes = ["the equations"] * experiment["equations"] + experiment["parameters"]
    changes += ["the results"] * experiment.get("results", False)
    return f"Experiment, with changes to {', '.join(changes)}" if changes else ""


def tally(entries: Iterable[Mapping[str, Any]]) -> Counter[str]:
    """How often each verdict falls on the paper. Own findings and scanning slips do not count."""
    return Counter(c["verdict"] for c in entries if not (c.get("own") or c.get("scan")))


def changed_verdicts(run: Ledger, expected: Ledger) -> list[str]:
    """A line for each claim whose verdict is not the recorded one."""
    before = {claim["id"]: claim["verdict"] for claim in expected["claims"]}
    return [
        f"{claim['id']}: verdict was '{before[claim['id']]}', is now '{claim['verdict']}'"
        + (f". {claim['note']}" if claim["verdict"] == NOT_TESTABLE else "")
        for claim in run["claims"]
        if before.get(claim["id"], claim["verdict"]) != claim["verdict"]
    ]


def differences(run: Ledger, expected: Ledger) -> list[str]:
    """A line for each missing, unrecorded or changed claim, drifted value and stale phrase."""
    now = {claim["id"]: claim for claim in run["claims"]}
    lines = changed_verdicts(run, expected)
    lines += [f"prose: no Markdown cell says {phrase!r}" for phrase in run.get("stale", [])]
    for old in expected["claims"]:
        if old["id"] in now:
            lines += _drift(old, now.pop(old["id"])["computed"])
        else:
            lines.append(f"{old['id']}: missing from this run; recorded as '{old['verdict']}'")
    return lines + [f"{name}: computed, but not recorded" for name in now]


def _drift(old: Mapping[str, Any], computed: Mapping[str, Any]) -> Iterator[str]:
    for name in {**old["computed"], **computed}:
        was, now = old["computed"].get(name, "nothing"), computed.get(name, "nothing")
        rtol, atol = (old["tolerance"][kind] for kind in ("rtol", "atol"))
        if not _close(now, was, rtol, atol):
            yield f"{old['id']}: {name}: recorded {was}, computed {now} (rtol {rtol}, atol {atol})"


def _close(now: Any, was: Any, rtol: float, atol: float) -> bool:
    if isinstance(was, dict) and isinstance(now, dict):
        return was.keys() == now.keys() and all(_close(now[k], was[k], rtol, atol) for k in was)
    if isinstance(was, list) and isinstance(now, list):
        return len(was) == len(now) and all(
            _close(a, b, rtol, atol) for a, b in zip(now, was, strict=True)
        )
    if all(type(value) in (int, float) for value in (now, was)):
        return abs(now - was) <= atol + rtol * abs(was)
    return now == was
