"""Put the book's sources into the wheel, without anything that running them left behind."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

LEFT_BEHIND = (".", "__pycache__", "_output", "_runs", "_build")


class BookSources(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # an editable install reads the checkout itself
            return
        root = Path(self.root)
        pages = [*(root / "book").rglob("*"), *(root / "docs").glob("*.md")]
        for path in [root / "_config.yml", root / "_toc.yml", *pages]:
            name = path.relative_to(root)
            if path.is_file() and not any(part.startswith(LEFT_BEHIND) for part in name.parts):
                build_data["force_include"][str(path)] = f"foodweb/_sources/{name.as_posix()}"
