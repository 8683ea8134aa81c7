"""Figures 4 to 6: the first model with an adaptive diet, and enrichment in both models."""

from typing import Any

import numpy as np

from foodweb.analysis.simulation import Trajectory
from foodweb.arrays import Array
from foodweb.papers.krivan import formulas
from foodweb.papers.krivan.experiments import cycle, outcome, stages
from foodweb.reproduce import Finding, claim, need

from .common import Gradients, ladder, sequence


def has_omnivory(p: Any) -> None:
    need(p.m / (p.e * p.lam) < p.K1, "the prey alone cannot support a hunter")
    need(p.alpha * p.beta < 1, "competition is too strong for the paper's cases, with αβ above 1")


@claim(
    "K7",
    "Fig. 4, Eq. 5",
    "No individual can do better than the diet of Eq. 5, which rises with both densities.",
    paper="Eq. 5 is the evolutionarily stable strategy.",
)
def printed_diet_is_unbeaten(pair: Any, grid: list[Array], best: Array) -> Finding:
    printed = formulas.best_diet(pair, *grid)
    wrong = np.count_nonzero(np.abs(printed - best) > 1e-9)
    rises = all((np.diff(best, axis=k) >= -1e-12).all() for k in (0, 1))
    return Finding(
        {"u at x = 30, y = 10": pair.diet([30, 10]), "States that disagree": wrong},
        holds=wrong == 0 and rises,
        says=f"Eq. 5 gives the diet that we derive from the payoffs in {best.size - wrong:,} of "
        f"{best.size:,} states.",
    )


@claim(
    "K8",
    "Fig. 5",
    "With an adaptive diet, enrichment leads from a food chain through omnivory to competition, "
    "and then the prey is lost. The two species have one equilibrium at a time.",
    paper="The changes come at the two ends of range (7), and at K_2 = K_1/α.",
)
def three_webs_in_turn(pair: Any) -> Finding:
    has_omnivory(pair)
    printed = [*formulas.mixed_range(pair), pair.K1 / pair.alpha]
    span = printed[0] / 10, printed[-1] * 10
    found, edges = stages(pair, "K2", span)
    webs = (pair.replace(K2=K2) for K2 in np.geomspace(*span, 30))
    most = max(len(model.equilibria(pair.species)) for model in webs)
    order = [stage.replace(", unstable", "") for stage in found]  # E6 may be either
    changes = [edge for edge, old, new in zip(edges, order, order[1:], strict=False) if old != new]
    return Finding(
        {"Enrichment": ladder(found, edges, "K_2", span[0]), "Most equilibria at once": most},
        holds=[*dict.fromkeys(order)]
        == ["x+y (hunting)", "x+y (mixed)", "x+y (grazing)", "y (grazing)"]
        and len(changes) == 3
        and np.allclose(changes, printed)
        and most == 1,
        says=f"As K_2 rises we find: {sequence(found)}.",
        note="The formulas put the changes at {:.4g}, {:.4g} and {:.4g}.".format(*printed),
    )


@claim(
    "K9",
    "After Fig. 6A",
    "If the prey alone cannot support a hunter, the two can coexist only as competitors.",
    paper="For K_1 < m/(eλ), only E^{(2)} is left.",
)
def poor_prey_are_not_hunted(pair: Any) -> Finding:
    need(pair.alpha * pair.beta < 1, "the species cannot coexist even as competitors")
    poor = pair.replace(K1=2 / 3 * pair.m / (pair.e * pair.lam))
    span = poor.K1 * poor.beta / 10, 10 * poor.K1 / poor.alpha
    found, edges = stages(poor, "K2", span)
    shared = [stage for stage in found if "+" in stage]
    return Finding(
        {"K_1": poor.K1, "Enrichment": ladder(found, edges, "K_2", span[0])},
        holds=shared == ["x+y (grazing)"],
        says=f"With K_1 = {poor.K1:.3g}, a rising K_2 gives: {sequence(found)}.",
    )


@claim(
    "K10",
    "Before Eq. 8; Fig. 5",
    "The cases of Figure 5 concern species that would coexist without predation.",
    paper="Assumed for these cases: α < K_1/K_2 and β < K_2/K_1.",
)
def coexist_without_predation(planes: dict[str, Any]) -> Finding:
    for model in planes.values():
        has_omnivory(model)
    rivals = [outcome(model.replace(u=0.0)).x.all() for model in planes.values()]
    weaker = [v.alpha * v.beta < 1 and v.alpha < v.K1 / v.K2 for v in planes.values()]
    ratios = [model.K2 / model.K1 for model in planes.values()]
    return Finding(
        {"Panels": {"Panel": list(planes), "K_2/K_1": ratios, "Coexist at u = 0": rivals}},
        holds=all(rivals),
        corrected=all(weaker) and all(outcome(model).x.all() for model in planes.values()),
        says=f"Without predation the species coexist in {sum(rivals)} of the 4 panels.",
        note="Elsewhere the predator survives only because it hunts. The weaker assumptions "
        "αβ < 1 and α < K_1/K_2 cover all four panels, and no conclusion changes.",
    )


@claim(
    "K11",
    "After Eq. 7",
    "The equilibrium with a mixed diet is stable when the prey's isocline slopes down, as it does "
    "for small α.",
    paper="(e K_2 λ + r_2 β)(K_1 λ − α r_1) + r_1 r_2 > 0.",
)
def isocline_decides_stability(planes: dict[str, Any]) -> Finding:
    model = planes["C"]
    found, edges = stages(model, "alpha", (0.01, model.alpha))
    need(
        found[:2] == ["x+y (mixed)", "x+y (mixed, unstable)"],
        "the omnivory of Figure 5C does not turn unstable as α rises",
    )
    before, after = formulas.isocline_criterion(model, alpha=edges[0] * np.array([0.9999, 1.0001]))
    return Finding(
        {"α at the change": edges[0], "Criterion in 5C": formulas.isocline_criterion(model)},
        holds=before > 0 > after,
        says=f"Figure 5C turns unstable at α = {edges[0]:.3g}, where the criterion "
        f"{'changes' if before > 0 > after else 'does not change'} sign.",
    )


@claim(
    "K12",
    "Fig. 5C",
    "When the equilibrium with a mixed diet is unstable, a limit cycle surrounds it.",
    paper="Suggested by simulation.",
    rtol=1e-3,
)
def cycle_surrounds_it(planes: dict[str, Any], paths: dict[str, list[Trajectory]]) -> Finding:
    steady = outcome(planes["C"])
    need(steady.stability == "unstable", "the equilibrium of Figure 5C is stable")
    periods, loops = zip(*map(cycle, paths["C"]), strict=True)
    low, high = np.array([[x.min(axis=0), x.max(axis=0)] for x in loops]).swapaxes(0, 1)
    sizes = high - low
    table = {"Start": ["Inside", "Outside"], "Period": periods}
    return Finding(
        {"Cycle": table | {"Fewest prey": low[:, 0], "Most prey": high[:, 0]}},
        holds=((low < steady.x) & (steady.x < high)).all()
        and np.allclose(sizes[0], sizes[1], rtol=1e-3),
        says=f"Orbits from inside and outside end with periods of {periods[0]:.3g} and "
        f"{periods[1]:.3g}.",
    )


@claim(
    "K13",
    "Fig. 6A",
    "In the first model, the diet at equilibrium falls from 1 to 0 as K_2 rises.",
    paper="It follows the formula for u at E^{(6)}.",
)
def diet_follows_the_formula(pair: Any, gradients: Gradients) -> Finding:
    has_omnivory(pair)
    K2, u, _ = gradients["A"].values()
    low, high = formulas.mixed_range(pair)
    right = np.isclose(u, formulas.u6(pair, K2=np.clip(K2, low, high)))
    samples = low + (high - low) * np.array([0.09, 0.24, 0.54])
    webs = [pair.replace(K2=value) for value in samples]
    ends = [model.diet(model.simulate(1.1 * outcome(model).x, [0, 3000]).x[-1]) for model in webs]
    settled = np.array([outcome(model).stability == "stable" for model in webs])
    printed = formulas.u6(pair, K2=samples)
    return Finding(
        {"Diet": {"K_2": samples, "End of a simulation": ends, "Formula": printed}},
        holds=right.all() and np.isclose(ends, printed, atol=1e-4)[settled].all(),
        says=f"The formula matches the model at {right.sum()} of {right.size} capacities.",
    )


@claim(
    "K14",
    "Figs 6B, 7",
    "In the second model, enrichment leads from the prey alone through a food chain to omnivory.",
    paper="Cases (d), (c), (b) and (a), in that order.",
)
def enrichment_with_a_resource(web: Any, slow: Any) -> Finding:
    order = ["R+x (grazing)", "R+x (hunting)", "R+x+y (hunting)", "R+x+y (mixed)"]
    tables, right = {}, []
    for name, model in (("Figure 7", web), ("Figure 6B", slow)):
        prey, predator, bound = formulas.levels(model, K=1e4)
        need(prey < predator < bound, f"condition (15) fails at every K in {name}")
        K = prey * 1.001 ** np.arange(1, 20_000)
        bounds = formulas.levels(model, K=K)[2]
        cases = np.sum([bounds > prey, formulas.e13(model, K=K)[2] > 0, bounds > predator], axis=0)
        need(len(set(cases)) == 4, f"in {name} one case spans too little of K for us to resolve")
        found, edges = stages(model, "K", (prey / 2, 1e4))
        tables[name] = ladder(found, edges, "K", prey / 2)
        right.append([*dict.fromkeys(s.replace(", unstable", "") for s in found[1:])] == order)
    return Finding(
        tables,
        holds=all(right),
        says=f"As K rises in Figure 6B we find: {sequence(found[1:])}.",
    )


@claim(
    "K15",
    "Abstract; Fig. 6",
    "Under a perfectly adaptive diet, intraguild predation falls as productivity rises.",
    paper="In both models, with predation measured by u and productivity by K_2 or K.",
    weight="main",
)
def less_hunting_in_richer_habitats(pair: Any, gradients: Gradients) -> Finding:
    diets = [found["u"][found["predator"] > 0] for found in gradients.values()]
    need(all(u.size and np.ptp(u) > 0 for u in diets), "the diet never changes along a gradient")
    factors = [0.85, 1, 2, 4]
    webs = [pair.replace(K1=k * pair.K1, K2=k * pair.K2) for k in factors]
    poor, rich = ([u[k] for u in diets] for k in (0, -1))
    return Finding(
        {
            "Diet": {"Model": ["First", "Second"], "Poorest": poor, "Richest": rich},
            "With K_1 and K_2 both raised": {
                "Factor": factors,
                "u": [model.diet(outcome(model)) for model in webs],
            },
        },
        holds=all((np.diff(u) <= 1e-12).all() for u in diets),
        says=f"The share that hunts goes from {poor[0]:.2g} to {rich[0]:.2g} in the first model, "
        f"and from {poor[1]:.2g} to {rich[1]:.2g} in the second.",
        note="It is the share that falls. The prey's risk need not.",
    )
