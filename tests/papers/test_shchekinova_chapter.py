"""Shchekinova's chapter follows its model cells, and each check can come out differently."""

from functools import partial
from itertools import product
from unittest import mock

import numpy as np
import pytest
from chapters import assert_claims_move, run_chapter

from foodweb.display import panels
from foodweb.papers import shchekinova
from foodweb.papers.shchekinova import Immobilization, Turnover

pytestmark = pytest.mark.slow

run = partial(run_chapter, "shchekinova", resolution=20, seeds=2)
EDIT = {
    "- self.m_g)": "- self.m_g - 0.002 * G)",  # self-limitation
    "        z = self": "        g = g / (1 + 0.05 * G)\n        z = self",  # a handling time
}
FIXED = {f"S{k}" for k in [*range(29, 38), 40, 41, 42, 46, 49]}


@pytest.fixture(scope="module", autouse=True)
def random_webs_are_counted_once():
    """They do not follow an edit, so the runs can share them."""
    count, known = shchekinova.percent_stable, {}

    def remembered(*arguments):
        if (key := repr(arguments)) not in known:
            known[key] = count(*arguments)
        return known[key]

    with mock.patch.object(shchekinova, "percent_stable", remembered):
        yield


def untested(result):
    return {id for id, claim in result.claims.items() if claim["verdict"] == "not testable"}


def test_the_model_cells_are_the_ready_made_models():
    base = run()
    assert not base.chapter.edited and not base.errors
    assert base["stunning"].parameters == Immobilization().parameters
    assert base["easy"]["a"].parameters == Turnover().parameters


def test_the_predator_alone_cycles_where_the_text_says():
    base, seen = run(), set()
    for K, i_m in product([2.0, 3.0, 3.6, 3.8, 10.0, 1000.0], [0.0, 0.1, 0.3, 0.5]):
        m = base["frail"].replace(K=K, i_m=i_m)
        S_m = m.m_f / (m.f_prime * (m.f + i_m))  # the paper's (A.5)
        F, d = m.r / (m.f + i_m) * (1 - S_m / K), m.r * S_m / K
        stable = d * (d + m.f * F + m.m_f) > i_m * m.m_f * F
        assert stable == (base["predator_alone"](m)[1] < 2)
        seen.add(stable)
    assert seen == {True, False}


def test_a_map_shows_a_rare_ending_and_a_single_undecided_cell():
    base, (_, ax) = run(), panels()
    labels = np.full((20, 20), "cycles: F")
    labels[3, 5] = "undecided"
    base["draw_map"](ax, base["turnover"], labels, K=np.arange(20), t_r=np.arange(20))
    assert [text.get_text() for text in ax.texts] == ["cycles: F"]
    assert [line.get_xydata().tolist() for line in ax.lines] == [[[5, 3]]]


def test_an_edit_drives_the_figures_and_the_verdicts():
    base, edited = run(), run(edit=EDIT)
    assert edited.chapter.edited and not edited.errors
    assert untested(edited) >= FIXED
    assert "S32: verdict was" in edited.html and "only panel b comes from the model" in edited.html
    assert not np.allclose(
        edited["branches"]["a"].x.max(axis=0), base["branches"]["a"].x.max(axis=0)
    )
    for id in ("S4", "S28"):
        assert edited.claims[id]["verdict"] == "reproduced"
        assert edited.claims[id]["computed"] != base.claims[id]["computed"]


def test_a_prey_that_cannot_live_leaves_its_claims_untested():
    far = run(m_g=5.0, m_g_high=6.0)
    assert not far.errors
    assert untested(far) >= {f"S{k}" for k in (2, 3, 5, 11, 13, 30, 32, 37, 44)}
    assert {far.claims[id]["verdict"] for id in ("S4", "S45")} == {"not reproduced"}  # no rescue


def test_every_computed_claim_can_move():
    base, other = run(), run(m_g=0.021, m_f=0.039, seed=7)
    assert not other.errors
    edited = run(edit=EDIT)
    rechecked = [
        base.recheck("S23", hard=base["easy"]),
        base.recheck("S35", repeats=base["repeats"][:, ::-1]),
        base.recheck("S46", stunning=edited["stunning"]),
    ]
    assert_claims_move(base, [other, edited, *rechecked])


def test_each_main_claim_can_fail():
    base = run()
    no_easier = {k: model.replace(b=model.a) for k, model in base["versions"].items()}
    inedible = {k: model.replace(b=1e-4) for k, model in base["easy"].items()}
    for id, inputs in {
        "S4": {"versions": no_easier},
        "S44": {"frail": no_easier["b"]},
        "S45": {"easy": inedible},
        "S30": {"repeats": base["repeats"][:, :, ::-1]},
    }.items():
        assert base.claims[id]["verdict"] == "reproduced"
        assert base.recheck(id, **inputs)["verdict"] == "not reproduced"


def test_the_papers_percentages_would_have_been_reproduced():
    base = run()
    assert base.claims["S32"]["verdict"] == "not reproduced"
    counts = {**base["counts"], "another way": [62, 93, 57, 96]}
    assert base.recheck("S32", counts=counts)["verdict"] == "reproduced"
