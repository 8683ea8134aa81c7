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
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.nodes import make_refnode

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


class GlossaryLinks(SphinxPostTransform):
    """Lead a link to the glossary on to the entry that its anchor names, or else its text."""

    default_priority = 8  # when every page has been read, and just before MyST resolves links

    def run(self, **options: Any) -> None:
        entries = {
            (page, _spelling(name)): (name, anchor)
            for name, _, kind, page, anchor, _ in self.env.domains["std"].get_objects()
            if kind == "term"
        }
        for xref in list(self.document.findall(addnodes.pending_xref)):
            page, term = xref["reftarget"], _spelling(xref.get("reftargetid") or xref.astext())
            if (page, term) in entries:
                name, anchor = entries[page, term]
                title = f"Glossary: {name}"  # also the name of a link that holds only a formula
                xref.replace_self(
                    make_refnode(self.app.builder, xref["refdoc"], page, anchor, xref[:], title)
                )


def _spelling(term: str) -> str:
    """A term without its capitals, plurals, spaces and marks."""
    return re.sub(r"s\b|\W", "", term.lower())


class MainFigure(SphinxTransform):
    """Repeat the figure of the cell tagged main-figure under the verdict, or the opening words."""

    default_priority = 200

    def apply(self, **options: Any) -> None:
        for output in self.document.findall(nodes.raw):
            figure = re.search(r'<figure id="([^"]+)"', output.astext())
            if figure and _is_tagged(output, "main-figure"):
                html = output.astext().replace(figure[0], '<figure class="fw-main"')
                link = f'<a class="fw-onward" href="#{figure[1]}">How to read it</a>'
                html = re.sub(r'<span class="fw-downloads">.*?</span>', link, html)
                title = self.document.next_node(nodes.title)
                title.parent.insert(
                    title.parent.index(title) + 2, nodes.raw("", html, format="html")
                )
                return


def _is_tagged(node: Any, tag: str) -> bool:
    """Whether the node lies in a notebook's cell that has this tag."""
    return node is not None and (f"tag_{tag}" in node["classes"] or _is_tagged(node.parent, tag))


class SeparateEquations(SphinxTransform):
    r"""Part the equations that share a line across \qquad, so that a narrow screen stacks them."""

    default_priority = 200

    def apply(self, **options: Any) -> None:
        for line in list(self.document.findall(nodes.math_block)):
            parts = [part.strip() for part in line.astext().split(r"\qquad")]
            if len(parts) > 1 and not line.get("label") and all(map(_stands_alone, parts)):
                blocks = (nodes.math_block(part, part, **line.attributes) for part in parts)
                line.replace_self(nodes.container("", *blocks, classes=["fw-equations"]))


def _stands_alone(tex: str) -> bool:
    """Whether it closes every group that it opens."""
    groups = (("{", "}"), (r"\left", r"\right"), (r"\begin", r"\end"))
    return all(tex.count(opening) == tex.count(closing) for opening, closing in groups)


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


TRANSFORMS = (PlainMarkdown, MainFigure, SeparateEquations, NamedFolds, BoundPunctuation)
