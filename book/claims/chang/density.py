"""Figures 3 and 4: total consumer density, and how it parts company with coexistence."""

import numpy as np

from foodweb.arrays import Array
from foodweb.papers import chang
from foodweb.reproduce import Chapter, Finding, claim, need

from .common import NO_COEXISTENCE, Map, Web, Webs, against, chosen, missing, seen, slope, tested


def changes(web: Web, predators: dict[str, Array]) -> Array:
    """Each step of total density as alpha goes from 0 to 1 (rows), while four species coexist."""
    alpha = np.linspace(0, 1, 201)[:, None]
    total = chang.total_density(web, alpha=alpha, c2=predators["c2"], m2=predators["m2"])
    return np.diff(total, axis=0)


@claim(
    "C13",
    "Fig. 3c; Eq. 5",
    "Weak intraguild predation raises total consumer density if the prey has the higher growth "
    "potential, and not otherwise.",
    paper="Eq. 5, derived for e_1 = e_2 and f = 1.",
    weight="main",
)
def growth_potential_decides_density(web: Web, raises: Map) -> Finding:
    values = web.parameters
    need(values["e1"] == values["e2"] and values["f"] == 1, "the rule assumes e_1 = e_2 and f = 1")
    c2, m2 = raises["c2"], raises["m2"]
    overlaps, cells, off = [0, 0.1, 0.2, 0.3, 0.4, 0.45], [], []
    for model in (web.replace(s=s) for s in overlaps):
        benefit = chang.raises_density(model, c2=c2, m2=m2)
        by_rule = c2 < chang.equal_potential(model, m2) - 1e-9
        cells.append(np.isfinite(benefit).sum())
        off.append(against({"benefit": benefit, "benefit_by_rule": by_rule}).sum())
    need(sum(cells), NO_COEXISTENCE)
    return Finding(
        {
            "Predators": {
                "s": overlaps,
                "That coexist with the prey": cells,
                "Against the rule": off,
            }
        },
        holds=not any(off),
        says=f"The rule is right in {sum(cells) - sum(off):,} of {sum(cells):,} cases, at six "
        "degrees of partitioning.",
        note="The paper's two assumptions are needed: see claim C26.",
    )


@claim(
    "C5",
    "Fig. 3a",
    "If the predator has the higher growth potential, intraguild predation always lowers total "
    "consumer density at the four-species equilibrium.",
    paper="A fall for c_2 = 1.3, m_2 = 1, and throughout the white part of Fig. 3c.",
)
def density_only_falls(web: Web, raises: Map, chapter: Chapter) -> Finding:
    predators = chosen(raises, raises["benefit_by_rule"] == 0, chapter)
    rises = (changes(web, predators) > 1e-10).any(axis=0) | (predators["benefit"] == 1)
    return Finding(
        {"Such predators tested": rises.size, "With a rise at some α up to 1": rises.sum()},
        holds=not rises.any(),
        says=f"With {(~rises).sum()} of {rises.size} such predators, the total never rises for α "
        "up to 1.",
        note="Once a resource is lost, the total can rise: see claim C24.",
    )


@claim(
    "C6",
    "Fig. 3b",
    "If the prey has the higher growth potential, total consumer density first rises with "
    "intraguild predation and then falls, unless coexistence ends first.",
    paper="A rise and a fall for c_2 = 0.7, m_2 = 1.5, and throughout the grey part of Fig. 3c. "
    "The curves are said to be cut short.",
)
def density_rises_and_then_falls(web: Web, raises: Map, chapter: Chapter) -> Finding:
    predators = chosen(raises, raises["benefit_by_rule"] == 1, chapter)
    steps, rises = changes(web, predators), predators["benefit"] == 1
    fallen = np.logical_or.accumulate(steps < -1e-10)
    again = (fallen & (steps > 1e-10)).any(axis=0)
    return Finding(
        {
            "Such predators tested": rises.size,
            "With the rise": rises.sum(),
            "With the fall too": fallen[-1].sum(),
            "With a second rise": again.sum(),
        },
        holds=rises.all() and not again.any() and seen(fallen.any(), raises),
        says=f"The total rises for {rises.sum()} of {rises.size} such predators, and goes on to "
        f"fall for {fallen[-1].sum()}.",
    )


@claim(
    "C7",
    "Section 3.2",
    "The curves of total density stop at a threshold of predation, where coexistence ends.",
    paper="Each curve of Fig. 3 is cut short at the edge of coexistence in Fig. 2.",
)
def curves_stop_where_a_species_is_lost(duo: Webs, overlaps: Array) -> Finding:
    rows = []
    for panel, web in duo.items():
        for s, end in zip(overlaps, chang.greatest_predation(web, s=overlaps), strict=True):
            need(np.isfinite(end), f"Fig. 3{panel} lacks a curve, as the species never coexist")
            beyond = chang.settled_state(web, s=s, alpha=end + 0.001)
            rows.append((panel, 1 - 2 * s, end, missing(web, beyond)))
    lost = [row[-1] for row in rows]
    return Finding(
        {
            "Ends of the curves": dict(
                zip(["Panel", "p", "α", "Lost just beyond"], zip(*rows, strict=True), strict=False)
            )
        },
        holds="none" not in lost,
        says=f"{len(lost) - lost.count('none')} of the {len(lost)} curves end with the loss of a "
        f"species, and in {lost.count('R_1')} it is the resource R_1.",
        note="We take coexistence to mean all four species, as the paper's methods do. The "
        "sentence itself speaks of the two consumers, a slip that we count once, in claim C4.",
    )


@claim(
    "C8",
    "Fig. 3a, b",
    "Resource partitioning weakens the effect of intraguild predation on total consumer density.",
    paper="The more partitioning, the flatter the curves.",
)
def partitioning_flattens_the_curves(duo: Webs) -> Finding:
    overlaps = np.array([0, 0.1, 0.2, 0.3])
    slopes = {
        f"Fig. 3{panel}": [slope(web.replace(s=s), 0) for s in overlaps]
        for panel, web in duo.items()
    }
    sizes = np.abs(list(slopes.values()))
    return Finding(
        {"First slope of the total against α": {"p": 1 - 2 * overlaps, **slopes}},
        holds=(np.diff(sizes) > 0).all(),
        says=f"The first slope steepens in {(np.diff(sizes) > 0).sum()} of {np.diff(sizes).size} "
        "steps from full partitioning down to 40%.",
    )


@claim(
    "C9",
    "Fig. 4",
    "Weak intraguild predation can ease coexistence without raising total density, and the "
    "reverse.",
    paper="The two criteria cut the plane into four regions.",
    weight="main",
)
def the_two_benefits_are_distinct(eases: Map, raises: Map) -> Finding:
    cells = (tested(eases) & tested(raises)).sum()
    effects = [(1, 0), (0, 0), (0, 1), (1, 1)]
    sizes = [((eases["benefit"] == e) & (raises["benefit"] == r)).sum() for e, r in effects]
    names = ["1. Easier coexistence only", "2. Neither", "3. Higher density only", "4. Both"]
    return Finding(
        {"Regions of Fig. 4": {"Benefit": names, "Predators": sizes}},
        holds=seen(sizes[0] > 0 and sizes[2] > 0, eases),
        says=f"Of {cells} predators, {sizes[0]} bring easier coexistence alone and {sizes[2]} "
        "higher density alone.",
    )


@claim(
    "C19",
    "Section 3.3; Fig. 4",
    "Where intraguild predation only hinders coexistence (regions 2 and 3), the predator is the "
    "better competitor.",
    paper="Section 3.3, in agreement with the abstract and Fig. 2.",
)
def the_predator_leads_in_regions_2_and_3(web: Web, eases: Map) -> Finding:
    # With one diet and no predation, the better competitor is the one that is left.
    c2, m2 = eases["c2"], eases["m2"]
    left = chang.settled_state(web, alpha=0, s=0.5, c2=c2, m2=m2)[eases["benefit"] == 0]
    prey, predator = (((left[:, i] > 0) & (left[:, j] == 0)).sum() for i, j in ((2, 3), (3, 2)))
    need(prey + predator, "no contest in regions 2 and 3 ends with one consumer at equilibrium")
    return Finding(
        {
            "Contests with one diet and no predation": len(left),
            "Won by the predator": predator,
            "Won by the prey": prey,
        },
        holds=prey == 0,
        says=f"In pure competition the predator wins {predator} of these {len(left)} contests, "
        f"and the prey wins {prey}.",
        note="The caption of Fig. 4 calls this predator the weaker competitor. The rest of the "
        "paper has it right.",
    )
