"""Sphinx hooks for figure downloads, plain-Markdown notebooks and plain `jupyter-book build`."""

import base64
import inspect
import json
import os
import shutil
import zlib
from pathlib import Path
from typing import Any

from . import markdown, outputs
from .front_page import ThreeSpeciesModule


def setup(app: Any) -> dict[str, Any]:
    # `foodweb build` has run the notebooks and set FOODWEB_OUT. Otherwise Sphinx runs them now.
    plain, folder = "FOODWEB_OUT" not in os.environ, Path(app.outdir).parent
    out = Path(os.environ.setdefault("FOODWEB_OUT", str(folder)))
    others = outputs.files_in(folder) - outputs.written(folder) if plain else set()

    def rerun_everything(app: Any, env: Any, *_: Any) -> list[str]:
        return list(env.found_docs)  # Sphinx cannot see an edit to the library

    def scorecard_last(app: Any, env: Any, names: list[str]) -> None:
        names.sort(key=lambda name: name.endswith("scorecard"))

    def explorer_once(app: Any, name: str, template: str, context: Any, *_: Any) -> None:
        if 'class="fw-explorer' in context.get("body", ""):
            from ..display.explorer import ASSETS

            before, first, after = context["body"].partition(ASSETS)
            context["body"] = before + first + after.replace(ASSETS, "")

    def mend_theme(app: Any, name: str, template: str, context: Any, *_: Any) -> None:
        # A script that is declared twice throws, and this label hides a fold's title from a reader.
        scripts = {s.filename or s.attributes["body"]: s for s in context["script_files"]}
        context["script_files"][:] = scripts.values()
        context["body"] = context.get("body", "").replace(' aria-label="Toggle hidden content"', "")

    def widget_signature(app: Any, what: str, name: str, kind: Any, *_: Any) -> Any:
        if what == "class" and hasattr(kind, "trait_names"):  # its __new__ takes anything
            arguments = list(inspect.signature(kind.__init__).parameters.values())[1:]
            return str(inspect.Signature([a.replace(annotation=a.empty) for a in arguments])), None

    def untitled_packages(app: Any, what: str, name: str, found: Any, _: Any, lines: Any) -> None:
        if what == "module" and name.startswith("foodweb.") and hasattr(found, "__path__"):
            lines.clear()  # the reference has its own headings for them

    def finish(app: Any, error: Exception | None) -> None:
        if error is None and (out / "figures").is_dir():
            shutil.copytree(out / "figures", Path(app.outdir) / "figures", dirs_exist_ok=True)
        _write_download_scripts(Path(app.outdir))
        if plain:
            outputs.remember(folder, outputs.files_in(folder) - others - {outputs.MANIFEST})

    for transform in markdown.TRANSFORMS:
        app.add_transform(transform)
    app.add_post_transform(markdown.GlossaryLinks)
    app.add_directive("three-species-module", ThreeSpeciesModule)
    app.connect("env-get-outdated", rerun_everything)
    app.connect("env-before-read-docs", scorecard_last)
    app.connect("html-page-context", explorer_once)
    app.connect("html-page-context", mend_theme)
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("autodoc-process-signature", widget_signature)
    app.connect("autodoc-process-docstring", untitled_packages)
    app.connect("build-finished", finish)
    return {"parallel_read_safe": False, "parallel_write_safe": True}


def _write_download_scripts(site: Path) -> None:
    """A page on disk can get a file only from a script beside it: see _static/book.js."""
    for path in site.glob("_sources/**/*.ipynb"):
        call = f"saveNotebook({json.dumps(path.name)}, {json.dumps(path.read_text('utf-8'))});"
        Path(f"{path}.js").write_text(call, "ascii")
    for path in [*site.glob("figures/*/*.svg"), *site.glob("figures/*/*.csv")]:
        packed = base64.b64encode(zlib.compress(path.read_bytes())).decode()
        Path(f"{path}.js").write_text(f'savePacked({json.dumps(path.name)}, "{packed}");', "ascii")
