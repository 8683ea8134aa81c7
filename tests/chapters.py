"""Run a chapter in this process, with other parameters or an edited model, and without pictures."""

import ast
import contextlib
import json
import os
import symtable
import tempfile
from dataclasses import dataclass, field
from unittest import mock

from books import ROOT

from foodweb.reproduce import claims
from foodweb.reproduce.parameters import read_parameters

_RUNS = {}


@dataclass
class Run:
    """A finished notebook: `run["web"]` is one of its variables."""

    variables: dict = field(default_factory=lambda: {"__name__": "__main__"})
    html: str = ""

    def __getitem__(self, name):
        return self.variables[name]

    @property
    def chapter(self):
        return self["chapter"]

    @property
    def claims(self):
        return self.chapter.claims

    @property
    def errors(self):
        """The exceptions that the experiment excused, other than those of `need`."""
        return self.chapter.errors

    @property
    def changed(self):
        """The claims whose verdict is not the recorded one."""
        recorded = claims.read(ROOT / "book" / "expected" / f"{self.chapter.name}.json")
        before = {claim["id"]: claim["verdict"] for claim in recorded["claims"]}
        return {id for id, claim in self.claims.items() if claim["verdict"] != before.get(id)}

    def recheck(self, id, **inputs):
        return self.chapter.judge(id, **inputs)


def run_chapter(name, edit=None, *, root=ROOT, only=None, **parameters):
    """Run a notebook once for each set of arguments. `edit` replaces text in its model cells.

    `only` names a variable, and spares the cells that it does not depend on.
    """
    key = repr((name, edit, root, only, sorted(parameters.items())))
    if key not in _RUNS:
        _RUNS[key] = _execute(root / "book" / f"{name}.ipynb", edit or {}, parameters, only)
    return _RUNS[key]


def _sources(path, edit, parameters):
    assert parameters.keys() <= read_parameters(path).keys(), "no such parameter"
    unused = set(edit)
    for cell in json.loads(path.read_text("utf-8"))["cells"]:
        source, tags = "".join(cell["source"]), cell["metadata"].get("tags", [])
        if "model" in tags:
            for old, new in edit.items():
                unused -= {old} if old in source else set()
                source = source.replace(old, new)
        if "parameters" in tags:
            source += "".join(f"\n{key} = {value!r}" for key, value in parameters.items())
        if cell["cell_type"] == "code":
            yield source
    assert not unused, f"no model cell holds {unused}"


def _needed_for(variable, sources):
    wanted, kept = {variable}, []
    for source in reversed(sources):
        symbols = symtable.symtable(source, "<cell>", "exec").get_symbols()
        assigned = {s.get_name() for s in symbols if s.is_assigned() or s.is_imported()}
        if wanted & assigned:
            names = (n for n in ast.walk(ast.parse(source)) if isinstance(n, ast.Name))
            wanted = (wanted | {name.id for name in names}) - assigned
            kept.insert(0, source)
    return kept


def _execute(path, edit, parameters, only=None):
    run, sources = Run(), list(_sources(path, edit, parameters))
    if only:
        sources = _needed_for(only, sources)

    def display(*shown, **options):
        for item in shown:
            run.html += item.get("text/html", "") if isinstance(item, dict) else ""

    run.variables["display"] = display
    with (
        tempfile.TemporaryDirectory() as out,
        contextlib.chdir(path.parent),
        mock.patch.dict(os.environ, FOODWEB_OUT=out, FOODWEB_NOTEBOOK=str(path)),
        mock.patch("IPython.display.display", display),
        mock.patch("foodweb.reproduce.figures.save", return_value=b""),
        mock.patch("foodweb.display.slider._frames", lambda figures: [b""] * len(figures)),
    ):
        for number, source in enumerate(sources, 1):
            for statement in ast.parse(source).body:  # one at a time, as IPython does
                code = compile(ast.Module([statement], []), f"<code cell {number}>", "exec")
                exec(code, run.variables)
    return run


def assert_claims_move(base, others, exceptions=None):
    """Each claim computed in `base` must come out otherwise in one of the `others`.

    These are runs on the same grids, or results of `recheck`. Becoming not testable does not
    count. `exceptions` gives the reason for each claim that cannot move.
    """
    exceptions = exceptions or {}
    computed = {id: c for id, c in base.claims.items() if c["verdict"] != claims.NOT_TESTABLE}
    moved = set()
    for other in others:
        for claim in other.claims.values() if isinstance(other, Run) else [other]:
            before = computed.get(claim["id"])
            tested = before and claim["verdict"] != claims.NOT_TESTABLE
            if tested and claims.differences({"claims": [claim]}, {"claims": [before]}):
                moved.add(claim["id"])
    assert all(exceptions.values()), "each exception needs a reason"
    assert not moved & exceptions.keys(), f"listed, but move: {sorted(moved & exceptions.keys())}"
    still = sorted(computed.keys() - moved - exceptions.keys())
    assert not still, f"nothing moves {still}"
