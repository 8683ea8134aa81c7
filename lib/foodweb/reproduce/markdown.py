"""What the book makes of plain Markdown that also has to read well in JupyterLab.

MyST has no public way to reach a link's anchor or a folded cell's title, so this reads its nodes'
own attributes: `id_link`, `reftargetid`, `hide_mode` and `prompt_show`. That is why pyproject.toml
bounds myst-nb and myst-parser from above.
"""

import re
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.transforms import SphinxTransform

# Sphinx cannot see anchors that lie in outputs, or those of the bibliography.
_ANCHOR = re.compile(r"(?:([^#:]*)\.(?:ipynb|md))?#((?:claim-|fig(?:-|[a-z]?\d)).*|[a-z]+\d{4}\w*)")


class PlainMarkdown(SphinxTransform):
    """Turn links to claims, figures and citations into addresses, and mark the verdict box."""

    default_priority = 200  # before MyST looks for the targets of links

    def apply(self, **options: Any) -> None:
        for link in list(self.document.findall(nodes.reference)):
            if link.get("id_link") and (found := _ANCHOR.fullmatch(link["refuri"])):
                link.replace_self(
                    nodes.reference("", "", *link.children, refuri=found[0], internal=True)
                )
        for xref in list(self.document.findall(addnodes.pending_xref)):
            page = xref["reftarget"]
            if xref["reftype"] == "myst" and _ANCHOR.fullmatch(f"#{xref.get('reftargetid')}"):
                base = self.app.builder.get_relative_uri(self.env.docname, page)
                address = f"{base}#{xref['reftargetid']}"
                xref.replace_self(
                    nodes.reference("", "", *xref.children, refuri=address, internal=True)
                )
        for quote in self.document.findall(nodes.block_quote):
            if quote.astext().startswith("Verdict"):
                quote["classes"].append("fw-verdict-box")


class NamedFolds(SphinxTransform):
    """Title folded code with its opening comment, which is also what JupyterLab shows of it."""

    default_priority = 200

    def apply(self, **options: Any) -> None:
        for cell in self.document.findall(nodes.container):
            folded = cell.get("hide_mode") in ("input", "all") and cell.children
            if folded and (comment := re.match(r"# (.+)", cell.children[0].astext())):
                cell["prompt_show"] = cell["prompt_hide"] = f"Code: {comment[1]}"


class BoundPunctuation(SphinxTransform):
    """Keep a formula on one line with the punctuation after it. Browsers would break there."""

    default_priority = 200

    def apply(self, **options: Any) -> None:
        for formula in list(self.document.findall(nodes.math)):
            line, after = formula.parent, formula.next_node(descend=False, siblings=True)
            if isinstance(after, nodes.Text) and (marks := re.match(r"[.,;:?)]+", after)):
                bound = nodes.inline("", "", classes=["fw-bound"])
                line.replace(formula, bound)
                line[line.index(bound) + 1] = nodes.Text(after[marks.end() :])
                bound.extend([formula, nodes.Text(marks[0])])
