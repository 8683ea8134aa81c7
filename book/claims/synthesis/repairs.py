"""How the module fails, and which mechanism repairs which failure."""

from typing import Any

import numpy as np

import foodweb as fw
from foodweb.arrays import Array, Mask
from foodweb.reproduce import Finding, claim, need
from foodweb.synthesis import endings, percent, ratios, subset

# By response, convention, mechanism and kind of web: a row of scores for each strength.
Trials = dict[tuple[str, str, str, str], Array]
EATEN, OUTCOMPETED, STARVES, FIRST = FAILURES = (
    "Prey is eaten",
    "Prey is outcompeted",
    "Predator starves",
    "First comer wins",
)
COEXIST = "Both invade"
SAMPLED: dict[str, Any] = {"own": True, "atol": 3.5}  # a web near a boundary may fall either way


def repaired(trials: Trials, mechanism: str, failure: str, top: int | None = None) -> Array:
    """Percent repaired at some strength: a row for each response, generous and then strict."""
    found = [v for k, v in trials.items() if k[2:] == (mechanism, failure)]
    need(
        all(v.shape[1] >= 10 for v in found), f"fewer than ten webs in which the {failure.lower()}"
    )
    return np.reshape([percent((v[:top] == 1).any(axis=0))[0] for v in found], (2, 2))


def table(trials: Trials, mechanism: str, top: int | None = None) -> dict[str, Any]:
    settings = dict.fromkeys(f"{response}, {way.lower()}" for response, way, *_ in trials)
    shares = {f: repaired(trials, mechanism, f, top).ravel() for f in FAILURES}
    return {"Setting": list(settings), **shares}


def span(values: Any) -> str:
    low, high = (f"{value:.0f}%" for value in (np.min(values), np.max(values)))
    return low if low == high else f"{low} to {high}"


@claim(
    "Y10",
    "Four ways to fail",
    "Four ratios decide how the module fails, and it fails in most webs.",
    **SAMPLED,
)
def ratios_decide_the_failure(sample: dict[str, Array], kinds: dict[str, Any]) -> Finding:
    rho, E, G, k = ratios(sample).values()
    prey, predator = 1 - rho > G * E * (1 - 1 / (rho * k)), G * (1 - 1 / k) > 1 - rho
    rules = [prey & predator, prey, ~predator, rho < 1]
    expected = np.select(rules, [COEXIST, STARVES, FIRST, EATEN], OUTCOMPETED)
    decided = kinds["Type I"] != "Undecided"
    wrong = (expected != kinds["Type I"])[decided].sum()
    shares = {
        response: {kind: percent(found == kind)[0] for kind in (COEXIST, *FAILURES, "Undecided")}
        for response, found in kinds.items()
    }
    return Finding(
        {"Webs (%)": shares, "The rule is right": wrong == 0},
        holds=wrong == 0 and all(row[COEXIST] < 50 for row in shares.values()),
        says=f"The two inequalities disagree with the runs in {wrong} of {decided.sum():,} type I "
        f"webs. Both consumers invade in {shares['Type I'][COEXIST]:.0f}%.",
    )


@claim(
    "Y23",
    "Four ways to fail",
    "With turnover, a lone predator usually loses its resource, and leaves nobody to invade.",
    **SAMPLED,
)
def turnover_leaves_no_resident(web: fw.Model, sample: dict[str, Array]) -> Finding:
    dials, some = [0.05, 0.25, 0.5, 1.0], subset(sample, slice(100))
    ends = [endings(web.replace(turnover=z), some, prey=0, predator=1) for z in dials]
    lost = [percent([end.survivors == ("S",) for end in row])[0] for row in ends]
    return Finding(
        {"Only the second pool is left": {"Strength": dials, "Webs (%)": lost}},
        holds=min(lost[1:]) > 50,
        says=f"From a quarter of full strength upwards, this happens in {span(lost[1:])} of webs.",
        note="Shchekinova and colleagues study turnover with both consumers present.",
    )


@claim(
    "Y11",
    "Repairs",
    "In our random webs, which can feed either consumer alone, partitioning repairs some failures "
    "of every kind under both conventions. Diet, switching and stunning each miss a kind.",
    weight="main",
    **SAMPLED,
)
def partitioning_repairs_all_four(trials: Trials) -> Finding:
    mechanisms = dict.fromkeys(key[2] for key in trials)
    shares = {m: np.array([repaired(trials, m, f) for f in FAILURES]) for m in mechanisms}
    ours = shares.pop("Partitioning")
    half = np.array([repaired(trials, "Partitioning", f, top=2) for f in FAILURES])
    undecided = percent(np.isnan(np.hstack(list(trials.values()))))[0]
    blind = {name: share.max(axis=(1, 2)).min() for name, share in shares.items()}
    return Finding(
        {
            "Repaired by partitioning (%)": table(trials, "Partitioning"),
            "With the dial at one half or less (%)": table(trials, "Partitioning", top=2),
            "The others, in their worst failure and best setting (%)": blind,
            "Trials left undecided, of all mechanisms (%)": undecided,
        },
        holds=ours.min() > 10 and half.min() > 0 and max(blind.values()) < 5,
        says=f"It repairs {span(ours)} of each failure. Each of the other three has a failure "
        f"of which it repairs {span(list(blind.values()))}.",
        note="Full partitioning leaves no shared food, so we also stop the dial at one half.",
    )


@claim(
    "Y12",
    "Repairs",
    "A choosy predator spares a prey that it would have eaten, and never one that it outcompetes. "
    "Choice helps the predator to invade only if it earns a bonus.",
    weight="main",
    **SAMPLED,
)
def choice_spares_the_prey(trials: Trials) -> Finding:
    choosy = ("Adaptive diet", "Switching")
    eaten, outcompeted, *predator = (
        np.array([repaired(trials, mechanism, failure) for mechanism in choosy])
        for failure in FAILURES
    )
    generous, strict = np.moveaxis(np.array(predator), -1, 0)
    return Finding(
        {f"Repaired by {name.lower()} (%)": table(trials, name) for name in choosy},
        holds=eaten.min() > 5 and outcompeted.max() == strict.max() == 0 < generous.max(),
        says=f"Diet and switching save {span(eaten)} of eaten prey and {span(outcompeted)} of "
        f"outcompeted prey. Where the predator cannot invade they repair {span(generous)} with "
        f"the bonus, and {span(strict)} without.",
    )


@claim(
    "Y13",
    "Repairs",
    "Stunning helps only the prey to invade. It saves an outcompeted prey only if stunned resource "
    "is easier to catch.",
    weight="main",
    **SAMPLED,
)
def stunning_feeds_the_prey(trials: Trials) -> Finding:
    eaten, outcompeted, *predator = (repaired(trials, "Stunning", f) for f in FAILURES)
    generous, strict = outcompeted.T
    return Finding(
        {"Repaired by stunning (%)": table(trials, "Stunning")},
        holds=np.max(predator) == 0 and strict.max() < 5 and min(*generous, eaten.min()) > 0,
        says=f"Stunning saves {span(generous)} of outcompeted prey if stunned food is easier to "
        f"catch, and {span(strict)} if not. Where the predator cannot invade, it repairs "
        f"{span(predator)}.",
    )


@claim(
    "Y14",
    "Repairs",
    "A choosy predator can break a web that worked. In our random webs, partitioning and stunning "
    "seldom do.",
    **SAMPLED,
)
def mechanisms_can_do_harm(trials: Trials) -> Finding:
    broken: dict[str, dict[str, float]] = {}
    for (response, way, mechanism, kind), scores in trials.items():
        if kind == COEXIST:
            need(scores.shape[1] >= 10, "fewer than ten webs in which both consumers invade")
            harm = percent((scores == 0).any(axis=0))[0]
            broken.setdefault(mechanism, {})[f"{response}, {way.lower()}"] = harm
    diet, switching, partitioning, stunning = (list(v.values()) for v in broken.values())
    return Finding(
        {"Working webs that fail at some strength (%)": broken},
        holds=max(partitioning + stunning) < min(diet + switching),
        says=f"Choice breaks {span(diet + switching)} of them, and "
        f"partitioning or stunning {span(partitioning + stunning)}.",
    )


@claim(
    "Y15",
    "Pairs",
    "An adaptive diet and partitioning together save webs that neither saves alone at that "
    "strength, and seldom undo each other.",
    weight="main",
    **SAMPLED,
)
def diet_and_partitioning_combine(
    best_pair: dict[tuple[str, str], tuple[Mask, Mask]],
) -> Finding:
    rows = {
        f"{response}, {way.lower()}": {
            **dict(zip(("Saved only by the pair", "95% from", "to"), percent(gained), strict=True)),
            "Saved by one, lost by the pair": percent(lost)[0],
        }
        for (response, way), (gained, lost) in best_pair.items()
    }
    need(all(len(gained) >= 10 for gained, _ in best_pair.values()), "fewer than ten webs fail")
    gained, _, _, lost = np.transpose([list(row.values()) for row in rows.values()])
    return Finding(
        {"Failing webs (%)": rows},
        holds=bool((gained > lost).all()) and lost.max() < 10,
        says=f"The pair saves {span(gained)} of failing webs where neither does alone. It loses "
        f"{span(lost)} that one of the two would have saved.",
    )


@claim(
    "Y17",
    "The papers' webs",
    "Which mechanisms work depends on the web in which they are tried.",
    own=True,
)
def the_web_decides(windows: dict[str, dict[str, Any]]) -> Finding:
    rich = {web: {m: str(row[-1]) for m, row in rows.items()} for web, rows in windows.items()}
    working = {web: [m for m, kind in row.items() if kind == COEXIST] for web, row in rich.items()}
    sets = {tuple(names) for names in working.values()}
    return Finding(
        {
            "At the richest K": {
                web: {"The module": row["None"], "Both invade with": ", ".join(working[web]) or "–"}
                for web, row in rich.items()
            }
        },
        holds=len(sets) > 1,
        says=f"At the richest K, the four webs have {len(sets)} different sets of mechanisms that "
        "let both consumers invade.",
    )
