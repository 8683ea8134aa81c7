"""The shape of the notebooks, which must read as well in plain JupyterLab as in the book."""

import ast
import json
import re
from functools import cache, reduce
from inspect import getmembers, isclass, isfunction
from pkgutil import resolve_name

import nbformat
import numpy as np
import pytest
from books import PAPERS, ROOT
from matplotlib.axes import Axes

from foodweb.reproduce.sources import notebooks

NOTEBOOKS = notebooks(ROOT)
FOLDED = {"hide-input", "hide-cell", "remove-input", "remove-cell"}
SECTIONS = [
    "The question",
    "The model",
    "Try it",
    "Figure",
    "Where we differ from the paper",
    "Beyond the paper",
    "Exercises",
]
MOST_LINES = 500  # of code in a chapter, blank ones aside
CHAPTERS = sorted(NOTEBOOKS.keys() - {"scorecard"})
each_notebook = pytest.mark.parametrize("name", NOTEBOOKS)


@cache
def cells(name, kind="code"):
    return [c for c in nbformat.read(NOTEBOOKS[name], 4).cells if c.cell_type == kind]


def tags(cell):
    return set(cell.metadata.get("tags", []))


def prose(name):
    return "\n\n".join(cell.source for cell in cells(name, "markdown"))


def length(cell):
    return sum(bool(line.strip()) for line in cell.source.splitlines())


@each_notebook
def test_the_prose_is_plain_markdown(name):
    assert re.findall(r"(?m)\{[\w:-]+\}`[^`]*`|^(?:```+\{.*|:::.*|\([\w-]+\)=)", prose(name)) == []


@each_notebook
def test_claims_in_the_prose_are_links_to_recorded_claims(name):
    unlinked = re.sub(r"\[[^][]*\]\([^)]*\)", "", prose(name))
    assert re.findall(r"\b[Cc]laims?\s+[A-Z]\d+", unlinked) == []
    for text, page, id in re.findall(r"\[([^][]*)\]\(([\w.-]*)#claim-(\w+)\)", prose(name)):
        record = ROOT / "book" / "expected" / f"{page.removesuffix('.ipynb') or name}.json"
        assert id in [claim["id"] for claim in json.loads(record.read_text("utf-8"))["claims"]]
        assert re.findall(r"\b[A-Z]\d+\b", text) in ([], [id]), text


@each_notebook
def test_what_the_page_folds_is_folded_in_jupyterlab(name):
    for cell in cells(name):
        hidden = cell.metadata.get("jupyter", {}).get("source_hidden", False)
        assert hidden == bool(tags(cell) & FOLDED), cell.source


@each_notebook
def test_cells_fit_a_screen_and_hold_no_solver(name):
    for cell in cells(name):
        assert length(cell) <= 45, cell.source
        assert not re.search(r"\b(solve_ivp|odeint|fsolve|numba)\b", cell.source)


@pytest.mark.parametrize("name", [*PAPERS, "primer", "synthesis"])
def test_the_model_is_visible_code(name):
    models = [cell for cell in cells(name) if "model" in tags(cell)]
    assert models and not any(tags(cell) & FOLDED for cell in models)
    assert any(re.search(r"def (growth|rhs)\(", cell.source) for cell in models)
    assert sum("parameters" in tags(cell) for cell in cells(name)) == 1


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_figure_is_drawn_and_shown_in_one_cell(name):
    for cell in cells(name):
        assert not cell.source.startswith("# Publish"), cell.source
        top = [ast.unparse(node) for node in ast.parse(cell.source).body]
        code = "\n".join(line for line in top if not line.startswith(("def ", "class ")))
        if "panels(" in code:
            assert "alt=" in code, f"this figure is not shown: {cell.source}"
        assert not re.search(r"\b(Patch|Line2D)\(|legend\(handles|np\.char\.", cell.source)
    assert sum(map(length, cells(name))) <= MOST_LINES


@pytest.mark.parametrize("name", sorted({*CHAPTERS} - {"your-own-web"}))
def test_the_parameters_and_the_live_model_come_before_any_map(name):
    code = "\n".join(cell.source for cell in cells(name))
    first_map = re.search(r"draw_regi(mes|ons)\(|\Z", code).start()
    assert code.index("parameter_table(") < code.index("Explorer(") < first_map


@pytest.mark.parametrize("name", sorted({*PAPERS} & {*CHAPTERS}))
def test_a_paper_chapter_has_its_parts_in_order(name):
    text = prose(name)
    box = re.match(r"# .*\n\n(> \*\*Verdict.*\n(?:>.*\n)+)", text)
    assert box and all(part in box[1] for part in ("Version tested", "#claim-", "Main caveat"))
    places = [text.index(f"\n## {section}") for section in SECTIONS]
    assert places == sorted(places)
    assert sum("main-figure" in tags(cell) for cell in cells(name)) == 1
    assert text[places[-1] :].count("<summary>Solution") >= 2


@cache
def documented():
    """The full names that the reference has an entry for."""
    names = set()
    text = (ROOT / "book" / "reference.md").read_text("utf-8")
    for name, options in re.findall(r"\.\. auto\w+:: ([\w.]+).*\n((?:   .*\n)*)", text):
        names.add(name)
        if listed := re.search(r":members:([^:]*)", options):
            public = [member for member in vars(resolve_name(name)) if member[0] != "_"]
            names |= {f"{name}.{member}" for member in re.findall(r"\w+", listed[1]) or public}
    return names


def library_calls(name):
    """The library's functions and classes in visible cells, and the methods that they call."""
    imported, functions, methods = {}, {}, set()
    for cell in cells(name):
        for node in ast.walk(ast.parse(cell.source)):
            if isinstance(node, ast.Import | ast.ImportFrom) and "foodweb" in ast.unparse(node):
                exec(ast.unparse(node), imported)
            if tags(cell) & FOLDED:
                continue
            if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
                methods.add(node.func.attr)
            if isinstance(node, ast.Name | ast.Attribute):
                first, *rest = ast.unparse(node).split(".")
                if first in imported and all(part.isidentifier() for part in rest):
                    found = reduce(getattr, rest, imported[first])
                    if isfunction(found) or isclass(found):
                        functions[ast.unparse(node)] = found
    return functions, methods


def library_methods(name):
    """Public methods of the chapter's paper and of the general classes, unless NumPy has them."""
    modules = ["foodweb", "foodweb.display", "foodweb.reproduce"]
    modules += [f"foodweb.papers.{name}"] * (name in PAPERS)
    kinds = [kind for module in modules for _, kind in getmembers(resolve_name(module), isclass)]
    bases = {base for kind in kinds for base in kind.__mro__ if "foodweb" in base.__module__}
    common = {member for other in (np, np.ndarray, Axes, dict, str) for member in dir(other)}
    return {member for base in bases for member in vars(base)} - common


@each_notebook
def test_the_reference_covers_what_visible_cells_call(name):
    functions, methods = library_calls(name)
    entries = [resolve_name(entry) for entry in documented()]
    missing = [call for call, f in functions.items() if not any(f is entry for entry in entries)]
    missing += (methods & library_methods(name)) - {e.rpartition(".")[2] for e in documented()}
    assert not missing, f"book/reference.md lacks {missing}"
