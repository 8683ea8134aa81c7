"""The synthesis follows its model cell, and its findings hold in other random webs."""

import pytest
from chapters import assert_claims_move, run_chapter

pytestmark = pytest.mark.slow

OTHER_WEBS = {"seed": 20, "seeds": 1, "webs": 250, "trial_size": 36, "resolution": 3}
TINY = {"seeds": 1, "webs": 10, "trial_size": 3, "resolution": 2}
SELF_LIMITATION = {"- death_p * P,": "- death_p * P - self.m_p * self.a_rp * P**2,"}
HANDLING_TIME = {"self.handling * gain_n": "(self.handling + 0.05) * gain_n"}
PAPERS = ["Y18", "Y19", "Y20", "Y21", "Y22"]


def verdicts(run, *ids):
    return {run.claims[id]["verdict"] for id in ids}


def test_the_model_cell_is_the_ready_made_model_and_the_headlines_hold_under_a_new_seed():
    run = run_chapter("synthesis", **OTHER_WEBS)
    assert not run.chapter.edited and not run.errors
    main = [id for id, claim in run.claims.items() if claim["weight"] == "main"]
    assert len(main) == 5 and verdicts(run, *main) == {"reproduced"}


def test_self_limitation_changes_the_findings():
    run = run_chapter("synthesis", SELF_LIMITATION, **OTHER_WEBS)
    assert run.chapter.edited and not run.errors
    assert verdicts(run, "Y1", "Y9", "Y10") == {"not reproduced"}
    assert verdicts(run, *PAPERS) == {"not testable"}


def test_a_typed_handling_time_is_followed_and_a_tiny_sample_is_not_judged():
    run = run_chapter("synthesis", HANDLING_TIME, **TINY)
    assert run.chapter.edited and not run.errors
    assert verdicts(run, "Y1") == {"not reproduced"}
    assert verdicts(run, "Y11", "Y12", "Y13", "Y14", "Y15") == {"not testable"}


def test_every_computed_claim_can_move():
    base = run_chapter("synthesis", **OTHER_WEBS)
    crowded = {"As published": {"crowding": 3.0}}
    weakest = {key: scores[:1] for key, scores in base["trials"].items()}
    others = [
        run_chapter("synthesis", SELF_LIMITATION, **OTHER_WEBS),
        base.recheck("Y3", strength=0.7),
        base.recheck("Y23", sample=base["sample"] | {"r": base["sample"]["r"] * 10}),
        *(base.recheck(id, trials=weakest) for id in ("Y11", "Y12", "Y13")),
        *(base.recheck(id, changes=crowded) for id in PAPERS),
    ]
    reason = "it describes Shchekinova's published web, which the notebook does not vary"
    assert_claims_move(base, others, {"Y7": reason, "Y8": reason})
