"""Render executed notebooks as HTML, with Jupyter Book."""

import os
import re
from collections.abc import Mapping, Sequence
from html import escape
from itertools import product
from pathlib import Path
from typing import Any

import yaml

from .runner import Child, RunFailed
from .sources import SUFFIXES, copy_sources, pages, read_yaml, shipped_sources, source_files
from .terminal import listed, say


def render(
    root: Path,
    work: Path,
    chapters: Mapping[str, Path],
    experiments: Sequence[str],
    alone: bool = False,
) -> Path:
    """Build the book, or one chapter `alone`, and return its folder. A warning is an error."""
    stage, result = work / "stage", work / "result"
    copy_sources(root, stage)
    for name, source in chapters.items():
        page = source.relative_to(root)
        text = (result / "notebooks" / f"{name}.ipynb").read_text("utf-8")
        up = "../" * len(page.parent.parts)  # a chapter writes its links as if it lay in book/
        (stage / page).parent.mkdir(parents=True, exist_ok=True)
        (stage / page).write_text(text.replace('href=\\"../', f'href=\\"{up}'), "utf-8")
    if alone:
        toc = {"format": "jb-book", "root": page.as_posix()}
        (stage / "_toc.yml").write_text(yaml.safe_dump(toc), "utf-8")
    left_out = _left_out(stage)
    config = _configuration(read_yaml(stage / "_config.yml"), left_out, experiments)
    (stage / "_config.yml").write_text(yaml.safe_dump(config), "utf-8")
    code = "from jupyter_book.cli.main import main; main()"
    arguments = ["-c", code, "build", str(stage), "--path-output", str(work), "-q"]
    child = Child(arguments, work / "sphinx.log", FOODWEB_OUT=str(result))
    try:
        failed = child.process.wait()
    finally:
        child.stop()
    log = child.output().replace(f"{stage}{os.sep}", "").splitlines()
    warnings = [line for line in log if re.search("(WARNING|ERROR|CRITICAL):", line)]
    faults = [line for line in warnings if not _refers_to(left_out, line)]
    if failed or faults:
        raise RunFailed(listed("the HTML build failed:", faults + (log[-20:] if failed else [])))
    if warnings and not alone:
        say(f"{len(warnings)} references to pages that _toc.yml leaves out are shown as text.")
    return work / "_build" / "html"


def _left_out(stage: Path) -> dict[Path, str]:
    """The text of each page that the contents omit, among them those deleted from a copy."""
    found, shown = {}, {page.relative_to(stage).with_suffix("") for page in pages(stage)}
    for root, folder in product((shipped_sources(), stage), ("book", "docs")):
        for name in (Path(folder, name) for name in source_files(root / folder)):
            if name.suffix in SUFFIXES and name.with_suffix("") not in shown:
                found[name] = (root / name).read_text("utf-8", "replace")
    for name in found:
        (stage / name).parent.mkdir(parents=True, exist_ok=True)
        (stage / name).touch()  # MyST drops a link to an excluded file, and keeps one to no file
    return found


def _refers_to(left_out: Mapping[Path, str], warning: str) -> bool:
    """Whether all that Sphinx misses is one of these pages, or something that one defines.

    Each warning ends in its type, such as ``[ref.doc]``: the name that `suppress_warnings` takes.
    """
    message, text = warning.partition("WARNING: ")[2], "".join(left_out.values())
    if message.endswith("[bibtex.key_not_found]"):
        return "{bibliography}" in text
    if message.endswith("[ref.term]"):
        return "{glossary}" in text
    if not re.search(r"\[(ref\.\w+|toc\.\w+|myst\.xref_missing|mystnb\.glue\w*)\]$", message):
        return False
    names = {page.stem for page in left_out} | set(re.findall(r"\(([\w-]+)\)=", text))
    return any(re.search(rf"['\"/]{re.escape(name)}['\".#]", message) for name in names)


def _configuration(
    config: dict[str, Any], left_out: Mapping[Path, str], experiments: Sequence[str]
) -> dict[str, Any]:
    config.setdefault("execute", {})["execute_notebooks"] = "off"
    config.setdefault("exclude_patterns", []).extend(page.as_posix() for page in left_out)
    sphinx = config["sphinx"] = config.get("sphinx") or {}
    sphinx["config"] = {**(sphinx.get("config") or {}), "show_warning_types": True}
    html, repository = config.setdefault("html", {}), config.get("repository") or {}
    if experiments:
        names = escape(", ".join(experiments))
        html["announcement"] = f"An experiment, not the recorded run, in: {names}"
    if url := repository.get("url") or os.environ.get("FOODWEB_REPOSITORY"):
        html.setdefault("extra_footer", f'The code: <a href="{escape(url)}">{escape(url)}</a>')
    if url and re.match(r"https://git(hub|lab)\.com/", url):  # the theme's buttons know these
        config["repository"] = {"branch": "main", **repository, "url": url.removesuffix(".git")}
        html.setdefault("use_repository_button", True)
        binder = {"binderhub_url": "https://mybinder.org", "notebook_interface": "jupyterlab"}
        config.setdefault("launch_buttons", binder)
    return config
