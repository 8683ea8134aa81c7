"""Claims as cards: the verdict and one sentence first, and the evidence folded."""

from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from . import claims
from .tables import block, grid, rich, show

CHECKED = "checked"
_SHADES = {
    claims.REPRODUCED: "#a8dff5",
    claims.CORRECTED: "#f7ee9c",
    claims.NOT_REPRODUCED: "#f5b48c",
    claims.NOT_TESTABLE: "#dcdcdc",
}
_OWN = {claims.REPRODUCED: CHECKED, claims.NOT_REPRODUCED: "does not hold"}


def badge(verdict: str, text: str = "") -> str:
    """A verdict's label. Its colours are inline, so that an untrusted notebook keeps them."""
    text = text or verdict
    shade = "#bfe6d3" if text == CHECKED else _SHADES[verdict]
    style = f"background-color:{shade};color:#1a1a1a;padding:1px 8px"
    return f'<span class="fw-verdict" style="{style}">{text}</span>'


def label(claim: Mapping[str, Any]) -> str:
    """A claim's badge. The book's own findings have their own words."""
    if not claim.get("own"):
        return badge(claim["verdict"])
    withdrawn = claim["where"] == "Withdrawn"
    return badge(claim["verdict"], "withdrawn" if withdrawn else _OWN.get(claim["verdict"], ""))


def summary(claim: Mapping[str, Any], link: str = "") -> str:
    """A claim's verdict, statement and finding. With `link`, its number leads there."""
    name = escape(claim["id"])
    name = f'<a href="{escape(link)}">{name}</a>' if link else name
    main = "Main result, " if claim.get("weight") == "main" else ""
    apart = "; not counted, as it may come from scanning our copy" if claim.get("scan") else ""
    finding = claim.get("finding") or (claim["verdict"] != claims.REPRODUCED and claim["note"])
    return (
        f"<p>{label(claim)} <b>{main}{name}.</b> "
        f"{rich(claim['statement'])} <small>({rich(claim['where'])}{apart})</small></p>"
    ) + (f'<p class="fw-finding">{rich(finding)}</p>' if finding else "")


def card(inner: str, anchor: str = "") -> str:
    target = f' id="{escape(anchor)}"' if anchor else ""
    return f'<div class="fw-claim"{target}>{inner}</div>'


def stack(cards: Iterable[str]) -> str:
    return block("fw-claims", "".join(cards))


def full(claim: Mapping[str, Any], code: str = "", source: str = "Paper") -> str:
    """A claim's card in its chapter. `code` is the address of the function that checks it.

    What we found is folded only for a side check: a detail of the paper that we reproduced.
    """
    told = {"Expected" if claim["own"] else source: show(claim["paper"]), "Note": claim["note"]}
    detail = not claim["own"] and claim.get("weight") != "main"
    if detail and claim["verdict"] == claims.REPRODUCED:
        told, claim = {"We find": claim.get("finding"), **told}, {**claim, "finding": ""}
    lead = summary(claim)
    body = "".join(
        f"<p><b>{title}:</b> {rich(text)}</p>"
        for title, text in told.items()
        if text and rich(text) not in lead
    )
    body += _evidence(claim["computed"])
    if code:
        body += f'<p><a href="{escape(code)}">The code that checks this claim</a></p>'
    folded = f"<details><summary>Evidence</summary>{body}</details>" if body else ""
    return card(lead + folded, f"claim-{claim['id']}")


def _value(value: Any) -> str:
    return rich(show(value, digits=3))


def _evidence(values: Mapping[str, Any]) -> str:
    """Single values in one table, and a table for each mapping."""
    single = [[rich(k), _value(v)] for k, v in values.items() if not isinstance(v, Mapping)]
    html = grid([], single) if single else ""
    for title, table in values.items():
        if isinstance(table, Mapping):
            html += f"<p><b>{rich(title)}</b></p>{_table(table)}"
    return html


def _table(table: Mapping[str, Any]) -> str:
    parts = list(table.values())
    if parts and all(isinstance(p, list) and len(p) == len(parts[0]) for p in parts):
        return grid(map(rich, table), (map(_value, row) for row in zip(*parts, strict=True)))
    if parts and all(isinstance(p, Mapping) for p in parts):
        head = list(dict.fromkeys(name for part in parts for name in part))
        rows = ([rich(k), *(_value(row.get(h, "")) for h in head)] for k, row in table.items())
        return grid(["", *map(rich, head)], rows)
    return _evidence(table)


def listing(path: Path) -> str:
    """A page that shows a file of checks, with an anchor such as ``#L-12`` on each line."""
    from pygments import highlight
    from pygments.formatters import HtmlFormatter
    from pygments.lexers import PythonLexer

    layout = HtmlFormatter(linespans="L", linenos="inline")
    code = highlight(path.read_text("utf-8"), PythonLexer(stripnl=False), layout)
    page = Path(__file__).with_name("listing.html").read_text("utf-8")
    dark = HtmlFormatter(style="github-dark").get_style_defs(".highlight")
    light = layout.get_style_defs(".highlight")
    return Template(page).substitute(name=escape(path.name), light=light, dark=dark, code=code)
