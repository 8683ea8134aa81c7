"""Pseudo-arclength continuation of an equilibrium in one parameter."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, moved
from ..equations.rates import STEP
from ..equations.system import System
from ..errors import SolverError, require
from .newton import isolated
from .stability import classify, spectra


@dataclass(frozen=True, eq=False)
class Bifurcation:
    """A point on a branch where its behaviour changes.

    Attributes
    ----------
    kind
        ``"fold"`` where the branch turns back, ``"hopf"`` where a pair of eigenvalues changes
        sign, ``"invasion"`` where a species at zero density has zero growth, ``"branch"`` where
        another branch crosses with no species coming or going.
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
        curve = _Curve(system, span, isolated(system, x))
        up = curve.tangent(curve.start, curve.axis)
        ahead, closed = curve.trace(up)
        behind = [curve.start] if closed else curve.trace(-up)[0]
        points = curve.filled(behind[:0:-1] + ahead)
        found = curve.bifurcations(points)
        states = [curve.unpack(y) for y in points]
    stability = [classify(*state).stability for state in states]
    values = np.array([here.values[0] for here, _ in states])
    densities = np.array([x for _, x in states])
    return Branch(parameter, values, densities, np.array(stability), found, system.species)


class _Curve:
    """The branch in coordinates y: log densities of the present species, then the parameter.

    The parameter is held as asinh(p / unit), which is linear near zero and logarithmic beyond.
    """

    def __init__(self, system: System, span: tuple[float, float], x: Array) -> None:
        self.system, self.span, self.present = system, span, x > 0
        (self.name,), (value,) = system.names, system.values
        self.unit = min(abs(v) for v in (*span, value, span[1] - span[0]) if v)
        ends = np.arcsinh(np.array([*span, value]) / self.unit)
        self.width = min(1.0, ends[1] - ends[0])
        self.low, self.high, here = ends / self.width
        self.start = np.append(np.log(x[self.present]), here)
        self.axis = np.eye(len(self.start))[-1]
        self.rounded = True  # whether a margin within rounding of zero counts as zero

    def unpack(self, y: Array) -> tuple[System, Array]:
        value = float(np.clip(self.unit * np.sinh(y[-1] * self.width), *self.span))
        x = np.zeros(len(self.present))
        x[self.present] = np.exp(y[:-1])
        return self.system.at([value]), x

    def residual(self, y: Array) -> Array:
        system, x = self.unpack(y)
        return system.growth(x)[self.present]

    def jacobian(self, y: Array) -> tuple[Array, Array]:
        """The Jacobian with each row scaled to unit size, and those sizes."""
        system, x = self.unpack(y)
        up, down = min(y[-1] + STEP, self.high), max(y[-1] - STEP, self.low)
        change = self.residual(moved(y, -1, up)) - self.residual(moved(y, -1, down))
        slopes = system.log_slopes(x)[np.ix_(self.present, self.present)]
        matrix = np.column_stack([slopes, change / (up - down)])
        sizes = np.abs(matrix).max(axis=1)
        return np.nan_to_num(matrix / sizes[:, None]), sizes

    def tangent(self, y: Array, along: Array) -> Array:
        if len(y) == 1:
            return along
        tangent = np.linalg.svd(self.jacobian(y)[0])[2][-1]
        return tangent if tangent @ along >= 0 else -tangent

    def handedness(self, y: Array, tangent: Array) -> float:
        return np.sign(np.linalg.det(np.vstack([self.jacobian(y)[0], tangent])))

    def correct(self, guess: Array, normal: Array, reach: float) -> Array | None:
        """Newton's method back onto the curve, in the plane through `guess` across `normal`."""
        y = guess.copy()
        for _ in range(10):
            if not self.low - 1e-12 <= y[-1] <= self.high + 1e-12:
                return None
            matrix, sizes = self.jacobian(y)
            try:
                step = np.linalg.solve(
                    np.vstack([matrix, normal]), np.append(self.residual(y) / sizes, 0.0)
                )
            except np.linalg.LinAlgError:
                return None
            y -= step
            if not np.linalg.norm(y - guess) <= reach:
                return None
            if np.abs(step).max() < 1e-9:
                return y
        return None

    def trace(self, tangent: Array) -> tuple[list[Array], bool]:
        """Points from the start in one direction, and whether they close into a loop."""
        points, h = [self.start], 0.01
        stride = min(0.05, (self.high - self.low) / 150)
        while len(points) < 20_000:
            y = points[-1]
            edge = self.high if tangent[-1] > 0 else self.low
            if abs(edge - y[-1]) < 1e-11 or (y[:-1] - self.start[:-1] > 60).any():
                return points, False
            if (end := self.vanishing(y, tangent)) is not None:
                return [*points, end], False
            h = min(1.5 * h, 0.2, stride / abs(tangent[-1]))
            room = (edge - y[-1]) / tangent[-1]
            normal, h = (self.axis, room) if 0 < room <= h else (tangent, h)
            new = self.correct(y + h * tangent, normal, reach=0.2 * h + 1e-8)
            turned = tangent if new is None else self.tangent(new, tangent)
            if new is None or turned @ tangent < 0.98:
                if h > 10 * STEP:
                    h /= 3
                    continue
                if abs(tangent[-1]) < 1e-5 and tangent.max() > 0.1:
                    return points, False  # a density grows without bound
                new, turned = self.corner(y, tangent)
            points.append(new)
            tangent = turned
            gaps = np.linalg.norm([y - self.start, new - self.start, new - y], axis=1)
            if len(points) > 10 and gaps[0] + gaps[1] < 1.02 * gaps[2]:
                return [*points[:-1], self.start], True
        raise SolverError(f"the branch in {self.name} did not end within {len(points)} steps")

    def corner(self, y: Array, tangent: Array) -> tuple[Array, Array]:
        """Step past a kink in the rates. The curve may turn by any angle but keeps its hand."""
        hand = self.handedness(y - 10 * STEP * tangent, tangent)
        for hop in (2e-4, 1e-3):
            beyond = y + hop * tangent
            beyond[-1] = np.clip(beyond[-1], self.low, self.high)
            turned = self.tangent(beyond, tangent)
            turned = turned * hand * self.handedness(beyond, turned)
            new = self.correct(beyond + 2 * hop * turned, turned, reach=10 * hop)
            if new is not None:
                return new, self.tangent(new, turned)
        raise SolverError(
            f"the branch cannot be followed past {self.name} = "
            f"{self.unpack(y)[0].values[0]:.6g}: the rates jump or are NaN there"
        )

    def vanishing(self, y: Array, tangent: Array) -> Array | None:
        """The end of the branch, if some densities are running straight to zero."""
        falling = np.append(tangent[:-1] < -0.05, False)
        if not falling.any() or np.abs(tangent[~falling]).max() > 1e-4:
            return None
        rest = tangent / -tangent[falling].max()  # what the others have left to move
        nearly = y + np.where(falling, 7.0, 1 - np.exp(-7)) * rest
        if np.abs(self.residual(nearly) / self.jacobian(y)[1]).max() > 1e-6:
            return None
        return np.where(falling, -np.inf, y + rest)

    def margins(self, y: Array) -> tuple[Array, Array]:
        """The real parts of the present species' eigenvalues, and the invasion rates, or zeros."""
        system, x = self.unpack(y)
        local = spectra(system, x[None])
        inner = np.sort(local.inner.real * np.abs(local.inner_signs) ** self.rounded)
        return inner[0], (local.invasion * np.abs(local.invasion_signs))[0]

    def between(self, a: Array, b: Array) -> Array:
        """The point of the curve halfway between two others."""
        length, middle = float(np.linalg.norm(b - a)), (a + b) / 2
        exact = self.correct(middle, (b - a) / length, reach=0.7 * length)
        if exact is None and (across := moved(b - a, -1, 0.0)).any():
            # At a sharp corner the curve lies far from the chord: hold the densities instead.
            exact = self.correct(middle, across / np.linalg.norm(across), reach=1e-2)
        return middle if exact is None else exact

    def filled(self, points: list[Array]) -> list[Array]:
        """With a further point wherever a margin crosses zero and back between two of them."""
        ends = [int(not np.isfinite(points[k]).all()) for k in (0, -1)]
        inside = points[ends[0] : len(points) - ends[1]]
        kept, margins = [True] * len(inside), [np.concatenate(self.margins(y)) for y in inside]
        for _ in range(14 * (len(inside) > 2)):
            m = np.pad(margins, ((1, 1), (0, 0)), mode="reflect")
            beside = np.array([m[:-2], m[2:]]) / m[1:-1]
            dips = ((beside.min(axis=0) >= 1) & (beside.max(axis=0) > 1.4) & (m[1:-1] != 0)).any(
                axis=1
            )
            for k in np.flatnonzero(dips[:-1] | dips[1:])[::-1]:
                inside.insert(k + 1, self.between(inside[k], inside[k + 1]))
                margins.insert(k + 1, np.concatenate(self.margins(inside[k + 1])))
                before, here, after = margins[k : k + 3]
                kept.insert(k + 1, bool(((before * here < 0) & (after * here < 0)).any()))
        inside = [y for y, keep in zip(inside, kept) if keep]
        return points[: ends[0]] + inside + points[len(points) - ends[1] :]

    def signature(self, y: Array, along: Array) -> tuple[int, tuple[bool, ...], bool]:
        """The unstable directions among those present, who can invade, and the curve's hand."""
        inner, outer = self.margins(y)
        return int((inner > 0).sum()), tuple(outer > 0), bool(self.handedness(y, along) > 0)

    def bifurcations(self, points: list[Array]) -> list[Bifurcation]:
        inside = [y for y in points if np.isfinite(y).all()]
        found = [("invasion", y) for y in points[:1] if not np.isfinite(y).all()]
        ahead = np.gradient(inside, axis=0) if len(inside) > 1 else inside
        marks = [self.signature(y, along) for y, along in zip(inside, ahead)]
        for a, b, at_a, at_b in zip(inside, inside[1:], marks, marks[1:]):
            if at_a != at_b:
                ends = self.signature(a, b - a), self.signature(b, b - a)
                # Between two clear signs, the crossing is at zero itself.
                self.rounded = not all(self.margins(y)[0].all() for y in (a, b))
                found += self.locate(a, b, *ends, b - a)
                self.rounded = True
        found += [("invasion", y) for y in points[-1:] if not np.isfinite(y).all()]
        # An eigenvalue crosses zero at a branch point too, and rounding may repeat either event.
        for kind, y in found[::-1]:
            if kind == "branch" and any(z is y for _, z in found):
                found = [
                    (other, z)
                    for other, z in found
                    if (z is y and other == kind)
                    or other not in ("fold", "branch")
                    or np.linalg.norm(z - y) > 1e-3
                ]
        states = [(kind, *self.unpack(y)) for kind, y in found]
        return [Bifurcation(kind, system.values[0], x) for kind, system, x in states]

    def locate(
        self, a: Array, b: Array, at_a: tuple, at_b: tuple, along: Array, depth: int = 0
    ) -> list[tuple[str, Array]]:
        """Bisect for every change of signature between two points."""
        if at_a == at_b:
            return []
        if np.linalg.norm(b - a) > 1e-9 and depth < 60:
            middle = self.between(a, b)
            here = self.signature(middle, along)
            return [
                *self.locate(a, middle, at_a, here, along, depth + 1),
                *self.locate(middle, b, here, at_b, along, depth + 1),
            ]
        kinds = ["invasion"] if at_a[1] != at_b[1] else []
        if change := abs(at_a[0] - at_b[0]):
            kinds.append("fold" if change % 2 else "hopf")
        if at_a[2] != at_b[2] and self.is_crossed(a, along):
            kinds.append("branch")
        return [(kind, (a + b) / 2) for kind in kinds]

    def is_crossed(self, point: Array, along: Array) -> bool:
        """Whether the hand changes smoothly, through zero, and not by a jump at a corner."""

        def size(y: Array) -> float:
            matrix, sizes = self.jacobian(y)
            return abs(np.linalg.det(np.vstack([matrix * sizes[:, None], along])))

        return not size(point) > 0.3 * min(size(point + h * along) for h in (-0.1, 0.1))
