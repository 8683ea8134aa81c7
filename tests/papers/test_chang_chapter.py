"""Chang's chapter follows its model cell, and each of its checks can come out differently."""

import csv

import numpy as np
import pytest
from books import ROOT
from chapters import assert_claims_move, run_chapter

from foodweb.papers import chang

pytestmark = pytest.mark.slow

COARSE = {"resolution": 11, "map_points": 11}
CROWDING = {"- m2,": "- m2 - 0.2 * Z2,"}
HANDLING = {"return [": "c1 = c1 / (1 + 0.01 * c1 * (s * R1 + (1 - s) * R2))\n        return ["}
FORMULAS = {"C14", "C15", "C18"}


def untested(run):
    return {id for id, claim in run.claims.items() if claim["verdict"] == "not testable"}


def test_the_model_cell_is_the_ready_made_model():
    run = run_chapter("chang", **COARSE)
    assert not run.chapter.edited and not run.errors and not run.changed
    assert run["web"].parameters == chang.Partitioning().parameters


def test_crowding_drives_the_figures_and_the_verdicts():
    base, run = run_chapter("chang", **COARSE), run_chapter("chang", edit=CROWDING, **COARSE)
    assert run.chapter.edited and not run.errors
    assert untested(run) >= FORMULAS
    assert run.claims["C23"]["verdict"] == "not reproduced"
    assert "C23: verdict was" in run.html and "bottom row shows Eq. 5" in run.html
    assert not np.allclose(run["least"]["b"], base["least"]["b"], equal_nan=True)
    assert not np.allclose(run["state"], base["state"], equal_nan=True)


def test_a_handling_time_overturns_the_density_rule():
    run = run_chapter("chang", edit=HANDLING, resolution=11, map_points=3)
    assert run.chapter.edited and not run.errors
    assert untested(run) >= FORMULAS
    # Handling costs most where food is plentiful, so it hits growth potential and spares R*.
    assert run.claims["C13"]["verdict"] == "not reproduced" and "C13: verdict was" in run.html
    assert run.claims["C3"]["verdict"] == "reproduced"
    end = run["duo"]["a"].replace(s=0.0, alpha=1.0).simulate([5, 5, 2, 2], [0, 300]).x[-1]
    np.testing.assert_allclose(run["state"][200], end, rtol=1e-5, atol=1e-9)
    assert abs(end[1] - 30) > 0.1  # the published equations give 30


def test_without_coexistence_no_claim_about_it_is_judged():
    run = run_chapter("chang", m1=100.0, resolution=11, map_points=4)
    assert not run.errors
    assert set(run.claims) - untested(run) == {"C14"}  # pure algebra


def test_every_computed_claim_can_move():
    base = run_chapter("chang", **COARSE)
    other = run_chapter("chang", c1=1.2, r1=1.75, K1=40.0, **COARSE)
    assert not other.errors
    assert "<td>Attack rate of the prey on resources</td><td>1.2</td>" in other.html
    richer = {panel: web.replace(K1=55.0, K2=55.0) for panel, web in base["duo"].items()}
    rechecked = [base.recheck(id, duo=richer) for id in ("C8", "C15")]
    rechecked.append(base.recheck("C16", web=base["web"].replace(r1=1.75)))
    assert_claims_move(base, [run_chapter("chang", edit=CROWDING, **COARSE), other, *rechecked])


def test_each_main_claim_can_fail():
    run = run_chapter("chang", **COARSE)

    class Wasteful(chang.Partitioning):
        def coefficients(self):
            r, A = super().coefficients()
            A[3][2] = 0.5 * self.alpha
            return r, A

    slow_resource = run["maps"]["B3", "a", "coexistence"]
    for id, inputs in {
        "C3": {"eases": slow_resource},
        "C13": {"web": Wasteful()},
        "C9": {"raises": run["eases"]},
    }.items():
        assert run.recheck(id, **inputs)["verdict"] == "not reproduced"


def test_a_coarse_grid_is_no_evidence_against_the_paper():
    run = run_chapter("chang", **COARSE)
    corner = {**run["eases"], "m2": run["grid"][:3], "benefit": np.ones((3, 3))}
    assert "too coarse" in run.recheck("C9", eases=corner, raises=corner)["note"]


@pytest.mark.parametrize("cell", [(0, 8), (10, 0)], ids=["grey", "white"])
def test_one_misread_cell_fails_the_comparison_with_the_print(cell):
    run, key = run_chapter("chang", **COARSE), ("B1", "b", "coexistence")
    shaded = run["printed"][key]["benefit"].copy()
    shaded[cell] ^= True
    claim = run.recheck("C23", printed={**run["printed"], key: {"benefit": shaded}})
    assert claim["verdict"] == "not reproduced"


def test_each_printed_map_is_set_beside_ours_for_the_same_values():
    run = run_chapter("chang", **COARSE)
    with open(ROOT / "book" / "data" / "chang_published_maps.csv") as file:
        rows = list(csv.DictReader(file))
    for row, (figure, panel, effect) in zip(rows, run["printed"], strict=True):
        assert (figure, effect) == (row["figure"], row["effect_on"])
        value = run["variants"][figure, panel].parameters[row["changed"]]
        assert value == pytest.approx(float(row["value"]))
