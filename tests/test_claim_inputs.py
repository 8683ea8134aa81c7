"""Claims take their arguments from a notebook's variables. These tests only read both."""

import ast
import inspect
import json
import symtable

import pytest
from books import ROOT

from foodweb.reproduce import checks
from foodweb.reproduce.sources import notebooks

CHAPTERS = {name: path for name, path in notebooks(ROOT).items() if name != "scorecard"}
each_chapter = pytest.mark.parametrize("name", CHAPTERS)


def code_cells(name):
    cells = json.loads(CHAPTERS[name].read_text("utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]


def claim_arguments(name):
    """For each claim, the names that it asks the notebook for."""
    wanted = {}
    for id, claim in checks.load(ROOT / "book" / "claims", name).items():
        arguments = inspect.signature(claim.test).parameters.values() if claim.test else ()
        wanted[id] = {a.name for a in arguments if a.default is a.empty}
    return wanted


def assigned(source):
    """The notebook's variables that this code sets. Those of its functions do not count."""
    symbols = symtable.symtable(source, "<cell>", "exec").get_symbols()
    return {s.get_name() for s in symbols if s.is_assigned() or s.is_imported()}


def is_call(node, method):
    return isinstance(node, ast.Call) and ast.unparse(node.func) == f"chapter.{method}"


def unassigned(cells, wanted):
    """For each claim, the arguments that nothing has set by the cell that checks it."""
    known, at_check = set(), {}
    for source in cells:
        known |= assigned(source)
        for call in (node for node in ast.walk(ast.parse(source)) if is_call(node, "check")):
            ids = [id.value for id in call.args if isinstance(id, ast.Constant)]
            at_check |= dict.fromkeys(ids, known | {given.arg for given in call.keywords})
    lacking = {id: names - at_check.get(id, known) for id, names in wanted.items()}
    return {id: names for id, names in lacking.items() if names}


@each_chapter
def test_every_argument_of_a_claim_is_assigned_in_its_notebook(name):
    assert unassigned(code_cells(name), claim_arguments(name)) == {}


def test_an_argument_that_is_local_or_comes_late_is_found():
    cells = ["def f():\n    local = 1", "web = 1\nchapter.check('T1', given=2)", "late = 3"]
    wanted = {"T1": {"web", "given", "local", "late"}, "T2": {"late"}}
    assert unassigned(cells, wanted) == {"T1": {"local", "late"}}


@each_chapter
def test_an_attempt_names_what_it_sets_for_claims_and_figures(name):
    needed = {"fig"}.union(*claim_arguments(name).values())
    for source in code_cells(name):
        for block in (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.With)):
            if is_call(call := block.items[0].context_expr, "attempt"):
                named = {given.arg: ast.literal_eval(given.value) for given in call.keywords}
                shown_within = "alt=" in ast.unparse(block)
                later = needed - {"fig"} if shown_within else needed
                expected = sorted(assigned(ast.unparse(block)) & later)
                assert "sets" in named and sorted(named["sets"]) == expected, ast.unparse(call)
