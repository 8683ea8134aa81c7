"""The same web, with another rule for its diet."""

from collections.abc import Callable
from dataclasses import field, make_dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.special import expit

from ... import habits
from ...arrays import Array
from ...binding import arguments
from ...model import Model
from .choice import Chooser

STEEP = 1e-4  # the width of a step that stands in for a jump, relative to the payoffs

Rule = Callable[[Any, Array], Any]  # takes the place of `Chooser._choice`


def steep(model: Chooser) -> Any:
    """With a smooth step in the place of a jump, so that any solver can follow its orbits."""
    return blend(model, Chooser, _step, step_width=STEEP * float(model._scale() or 1.0))


def _step(model: Any, x: Array) -> Any:
    return expit(model._gap(x, 0.5) / model.step_width)


def relaxed(model: Chooser) -> Any:
    """With continuous rates and the very same equilibria, so that Newton's method can find them.

    Its diet steers towards equal payoffs at a finite rate, so its orbits are not the same.
    """
    return blend(model, Chooser, _steering)


def _steering(model: Chooser, x: Array) -> Any:
    if not x.all():
        return Chooser._choice(model, x)
    rate = np.abs(model._rates(0 * x, 0.0)).max()
    return model._holding(x, drift=-rate * model._gap(x, 0.5))


def straight_choice(model: Chooser, x: Array) -> Any:
    """The best diet if the gap falls in a straight line with u: a formula, which can be traced."""
    low, high = model._gap(x, 0.0), model._gap(x, 1.0)
    if low <= 0:
        return 0.0
    return 1.0 if high >= 0 else low / (low - high)


def blend(model: Model, front: type, rule: Rule | None = None, **extra: float) -> Any:
    """`model` behind the class `front`, with an adaptive diet, and any `extra` parameters."""
    recipe = type(model), front, rule, tuple(extra)
    return _made(recipe, arguments(model) | extra | {"u": None})


def _made(recipe: tuple[Any, ...], parameters: dict[str, Any]) -> Any:
    return _class(*recipe)(**parameters)


@cache
def _class(kind: Any, front: type, rule: Rule | None, extra: tuple[str, ...]) -> type:
    def reduce(self: Model, protocol: int) -> Any:
        """Pickle cannot find this class by its name, so it is told how to make it."""
        if type(self) is not made:
            return object.__reduce_ex__(self, protocol)
        return _made, ((kind, front, rule, extra), arguments(self))

    def rhs(self: Chooser, x: Array) -> Any:
        return kind.rhs(self._as_chosen(x), x)

    limits = {**kind.limits, "u": "[0, 1]", **dict.fromkeys(extra, "(0, inf)")}
    namespace: dict[str, Any] = {"limits": limits, "__reduce_ex__": reduce}
    if rule:
        namespace["_choice"] = rule
    if "rhs" in habits.defined(kind) and not issubclass(kind, Chooser):
        namespace["rhs"] = rhs
    fields: list[Any] = [("u", float | None, field(default=None))]
    fields += [(name, float, field(default=1.0)) for name in extra]
    bases = (kind,) if issubclass(kind, front) else (front, kind)
    frozen = kind.__dataclass_params__.frozen
    made = make_dataclass(
        kind.__name__, fields, bases=bases, namespace=namespace, frozen=frozen, kw_only=True
    )
    return made
