"""Finding and naming the bifurcations on a curve of equilibria.

The margins of a point are the real parts of its eigenvalues and the absent species' invasion rates.
Each point also has a signature: how many eigenvalues are unstable, who can invade, and the curve's
hand. Where two neighbours differ in it, every change between them is located by bisection. A margin
that crosses zero and comes back within one step leaves the signatures equal, so further points are
first put wherever a margin dips towards zero.

A change is named by the eigenvalues that cross. A complex pair is a Hopf point. One real eigenvalue
is a fold, unless the hand changes too, for then another branch crosses. In a web with a symmetry,
such as equal patches, several real ones cross together, and that is a branch point as well.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Mask
from .curve import CONVERGED, Curve
from .stability import Spectra, spectra

# A parabola that just touches zero between even steps is at least nine times as far from it at one
# neighbour of the nearest point. A lower ratio leaves room for other shapes and uneven steps.
DIP = 1.4
REFINEMENTS = 14  # halvings of the steps beside a dip, down to 1e-4 of their length
DEEPEST = 60  # halvings of a step in which the signature changes

# A determinant passes through zero if it is below this share of its size a little to either side.
THROUGH_ZERO, ASIDE = 0.3, 0.1

# Rounding splits a repeated real eigenvalue into a pair, by up to the root of the Jacobian's error.
SPLIT = 1e-4  # of its largest entry
SAME_HOPF = 1e-6  # the distance within which Hopf points are one, split by rounding
SAME_BRANCH = 1e-3  # the same for a branch point, beside which Newton's method loses its digits


class Event(NamedTuple):
    kind: str
    y: Array
    turns: bool = False  # for a fold: whether the curve was seen to turn back in this step


class _Signature(NamedTuple):
    unstable: int  # eigenvalues, among the species that are present
    invaders: tuple[bool, ...]
    right_handed: bool


@dataclass
class _Point:
    y: Array
    margins: Array
    kept: bool = True


def _spectra(curve: Curve, y: Array) -> Spectra:
    system, x = curve.unpack(y)
    return spectra(system, x[None])


def _margins(curve: Curve, y: Array, rounded: bool = True) -> tuple[Array, Array]:
    """The sorted real parts, and the invasion rates. One within rounding of zero is zero."""
    local = _spectra(curve, y)
    inner = local.inner.real * np.abs(local.inner_signs) if rounded else local.inner.real
    return np.sort(inner[0]), (local.invasion * np.abs(local.invasion_signs))[0]


def _signature(curve: Curve, y: Array, along: Array, rounded: bool = True) -> _Signature:
    inner, invasion = _margins(curve, y, rounded)
    return _Signature(
        unstable=int(np.sum(inner > 0)),
        invaders=tuple(invasion > 0),
        right_handed=bool(curve.handedness(y, along) > 0),
    )


def _parts(points: list[Array]) -> tuple[list[Array], list[Array], list[Array]]:
    """The first point if a species vanishes there, the inner ones, and likewise the last."""
    first = [y for y in points[:1] if np.isinf(y).any()]
    last = [y for y in points[-1:] if np.isinf(y).any()]
    return first, points[len(first) : len(points) - len(last)], last


def filled(curve: Curve, points: list[Array]) -> list[Array]:
    """With a further point wherever a margin crosses zero and back between two of them."""

    def measured(y: Array) -> _Point:
        return _Point(y, np.concatenate(_margins(curve, y)))

    first, inside, last = _parts(points)
    if len(inside) < 3:
        return points
    row = [measured(y) for y in inside]
    for _ in range(REFINEMENTS):
        dips = _dips(np.array([point.margins for point in row]))
        beside_a_dip = np.flatnonzero(dips[:-1] | dips[1:])
        for k in reversed(beside_a_dip):
            before, after = row[k], row[k + 1]
            middle = measured(curve.between(before.y, after.y))
            crossed = (before.margins * middle.margins < 0) & (after.margins * middle.margins < 0)
            middle.kept = bool(crossed.any())  # the others only guide the search
            row.insert(k + 1, middle)
    return first + [point.y for point in row if point.kept] + last


def _dips(margins: Array) -> Mask:
    """The points at which a margin is nearer zero than at both neighbours, and clearly than one."""
    mirrored = np.pad(margins, ((1, 1), (0, 0)), mode="reflect")
    ratios = np.array([mirrored[:-2], mirrored[2:]]) / margins
    nearest = ratios.min(axis=0) >= 1
    clearly = ratios.max(axis=0) > DIP
    return np.any(nearest & clearly & (margins != 0), axis=1)


def events(curve: Curve, points: list[Array]) -> list[Event]:
    """The bifurcations along `points`, in order."""
    first, inside, last = _parts(points)
    directions = np.gradient(inside, axis=0) if len(inside) > 1 else inside
    signatures = [_signature(curve, y, along) for y, along in zip(inside, directions, strict=True)]
    found = [Event("invasion", y) for y in first]
    for (a, b), (at_a, at_b) in zip(pairwise(inside), pairwise(signatures), strict=True):
        if at_a != at_b:
            found += _Search(curve, a, b).events()
    found += [Event("invasion", y) for y in last]
    return _distinct(found)


def _distinct(found: list[Event]) -> list[Event]:
    """Without the repeats that rounding makes, or the folds that only echo a branch point."""

    def near(event: Event, others: list[Event], kind: str, distance: float) -> bool:
        return any(e.kind == kind and np.linalg.norm(e.y - event.y) <= distance for e in others)

    kept: list[Event] = []
    for k, event in enumerate(found):
        later = found[k + 1 :]
        if event.kind == "hopf":
            repeated = near(event, later, "hopf", SAME_HOPF)
        elif event.kind == "branch":
            repeated = near(event, later, "branch", SAME_BRANCH)
        elif event.kind == "fold" and near(event, found, "branch", SAME_BRANCH):
            repeated = not event.turns or near(event, later, "fold", SAME_BRANCH)
        else:
            repeated = False
        if not repeated:
            kept.append(event)
    return kept


class _Search:
    """The bisection of one step, from `a` to `b`."""

    def __init__(self, curve: Curve, a: Array, b: Array) -> None:
        self.curve, self.a, self.b, self.along = curve, a, b, b - a
        # Between two clear signs, the crossing is at zero itself.
        self.rounded = not all(_margins(curve, y)[0].all() for y in (a, b))
        self.at_a, self.at_b = (_signature(curve, y, self.along) for y in (a, b))
        reverses = curve.tangent(a, self.along)[-1] * curve.tangent(b, self.along)[-1] < 0
        self.turns = bool(reverses) and self.at_a.unstable != self.at_b.unstable

    def events(self) -> list[Event]:
        return self._locate(self.a, self.b, self.at_a, self.at_b, DEEPEST)

    def _locate(
        self, a: Array, b: Array, at_a: _Signature, at_b: _Signature, halvings: int
    ) -> list[Event]:
        if at_a == at_b:
            return []
        if np.linalg.norm(b - a) <= CONVERGED or not halvings:
            return [Event(kind, (a + b) / 2, self.turns) for kind in self._kinds(a, b, at_a, at_b)]
        middle = self.curve.between(a, b)
        here = _signature(self.curve, middle, self.along, self.rounded)
        return [
            *self._locate(a, middle, at_a, here, halvings - 1),
            *self._locate(middle, b, here, at_b, halvings - 1),
        ]

    def _kinds(self, a: Array, b: Array, at_a: _Signature, at_b: _Signature) -> list[str]:
        """What happens between two points that are next to each other."""
        fewer, more = sorted([at_a.unstable, at_b.unstable])
        pairs = max(self._complex(y, fewer, more) for y in (a, b)) // 2
        real = more - fewer - 2 * pairs
        # At a corner the hand can change by a jump. Where a branch crosses, it passes zero.
        crossed = at_a.right_handed != at_b.right_handed and self._passes_zero(a, self.along)
        happens = {
            "invasion": at_a.invaders != at_b.invaders,
            "hopf": pairs > 0,
            "fold": real % 2 == 1 or (real > 0 and self.turns),
            "branch": real > 1 or crossed,
        }
        return [kind for kind, it_does in happens.items() if it_does]

    def _complex(self, y: Array, fewer: int, more: int) -> int:
        """How many of the crossing eigenvalues are complex: those ranked between the two counts."""
        eigenvalues = _spectra(self.curve, y).inner[0]
        crossing = eigenvalues[np.argsort(-eigenvalues.real)][fewer:more]
        # Unless an eigenvalue is zero here, even a very slow oscillation is a true one.
        singular = more > fewer and self._passes_zero(y, self.curve.axis)
        scale = self.curve.jacobian(y)[1].max() if singular else np.abs(crossing)
        return int(np.sum(np.abs(crossing.imag) > SPLIT * scale))

    def _passes_zero(self, y: Array, last_row: Array) -> bool:
        """Whether the Jacobian, made square with `last_row`, is singular at `y` and not beside."""

        def size(point: Array) -> float:
            matrix, sizes = self.curve.jacobian(point)
            return abs(np.linalg.det(np.vstack([matrix * sizes[:, None], last_row])))

        beside = min(size(y + h * self.along) for h in (-ASIDE, ASIDE))
        return not size(y) > THROUGH_ZERO * beside
