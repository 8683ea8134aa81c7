"""The chapter on Ispolatov and Doebeli, with edited equations and at far settings."""

from dataclasses import replace

import numpy as np
import pytest
from chapters import assert_claims_move, run_chapter
from numpy.testing import assert_allclose

from foodweb.papers.ispolatov import Chain

pytestmark = pytest.mark.slow

COARSE = {"resolution": 17, "webs": 10}
SELF_LIMITATION = {"x[k - 1] - d)": "x[k - 1] - d - 0.02 * x[k])"}
HANDLING_TIME = {"(1 + h * a * F)": "(1 + (h + 0.1) * a * F)"}
BOTH_EDITS = SELF_LIMITATION | HANDLING_TIME
FIXED = {"I1", "I2", "I5", "I11", "I21", "I23", "I26", "I27"}


def run(edit=None, **parameters):
    return run_chapter("ispolatov", edit, **COARSE, **parameters)


def untested(result):
    return {id for id, claim in result.claims.items() if claim["verdict"] == "not testable"}


@pytest.mark.parametrize("n", [2, 5, 9])
@pytest.mark.parametrize("h", [0.0, 0.3])
def test_the_model_cell_is_the_ready_made_chain(n, h):
    values = {"n": n, "h": h, "a": 1.3, "chi": 0.4, "s": 1, "u": n, "w": 0, "p": 2, "eps": 0.03}
    x = np.random.default_rng(n).uniform(0.1, 2, n + 1)
    assert not run().chapter.edited
    assert_allclose(run()["FoodChain"](**values).rhs(x), Chain(**values).rhs(x), atol=1e-14)


@pytest.mark.parametrize("edit", [SELF_LIMITATION, HANDLING_TIME], ids=["crowding", "handling"])
def test_either_edit_is_noticed_and_moves_a_harvested_level(edit):
    edited = run(edit, only="every_term")
    assert edited.chapter.edited
    assert edited["chain"].response(2, 0.01).shift[2] != 0


def test_the_chapter_follows_an_edit():
    edited = run(BOTH_EDITS)
    assert edited.chapter.edited and edited.errors == []
    assert edited["harvest_d"].shift[2] != 0 == run()["harvest_d"].shift[2]
    assert edited.claims["I4"]["verdict"] == "not reproduced"
    assert edited.claims["I24"]["verdict"] == "reproduced"
    assert {id for id, c in edited.claims.items() if "cannot follow" in c["note"]} == FIXED
    assert edited.html.count("does not follow the edited equations") == 2
    assert "arrows are missing" in edited.html and "arrows are missing" not in run().html


def test_a_starved_chain_leaves_its_claims_untested():
    starved = run(d=2.0)
    assert starved.errors == []
    assert set(starved.claims) - untested(starved) <= {"I2", "I23"}


def test_the_main_result_fails_without_enhancing_links_but_not_for_want_of_placements():
    linear = run()["linear"]
    halved = {name: [replace(r, shift=r.plain / 2) for r in rs] for name, rs in linear.items()}
    assert run().recheck("I24", linear=halved)["verdict"] == "not reproduced"
    few = {name: linear[name] for name in ("AA", "AAD")}
    assert run().recheck("I24", linear=few)["verdict"] == "not testable"


def test_the_real_differences_vanish_with_their_causes():
    """I8 comes from levels that start to move, and I17 from the curvature of type II."""
    found, lossless = run()["found"], run()["lossless"]
    contained = [replace(r, shift=r.shift * ~r.spreads) for r in found["DA"]]
    assert run().recheck("I8", found={"DA": contained})["verdict"] == "reproduced"
    brief = lossless.replace(h=0.02)
    sated = {
        name: [brief.replace(s=r.chain.s).response(r.p, r.eps) for r in run()["linear"][name]]
        for name in ("AA", "AD")
    }
    assert run().recheck("I17", sated=sated)["verdict"] == "reproduced"
    table = run().claims["I17"]["computed"]["Harvest and link both in A"]
    assert max(table["Top ω, type II, held in place"]) < 1 < min(table["Top ω, type II"])


def test_every_claim_can_move():
    other = run(lam=0.8, chi=0.8, d=0.11, alpha=0.15, h=0.2, seed=7)
    assert other.errors == []
    found = run()["found"]
    wrong = {name: [replace(r, shift=2 * r.shift) for r in group] for name, group in found.items()}
    rechecked = [run().recheck(id, found=wrong) for id in ("I26", "I27")]
    assert [claim["verdict"] for claim in rechecked] == ["not reproduced"] * 2
    assert_claims_move(run(), [other, run(BOTH_EDITS), *rechecked])
