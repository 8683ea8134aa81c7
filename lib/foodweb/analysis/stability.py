"""What happens near an equilibrium: its eigenvalues, and whether they make it stable.

The Jacobian is block triangular, so the species that are present are judged here and those that
are absent by `invasion`. A real part counts as zero if rounding could have given it its sign, and
the state is then called marginal. Large stacks of small matrices go to the Routh-Hurwitz test
first, and only its close calls to LAPACK.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, Mask, uneven
from ..equations.system import Sliding, System
from ..errors import SolverError
from .determinants import SMALL, hurwitz
from .invasion import ZERO, Complex, invaders

VERDICTS = {-1: "stable", 0: "marginal", 1: "unstable"}  # by the sign of the largest real part
OWN = 100  # a real part is zero beside its own imaginary part at this multiple of ZERO
RESOLVED = 1e-14  # beside the largest eigenvalue, LAPACK cannot tell a smaller one from zero
LARGE_STACK = 100  # matrices, beyond which the Routh-Hurwitz test is the quicker
ASIDE = 3e-5  # a relative step to either side of a root, to see whether it is a double one
SAME, SAME_DOUBLE = 1e-6, 3e-5  # relative distances within which simple or double roots are one


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A steady state and its local stability.

    Attributes
    ----------
    x
        Densities, exactly zero for absent species.
    eigenvalues
        Those of the full Jacobian, largest real part first.
    stability
        ``"stable"``, ``"unstable"``, or ``"marginal"`` when the largest real part is zero
        within rounding, so that the eigenvalues do not decide.
    invasion
        The name of each absent species to its per-capita growth rate when rare. Stages that
        produce each other share one rate, and so do species that can only grow together.
    """

    x: Array
    eigenvalues: Complex
    stability: str
    invasion: dict[str, float]


class Spectra(NamedTuple):
    """One row for each state. A sign is 0 within rounding, and NaN where rates are undefined."""

    inner: Complex  # the eigenvalues among the species that are present
    inner_signs: Array
    outer: Complex  # and among those that are absent
    invasion: Array
    invasion_signs: Array


def signs(jacobians: Array) -> tuple[Complex, Array]:
    """Eigenvalues of one matrix or a stack, and the signs of their real parts within rounding."""
    values = np.linalg.eigvals(jacobians).astype(complex)
    size = np.abs(values).max(axis=-1, keepdims=True, initial=0.0)
    noise, real = ZERO * (size + OWN * np.abs(values)), np.abs(values.real)
    slow = ((RESOLVED * size < real) & (real <= noise)).any(axis=-1)
    if slow.any():
        # Each row is as uncertain as its own terms, so a slow species can be sure beside fast ones.
        values[slow], right = np.linalg.eig(jacobians[slow])
        rows = np.abs(jacobians[slow]).max(axis=-1, keepdims=True)
        left = np.linalg.pinv(right, rtol=np.finfo(float).tiny)
        shift = (np.abs(left) @ rows)[..., 0] * np.abs(right).sum(axis=-2)
        bound = np.fmin(shift + RESOLVED / ZERO * size[slow], size[slow])
        noise[slow] = ZERO * (bound + OWN * np.abs(values[slow]))
    return values, np.sign(values.real) * (np.abs(values.real) > noise)


def is_stable(jacobians: Array) -> Mask:
    """Whether all eigenvalues have negative real parts, for one matrix or a stack."""
    n = jacobians.shape[-1]
    if not (0 < n <= SMALL and jacobians[..., 0, 0].size > LARGE_STACK):
        return np.asarray((signs(jacobians)[1] < 0).all(axis=-1))
    with np.errstate(all="ignore"):
        scaled = jacobians / np.einsum("...ij->...", np.abs(jacobians))[..., None, None]
        stable = hurwitz(scaled + 2 * OWN * ZERO * np.eye(n)) > 0
        unclear = ~stable
        unclear[unclear] = ~(hurwitz(scaled[unclear]) < 0)
    stable[unclear] = (signs(jacobians[unclear])[1] < 0).all(axis=-1)
    return stable


def spectra(system: System, x: Array, values: Array | None = None) -> Spectra:
    """For a stack of states of one set of species, each with its own `values` if those are given.

    The block of the present species is taken in log densities, which leaves its eigenvalues alone
    and removes the units from its entries.
    """
    present = x[0] > 0
    with np.errstate(all="ignore"):
        slopes = system.local(x, values)[1][:, present][:, :, present]
        outside = invaders(system, x, values)
    defined = np.asarray(np.isfinite(slopes).all(axis=(1, 2)))
    inner, inner_signs = signs(np.where(defined[:, None, None], slopes, 0.0))
    inner_signs[~defined] = np.nan
    return Spectra(inner, inner_signs, *outside)


def _is_multiple(system: System, x: Array) -> bool:
    """Whether `x` is a double root: its determinant is much smaller than on both sides of it."""
    block = np.ix_(x > 0, x > 0)

    def size(step: float) -> float:
        return np.linalg.slogdet(system.log_slopes(x * (1 + step * uneven(len(x))))[block])[1]

    with np.errstate(all="ignore"):
        here = size(0.0) + np.log(2)
        return here < size(ASIDE) and here < size(-ASIDE)


def classify(system: System, x: Array) -> Equilibrium:
    """The steady state `x` with its eigenvalues and stability."""
    if (slide := system.sliding(x)) is not None:
        return on_switch(slide)
    inner, inner_signs, outer, invasion, outer_signs = (a[0] for a in spectra(system, x[None]))
    order = np.concatenate([np.flatnonzero(x), np.flatnonzero(x == 0)])
    by_species = np.concatenate([inner_signs, outer_signs])[np.argsort(order)]
    if np.isnan(by_species).any():
        raise system.not_finite(x, by_species)
    if inner.size and (inner_signs[np.abs(inner).argmin()] != 0) and _is_multiple(system, x):
        inner_signs[np.abs(inner).argmin()] = 0
    worst = int(np.concatenate([inner_signs, outer_signs]).max())
    absent = [name for name, density in zip(system.species, x, strict=True) if density == 0]
    values = np.concatenate([inner, outer])
    rates = dict(zip(absent, invasion.tolist(), strict=True))
    return Equilibrium(x, np.sort(values)[::-1], VERDICTS[worst], rates)


def on_switch(slide: Sliding) -> Equilibrium:
    """A steady state at which a switch keeps two payoffs equal, with the motion that is left."""
    values, sign = signs(slide.slopes)
    worst = int(sign.max()) if slide.attracts else 1
    return Equilibrium(slide.x, np.sort(values)[::-1], VERDICTS[worst], {})


def classify_all(system: System, states: Iterable[ArrayLike]) -> list[Equilibrium]:
    """The distinct non-negative states at which the rates are defined, fewest species first."""
    by_support: dict[tuple[int, ...], list[Equilibrium]] = {}
    for state in states:
        x = np.array(state, dtype=float) + 0.0  # adding zero turns -0.0 into 0.0
        if not (np.isfinite(x).all() and (x >= 0).all()):
            continue
        twins = by_support.setdefault(tuple(np.flatnonzero(x)), [])
        if not any(same(x, e.x, SAME_DOUBLE if e.stability == "marginal" else SAME) for e in twins):
            try:
                twins.append(classify(system, x))
            except SolverError:
                if x.all():
                    raise
    supports = sorted(by_support, key=lambda support: (len(support), support))
    return [e for s in supports for e in sorted(by_support[s], key=lambda e: tuple(e.x))]


def same(x: Array, y: Array, within: float = SAME) -> bool:
    return bool((np.abs(x - y) <= within * y).all())
