"""From a model with a fixed diet to the same model with a diet that adapts."""

from typing import Any

import numpy as np

from ...binding import Bound, quantities
from ...equations.function import SAME, agree, probes
from ...errors import require
from ...model import Model
from .choice import Chooser, Smooth
from .forager import Forager
from .imperfect import Imperfect
from .variants import blend, straight_choice


def adapt(model: Model, eps: float | None = None) -> Any:
    """The same web, with a predator that chooses its diet from the two payoffs.

    `model` has a parameter `u`, the share of its last species that hunts. It defines `growth` at
    that diet, and `payoffs`: the growth rates F1 of a grazer and F2 of a hunter. The result has
    ``u=None``, which any check of its own must allow, and a method `diet` that gives u at any
    densities. Replace `u` to fix it again.

    Without `eps` the choice is perfect: no individual could do better. Its equilibria need no
    smoothing. Where the diet jumps, orbits slide exactly if the rates are Lotka-Volterra as in the
    paper, and otherwise follow a steep step, whose width is the `eps` of the run.
    With `eps` the predator errs, and u = 1 / (1 + exp((F1 - F2) / eps)).

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> import foodweb as fw
    >>> from foodweb.papers.krivan import adapt
    >>> @dataclass(frozen=True)
    ... class Pair(fw.Model):
    ...     u: float = 0.5
    ...     species = ("x", "y")
    ...     def payoffs(self, x):
    ...         return 1 - (1 - self.u) * x[1], x[0] - 1
    ...     def growth(self, x):
    ...         F1, F2 = self.payoffs(x)
    ...         return [4 - x[0] - self.u * x[1], (1 - self.u) * F1 + self.u * F2]
    >>> pair = adapt(Pair())
    >>> steady = pair.equilibria()[-1]
    >>> print(steady.x.round(6), steady.stability, pair.diet(steady).round(6))
    [1. 4.] stable 0.75
    """
    name = type(model).__name__
    if isinstance(model, Chooser):
        raise ValueError(f"{name} can already choose its diet: replace u with None")
    if "u" not in model.parameters or not hasattr(model, "payoffs"):
        raise ValueError(f"{name} needs a parameter u and a method payoffs(x) to choose a diet")
    Bound(model).points({})  # raises if it is unclear what its rates are
    if eps is not None:
        require("eps", eps, "(0, inf)")
        if "eps" in model.parameters:
            raise ValueError(f"{name} has a parameter eps, which the choice needs: rename it")
        return blend(model, Smooth, eps=eps)
    general = blend(model, Forager)
    with np.errstate(all="ignore"):
        low, middle, high = (
            _shifted(general).advantage(probes(len(model.species)).T, u) for u in (0, 0.5, 1)
        )
        straight = np.allclose(middle, (low + high) / 2, SAME, 0) and (low >= high).all()
    return blend(model, Forager, straight_choice) if straight and not general._jumps() else general


def _shifted(model: Chooser) -> Chooser:
    """With other parameter values, so that no term hides behind a coincidence or a zero."""
    numbers = enumerate(quantities(model).items(), 1)
    return model._with(**{name: (value or 0.3) * 0.97**k for k, (name, value) in numbers})


def quickest(model: Model) -> Model:
    """`Imperfect` if `model` has its parameters and rates: its maps are over 100 times faster."""
    try:
        known = Imperfect(**model.parameters)
    except (TypeError, ValueError):
        return model
    if not isinstance(model, Chooser) or model.species != known.species:
        return model
    for changes in ({}, _shifted(known).parameters):
        ours, theirs = (
            np.array([[*m._rates(x, 0.37), *m.growth(x), *m.payoffs(x, 0.5)] for x in probes(3)])
            for m in (model.replace(**changes), known.replace(**changes))
        )
        if not agree(ours, theirs):
            return model
    return known
