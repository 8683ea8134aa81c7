"""Figure 8: an adaptive diet against a frozen one, and against other fixed diets."""

from typing import Any

import numpy as np

from foodweb.analysis.stability import Equilibrium
from foodweb.arrays import Array, Mask
from foodweb.papers.krivan import formulas
from foodweb.papers.krivan.experiments import Comparison, compare, outcome, undecided
from foodweb.reproduce import Finding, claim, need, untestable

from .common import densities, direct_meal_pays

NO_OMNIVORY = "there is no omnivory anywhere in Figure 8"


def leading_rates(model: Any) -> tuple[float, float]:
    """The largest real part of an eigenvalue at the outcome, with its diet frozen and adapting."""
    steady = outcome(model)
    need(steady.x.all() and 0 < model.diet(steady) < 1, "one of our examples has no omnivory")
    frozen = model.replace(u=float(model.diet(steady))).jacobian(steady.x)
    return np.linalg.eigvals(frozen).real.max(), steady.eigenvalues[0].real


def contradictions(web: Any, plane: dict[str, Array], cells: Mask) -> tuple[int, int]:
    """How many `cells` of Figure 8A go against a formula, and how many are too close to call."""
    if not cells.any():
        return 0, 0
    close = undecided(web, **{k: np.broadcast_to(v, cells.shape)[cells] for k, v in plane.items()})
    return int(cells.sum()) - close, close


@claim(
    "K21",
    "Fig. 8",
    "Omnivory is stable for more parameter values if the diet adapts than if it is frozen at its "
    "equilibrium value.",
    paper="The region of 8A lies inside that of 8B.",
    weight="main",
    rtol=2e-3,
)
def choice_enlarges_the_stable_set(web: Any, both: Comparison, plane: dict[str, Array]) -> Finding:
    direct_meal_pays(web)
    need(both.exists.any(), NO_OMNIVORY)
    frozen, adaptive = (
        [2 * 0.1 * (stable & (plane["K"] < top)).mean() for top in (1, 2)]
        for stable in (both.frozen, both.adaptive)
    )
    times = f", {adaptive[1] / frozen[1]:.3g} times as much" if frozen[1] else ""
    return Finding(
        {"Stable area": {"K up to": [1, 2], "Frozen": frozen, "Adaptive": adaptive}},
        holds=frozen[1] < adaptive[1] and not (both.frozen & ~both.adaptive).any(),
        says=f"The stable area is {frozen[1]:.2g} frozen and {adaptive[1]:.2g} adapting{times}.",
        note="The ratio depends on the window, which is ours. For other fixed diets see claim K31.",
    )


@claim(
    "K23",
    "Abstract; Discussion",
    "Adaptive predation stabilises coexistence when productivity is high enough.",
    paper="Derived for the second model, with the prey as the better competitor and "
    "e_{13} > e_{12} e_{23}.",
    weight="main",
)
def choice_stabilises_rich_habitats(web: Any) -> Finding:
    direct_meal_pays(web)
    prey, predator, bound = formulas.levels(web, K=1000.0)
    need(prey < predator < bound, "condition (15) fails even at K = 1000")
    rich = compare(web, K=np.geomspace(10, 1000, 50))
    only = rich.adaptive & ~rich.frozen
    need(rich.exists[-1], "there is no omnivory even at K = 1000")
    frozen, adaptive = leading_rates(web.replace(K=1000.0))
    return Finding(
        {
            "Largest real part of an eigenvalue, at K = 1000": {
                "Frozen": [frozen],
                "Adaptive": [adaptive],
            },
            "Habitats stable only with choice": only.sum(),
        },
        holds=only[-1],
        says=f"Omnivory is stable with choice, and not without, in {only.sum()} of 50 habitats "
        "from K = 10 to 1000.",
        note="In the first model the effect can go either way: see claim K32.",
    )


@claim(
    "K20",
    "Before Fig. 8",
    "Freezing the diet at its equilibrium value leaves the omnivorous equilibrium in place.",
    paper="The two equilibria coincide.",
)
def freezing_keeps_the_equilibrium(web: Any, omnivory: Equilibrium, frozen: Any) -> Finding:
    need(omnivory.x.all() and 0 < frozen.u < 1, "there is no omnivory at this K")
    printed = formulas.e16(web)[3]
    need(0 < printed < 1, "the paper's formula gives no mixed diet at this K")
    states = [steady.x for steady in web.replace(u=printed).equilibria(web.species)]
    still = min(states, key=lambda x: np.abs(x - omnivory.x).max(), default=np.full(3, np.nan))
    same = np.allclose(still, omnivory.x)
    return Finding(
        {"Equilibrium": densities(web, {"Adaptive": omnivory.x, "Frozen": still})},
        holds=same,
        says=f"With u fixed at the paper's value, {printed:.3g}, the equilibrium "
        f"{'is the same' if same else 'moves'}.",
    )


@claim(
    "K29",
    "Appendix C",
    "With a frozen diet, omnivory is stable only if the predator's R^* lies in a narrow range.",
    paper="The last inequality of Appendix C.",
)
def frozen_band(web: Any, both: Comparison, plane: dict[str, Array]) -> Finding:
    direct_meal_pays(web)
    need(both.exists.any(), NO_OMNIVORY)
    prey, predator, bound = formulas.levels(web, **plane)
    band = (np.maximum(prey, formulas.frozen_bound(web, **plane)) < predator) & (predator < bound)
    wrong, close = contradictions(web, plane, band != both.frozen)
    ends = {"From": [formulas.frozen_bound(web)], "To": [formulas.levels(web)[2]]}
    return Finding(
        {"The range in 7A": ends, "Cells wrong": wrong, "Too close to call": close},
        holds=wrong == 0,
        says=f"The range agrees with the eigenvalues in all but {wrong} of {band.size:,} cells."
        if wrong
        else "The range agrees with the eigenvalues in every cell that they can decide.",
    )


protists = untestable(
    "K26",
    "Discussion",
    "The models agree with the experiments on protists.",
    paper="The prey won in poor cultures, and both species persisted in richer ones.",
    reason="The order of outcomes matches (claims K6 and K14). But the paper gives no data to fit, "
    "and notes that the share of hunters was not reported.",
)


@claim(
    "K22",
    "An addition to Appendix C",
    "With a frozen diet and e_{13} > e_{12} e_{23}, the sign of a_0 alone decides stability.",
    own=True,
    fixed="it concerns the printed formulas",
    rtol=1e-3,
)
def a0_decides(web: Any, both: Comparison, plane: dict[str, Array]) -> Finding:
    direct_meal_pays(web)
    need(both.exists.any(), NO_OMNIVORY)
    a0, a1, a2 = formulas.routh_hurwitz(web, both.x, **plane, u=both.u)
    largest = (a0[both.exists] / (a1 * a2)[both.exists]).max()
    wrong, _ = contradictions(web, plane, both.exists & ((a0 > 0) != both.frozen))
    return Finding(
        {"Largest a_0/(a_1 a_2)": largest},
        holds=largest < 1 and wrong == 0,
        says=f"In Figure 8, a_0 never exceeds {largest:.2g} of a_1 a_2.",
    )


@claim(
    "K31",
    "Beside Fig. 8",
    "A predator fixed on heavy hunting also coexists stably in the habitats of our Figure 8B, "
    "which end at K = 2, but there an individual would gain by grazing.",
    own=True,
    rtol=2e-3,
)
def heavy_hunting_is_stable_too(
    web: Any, coarse: dict[str, Array], region: Mask, shares: dict[float, float]
) -> Finding:
    need(region.any(), NO_OMNIVORY)
    rows, columns = np.nonzero(region)
    habitats = {"K": coarse["K"][columns], "m3": coarse["m3"][rows]}
    states = web.replace(u=0.9).stable_state(web.species, **habitats)
    gains = [
        web.replace(K=K, m3=m3).advantage(x, 0.9) < 0
        for K, m3, x in zip(*habitats.values(), states, strict=True)
        if np.isfinite(x).all()
    ]
    need(gains, "a diet of 0.9 is stable in none of those habitats")
    diets = [0.5, 0.8, 0.9]
    return Finding(
        {
            "Stable coexistence": {"Fixed u": diets, "Share": [shares[u] for u in diets]},
            "Share at u = 0.9 in which grazing pays more": np.mean(gains),
        },
        holds=shares[0.9] > 0.9 and np.mean(gains) > 0.9,
        says=f"With u = 0.9 coexistence is stable in {shares[0.9]:.0%} of them, and in "
        f"{np.mean(gains):.0%} of those grazing would pay more.",
    )


@claim(
    "K32",
    "Beside Figs 5 and 8",
    "Choice can stabilise or destabilise the first model. It can also destabilise the second, if "
    "e_{13} < e_{12} e_{23}.",
    own=True,
)
def choice_can_go_either_way(web: Any, pair: Any, planes: dict[str, Any]) -> Finding:
    examples = {
        "First model, K_2 = 14": pair.replace(K2=14.0),
        "Figure 5C": planes["C"],
        "Second model, e_{12} = e_{23} = 0.5, m_3 = 0.2, K = 10": web.replace(
            e12=0.5, e23=0.5, m3=0.2, K=10.0, m2=0.02
        ),
    }
    frozen, adaptive = np.transpose([leading_rates(model) for model in examples.values()])
    helps, hurts = (frozen > 0) & (adaptive < 0), (frozen < 0) & (adaptive > 0)
    table = {"Example": list(examples), "Frozen": frozen, "Adaptive": adaptive}
    return Finding(
        {"Largest real part of an eigenvalue": table},
        holds=helps[0] and hurts[1:].all(),
        says=f"Choice stabilises {helps.sum()} of our three examples and destabilises "
        f"{hurts.sum()}.",
    )
