"""A chapter away from the screen of the book: in plain JupyterLab, as a download and in print."""

import ctypes
import re
import shutil
import unicodedata
from itertools import filterfalse

import nbformat
import numpy as np
import pypdfium2
from books import ROOT
from browsers import every, jupyterlab
from playwright.sync_api import expect

from foodweb.reproduce.sources import notebooks

RAW = r"\{[\w:]+\}\S*|:::|\$\S+|\*\*\S+|\]\(\S+|</?[a-z]+>|\\[a-z]{3,}|\| *---"
# The text without code, and without the TeX that MathJax keeps for screen readers.
TEXT = """found => found.map(element => {
    const copy = element.cloneNode(true);
    copy.querySelectorAll("code, pre, mjx-container, style, script").forEach(e => e.remove());
    return copy.textContent;
}).join(" ")"""


def assert_reads_well(page, path):
    cells = nbformat.read(path, 4).cells
    prose = page.locator(".jp-Notebook:visible .jp-MarkdownCell .jp-RenderedMarkdown")
    expect(prose).to_have_count(sum(c.cell_type == "markdown" for c in cells), timeout=120_000)
    page.wait_for_function(
        f"!/\\$/.test(({TEXT})([...document.querySelectorAll('.jp-RenderedMarkdown')]))",
        polling=500,
    )
    assert re.findall(RAW, prose.evaluate_all(TEXT)) == [], path.name
    assert page.locator("mjx-merror").count() == 0, path.name
    folded = sum(c.metadata.get("jupyter", {}).get("source_hidden", False) for c in cells)
    expect(page.locator(".jp-Notebook:visible .jp-InputPlaceholder")).to_have_count(folded)


def test_no_notebook_shows_raw_markup_before_a_run(browser, tmp_path):
    shutil.copytree(ROOT / "book", tmp_path / "book", ignore=shutil.ignore_patterns("_output"))
    with jupyterlab(browser, tmp_path / "book", tmp_path, kernels=False) as open_notebook:
        for path in notebooks(ROOT).values():
            assert_reads_well(open_notebook(path.name), path)


def test_a_chapter_downloads_from_disk_and_reads_well_with_its_outputs(
    browser, visit, built, tmp_path
):
    page, path = visit(built / "html" / "book" / "chang.html"), tmp_path / "mine" / "chang.ipynb"
    page.locator(".dropdown-download-buttons > button").click()
    with page.expect_download() as download:
        page.locator("a.btn-download-source-button").click()
    assert download.value.suggested_filename == path.name
    download.value.save_as(path)
    assert path.read_bytes() == (built / "html" / "_sources" / "book" / path.name).read_bytes()
    with jupyterlab(browser, path.parent, tmp_path, kernels=False) as open_notebook:
        lab = open_notebook(path.name)
        assert_reads_well(lab, path)
        verdicts = lab.locator(".fw-claim .fw-verdict")
        expect(verdicts).to_have_count(page.locator(".fw-claim").count(), timeout=60_000)
        expect(verdicts.first).not_to_have_css("background-color", "rgba(0, 0, 0, 0)")
        assert re.findall(RAW, lab.locator(".jp-OutputArea").evaluate_all(TEXT)) == []


def letters(text):
    """Without what typesetting changes: spaces, hyphens, ligatures and capitals."""
    return re.sub("[^a-z]", "", unicodedata.normalize("NFKD", text).lower())


def phrases(page, selector):
    """The runs of plain text in these elements. Formulas and indices print out of order."""
    runs = """[...e.childNodes].filter(n => n.nodeType === Node.TEXT_NODE).map(n => n.data)"""
    found = {letters(run) for element in every(page, selector, runs) for run in element}
    return {phrase for phrase in found if len(phrase) > 30}


def code_lines(page, selector):
    lines = "\n".join(every(page, f"{selector} .cell_input pre", "e.textContent")).splitlines()
    return {letters(line) for line in lines if len(letters(line)) > 20}


def printed(page):
    """The sheets of the page as a PDF, and their letters."""
    sheets = list(pypdfium2.PdfDocument(page.pdf(format="A4", print_background=True)))
    return sheets, letters("".join(sheet.get_textpage().get_text_range() for sheet in sheets))


def missing(phrases, ink):
    """Those that are not there whole, nor in two parts as when a sheet ends."""

    def is_printed(phrase):
        return any(phrase[:k] in ink and phrase[k:] in ink for k in range(len(phrase)))

    return set(filterfalse(is_printed, phrases))


def pale_text(sheet):
    """The characters that have less than the contrast of 3 against white paper."""
    text, colour, found = sheet.get_textpage(), [ctypes.c_uint() for _ in "rgba"], ""
    for k in range(text.count_chars()):
        known = pypdfium2.raw.FPDFText_GetFillColor(text, k, *colour)
        light = np.dot([0.2126, 0.7152, 0.0722], [(c.value / 255) ** 2.2 for c in colour[:3]])
        if known and 1.05 / (light + 0.05) < 3:
            found += text.get_text_range(k, 1).strip()
    return found


def empty_boxes(sheet):
    """The frames and shadings, as wide as half the sheet and a line high, that hold nothing."""
    text, shapes = sheet.get_textpage(), list(sheet.get_objects(max_depth=1))
    boxes = [s.get_bounds() for s in shapes if s.type == pypdfium2.raw.FPDF_PAGEOBJ_PATH]
    pictures = [s.get_bounds() for s in shapes if s.type == pypdfium2.raw.FPDF_PAGEOBJ_IMAGE]
    return [
        (left, bottom, right, top)
        for left, bottom, right, top in boxes
        if right - left > sheet.get_width() / 2 and top - bottom > 8
        if not text.get_text_bounded(left, bottom, right, top).strip()
        if not any(low < top and bottom < high for _, low, _, high in pictures)
    ]


def test_a_chapter_prints_as_a_handout(read):
    page = read("book/chang")
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    folds = every(page, "details", "e.open")
    text = phrases(page, "article :is(p, li, td, figcaption):not(.fw-solution *, .fw-live *)")
    first = phrases(page, ".fw-solution >> nth=0 >> p") - text
    others = phrases(page, ".fw-solution p") - first - text
    model = code_lines(page, ".tag_model")
    captions = letters(" ".join(every(page, "figcaption", "e.textContent")))
    code = {c for c in code_lines(page, ".cell:not(.tag_solution)") - model if c not in captions}
    assert len(text) > 100 and first and others and model and code

    sheets, ink = printed(page)
    assert missing(text | model, ink) == set()
    assert not any(phrase in ink for phrase in first | others)
    assert sum(line in ink for line in code) < 0.05 * len(code)  # labels are in the code too
    assert every(page, "details", "e.open") == folds
    assert page.evaluate("document.documentElement.dataset.theme") == "dark"

    page.get_by_role("switch", name="Show code").check()
    page.locator(".fw-solution > summary").first.click()
    longer, ink = printed(page)
    assert missing(text | code | first, ink) == set()
    assert not any(phrase in ink for phrase in others)
    for number, sheet in [*enumerate(sheets, 1), *enumerate(longer, 1)]:
        assert (pale_text(sheet), empty_boxes(sheet)) == ("", []), f"sheet {number}"
