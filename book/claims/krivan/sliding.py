"""Figure 7: the second model's orbits and equilibria under an all-or-nothing diet."""

from typing import Any

import numpy as np
from scipy.integrate import simpson

from foodweb.analysis.stability import Equilibrium
from foodweb.arrays import Array
from foodweb.papers.krivan import Competition, Switching, formulas
from foodweb.papers.krivan.experiments import compare, outcome
from foodweb.reproduce import Finding, claim, need

from .common import densities, direct_meal_pays

Starts = tuple[list[float], ...]


def random_ends(model: Any, seed: int, until: float) -> Array:
    origins = np.random.default_rng(seed).uniform(0.01, [0.7, 0.7, 0.2], (10, 3))
    return np.array([model.simulate(x0, [0, until]).x[-1] for x0 in origins])


@claim(
    "K16",
    "Eq. 15",
    "If the prey is the better competitor and the habitat is rich enough, there is an omnivorous "
    "equilibrium, and it lies where orbits slide.",
    paper="Condition (15), with formulas for E^{(16)} and its diet.",
)
def omnivory_exists(web: Any, points: int) -> Finding:
    grid = {"K": np.geomspace(0.11, 11, points), "m3": np.geomspace(0.0031, 0.31, points)[:, None]}
    found = compare(web, **grid)
    prey, predator, bound = formulas.levels(web, **grid)
    condition = (prey < predator) & (predator < bound)
    need(condition.any(), "condition (15) holds nowhere on our grid")
    *x, u = np.broadcast_arrays(*formulas.e16(web, **grid))
    same = np.isclose([*found.x, found.u], [*x, u]).all(axis=0)
    slides = found.x[2] > np.max(formulas.sliding_floor(web, found.x[1], **grid), axis=0)
    wrong = np.count_nonzero((condition != found.exists) | (condition & ~(same & slides)))
    steady = outcome(web)
    return Finding(
        {
            "Equilibrium": densities(web, {"Figure 7A": steady.x}),
            "Its diet": web.diet(steady),
            "Habitats that disagree": wrong,
        },
        holds=wrong == 0,
        says=f"The condition and formulas are right in {condition.size - wrong:,} of "
        f"{condition.size:,} habitats.",
    )


@claim(
    "K17",
    "After Eq. 16",
    "In the second model, the omnivorous equilibrium is stable whenever it exists and the diet "
    "adapts.",
    paper="Under (15), assuming e_{13} > e_{12} e_{23}.",
)
def omnivory_is_stable(web: Any) -> Finding:
    direct_meal_pays(web)
    found = compare(web, K=np.geomspace(0.1, 1000, 30), m3=np.linspace(0.001, 0.1, 31)[:, None])
    need(found.exists.any(), "there is no omnivory anywhere on our grid")
    cases, stable = found.exists.sum(), found.adaptive.sum()
    return Finding(
        {"Eigenvalues in 7A": outcome(web).eigenvalues.real, "Habitats": cases, "Stable": stable},
        holds=cases == stable,
        says=f"It is stable in {stable} of the {cases} habitats where it exists, up to K = 1000.",
        note="The assumption matters: see claim K32.",
    )


@claim(
    "K18",
    "Fig. 7A-C",
    "As the habitat gets poorer, orbits end in omnivory, in a food chain, or without the predator.",
    paper="They converge to E^{(16)}, to E^{(13)} and to the prey's equilibrium.",
    atol=1e-6,
)
def three_endings(web: Any, habitats: dict[str, float], seed: int) -> Finding:
    ends, kinds, arrived = {}, [], 0
    for k in "ABC":
        model = web.replace(K=habitats[k])
        prey, predator, bound = formulas.levels(model)
        case = "A" if predator < bound else "B" if formulas.e13(model)[2] > 0 else "C"
        need(prey < min(predator, bound) and case == k, f"panel {k} is not the paper's case here")
        steady, last = outcome(model), random_ends(model, seed, 6000)
        ends[k] = last.mean(axis=0).round(8)
        smoothed = model.simulate(last[0], [0]).eps > 0
        arrived += (np.abs(last - steady.x).max(axis=1) < (1e-3 if smoothed else 1e-6)).sum()
        kinds.append((np.count_nonzero(steady.x), 0 < model.diet(steady) < 1))
    return Finding(
        {"Mean end of 10 random starts": densities(web, ends)},
        holds=arrived == 30 and kinds == [(3, True), (3, False), (2, False)],
        says=f"Of 30 random starts, {arrived} end at the equilibrium of their habitat.",
    )


@claim(
    "K28",
    "Appendix B",
    "Orbits slide along the switching plane while the predator's density is above two lines, and "
    "meanwhile follow Eq. 16.",
    paper="Sliding needs y > y^0(x) and y > y^1(x).",
    rtol=1e-3,
)
def sliding_follows_eq_16(web: Any, starts: Starts, gaps: list[float]) -> Finding:
    rows: list[list[float]] = []
    right = []
    for model in (web.replace(K=0.5), web.replace(m2=2 * web.m2, m3=web.m3 / 2)):
        x0 = starts[0] if not rows else [0.3, 0.3 * web.e13 * web.lam1 / (web.e23 * web.lam2), 0.4]
        phases = model.simulate(x0, [0, 600]).phases
        need(phases, "the sliding solver does not suit the edited equations")
        spells = [
            (a, b) for (a, where), (b, _) in zip(phases, phases[1:], strict=False) if where == "M"
        ]
        if spells:
            t = np.linspace(*spells[0], 801)
            _, x, y = model.simulate(x0, np.union1d(0, t)).x[-len(t) :].T
            margin = y - np.max(formulas.sliding_floor(model, x), axis=0)
            rates = formulas.sliding_growth(model, x, y)
            change = np.log(x[-1] / x[0]), simpson(rates, x=t)
            resolved = np.isclose(simpson(rates[::2], x=t[::2]), change[1], rtol=1e-5)
            need(resolved, "the sliding motion is too stiff for us to integrate Eq. 16 along it")
            on_edge = (margin[:-1] > 0).all() and abs(margin[-1]) < 1e-7
            right.append(on_edge and np.isclose(*change, rtol=1e-4))
            rows.append([*spells[0], *change])
    need(rows, "neither of our orbits slides and then leaves the plane")
    headings = ("From t", "To t", "Change in log x", "By Eq. 16")
    return Finding(
        {
            "Spells of sliding": dict(zip(headings, zip(*rows, strict=True), strict=False)),
            "Gap at ε = 10^{-6}": gaps[-1],
        },
        holds=all(right),
        says=f"In {sum(right)} of {len(right)} spells of sliding, the orbit follows Eq. 16 and "
        "leaves the plane on one of the two lines.",
    )


@claim(
    "K19",
    "Fig. 7D",
    "In the poorest habitat shown, K = 0.2, the prey persists and the predator is lost.",
    paper="An equilibrium with resource and prey, at which u = 0.",
)
def prey_wins_in_7d(web: Any, fading: dict[float, Array]) -> Finding:
    webs = {K: web.replace(K=K) for K in fading}
    need(formulas.levels(web)[0] < 0.23, "the prey's R^* is well above the K of Figure 7D")
    prey, _, bound = formulas.levels(webs[0.23])
    need(bound < prey, "Figures 7D and 7D′ are not both the paper's case (d) here")
    states = {K: outcome(model).x for K, model in webs.items()}
    wins = {K: x[1] > 0 and x[2] == 0 and webs[K].diet(x) == 0 for K, x in states.items()}
    return Finding(
        {
            "Equilibrium": densities(web, {f"K = {K}": x for K, x in states.items()}),
            "Simulated at K = 0.2": {"t": [1e3, 1e4, 1e5], "Prey": fading[0.2][60::20]},
        },
        holds=wins[0.2],
        corrected=wins[0.23],
        says=f"The prey's equilibrium is {states[0.2][1]:.2g} at K = 0.2, and "
        f"{states[0.23][1]:.2g} at K = 0.23.",
        note="The prey persists only if K exceeds its R^*. A slightly larger K gives the picture "
        "that the caption describes.",
    )


@claim(
    "K24",
    "End of the section on the second model",
    "If the predator is the better competitor, the adaptive model has two alternative equilibria.",
    paper="The predator alone with the resource, and the food chain E^{(13)}.",
    atol=1e-6,
)
def two_alternative_states(superior: Any, on_chain: Equilibrium, seed: int) -> Finding:
    need(on_chain.x.all(), "not even a predator that must hunt forms a food chain")
    chains, kept = 0, 0
    for model in (superior.replace(K=K) for K in superior.K * np.geomspace(0.1, 1000, 25)):
        for chain in model.replace(u=1.0).equilibria(model.species):
            chains, kept = chains + 1, kept + (model.diet(chain) == 1)
    grazing, hunting = superior.payoffs(on_chain.x, 1.0)
    end = random_ends(superior, seed, 2000).mean(axis=0).round(8)
    return Finding(
        {
            "States": densities(superior, {"E^{(13)}": on_chain.x, "End of 10 random starts": end}),
            "Gain from grazing at E^{(13)}": grazing - hunting,
            "Capacities with a food chain": chains,
            "Those at which hunting pays": kept,
        },
        holds=kept > 0,
        says=f"The food chain is an equilibrium of the adaptive model at {kept} of the {chains} "
        "carrying capacities that could support it.",
        note="We tried three readings: two stable states at once, one or the other according to K, "
        "and two equilibria whether stable or not. Each needs hunting to pay at E^{(13)}. It is an "
        "equilibrium only for a predator that is made to hunt.",
    )


@claim(
    "K25",
    "End of the section on the second model",
    "If the predator is the better competitor, the omnivorous equilibrium never attracts.",
    paper="E^{(16)} is never attractive.",
)
def omnivory_never_attracts(superior: Any) -> Finding:
    rows = []
    for model in (superior.replace(K=K) for K in superior.K * np.array([0.5, 1, 2, 10, 100])):
        *state, u = formulas.e16(model)
        if min(state) > 0:
            end = model.simulate(state, [0, 3000]).x[-1]
            rows.append([model.K, u, np.abs(end / state - 1).max()])
    need(rows, "the formula for E^{(16)} is not positive at any K that we tried")
    left = sum(distance > 0.01 for *_, distance in rows)
    headings = ("K", "Diet that it would need", "Relative distance at the end")
    return Finding(
        {"Started on it": dict(zip(headings, zip(*rows, strict=True), strict=False))},
        holds=left == len(rows),
        says=f"Started exactly on E^{{(16)}}, the web leaves it in {left} of {len(rows)} habitats.",
    )


@claim(
    "K30",
    "Eq. 6; the formula for E_2^{(10)}; Appendix C",
    "Three formulas follow from the models as printed.",
    paper="In Eq. 6, y′ ends in u. The predator's density in E_2^{(10)} is divided by e_{12}. The "
    "last term of a_0 has no r.",
    scan=True,
    fixed="it concerns the printed formulas",
)
def three_printed_formulas() -> Finding:
    one, two = Competition(), Switching(e13=0.2, m2=0.04, m3=0.02)
    gain, u = one.e * one.lam * 35 - one.m, one.diet([35, 10])
    alone = two.r * (two.e13 * two.K * two.lam1 - two.m3) / (two.K * two.lam1**2)
    three = Switching(r=2.0, K=0.52)
    state = outcome(three).x
    three = three.replace(u=three.diet(state))
    a0 = [formulas.routh_hurwitz(three, state, r=r)[0] for r in (1.0, three.r)]
    printed, mended = [gain * u, alone / two.e12, a0[0]], [gain * 10, alone / two.e13, a0[1]]
    true = [
        one.rhs(np.array([35.0, 10.0]))[1],
        outcome(two).x[2],
        -np.linalg.det(three.jacobian(state)),
    ]
    names = ["y′ at x = 35, y = 10", "y, with e_{13} = 0.2", "a_0, with r = 2"]
    wrong = np.count_nonzero(~np.isclose(printed, true, atol=0))
    return Finding(
        {"Examples": {"Quantity": names, "As printed": printed, "Mended": mended, "Model": true}},
        holds=wrong == 0,
        corrected=np.allclose(mended, true, atol=0),
        says=f"As printed, {wrong} of {len(names)} differ from the model.",
        note="Read y for u, e_{13} for e_{12}, and r/K for 1/K. The captions' values hide the last "
        "two, because they have equal efficiencies and r = 1.",
    )
