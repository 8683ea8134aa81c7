"""A word in bold is a term, and the glossary has it."""

import re

import nbformat
import pytest
from books import ROOT

from foodweb.reproduce.markdown import _spelling
from foodweb.reproduce.sources import notebooks

ENTRIES = (ROOT / "book/glossary.md").read_text("utf-8").partition("```{glossary}")[2]
TERMS = {_spelling(term) for term in re.findall(r"(?m)^\w.*", ENTRIES)}
LONGEST_TERM = 4  # words; more than that is a sentence


def bold_terms(markdown):
    """What is bold, except in a box, as a run-in heading, or as a sentence."""
    text = re.sub(r"(?m)^[>|].*", "", markdown)
    text = re.sub(r"(\n\n|\n *(?:-|\d+\.) )\*\*[A-Z\d][^*]*\*\*", r"\1", f"\n\n{text}")
    found = (" ".join(bold.split()) for bold in re.findall(r"(?s)\*\*(.+?)\*\*", text))
    return {bold for bold in found if len(bold.split()) <= LONGEST_TERM and bold[-1] not in ".?:"}


def test_terms_are_told_from_headings_and_sentences():
    text = "**Note** A **limit\ncycle**, **one two three four five**.\n- **Head** of **folds**"
    assert bold_terms(f"{text}\n\n> **Reproduced**") == {"limit cycle", "folds"}


@pytest.mark.parametrize("name", notebooks(ROOT))
def test_each_bold_term_has_an_entry(name):
    cells = nbformat.read(notebooks(ROOT)[name], 4).cells
    terms = bold_terms("\n\n".join(c.source for c in cells if c.cell_type == "markdown"))
    missing = {term for term in terms if _spelling(term) not in TERMS}
    assert not missing, "add it to the glossary, or use italics"
