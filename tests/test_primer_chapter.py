"""The primer follows its model cell, and each of its checks can come out differently."""

import pytest
from chapters import assert_claims_move, run_chapter

EDITS = {
    "crowding": {"- self.m_p,": "- self.m_p - 0.05 * P,"},
    "handling": {
        "self.a_rn * N -": "self.a_rn * N / (1 + 0.1 * R) -",
        "self.a_rn * R -": "self.a_rn * R / (1 + 0.1 * R) -",
    },
}


def primer(edit=None, **parameters):
    return run_chapter("primer", edit, resolution=11, **parameters)


def test_the_model_cell_is_the_ready_made_model():
    run = primer()
    assert not run.chapter.edited and not run.errors and not run.changed
    assert "<i>a<sub>NP</sub></i></td><td>Attack rate of the predator on the prey</td>" in run.html
    assert "<code>resolution</code>" not in run.html


def test_the_cycle_stays_well_above_the_floor_of_the_synthesis():
    model, start = primer()["endings"]["Cycles"]
    end = model.settle(start)
    assert end.label == "R+N+P cycle" and end.low.min() > 1e-3


def test_the_strip_of_the_map_lies_between_the_two_rates_in_the_text():
    run = primer()
    for rate in (0.42, 0.44, 0.51, 0.53):
        web = run["module"].replace(K=1e6, a_np=rate)
        (prey,), (predator,) = (web.equilibria(["R", name]) for name in "NP")
        both_invade = prey.invasion["P"] > 0 and predator.invasion["N"] > 0
        assert both_invade == (run["least"] < rate < run["most"]) == (0.43 < rate < 0.52)


@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_equation_moves_the_window_off_its_formula(edit):
    run = primer(EDITS[edit])
    assert run.chapter.edited and not run.errors
    assert run.claims["P2"]["verdict"] == "not reproduced"


@pytest.mark.parametrize(
    ("parameters", "untested"),
    [({"K": 0.1, "m_p": 0.02}, {"P1", "P2", "P4", "P5"}), ({"e_rp": 0.15}, {"P2"})],
)
def test_a_claim_without_its_premise_is_not_testable(parameters, untested):
    run = primer(**parameters)
    assert not run.errors
    assert {id for id, c in run.claims.items() if c["verdict"] == "not testable"} == untested


def test_every_computed_claim_can_move():
    base = primer()
    pair = base["pair"].replace(m=0.3)
    branch = pair.branch("K", (1, 8), pair.equilibria()[-1])
    others = [*map(primer, EDITS.values()), base.recheck("P3", pair=pair, branch=branch)]
    assert_claims_move(base, others)
