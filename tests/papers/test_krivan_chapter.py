"""Křivan's chapter follows its model cells, and each of its checks can come out differently."""

import numpy as np
import pytest
from chapters import assert_claims_move, run_chapter

from foodweb.papers import krivan

pytestmark = pytest.mark.slow

SELF_LIMITATION = {"(1 - u) * F1 + u * F2,": "(1 - u) * F1 + u * F2 - 0.002 * y,"}
HANDLING_TIME = {
    "self.lam * x - self.m\n": "self.lam * x / (1 + 0.02 * self.lam * x) - self.m\n",
    "- lam * u * y,": "- lam * u * y / (1 + 0.02 * lam * x),",
    "self.lam2 * x - self.m3": "self.lam2 * x / (1 + 0.2 * self.lam2 * x) - self.m3",
    "- u * lam2 * y -": "- u * lam2 * y / (1 + 0.2 * lam2 * x) -",
}


def run(edit=None, **parameters):
    return run_chapter("krivan", edit, resolution=11, **parameters)


def untested(found):
    return {id for id, claim in found.claims.items() if claim["verdict"] == "not testable"}


def test_the_model_cells_are_the_ready_made_models():
    base = run()
    assert not base.chapter.edited and not base.errors and not base.changed
    assert base["pair"].parameters == krivan.Competition().parameters
    assert base["web"].parameters == krivan.Switching().parameters
    assert base["exact"].phases and "stands in for sliding" not in base.html


@pytest.mark.parametrize("edit", [SELF_LIMITATION, HANDLING_TIME], ids=["crowding", "handling"])
def test_an_edited_equation_drives_the_figures_and_the_verdicts(edit):
    base, edited = run(), run(edit)
    assert edited.chapter.edited and not edited.errors
    assert {"K22", "K30"} <= untested(edited)
    assert {"K13", "K16"} <= edited.changed - untested(edited)  # the printed equilibria
    for k in "AB":
        assert not np.allclose(edited["gradients"][k]["u"], base["gradients"][k]["u"])
    assert not np.allclose(edited["exact"].x, base["exact"].x, rtol=1e-4)
    assert "show where one start ends" in edited.html


def test_the_chapter_says_when_a_smooth_choice_stands_in_for_sliding():
    assert "a smooth choice of diet stands in for sliding" in run(HANDLING_TIME).html
    assert run(SELF_LIMITATION)["exact"].phases  # still Lotka-Volterra


def test_without_omnivory_no_claim_about_it_is_judged():
    far = run(K1=10.0, m2=0.2)
    assert not far.errors
    assert {"K8", "K13", "K14", "K18", "K19", "K20", "K21", "K23", "K31"} <= untested(far)
    assert far.changed <= untested(far)


def test_every_computed_claim_can_move():
    base = run()
    other = base["web"].replace(r=1.1)
    both = krivan.experiments.compare(other, **base["plane"])
    rechecks = [
        base.recheck("K22", web=other, both=both),
        base.recheck("K10", planes={k: v.replace(beta=0.2) for k, v in base["planes"].items()}),
        base.recheck("K31", web=base["web"].replace(e13=0.02)),
        base.recheck("K25", superior=base["web"]),
    ]
    assert [c["verdict"] for c in rechecks[1:]] == ["reproduced", *["not reproduced"] * 2]
    fixed = {"K30": "it evaluates three printed formulas at examples of its own"}
    assert_claims_move(base, [run(SELF_LIMITATION), run(HANDLING_TIME), *rechecks], fixed)


def test_rates_too_far_apart_to_resolve_are_not_blamed_on_the_paper():
    stiff = run()["web"].replace(r=1000.0, lam2=1000.0)
    for id in ("K14", "K19", "K28"):
        assert run().recheck(id, web=stiff)["verdict"] == "not testable"
