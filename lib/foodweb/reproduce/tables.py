"""Tables of numbers as tidy CSV files, and tables and text as HTML."""

import csv
import re
from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

Data = Mapping[str, Any] | Iterable[Mapping[str, Any]]
_STYLE = Path(__file__).with_name("output.css").read_text("utf-8").partition("*/")[2]


def columns(data: Data) -> dict[str, list[Any]]:
    """One block or several, each mapping column names to values, as one set of columns.

    Within a block the values are broadcast together and flattened, so a scalar repeats. Blocks
    are stacked, and a column that a block lacks is left empty there.
    """
    blocks = [data] if isinstance(data, Mapping) else list(data)
    table: dict[str, list[Any]] = {name: [] for block in blocks for name in block}
    for block in blocks:
        arrays = dict(zip(block, np.broadcast_arrays(*map(_array, block.values())), strict=True))
        size = next(iter(arrays.values())).size
        for name, column in table.items():
            column += arrays[name].ravel().tolist() if name in arrays else [""] * size
    return table


def _array(values: Any) -> Any:
    """Numbers that share a column with text stay numbers."""
    array = np.asarray(values)
    return np.asarray(values, dtype=object) if array.dtype.kind == "U" else array


def write_csv(path: Path, data: Data) -> None:
    table = columns(data)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, table))
        writer.writerows(zip(*(map(_cell, column) for column in table.values()), strict=True))


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if value != value else f"{value:.10g}"
    if isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@"):
        return "'" + value  # a spreadsheet would otherwise run it as a formula
    return value


def show(value: Any, digits: int = 4) -> str:
    """A value as a reader should see it: a few significant digits, and words for truth values."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        text = f"{value + 0.0:.{digits}g}"
        if "e" in text:
            mantissa, power = text.split("e")
            large = 0 < int(power) < 6
            text = f"{float(text):,.0f}" if large else f"{mantissa} × 10^{{{int(power)}}}"
        return "undefined" if value != value else text.replace("-", "−").replace("inf", "∞")
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {show(item, digits)}" for key, item in value.items())
    if isinstance(value, list):
        items = (f"({show(v, digits)})" if isinstance(v, list) else show(v, digits) for v in value)
        return ", ".join(items) or "none"
    return "none" if value is None else str(value)


def rich(text: str) -> str:
    """Plain text as HTML, in which c_2, p_{min}, R^* and 10^{-6} get subscripts and superscripts.

    Without braces a subscript must follow a single letter, so that names like Lake_1 are spared.
    """
    html = re.sub(r"(?<![^\s(\[])-(?=\d)", "−", escape(text))
    html = re.sub(r"_\{(.*?)\}", r"<sub>\1</sub>", html)
    html = re.sub(r"(?<![^\W\d])(?<!_)([^\W\d_])_([^\W_]+)\b", r"\1<sub>\2</sub>", html)
    return re.sub(
        r"\^(?:\{(.*?)\}|(\*|\w+))",
        lambda m: f"<sup>{(m[1] or m[2] or '').replace('-', '−')}</sup>",
        html,
    )


def show_html(html: str) -> None:
    """Send HTML to the notebook, with the styles that it needs."""
    from IPython.display import display

    display({"text/html": f"<style>{_STYLE}</style>{html}"}, raw=True)


def block(kind: str, inner: str) -> str:
    """A block of output in which dollar signs and backslashes are not mathematics."""
    return f'<div class="{kind} tex2jax_ignore mathjax_ignore">{inner}</div>'


def note(text: str) -> str:
    """A remark in plain text."""
    return block("fw-note", escape(text))


def grid(head: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """An HTML table from cells that are HTML already."""
    top = "".join(f'<th scope="col">{cell}</th>' for cell in head)
    body = "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    top = top and f"<thead><tr>{top}</tr></thead>"
    return block("fw-table", f"<table>{top}<tbody>{body}</tbody></table>")


def table_html(data: Data) -> str:
    table = columns(data)
    rows = zip(*table.values(), strict=True)
    return grid(map(rich, table), ([rich(show(value)) for value in row] for row in rows))
