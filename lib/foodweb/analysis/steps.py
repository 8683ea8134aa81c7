"""Single steps in log densities, compiled, which call the model's machine code.

An explicit step is Dormand and Prince's of order 8, with the error estimate of SciPy's `DOP853`.
An implicit step crosses its interval by one linearly implicit Euler step, then by two, and so on,
and extrapolates the results to infinitely many. Its error is the last correction in that table.

A state `y` holds the log densities. A tangent, which is a small difference in them, may follow.
It is carried along, and has no say in the error.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import literal_unroll, types
from numba.extending import intrinsic
from numpy.typing import NDArray
from scipy.integrate import DOP853

from ..arrays import Array
from .kernels import inlined, inner, invert

# A species is left out; or watched for a return; or carried along; or held vanishingly rare.
ABSENT, WATCHED, FADING, RARE = range(4)

TINY = 1e-300  # stands for zero in a divisor
HIGHEST = 300.0  # log densities are cut off here, so that the product of two is still a float
RAREST = -50.0  # the least log ratio between two stages of a rare species
RELATIVE = 1e-3  # a log density far from zero may err by this share of the tolerance, per unit
NUDGE = 1e-7  # for a forward difference: near the square root of the rounding error
MOST_RISE = 5.0  # of a log density in one step
MOST_PLUNGE = 1e3  # of a log density in one step, as a multiple of its size
EXPLICIT_ORDER, IMPLICIT_ORDER = 8, 6
THIRD_ORDER_SHARE = 0.01  # in the error estimate of DOP853

# SciPy does not document these attributes, and has no other way to give its coefficients. A test
# holds a step to that of the documented `DOP853.step`. Each stage's weights are a tuple of their
# own length, so that Numba writes out each sum in full, which nearly halves the time of a step.
_STAGES = tuple(tuple(row[:s].tolist()) for s, row in enumerate(DOP853.A) if s)
_RESULT, _THIRD, _FIFTH = (np.array(c[: len(DOP853.B)]) for c in (DOP853.B, DOP853.E3, DOP853.E5))

PART_BITS, MANTISSA_BITS = 8, 52
PARTS = 2**PART_BITS  # of a power of two; within one, five terms of exp's series are exact
ROUNDER = (
    1.5 * 2.0**MANTISSA_BITS
)  # added to a float, it leaves the nearest integer in its low bits
_POWERS = (2.0 ** (np.arange(PARTS) / PARTS)).view(np.int64)


class Flow(NamedTuple):
    """The equations of one run."""

    code: int  # the address of the machine code for the per-capita rates
    data: int  # the address that this code wants as its last argument
    given: Array  # what it reads: the densities, any tangent, and the parameters
    floor: Array  # below this log density, the rates see a species as if it were here
    role: NDArray[np.int64]
    tolerance: float  # of one step, in log density


class Space(NamedTuple):
    """Arrays for a step to work in."""

    new: Array  # the state at its end
    densities: Array  # those at its start
    slopes: Array  # one row for each stage; the first is the slope where the step starts
    table: Array  # of extrapolations
    jacobian: Array
    matrix: Array
    inverse: Array


def space_for(size: int) -> Space:
    """The arrays for a state of this size."""
    slopes, table = np.zeros((len(_RESULT), size)), np.zeros((IMPLICIT_ORDER, size))
    return Space(np.zeros(size), np.zeros(size), slopes, table, *np.zeros((3, size, size)))


@intrinsic
def _call(_: Any, code: Any, out: Any, given: Any, data: Any) -> Any:
    """Call the C function at the address `code` with three pointers, all given as integers."""

    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> None:
        pointer = ir.IntType(8).as_pointer()
        function = ir.FunctionType(ir.VoidType(), [pointer] * 3).as_pointer()
        addresses = [builder.inttoptr(a, pointer) for a in arguments[1:]]
        builder.call(builder.inttoptr(arguments[0], function), addresses)

    return types.void(code, out, given, data), generate


@partial(inlined, fastmath={"contract"})
def _muladd(a: float, b: float, c: float) -> float:
    """a * b + c, in one instruction where the processor has one."""
    return a * b + c


@inlined
def _exp(z: float) -> float:
    """exp(z) for z within 700 of zero, to the rounding error of z itself.

    Calls to the C library's would take over a third of a step. Here z is split into a whole
    number of parts of log 2, which gives an exponent and an entry of a table, and a small rest r.
    """
    rounded = np.float64(_muladd(z, PARTS / np.log(2.0), ROUNDER))
    whole = rounded.view(np.int64)
    bits = _POWERS[whole & (PARTS - 1)] + ((whole >> PART_BITS) << MANTISSA_BITS)
    power = np.int64(bits).view(np.float64)
    r = _muladd(rounded - ROUNDER, -np.log(2.0) / PARTS, z)
    tail = _muladd(r * r, 1 / 24, _muladd(r, 1 / 6, 1 / 2))
    return _muladd(power * r * r, tail, _muladd(power, r, power))


@inlined
def slope(flow: Flow, y: Array, out: Array) -> None:
    """Write the rate of change of `y`. The densities that it used stay in `flow.given`."""
    given, floor, role = flow.given, flow.floor, flow.role
    n = len(role)
    all_present = True
    for i in range(len(y)):
        if i >= n:
            given[i] = y[i]
        elif role[i] == ABSENT:
            given[i] = TINY if len(y) > n else 0.0  # the tangent's terms may divide by it
            all_present = False
        elif role[i] == RARE:
            given[i] = _when_rare(flow, y, i)
        else:
            given[i] = _exp(min(max(y[i], floor[i]), HIGHEST))
    _call(flow.code, out.ctypes.data, given.ctypes.data, flow.data)  # type: ignore[call-arg]
    if not all_present:
        for i in range(n):
            if role[i] == ABSENT:
                out[i] = out[len(y) - n + i] = 0.0


@inlined
def _when_rare(flow: Flow, y: Array, i: int) -> float:
    """The density of a rare stage: they keep their proportions, with the commonest at its floor."""
    top = -np.inf
    for j in range(len(flow.role)):
        if flow.role[j] == RARE:
            top = max(top, y[j])
    return np.exp(flow.floor[i] + max(y[i] - top, RAREST))


@inlined
def _allowed(flow: Flow, log_density: float) -> float:
    """The error that one step may make in this log density."""
    return flow.tolerance * (1 + RELATIVE * abs(log_density))


@inner
def _explicit(flow: Flow, space: Space, y: Array, h: float, new: Array) -> float:
    k = space.slopes
    for weights in literal_unroll(_STAGES):
        for i in range(len(y)):
            total = 0.0
            for j in range(len(weights)):
                if weights[j] != 0:
                    total = _muladd(weights[j], k[j, i], total)
            new[i] = _muladd(h, total, y[i])
        slope(flow, new, k[len(weights)])
    n = len(flow.role)
    fifths = thirds = 0.0  # the squared errors of the embedded steps of these orders
    for i in range(len(y)):
        total = fifth = third = 0.0
        for j in range(len(_RESULT)):
            total = _muladd(_RESULT[j], k[j, i], total)
            fifth = _muladd(_FIFTH[j], k[j, i], fifth)
            third = _muladd(_THIRD[j], k[j, i], third)
        new[i] = y[i] + h * total
        if i < n:
            scale = h / _allowed(flow, y[i])
            fifths += (scale * fifth) ** 2
            thirds += (scale * third) ** 2
    return fifths / np.sqrt((fifths + THIRD_ORDER_SHARE * thirds) * n + TINY)


@inner
def linearise(flow: Flow, space: Space, y: Array, scratch: Array) -> float:
    """Fill in the Jacobian by differences, and return a bound on its eigenvalues."""
    k, largest = space.slopes, 0.0
    for j in range(len(y)):
        for i in range(len(y)):
            scratch[i] = y[i]
        scratch[j] += NUDGE
        slope(flow, scratch, k[1])
        size = 0.0
        for i in range(len(y)):
            space.jacobian[i, j] = (k[1, i] - k[0, i]) / NUDGE
            size += abs(space.jacobian[i, j])
        largest = max(largest, size)
    return largest


@inner
def _implicit(flow: Flow, space: Space, y: Array, h: float, new: Array) -> float:
    m, table, rate = len(y), space.table, space.slopes[1]
    for parts in range(1, IMPLICIT_ORDER + 1):
        change = table[parts - 1]
        for i in range(m):
            change[i], rate[i] = 0.0, space.slopes[0, i]
            for j in range(m):
                space.matrix[i, j] = -space.jacobian[i, j]
            space.matrix[i, i] += parts / h
        if not invert(space.matrix, space.inverse):
            return np.inf
        for part in range(parts):
            if part:
                slope(flow, new, rate)
            for i in range(m):
                for j in range(m):
                    change[i] += space.inverse[i, j] * rate[j]
                new[i] = y[i] + change[i]
        for j in range(parts - 1, 0, -1):  # Neville's scheme, which leaves the best in row 0
            for i in range(m):
                table[j - 1, i] = table[j, i] + (table[j, i] - table[j - 1, i]) / (parts / j - 1)
    error = 0.0
    for i in range(m):
        new[i] = y[i] + table[0, i]
        if i < len(flow.role):
            error += ((table[0, i] - table[1, i]) / _allowed(flow, y[i])) ** 2
    return np.sqrt(error)


@inlined
def step(flow: Flow, space: Space, y: Array, h: float, new: Array, stiff: bool) -> float:
    """Try a step of length h from `y` to `new`, and return its error as a share of that allowed.

    `space` must hold the slope at `y`, and if `stiff` the Jacobian too.
    """
    error = _implicit(flow, space, y, h, new) if stiff else _explicit(flow, space, y, h, new)
    for i in range(len(flow.role)):
        # A rare invader rises in a straight line, so no error warns of its arrival.
        leapt = flow.role[i] != RARE and new[i] > max(y[i], flow.floor[i]) + MOST_RISE
        # A singular implicit step can plunge by the same amount at every order.
        plunged = not new[i] > y[i] - MOST_PLUNGE * (1 + abs(y[i]))
        if leapt or plunged:
            return np.inf
    return np.inf if np.isnan(error) else error
