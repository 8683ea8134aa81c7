"""Following an equilibrium in one parameter.

`curve.py` walks along the branch, and `bifurcations.py` finds where its behaviour changes.
"""

from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from ..equations.system import System
from ..errors import require
from .bifurcations import events, filled
from .curve import Curve
from .newton import isolated
from .stability import classify


@dataclass(frozen=True, eq=False)
class Bifurcation:
    """A point on a branch where its behaviour changes.

    Attributes
    ----------
    kind
        ``"fold"`` where the branch turns back, ``"hopf"`` where a complex pair of eigenvalues
        changes sign, ``"invasion"`` where a species at zero density has zero growth, ``"branch"``
        where another branch crosses with no species coming or going, or where several real
        eigenvalues change sign together, as they do among equal patches.
    value
        The parameter's value.
    x
        The densities.
    """

    kind: str
    value: float
    x: Array


@dataclass(frozen=True, eq=False)
class Branch:
    """A curve of equilibria, in order along its length.

    Attributes
    ----------
    parameter
        The name of the parameter that varies.
    values, x, stability
        At each point: the parameter, the densities (points, species) and the stability.
    bifurcations
        The points on it where its behaviour changes.
    species
        The names of the columns of `x`.
    """

    parameter: str
    values: Array
    x: Array
    stability: NDArray[np.str_]
    bifurcations: list[Bifurcation]
    species: tuple[str, ...]


def follow(system: System, span: tuple[float, float], x: Array) -> Branch:
    """See `Model.branch`."""
    (parameter,), (value,) = system.names, system.values
    if not isinstance(value, Real):
        raise ValueError(f"{parameter} must be a single number to be followed, not {value!r}")
    require(f"the range of {parameter}", span)
    if np.shape(span) != (2,) or not (span[0] <= float(value) <= span[1] and span[0] < span[1]):
        raise ValueError(f"the range {span} must be (low, high) and contain {parameter} = {value}")
    for end in span:
        system.at([end])
    with np.errstate(all="ignore"):
        curve = Curve(system, span, isolated(system, x))
        points = filled(curve, curve.points())
        found = []
        for event in events(curve, points):
            there, state = curve.unpack(event.y)
            found.append(Bifurcation(event.kind, there.values[0], state))
        states = [curve.unpack(y) for y in points]
    stability = [classify(*state).stability for state in states]
    values = np.array([here.values[0] for here, _ in states])
    densities = np.array([x for _, x in states])
    return Branch(parameter, values, densities, np.array(stability), found, system.species)
