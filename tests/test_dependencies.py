"""What we import is declared, and requirements.txt pins versions that the declarations allow."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions

import nbformat
import pytest
from books import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
GROUPS = {"always": PROJECT["dependencies"], **PROJECT["optional-dependencies"]}
PROVIDERS = packages_distributions()
# Declared but not imported: what starts or renders a notebook, and what MyST's bounds are for.
RUN_BY_NAME = {"ipykernel", "jupyter-book", "myst-nb", "myst-parser", "sphinx-mathjax-offline"}


def requirements(lines):
    return {canonicalize_name(r.name): r for r in map(Requirement, lines)}


def declared(*groups):
    return requirements(line for group in groups for line in GROUPS[group])


def sources(folder):
    for path in (ROOT / folder).rglob("*.py"):
        yield path.read_text("utf-8")
    for path in (ROOT / folder).glob("*.ipynb"):
        yield from (c.source for c in nbformat.read(path, 4).cells if c.cell_type == "code")


def imported(folder):
    """The distributions whose modules the code in this folder imports, wherever it does so."""
    modules = set()
    for node in (node for source in sources(folder) for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.Import):
            modules |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.level == 0:
            modules.add(node.module.partition(".")[0])
    ours = {"foodweb", *(path.stem for path in (ROOT / folder).rglob("*.py") if folder == "tests")}
    outside = modules - ours - sys.stdlib_module_names
    return {canonicalize_name(PROVIDERS.get(module, [module])[0]) for module in outside}


@pytest.mark.parametrize(
    ("folder", "groups"), [("lib", ["always", "dask"]), ("book", ["always"]), ("tests", GROUPS)]
)
def test_what_is_imported_is_declared(folder, groups):
    assert "numpy" in imported(folder)
    assert imported(folder) - declared(*groups).keys() == set()


def test_what_every_user_must_install_is_used():
    assert declared("always").keys() - imported("lib") - imported("book") == RUN_BY_NAME


def test_what_a_user_installs_has_a_lower_bound():
    for name, requirement in declared("always", "dask", "lab").items():
        assert ">=" in [clause.operator for clause in requirement.specifier], name


def test_the_pinned_versions_are_allowed():
    lines = (ROOT / "requirements.txt").read_text("utf-8").splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith(("#", "-e"))]
    for name, requirement in declared(*GROUPS).items():
        versions = [clause.version for pin in pins if pin.name == name for clause in pin.specifier]
        assert versions and all(version in requirement.specifier for version in versions), name
