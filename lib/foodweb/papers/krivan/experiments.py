"""Measurements on the models: what the chapter compares with the paper's formulas."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq, minimize_scalar, newton

from ...analysis.simulation import Trajectory
from ...analysis.stability import Equilibrium, is_stable, signs
from ...arrays import Array, Mask, bisect
from ...errors import SolverError, unknown
from ...model import Model, attractors
from .choice import Chooser
from .steady import Diets

PURE = 1e-9  # a diet this near to 0 or 1 is not mixed
MOST_STAGES = 20
HALVINGS = 28  # these place the edge of a stage to seven digits, in a span of ten decades
CLEAR = 1e-4  # a relative step past an edge, beyond which rounding does not decide the outcome


def coexistence(model: Model, **values: ArrayLike) -> Mask:
    """Where an equilibrium with every species is stable, for arrays of parameter values."""
    nowhere = np.zeros(np.broadcast_shapes(*map(np.shape, values.values())), dtype=bool)
    return attractors(model, **values).get(model.species, nowhere)


def outcome(model: Model) -> Equilibrium:
    """The fullest equilibrium that no missing species can invade. It may be unstable."""
    for steady in reversed(model.equilibria(model.species) or model.equilibria()):
        if steady.stability != "unstable" or max(steady.invasion.values(), default=0) <= 0:
            return steady
    raise ValueError("every isolated equilibrium can be invaded")


def describe(model: Chooser) -> str:
    """The `outcome` in words, such as ``"x+y (mixed)"``. An absent predator is a rare invader."""
    steady = outcome(model)
    names = "+".join(name for name, density in zip(model.species, steady.x, strict=True) if density)
    u = model.diet(steady)
    diet = "grazing" if u < PURE else "hunting" if u > 1 - PURE else "mixed"
    return f"{names} ({diet}{', unstable' * (steady.stability == 'unstable')})"


def stages(model: Chooser, name: str, span: tuple[float, float]) -> tuple[list[str], list[float]]:
    """The outcomes met as a positive parameter rises over `span`, and the values between them.

    Each is found by bisection, so one is missed if it has the same outcome on both sides.
    """

    def stage(value: float) -> str:
        return describe(model.replace(**{name: value}))

    def has_ended(log: float) -> bool:
        try:
            return stage(np.exp(log)) != found[-1]
        except ValueError:  # where two equilibria meet, rounding can hide both
            return True

    low, high = span
    found, edges, last = [stage(low)], list[float](), stage(high)
    while found[-1] != last:
        if len(edges) == MOST_STAGES:
            raise SolverError(f"the outcome keeps changing near {name} = {low:.6g}")
        edges.append(float(np.exp(bisect(has_ended, np.log(low), np.log(high), HALVINGS)[1])))
        low = min(edges[-1] * (1 + CLEAR), high)
        found.append(stage(low))
    return found, edges


def tolerated(model: Chooser, species: str, u: Any) -> Any:
    """The alpha (for "x") or beta (for "y") at which that species just invades the other.

    Infinite where the other cannot live alone at the fixed diet u.
    """
    if species not in model.species:
        raise unknown("species", species, model.species)
    i, name = (0, "alpha") if species == "x" else (1, "beta")
    alone = np.eye(2)[1 - i]

    def limit(u: float) -> float:
        fixed = model._with(u=u)
        if not fixed.growth(1e-30 * alone)[1 - i] > 0:
            return np.inf
        resident = alone * np.exp(
            brentq(lambda z: fixed.growth(np.exp(z) * alone)[1 - i], -70, 70, xtol=1e-14)
        )
        invasion = lambda value: fixed._with(**{name: value}).growth(resident)[i]  # noqa: E731
        free, crowded = invasion(0.0), invasion(1.0)
        if free == crowded:
            return np.copysign(np.inf, free)
        guess = free / (free - crowded)
        return (
            guess
            if abs(invasion(guess)) < 1e-9 * (abs(free) + abs(crowded))
            else newton(invasion, guess)
        )

    return np.vectorize(limit, otypes=[float])(u)[()]


def hardest_diet(model: Chooser) -> tuple[float, float]:
    """The fixed diet under which the prey tolerates least competition, and that alpha."""
    diets = np.linspace(0, 1, 21)
    k = tolerated(model, "x", diets).argmin()
    with np.errstate(invalid="ignore"):
        best = minimize_scalar(
            lambda u: tolerated(model, "x", u),
            bounds=(diets[max(k - 1, 0)], diets[min(k + 1, 20)]),
            options={"xatol": 1e-9},
        )
    return float(best.x), float(best.fun)


def shape_changes(model: Chooser) -> tuple[float, float]:
    """The K2 at which a little hunting starts to hurt the prey, and at which some diet kills it.

    Each is NaN if that does not happen between 1e-4 and 1e4.
    """

    def slope(K2: float) -> float:
        return np.diff(tolerated(model.replace(K2=K2), "x", [0, 1e-7]))[0]

    def lowest(K2: float) -> float:
        return hardest_diet(model.replace(K2=K2))[1]

    def root(f: Callable[[float], float]) -> float:
        crosses = f(1e-4) > 0 > f(1e4)
        return np.exp(brentq(lambda z: f(np.exp(z)), *np.log([1e-4, 1e4]))) if crosses else np.nan

    return root(slope), root(lowest)


def cycle(run: Trajectory) -> tuple[float, Array]:
    """The period of the last whole cycle in a finely sampled run, and the densities along it."""
    tail = run.x[len(run.t) * 3 // 4 :, 0]
    wave = run.x[:, 0] - (tail.min() + tail.max()) / 2
    ups = np.flatnonzero((wave[:-1] < 0) & (wave[1:] >= 0))[-2:]
    if len(ups) < 2 or np.ptp(tail) < 1e-6 * tail.max():
        raise ValueError("the run does not end in a cycle")
    start, end = (np.interp(0, wave[k : k + 2], run.t[k : k + 2]) for k in ups)
    return float(end - start), run.x[ups[0] : ups[1]]


class Comparison(NamedTuple):
    """E16 for arrays of parameter values. Species run along the first axis of `x`."""

    x: Array
    u: Array
    exists: Mask
    frozen: Mask
    adaptive: Mask


def compare(model: Chooser, **values: ArrayLike) -> Comparison:
    """Where a state with a mixed diet exists, and is stable with that diet frozen, or adapting.

    Of several, one that is stable adapting is preferred. Where there is none, `x` and `u` hold the
    impossible values that Lotka-Volterra rates would need, and NaN for other rates.
    """
    shape = np.broadcast_shapes(*map(np.shape, values.values()))
    states = Diets(model, values).mixed()
    adaptive = states.stable()
    order = np.argsort(adaptive, kind="stable")

    def spread(column: Any, missing: Any) -> Any:
        full = np.array(np.broadcast_to(missing, int(np.prod(shape))))
        full[states.owner[order]] = column[order]
        return full.reshape(shape)

    *x, u = map(spread, (*states.x.T, states.u), states.formal.T)
    masks = np.ones_like(adaptive), is_stable(states.slopes[:, :-1, :-1]), adaptive
    return Comparison(np.array(x), u, *(spread(mask, False) for mask in masks))


def undecided(model: Chooser, **values: ArrayLike) -> int:
    """How many states with a mixed diet, once frozen, have eigenvalues too near zero to judge."""
    slopes = Diets(model, values).mixed().slopes[:, :-1, :-1]
    return int((signs(slopes)[1].max(axis=1) == 0).sum())
