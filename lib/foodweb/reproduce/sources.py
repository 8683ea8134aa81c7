"""Finding the book's sources, and copying them."""

import json
import os
import re
import shutil
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import yaml

PACKAGE = Path(__file__).resolve().parents[1]
SUFFIXES = (".ipynb", ".md", ".rst")
LEFT_BEHIND = (".", "__pycache__", "_output", "_runs", "_build")


def find_sources() -> Path:
    """The checkout or copy that holds the working folder, or else the package's own sources."""
    return enclosing_book() or shipped_sources()


def enclosing_book() -> Path | None:
    here = Path.cwd()
    return next(filter(_is_book, (here, *here.parents)), None)


def shipped_sources() -> Path:
    for root in filter(_is_book, (PACKAGE / "_sources", PACKAGE.parents[1])):
        return root
    raise FileNotFoundError("the book's sources are missing from this installation of foodweb")


def _is_book(root: Path) -> bool:
    return (root / "_toc.yml").is_file() and (root / "book" / "expected").is_dir()


def read_yaml(path: Path) -> Any:
    try:
        return yaml.safe_load(path.read_bytes()) or {}
    except yaml.YAMLError as error:
        raise ValueError(f"{path.name} is not valid YAML: {' '.join(str(error).split())}") from None


def read_notebook(path: Path) -> Any:
    """Waits for a save to end: JupyterLab empties and rewrites the file, even while it runs."""
    deadline = time.monotonic() + 3
    while True:
        try:
            return json.loads(path.read_text("utf-8"))
        except ValueError as error:
            if time.monotonic() > deadline:
                raise ValueError(f"{path.name} is not a valid notebook: {error}") from None
            time.sleep(0.05)


def source_files(folder: Path) -> list[Path]:
    """The files below `folder`, relative to it, without what running them left behind."""
    found = []
    for parent, folders, files in os.walk(folder, followlinks=True):
        folders[:] = [name for name in folders if not name.startswith(LEFT_BEHIND)]
        found += [Path(parent, name) for name in files if not name.startswith(".")]
    return sorted(path.relative_to(folder) for path in found if path.is_file())


def pages(root: Path) -> list[Path]:
    """The files that the table of contents names, in its order."""

    def visit(entry: object) -> Iterator[Path]:
        if isinstance(entry, list):
            for item in entry:
                yield from visit(item)
        for key, value in entry.items() if isinstance(entry, dict) else ():
            if key in ("root", "file"):
                paths = (root / f"{value}{suffix}" for suffix in ("", *SUFFIXES))
                yield from [path for path in paths if path.is_file()][:1]
            elif key == "glob":
                from sphinx.util.matching import patmatch

                for name in (Path("book", name) for name in source_files(root / "book")):
                    if name.suffix in SUFFIXES and patmatch(name.with_suffix("").as_posix(), value):
                        yield root / name
            yield from visit(value)

    return list(dict.fromkeys(visit(read_yaml(root / "_toc.yml"))))


def notebooks(root: Path) -> dict[str, Path]:
    """Chapter name to notebook, in the order of the table of contents."""
    chapters = [path for path in pages(root) if path.suffix == ".ipynb"]
    first: dict[str, Path] = {}
    for path in chapters:  # on Windows and macOS, names that differ in case are one file
        if (other := first.setdefault(path.stem.casefold(), path)) != path:
            both = " and ".join(p.relative_to(root).as_posix() for p in (other, path))
            raise ValueError(f"{both} would share their figures and claims; rename one")
    return {path.stem: path for path in chapters}


def refuse_text_notebooks(root: Path) -> None:
    """Only .ipynb files are run, so code cells in any other page would be published unrun."""
    for path in pages(root):
        text = path.read_text("utf-8-sig", "replace") if path.suffix == ".md" else ""
        if path.suffix not in SUFFIXES or re.match(r"(?s)---.*\n\s*[`:~]{3,}\{code-cell\}", text):
            name = path.relative_to(root).as_posix()
            advice = f"convert it with `jupytext --to ipynb {name}` and remove it"
            raise ValueError(f"{name} is a text notebook, which foodweb does not run; {advice}")


def copy_sources(root: Path, target: Path) -> None:
    """Copy the sources into `target`. Refuses, before writing anything, to replace a file.

    Of docs/, which in a reader's own project may hold anything, only the book's pages are copied.
    """
    names = [Path("_config.yml"), Path("_toc.yml")]
    names += [Path("book", name) for name in source_files(root / "book")]
    names += [page.relative_to(root) for page in pages(root) if page.is_relative_to(root / "docs")]
    for name in names:
        for path in (target / name, *(target / parent for parent in name.parents)):
            if (path.exists() or path.is_symlink()) and (
                path == target / name or not path.is_dir()
            ):
                raise FileExistsError(f"{path} exists already; nothing was copied")
    copy_files(root, names, target)


def copy_files(folder: Path, names: Iterable[Path], target: Path) -> None:
    for name in names:
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(folder / name, target / name)
