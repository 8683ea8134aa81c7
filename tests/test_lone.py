"""A notebook that was downloaded alone, and meets the claims and records of a later release."""

import html
import json
import re

import nbformat
import pytest
from books import tiny_book
from chapters import _execute as execute
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from foodweb.reproduce import claims, sources

POINTER = "open my-book/book/pond.ipynb"
CLAIMS = """\
from foodweb.reproduce import Finding, claim

@claim("T1", "Fig. 1", "The pond is rich.")
def rich(K):
    return Finding({"half of K": K / 2}, holds=K > 1)

@claim("T2", "Fig. 1", "The ratio is positive.")
def positive(ratio):
    return Finding({"ratio": ratio}, holds=ratio > 0)
"""
ADDED = 'T3 = claim("T3", "Fig. 2", "It is wet.")(lambda rain: Finding({"rain": rain}, True))'
CELLS = [
    "from foodweb.reproduce import Chapter\nchapter = Chapter('pond')",
    "chapter.check('T1')",
    "chapter.check('T2', ratio=1 / (K - 0.5))",
    "chapter.says(f'The score is {chapter.score}.')\nchapter.finish()",
]
INLINE = [
    "from foodweb.reproduce import Chapter, Finding\nchapter = Chapter('pond', K=K)",
    "chapter.claim('T1', '', '', paper='')(lambda: Finding({'half of K': K / 2}, True))",
    "chapter.report()",
    "chapter.claim('T2', '', '', paper='')(lambda: Finding({'ratio': 2 / 3}, True))",
    "chapter.finish()",
]


def write_notebook(path, cells, parameters="K = 2.0"):
    start = [
        new_markdown_cell("The score is 2 reproduced."),
        new_code_cell(parameters, metadata={"tags": ["parameters"]}),
    ]
    nbformat.write(new_notebook(cells=[*start, *map(new_code_cell, cells)]), path)
    return path


class Installed:
    """The book that the package carries, which a test moves on by a release."""

    def __init__(self, root):
        self.book, self.checks = root / "book", CLAIMS
        self.record = claims.read(self.book / "expected" / "pond.json")
        self.T1, self.T2 = self.record["claims"]
        self.downloads = root.parents[1] / "Downloads"
        self.downloads.mkdir()
        (self.book / "claims").mkdir()

    def run(self, cells=CELLS, *, folder=None, **parameters):
        (self.book / "claims" / "pond.py").write_text(self.checks)
        (self.book / "expected" / "pond.json").write_text(json.dumps(self.record))
        path = write_notebook((folder or self.downloads) / "pond.ipynb", cells)
        return execute(path, {}, parameters)


@pytest.fixture
def installed(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "PACKAGE", tmp_path / "foodweb")
    return Installed(tiny_book(tmp_path / "foodweb" / "_sources"))


def shown(run):
    """The ids of the cards and the text of the notes, in the order of the page."""
    found = re.findall(r'id="claim-(\w+)"|class="fw-note[^>]*>([^<]*)', run.html)
    return [card or html.unescape(note) for card, note in found]


def assert_remark(run, words, *, after):
    """One note has these words and the way to the current notebook, below the card `after`."""
    items = shown(run)
    (place,) = (k for k, item in enumerate(items) if words in item)
    cards = [item for item in items[:place] if re.fullmatch(r"T\d", item)]
    assert POINTER in items[place] and cards[-1:] == ([after] if after else [])


def remove(installed):
    installed.checks = CLAIMS.partition('@claim("T2"')[0]
    installed.record["claims"].remove(installed.T2)


def add(installed):
    installed.checks += ADDED
    installed.record["claims"].append({**installed.T1, "id": "T3"})


def merge(installed):
    installed.checks = CLAIMS.partition('@claim("T2"')[0].replace("K / 2}", 'K / 2, "ratio": 1}')
    installed.T1["computed"]["ratio"] = 1
    installed.record["claims"].remove(installed.T2)


def need_a_new_variable(installed):
    installed.checks = CLAIMS.replace("rich(K)", "rich(K, depth)")


def need_another_kind_of_value(installed):
    installed.checks = CLAIMS.replace("K / 2", "K['summer'] / 2")


def drop_an_input(installed):
    installed.checks = CLAIMS.replace("positive(ratio):", "positive(K):\n    ratio = 1 / (K - 0.5)")


CHANGED_CLAIMS = [
    (remove, "T2 has gone", "T2", "unknown claim 'T2'"),
    (merge, "merged into another claim", "T2", "unknown claim 'T2'"),
    (add, "also checks T3", "T2", "never checks claim T3"),
    (need_a_new_variable, "T1 cannot be checked here", "T1", "unknown variable 'depth'"),
    (need_another_kind_of_value, "T1 cannot be checked here", "T1", "not subscriptable"),
    (drop_an_input, "no longer take ratio", "T1", "unknown input 'ratio'"),
]


@pytest.mark.parametrize("cells", [CELLS, INLINE])
def test_a_notebook_that_agrees_with_the_installed_book_has_no_remark(installed, cells):
    assert shown(installed.run(cells)) == ["T1", "T2"]


@pytest.mark.parametrize(("change", "words", "after", "error"), CHANGED_CLAIMS)
def test_a_changed_claim_is_a_remark_alone_and_an_error_in_a_book(
    installed, change, words, after, error
):
    change(installed)
    assert_remark(installed.run(), words, after=after)
    with pytest.raises(Exception, match=error):
        installed.run(folder=installed.book)


@pytest.mark.parametrize(("change", "words", "after"), [CHANGED_CLAIMS[k][:3] for k in (0, 2, 3)])
def test_an_experiment_is_told_of_changed_claims_too(installed, change, words, after):
    change(installed)
    assert_remark(installed.run(K=3.0), words, after=after)


def test_an_experiment_is_not_blamed_on_the_release(installed):
    installed.checks = CLAIMS.replace("K / 2", "2 / (K - 3)")
    run = installed.run(K=3.0)
    assert "division by zero" in run.claims["T1"]["note"]
    assert [POINTER in item for item in shown(run)[1:]] == [False] * (len(shown(run)) - 1)


def test_a_claim_that_has_gone_counts_against_no_paper(installed):
    remove(installed)
    run = installed.run()
    assert run.claims["T2"]["computed"] == {} and run.chapter.score == "1 reproduced"
    assert_remark(run, "should read: “The score is 1 reproduced.”", after="T2")


@pytest.mark.parametrize("cells", [CELLS, INLINE])
@pytest.mark.parametrize(
    ("recorded", "words"),
    [
        ({"computed": {"half of K": 1.1}}, "other numbers for T1"),
        ({"computed": {"a third of K": 2 / 3}}, "other numbers for T1"),
        ({"verdict": "corrected"}, "records T1 as corrected"),
        ({"id": "T9"}, "T1 has gone"),
    ],
)
def test_a_changed_record_is_remarked_below_its_claim(installed, cells, recorded, words):
    installed.T1.update(recorded)
    assert_remark(installed.run(cells), words, after="T1")


@pytest.mark.parametrize("parameters", [{"K": 5.0}, {"capacity": 2.0}])
def test_a_changed_or_dropped_parameter_is_remarked_at_the_start(installed, parameters):
    installed.record["parameters"] = parameters
    assert_remark(installed.run(), "This run changes K", after=None)


def test_a_new_parameter_is_not_sought_in_a_notebook_whose_file_is_unknown(installed, monkeypatch):
    """Some programs do not tell the kernel the file's name, so a renamed one is not found."""
    write_notebook(installed.book / "pond.ipynb", CELLS, "K = 2.0\nrain = 1.0")
    monkeypatch.chdir(installed.downloads)
    monkeypatch.delenv("FOODWEB_NOTEBOOK", raising=False)
    variables = {"K": 2.0}
    exec(CELLS[0], variables)
    assert variables["chapter"].parameters == {"K": 2.0} and not variables["chapter"].experiment
