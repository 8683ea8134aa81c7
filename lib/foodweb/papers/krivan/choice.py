"""The diet that a predator chooses, worked out from its rates and payoffs at a fixed diet.

The *gap* is what hunting pays over grazing. All hunt where it is positive, and all graze where it
is negative. If it falls as more of them hunt, a mixed diet closes it. If it does not feel the diet,
the diet jumps as the gap changes sign, and an orbit can slide along the surface where the gap is
zero, with the diet that holds it there.
"""

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from ... import habits
from ...arrays import Array
from ...binding import unchecked
from ...equations.rates import TRACE
from ...model import Model

THICKNESS = 1e-9  # payoffs this close, relative to the terms that make them up, count as equal
NEARLY = 1e-3  # and only if they are this close is it worth finding those terms
STEP = 2.0**-10  # relative, of a difference; a power of two keeps a linear gap's slopes exact
STRAIGHT = 1e-12  # what a straight line's root may leave of its range, by rounding
DECADES, TRIES = 8, 100  # of the random states at which a mixed diet is sought


class Chooser(Model):
    """A web whose last species spends a share u of its effort hunting; u = None adapts.

    It goes in front of a class that has `growth` and `payoffs` for a fixed u.
    """

    if TYPE_CHECKING:
        u: float | None

    def __init_subclass__(cls) -> None:
        for rates in (super().growth, super().rhs):
            t = inspect.signature(rates).parameters.get("t")
            if t and (t.default is t.empty or habits.reads_time(rates)):
                raise ValueError(f"to derive a diet, the rates of {cls.__name__} must not take t")

    def growth(self, x: Array) -> Any:
        return np.array(super(Chooser, self._as_chosen(x)).growth(x))

    def _as_chosen(self, x: Array) -> Self:
        """With the diet fixed at the one chosen at `x`."""
        return self if self.u is not None else self._with(u=self._choice(np.asanyarray(x)))

    def payoffs(self, x: Any, u: Any = None) -> tuple[Any, Any]:
        """F1 and F2, the growth of a grazer and of a hunter, at the diet u or else their own."""
        if u is None and self.u is None:
            u = self.diet(x)
        fixed: Any = super(Chooser, self if u is None else self._with(u=u))
        return fixed.payoffs(x)

    def advantage(self, x: Any, u: float) -> Any:
        """F2 - F1 at the diet u. `x` holds one number or array for each species."""
        return np.apply_along_axis(self._gap, 0, np.array(np.broadcast_arrays(*x), float), u)[()]

    def diet(self, x: Any) -> Any:
        """The share u at densities `x`, which holds one number or array for each species."""
        x = np.asarray(getattr(x, "x", x), dtype=float)
        if x.shape[:1] != (len(self.species),):
            raise ValueError(f"x must have one row for each of {', '.join(self.species)}")
        if self.u is not None:
            return np.full(x.shape[1:], self.u)[()]
        with np.errstate(all="ignore"):
            diets = [self._choice(state) for state in x.reshape(len(x), -1).T]
        return np.array(diets, dtype=float).reshape(x.shape[1:])[()]

    def _choice(self, x: Array) -> Any:
        """The diet on which no individual can improve. Between equal payoffs the orbit slides."""
        low, high = self._gap(x, 0.0), self._gap(x, 1.0)
        if low == high and self._is_tied(x, low):
            return self._holding(x)
        if low < 0 < high:
            raise ValueError(
                f"at {x.tolist()} each food pays best when all predators eat it, so the payoffs "
                "do not decide the diet"
            )
        return _balance(lambda u: self._gap(x, u), low, high)

    def _with(self, **values: Any) -> Self:
        """An unchecked copy, whose parameters may be arrays or symbols."""
        return unchecked(self, **values)

    def _rates(self, x: Any, u: Any) -> Any:
        """The per-capita rates at the diet u, from `rhs` if the class has its own."""
        fixed = self._with(u=u)
        if "rhs" not in habits.defined(self):
            return np.array(fixed.growth(x))
        x = x if x.dtype == object else np.maximum(x, TRACE)
        return np.asanyarray(fixed.rhs(x)) / x

    def _gap(self, x: Any, u: Any) -> Any:
        grazing, hunting = self.payoffs(x, u)
        return hunting - grazing

    def _scale(self) -> Any:
        """A typical size of the payoffs: the larger of the two in an empty habitat."""
        grazing, hunting = self.payoffs(np.zeros(len(self.species)), 0.0)
        return np.maximum(np.abs(grazing), np.abs(hunting))

    def _slopes(self, x: Array) -> Array:
        """The slopes of the gap against the log densities."""
        steps = STEP * np.diag(x)
        return np.array([self._gap(x + h, 0.5) - self._gap(x - h, 0.5) for h in steps]) / (2 * STEP)

    def _is_tied(self, x: Array, gap: float) -> Any:
        """Whether every species is present at `x`, and the `gap` there is zero within rounding."""
        if not x.all():
            return False
        elsewhere = self._gap(x * np.arange(1, len(x) + 1), 0.0)
        nearly = abs(gap) <= NEARLY * abs(elsewhere)
        return nearly and abs(gap) <= THICKNESS * np.abs(self._slopes(x)).sum()

    def _holding(self, x: Array, drift: float = 0.0) -> float:
        """The diet nearest to the one under which the gap changes at the rate `drift`."""
        slopes = self._slopes(x)

        def excess(u: float) -> float:
            return slopes @ self._rates(x, u) - drift

        return _balance(excess, excess(0.0), excess(1.0))

    def _jumps(self) -> bool:
        """Whether the diet adapts and is all or nothing, because no mixture evens the payoffs."""
        logs = np.random.default_rng(0).uniform(-DECADES, DECADES, (TRIES, len(self.species)))
        mixed = (self._gap(x, 0.0) > 0 > self._gap(x, 1.0) for x in 10**logs)
        return self.u is None and not any(mixed)


def _balance(falling: Callable[[float], float], low: float, high: float) -> float:
    """Where in [0, 1] a function that goes from `low` to `high` is nearest to zero, if it falls."""
    if not low > 0 > high:
        return float(low > 0)
    u = low / (low - high)
    return u if abs(falling(u)) < STRAIGHT * (low - high) else brentq(falling, 0, 1, xtol=1e-14)


class Smooth(Chooser):
    """The diet u = 1 / (1 + exp((F1 - F2) / eps)), with the payoffs taken at u = 1/2."""

    eps: float

    def _choice(self, x: Any) -> Any:
        return expit(self._gap(x, 0.5) / self.eps)
