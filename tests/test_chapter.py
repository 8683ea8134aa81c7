"""A chapter as its author and an experimenting reader meet it, on a pond with one species."""

import json
import threading

import nbformat
import pytest
from chapters import assert_claims_move, run_chapter
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from foodweb.reproduce import cards, claims, edits, tables
from foodweb.reproduce.parameters import read_parameters

CLAIMS = """\
from foodweb.reproduce import Finding, claim, need, untestable

@claim("T1", "Fig. 1", "The pond fills to K.", paper="R^* = K", weight="main")
def fills(web, level):
    need(level > 1, "the pond is nearly empty")
    table = {"K": [web.K], "R^*": [level]}
    return Finding({"Level": table}, holds=abs(level - web.K) < 1e-6, says=f"It holds {level:.2f}.")

@claim("T2", "Eq. 2", "Two is even.", fixed="it tests a printed formula", own=True)
def even():
    return Finding({"remainder": 2 % 2}, holds=2 % 2 == 0)

T3 = untestable("T3", "Sect. 3", "Ponds are pretty.", reason="No run can tell.")
"""
MODEL = """\
@dataclass(frozen=True)
class Pond(fw.Model):
    K: float
    harvest: float = 0.0
    species = ("R",)

    def growth(self, x):
        return [1 - x[0] / self.K - self.harvest]
"""
START = """\
from dataclasses import dataclass
import foodweb as fw
from foodweb.display import panels
from foodweb.reproduce import Chapter, need
"""
WORK = """\
chapter = Chapter("pond")
web = Pond(K)
chapter.compare(web, Published(K))
level = -1.0
with chapter.attempt("The level", sets=["level"]):
    need(K < 100, "the pond is a sea")
    level = float(web.simulate([1.0], [0, 50]).x[-1, 0])
chapter.says(f"holds {level:.1f} units")
fig, ax = panels()
chapter.figure('a/"><i>#b', fig, None, alt="Nothing", fixed="it is a sketch")
chapter.check("T1", "T2", "T3")
chapter.finish()
ledger = claims.read(output_folder() / "claims" / "pond.json")
"""
CROWDED = {"- self.harvest": "- self.harvest - 0.1 * x[0]"}


@pytest.fixture
def pond(tiny):
    def run(edit=None, *, work=WORK, checks=CLAIMS, text="It holds\n> 2.0 units.", **parameters):
        (tiny / "book" / "claims").mkdir(exist_ok=True)
        (tiny / "book" / "claims" / "pond.py").write_text(checks)
        cells = [
            new_markdown_cell(text),
            new_code_cell(START + MODEL.replace("Pond", "Published")),
            new_code_cell("from foodweb.reproduce.chapter import claims, output_folder"),
            new_code_cell("K = 2.0  # capacity", metadata={"tags": ["parameters"]}),
            new_code_cell(MODEL, metadata={"tags": ["model"]}),
            new_code_cell(work),
        ]
        nbformat.write(new_notebook(cells=cells), tiny / "book" / "pond.ipynb")
        return run_chapter("pond", edit, root=tiny, **parameters)

    return run


def verdicts(run):
    return [claim["verdict"] for claim in run.claims.values()]


def test_a_default_run(pond):
    run = pond()
    assert verdicts(run) == ["reproduced", "reproduced", "not testable"]
    assert run["ledger"]["parameters"] == {"K": 2.0} and run["ledger"]["stale"] == []
    assert run["ledger"]["experiment"] == {"parameters": [], "equations": False}
    assert [claim["weight"] for claim in run["ledger"]["claims"]] == ["main", "detail", "detail"]
    assert run.chapter.score == "1 reproduced, 1 not testable"
    assert run.html.index("It holds 2.00.") < run.html.index("<details>")
    assert ">checked<" in run.html and "R<sup>*</sup>" in run.html
    assert "checks-pond.html#L-3" in run.html
    assert "<i>" not in run.html and "%23b.png" in run.html and 'class="fw-note' not in run.html


def test_an_edited_equation_moves_the_claims_that_can_follow_it(pond):
    run = pond(CROWDED)
    assert run["ledger"]["experiment"] == {"parameters": [], "equations": True}
    assert verdicts(run) == ["not reproduced", "not testable", "not testable"]
    assert "printed formula" in run.claims["T2"]["note"] and run["ledger"]["stale"] == []
    for words in ("differ from the published", "it is a sketch", "holds 1.7 units", "T1: verdict"):
        assert words in run.html


def test_an_edit_that_vanishes_at_the_defaults_is_noticed_and_a_rearrangement_is_not(pond):
    assert pond({"- self.harvest": "- self.harvest * x[0]"}).chapter.edited
    assert not pond({"1 - x[0] / self.K": "(self.K - x[0]) / self.K"}).chapter.edited


@pytest.mark.parametrize(("K", "lack"), [(0.5, "nearly empty"), (200.0, "it needs level")])
def test_a_claim_names_what_it_lacks(pond, K, lack):
    claim = pond(K=K).claims["T1"]
    assert claim["verdict"] == "not testable" and lack in claim["note"]


@pytest.mark.parametrize("names", ["", ', sets="level"'])
def test_an_attempt_finds_what_it_sets_or_takes_one_name(pond, names):
    run = pond(K=200.0, work=WORK.replace(', sets=["level"]', names))
    assert "it needs level" in run.claims["T1"]["note"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"checks": CLAIMS.replace("web, level", "web, levle")}, "'levle'. Did you mean 'level'"),
        ({"checks": CLAIMS.replace("[level]", "[levle]")}, "levle"),
        ({"checks": CLAIMS.replace('"T3"', '"T1"')}, "T1 is used twice"),
        ({"work": WORK.replace('"T3"', '"T33"')}, "unknown claim 'T33'"),
        ({"work": WORK.replace('"T3"', '"T3", wbe=web')}, "unknown input 'wbe'"),
    ],
)
def test_a_slip_of_the_pen_is_reported_by_name_even_in_an_experiment(pond, change, message):
    with pytest.raises((NameError, ValueError), match=message):
        pond(K=3.0, **change)


def test_a_default_run_checks_every_claim(pond):
    with pytest.raises(Exception, match="never checks claim T3"):
        pond(work=WORK.replace(', "T3"', ""))


def test_stale_prose_is_drift(pond):
    ledger = pond(text="It holds 2.1 units.")["ledger"]
    assert claims.differences(ledger, claims.record(ledger)) == [
        "prose: no Markdown cell says 'holds 2.0 units'"
    ]


@pytest.mark.parametrize("share", [0, 0.5])
@pytest.mark.parametrize("read", [edits.prose, read_parameters])
def test_a_notebook_is_read_whole_while_jupyterlab_saves_it(tmp_path, read, share):
    cells = [new_markdown_cell("Křivan"), new_code_cell("K = 2", metadata={"tags": ["parameters"]})]
    path, whole = tmp_path / "pond.ipynb", nbformat.writes(new_notebook(cells=cells)).encode()
    path.write_bytes(whole)
    expected = read(path)
    path.write_bytes(whole[: int(share * len(whole))])
    threading.Timer(0.2, path.write_bytes, [whole]).start()
    assert expected and read(path) == expected


def test_a_notebook_that_stays_broken_is_named(tmp_path):
    (tmp_path / "pond.ipynb").write_text("{")
    with pytest.raises(ValueError, match="pond.ipynb is not a valid notebook"):
        edits.prose(tmp_path / "pond.ipynb")


@pytest.mark.parametrize("text", ["12.5", "0.2.5", "2.55", "at -2.5", "1,2.5"])
def test_a_number_is_not_found_inside_another(text):
    assert not edits.contains(text, "2.5") and edits.contains("from 1-2.5.", "2.5")


def test_claims_are_read_again_when_edited(pond, tiny):
    run = pond()
    (tiny / "book" / "claims" / "pond.py").write_text(CLAIMS.replace("== 0", "== 1"))
    assert run.recheck("T2")["verdict"] == "not reproduced"
    assert not list(tiny.rglob("__pycache__"))


def test_a_new_parameter_is_an_experiment(tiny):
    recorded = json.loads((tiny / "book" / "expected" / "pond.json").read_text())
    assert claims.changed_parameters({"K": 2.0, "boost": 2}, recorded) == ["boost"]


def test_the_harness_finds_a_claim_that_nothing_moves(pond):
    base, others = pond(), [pond(K=3.0), pond(CROWDED)]
    assert_claims_move(base, others, {"T2": "arithmetic"})
    with pytest.raises(AssertionError, match=r"nothing moves \['T2'\]"):
        assert_claims_move(base, others)


def test_evidence_is_short_and_typeset():
    values = {"c_2": 1.23456e-7, "Lake_1": 123456.0, "By p_{min}": {"a": {"x": -0.5}}}
    html = cards.full(
        {"id": "T1", "where": "", "statement": "<b>", "paper": "", "note": "", "own": False}
        | {"scan": False, "verdict": "reproduced", "computed": values}
    )
    for part in ("c<sub>2</sub>", "1.23 × 10<sup>−7</sup>", "Lake_1", "123,000", "<td>−0.5</td>"):
        assert part in html
    assert "p<sub>min</sub>" in html and "&lt;b&gt;" in html
    assert tables.show(float("inf")) == "∞"


def test_only_a_negative_number_gets_a_minus_sign():
    assert (
        tables.rich("-1 (-0.5) to -2; Eqs. 3-11, pond-1, 1e-9")
        == "−1 (−0.5) to −2; Eqs. 3-11, pond-1, 1e-9"
    )
