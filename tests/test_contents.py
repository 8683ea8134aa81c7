"""Books that their owners have rearranged: every page is run, or is refused by name."""

import shutil

import nbformat
import pytest
from books import CLAIM, ROOT, contents, foodweb, write_chapter
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell

from foodweb.reproduce import outputs, sources

DEEP = """\
import matplotlib.pyplot as plt, my_script
from foodweb.reproduce import Chapter
Chapter("deep").figure("a&b#c", plt.subplots()[0], None, alt="Empty axes.")
print(my_script.WORD)"""
MYST = "---\nkernelspec: {name: python3}\n---\n# Text\n```{code-cell}\n1 / 0\n```\n"


def list_pages(root, *entries):
    toc = f"format: jb-book\nroot: book/pond\nchapters: [{', '.join(entries)}]\n"
    (root / "_toc.yml").write_text(toc)


@pytest.mark.slow
def test_a_cut_down_book_with_globs_and_scripts_builds_in_any_folder(tiny, monkeypatch):
    root = tiny.rename(tiny.with_name("br {old} bóok"))
    shutil.copyfile(ROOT / "_config.yml", root / "_config.yml")
    shutil.copytree(ROOT / "book/_static", root / "book/_static")
    shutil.copy(ROOT / "book/references.bib", root / "book")
    (root / "book/extra").mkdir()
    for folder in (root, root / "book/extra"):
        (folder / "random.py").write_text("raise SystemExit('a script of the user')")
    (root / "book/extra/my_script.py").write_text("WORD = 'it was run'")
    notebook = nbformat.read(root / "book/pond.ipynb", 4)
    links = "[a chapter](../chang.ipynb#fig2), [a paper](../bibliography.md#chang2020)"
    links += ", [a page](../glossary.md), {doc}`../primer`, {cite}`chang2020`, {term}`fold`"
    links += ", [the manual](../../docs/claims.md#experiments)"
    notebook.cells = [new_markdown_cell(f"# Deep\n{links}"), new_code_cell(DEEP)]
    nbformat.write(notebook, root / "book/extra/deep.ipynb")
    list_pages(root, "glob: book/extra/*")
    monkeypatch.setenv("FOODWEB_REPOSITORY", "https://github.com/owner/ponds")
    done = foodweb("build", cwd=root)
    assert done.returncode == 0, done.stderr
    page = (root / "_build/html/book/extra/deep.html").read_text("utf-8")
    assert "it was run" in page and "a chapter" in page
    assert 'href="../../figures/deep/fig-a%26b%23c.svg"' in page
    assert (root / "_build/html/figures/deep/fig-a&b#c.svg").is_file()
    assert 'href="https://github.com/owner/ponds"' in page
    assert "mybinder.org/v2/gh/owner/ponds/main?urlpath=lab/tree/book/extra/deep.ipynb" in page


@pytest.mark.slow
def test_a_page_names_its_folds_and_sets_its_formulas(tiny):
    shutil.copyfile(ROOT / "_config.yml", tiny / "_config.yml")
    shutil.copytree(ROOT / "book/_static", tiny / "book/_static")
    shutil.copy(ROOT / "book/references.bib", tiny / "book")
    notebook = nbformat.read(tiny / "book/pond.ipynb", 4)
    notebook.cells.append(new_markdown_cell("Take $a$ (or $b$), and *then* $c$"))
    for tex in (r"x, \qquad y", r"\left(x \qquad y\right)", r"\begin{cases}x \qquad y\end{cases}"):
        notebook.cells.append(new_markdown_cell(f"$$\n{tex}\n$$"))
    for code in ("# Add <b> up\n1 + 1", "2 + 2  # not a title"):
        notebook.cells.append(new_code_cell(code, metadata={"tags": ["hide-input"]}))
    nbformat.write(notebook, tiny / "book/pond.ipynb")
    done = foodweb("build", cwd=tiny)
    assert done.returncode == 0, done.stderr
    page = BeautifulSoup((tiny / "_build/html/book/pond.html").read_text("utf-8"), "html.parser")
    assert [p.text for p in page.select("p.collapsed")] == ["Code: Add <b> up", "Show the code"]
    assert not page.select("summary[aria-label]")
    assert [e.text.strip() for e in page.select(".fw-equations .math")] == [r"\[x,\]", r"\[y\]"]
    (bound,) = page.select(".fw-bound")
    assert (
        bound.text == r"\(b\))," and bound.parent.text == r"Take \(a\) (or \(b\)), and then \(c\)"
    )


def test_a_copy_has_the_pages_of_the_manual_and_nothing_else_from_their_folder(tiny, tmp_path):
    (tiny / "docs").mkdir()
    for name in ("guide.md", "private.md"):
        (tiny / "docs" / name).write_text("# A page")
    list_pages(tiny, "file: docs/guide")
    sources.copy_sources(tiny, tmp_path / "copy")
    assert [path.name for path in (tmp_path / "copy/docs").iterdir()] == ["guide.md"]


@pytest.mark.parametrize(
    ("page", "message"),
    [
        ("a/Pond.ipynb", "book/pond.ipynb and book/a/Pond.ipynb would share"),
        ("a/text.md", "book/a/text.md is a text notebook"),
    ],
)
def test_what_would_go_unrun_is_refused_by_name(tiny, page, message):
    (tiny / "book/a").mkdir()
    (tiny / "book" / page).write_text(MYST)
    list_pages(tiny, "glob: book/a/*")
    done = foodweb("build", cwd=tiny)
    assert done.returncode == 2 and message in done.stderr


@pytest.mark.slow
def test_a_duplicate_is_never_recorded_under_the_name_of_its_original(tiny):
    write_chapter(tiny, CLAIM.replace("K / 2", "K / 3"))
    shutil.copyfile(tiny / "book/pond.ipynb", tiny / "book/mine.ipynb")
    assert "add it to" in foodweb("record", "mine", cwd=tiny).stderr
    list_pages(tiny, "file: book/mine")
    before = contents(tiny / "book/expected")
    done = foodweb("record", "mine", cwd=tiny)
    assert done.returncode == 1 and "must call Chapter('mine')" in done.stderr
    assert contents(tiny / "book/expected") == before and not outputs.written(tiny / "_runs")
