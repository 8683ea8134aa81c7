"""Figure 2: the least partitioning that lets the four species coexist."""

from typing import Any

import numpy as np

from foodweb.arrays import Array
from foodweb.papers import chang
from foodweb.reproduce import Chapter, Finding, claim, need, untestable

from .common import Map, Web, Webs, against, chosen, helped, missing, tested

C17 = untestable(
    "C17",
    "Sections 2.2.3 and 4.2",
    "The parameters resemble ciliates feeding on bacteria, and no earlier model had intraguild "
    "predation raise total consumer density.",
    paper="Three sources are cited for the values; the novelty is to the authors' knowledge.",
    reason="These are statements about measurements and about the literature, which no run of "
    "the model can decide.",
)


def curves(web: Web, predators: dict[str, Array]) -> Array:
    """The least partitioning for alpha from 0 to 1 (rows); 2 stands for "none is enough"."""
    alpha = np.linspace(0, 1, 51)[:, None]
    least = chang.least_partitioning(web, alpha=alpha, c2=predators["c2"], m2=predators["m2"])
    return np.nan_to_num(least, nan=2)


@claim(
    "C1",
    "Fig. 2a",
    "If the predator is the better competitor, intraguild predation only raises the partitioning "
    "needed for coexistence.",
    paper="A steady rise for c_2 = 1.2, m_2 = 1, and throughout the white part of Fig. 2c.",
)
def predation_hinders_a_weak_prey(pair: Webs, eases: Map, chapter: Chapter) -> Finding:
    predators = chosen(eases, eases["benefit_by_rule"] == 0, chapter)
    falls = (np.diff(curves(pair["a"], predators), axis=0) < -1e-8).any(axis=0)
    falls |= predators["benefit"] == 1
    alpha = [0, 0.1, 0.2, 0.4]
    return Finding(
        {
            "Fig. 2a": {"α": alpha, "p_{min}": chang.least_partitioning(pair["a"], alpha=alpha)},
            "Such predators tested": falls.size,
            "With a fall at some α up to 1": falls.sum(),
        },
        holds=not falls.any(),
        says=f"With {(~falls).sum()} of {falls.size} such predators, the least partitioning never "
        "falls for α up to 1.",
    )


@claim(
    "C2",
    "Fig. 2b",
    "If the prey is the better competitor, the partitioning needed for coexistence first falls "
    "and then rises with intraguild predation.",
    paper="A fall and a rise for c_2 = 0.7, m_2 = 1.5, and throughout the grey part of Fig. 2c.",
)
def predation_helps_and_then_hinders(web: Web, eases: Map, chapter: Chapter) -> Finding:
    predators = chosen(eases, eases["benefit_by_rule"] == 1, chapter)
    least = curves(web, predators)
    turns = (predators["benefit"] == 1) & (least[-1] > least.min(axis=0))
    alpha = [0, 0.1, 0.18, 0.5]
    return Finding(
        {
            "Fig. 2b": {"α": alpha, "p_{min}": chang.least_partitioning(web, alpha=alpha)},
            "Such predators tested": turns.size,
            "With a fall and then a rise": turns.sum(),
        },
        holds=turns.all(),
        says=f"It falls and then rises for {turns.sum()} of {turns.size} such predators.",
    )


@claim(
    "C3",
    "Fig. 2c",
    "Weak intraguild predation eases coexistence if the prey is the better competitor, with the "
    "lower R^*, and not otherwise.",
    paper="The two cases meet where m_1/(e_1 c_1) = m_2/(e_2 c_2).",
    weight="main",
)
def r_star_decides_coexistence(eases: Map) -> Finding:
    cells, off = tested(eases).sum(), against(eases).sum()
    return Finding(
        {"Predators tested": cells, "Coexistence eased": helped(eases), "Against the rule": off},
        holds=off == 0,
        says=f"The rule is right for {cells - off} of {cells} predators.",
    )


@claim(
    "C4",
    "Fig. 2; Sections 3.1 and 3.2",
    "Where the four species cannot coexist, one consumer excludes the other.",
    paper="Fig. 2 marks everything to the right of coexistence as a win for the predator, and the "
    "text ends the curves of Fig. 3 where the two consumers cease to coexist.",
)
def a_consumer_is_excluded(pair: Webs, outcomes: dict[str, Any], eases: Map) -> Finding:
    alpha = np.array([0.05, 0.1, 0.25, 0.35, 0.45])
    lost, shares = {}, []
    for panel, web in pair.items():
        edge = chang.least_partitioning(web, alpha=alpha)
        need((edge > 1e-4).any(), f"coexistence has no edge in Fig. 2{panel}")
        below = chang.settled_state(web, alpha=alpha, s=np.nan_to_num(1 - edge) / 2 + 1e-5)
        lost[f"Fig. 2{panel}"] = [
            missing(web, x) if p > 1e-4 else "no edge" for p, x in zip(edge, below, strict=True)
        ]
        shares.append(np.isin(outcomes[panel].labels, ["R1+Z1+Z2", "R2+Z1+Z2"]).mean())
    two = chang.eases_coexistence(pair["b"], chang.BOTH_CONSUMERS, c2=eases["c2"], m2=eases["m2"])
    off = against({**eases, "benefit": two}).sum()
    return Finding(
        {
            "Species lost just below the least partitioning": {"α": alpha, **lost},
            "Share of the map with both consumers and one resource": {
                "Panel": list(lost),
                "Share": shares,
            },
            "Predators against the R^* rule if only the consumers must persist": off,
        },
        holds=not any(shares),
        corrected=np.isfinite(two).any() and off == 0,
        says=f"Both consumers persist on one resource in {shares[0]:.0%} of Fig. 2a and "
        f"{shares[1]:.0%} of Fig. 2b.",
        note="Coexistence ends when any of the four species is lost, and that is often a resource. "
        "The R^* rule stands if we ask only that both consumers persist.",
    )


@claim(
    "C21",
    "Appendix A",
    "Strong enough intraguild predation always ends the coexistence of the four species.",
    paper="A threshold in α must exist.",
)
def strong_predation_ends_coexistence(web: Web, eases: Map, chapter: Chapter) -> Finding:
    predators = chosen(eases, tested(eases), chapter)
    alpha = np.array([0, 1, 2, 3, 5, 10, 30, 100])
    least = chang.least_partitioning(
        web, alpha=alpha[:, None], c2=predators["c2"], m2=predators["m2"]
    )
    left = np.isfinite(least).sum(axis=1)
    return Finding(
        {"Predators that can coexist at some partitioning": {"α": alpha, "Predators": left}},
        holds=left[-1] == 0,
        says=f"Of {left[0]} predators, {left[-1]} can still coexist with the prey at α = 100.",
        note="The last threshold need not be the first: see claim C25.",
    )
