"""The names that a release offers, and their arguments.

A release offers what is in its library reference or in an ``__all__``, what its notebooks and
claims import, and the Sphinx extension that its _config.yml names. A module that is offered whole
gives its ``__all__``, or else what it defines itself.

Run this in a release's folder, with its library on the path, to print them as JSON.
"""

import ast
import dataclasses
import inspect
import json
import pkgutil
import re
from pathlib import Path

import yaml

DIRECTIVE = re.compile(r"^\.\. auto(\w+):: ([\w.]+).*(?:\n +:members:(.*(?:\n +\w.*)*))?", re.M)


def in_reference(root):
    for kind, path, members in DIRECTIVE.findall((root / "book/reference.md").read_text("utf-8")):
        if kind == "module" and members:
            yield from (f"{path}.{name}" for name in re.findall(r"\w+", members))
        else:
            yield path


def with_all(root):
    for file in (root / "lib").glob("foodweb/**/*.py"):
        if re.search(r"^__all__", file.read_text("utf-8"), re.M):
            parts = file.relative_to(root / "lib").with_suffix("").parts
            yield ".".join(parts).removesuffix(".__init__")


def imported(root):
    sources = [file.read_text("utf-8") for file in root.glob("book/claims/**/*.py")]
    for file in root.glob("book/*.ipynb"):
        cells = json.loads(file.read_text("utf-8"))["cells"]
        sources += ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    for node in (node for source in sources for node in ast.walk(ast.parse(source))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def extensions(root):
    config = yaml.safe_load((root / "_config.yml").read_bytes())
    return [f"{name}.setup" for name in config["sphinx"]["extra_extensions"]]


def ours(thing):
    return getattr(thing, "__module__", "").startswith("foodweb")


def fields(kind):
    return [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []


def contents(thing):
    """The public names that come with a module or a class."""
    if inspect.ismodule(thing):
        names = getattr(thing, "__all__", None) or [
            name
            for name, item in vars(thing).items()
            if name.isupper() or getattr(item, "__module__", "") == thing.__name__
        ]
    elif inspect.isclass(thing) and ours(thing):
        names = [name for base in thing.__mro__ if ours(base) for name in vars(base)]
        names += fields(thing)
    else:
        names = []
    return [name for name in names if not name.startswith("_")]


def find(path):
    """What a dotted path leads to, inherited or not. A field without a default gives None."""
    parent, _, name = path.rpartition(".")
    if parent and name in fields(pkgutil.resolve_name(parent)):
        return None
    return pkgutil.resolve_name(path)


def arguments(thing):
    """The name, kind and default of each argument, or None if `thing` is not ours to call."""
    if not (callable(thing) and ours(thing)):
        return None
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [p.name, p.kind.name, None if p.default is p.empty else shown(p.default)]
        for p in found
        if p.name not in ("self", "cls")
    ]


def shown(default):
    return getattr(default, "__name__", repr(default))


def offered(root):
    """Each dotted path that the release in `root` offers, with its arguments."""
    named = {*in_reference(root), *with_all(root), *imported(root), *extensions(root)}
    waiting = [path for path in named if path.partition(".")[0] == "foodweb"]
    table = {}
    while waiting:
        path = waiting.pop()
        thing = find(path)
        table[path] = arguments(thing)
        waiting += [f"{path}.{name}" for name in contents(thing)]
    return table


if __name__ == "__main__":
    print(json.dumps(offered(Path.cwd()), sort_keys=True))
