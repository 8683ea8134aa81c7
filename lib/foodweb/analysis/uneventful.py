"""A whole run in one call of `odeint`, which is ten times quicker than a loop over its steps.

It serves smooth rates that do not depend on time, with no species that could arrive. Nobody looks
between its steps, so the result is examined afterwards. It is dropped, and the run is made again
step by step, if a density grew without bound or was drained to zero, or if a long step passed over
a pulse. To see that, each output has a twin a moment later. The two give the slope that the solver
assumed there, which must be the slope that the rates give.
"""

import numpy as np

from ..arrays import Array, Mask, uneven
from ..equations.rates import TRACE
from ..equations.system import System
from .course import CEILING, FLOW_PER_HEAD
from .lsoda import in_one_call
from .stretch import NUDGE, SURPRISING_SHARE, SURPRISING_SHIFT

MOMENT = 1e-3  # from an output to its twin, as a share of the time to the next output
HARMLESS = 1e-4  # of its start: a species whose rates are noisy above this needs watching
LONG = 0.5  # a step of this share of an output interval may have passed over a pulse


def run(system: System, x0: Array, times: Array) -> Array | None:
    """The densities at `times`, or None if one call cannot vouch for them."""
    present = x0 > 0
    can_arrive = not (present.all() or system.per_capita)
    if can_arrive or not (system.smooth and present.any() and len(times) > 1):
        return None
    floor = system.least_densities(x0)[present]
    if (floor > HARMLESS * x0[present]).any() or (
        slope := system.log_rates(present, floor)
    ) is None:
        return None

    elapsed, intervals = times - times[0], np.diff(times)
    both = np.insert(elapsed, range(1, len(times)), elapsed[:-1] + MOMENT * intervals)
    if (found := in_one_call(slope, np.log(x0[present]), both)) is None:
        return None
    z, twins, steps = found[0][::2], found[0][1::2], found[1][::2]
    if z.max() > np.log(CEILING * max(1.0, x0.max())):
        return None

    def rates(logs: Array) -> Array:
        x = _densities(np.maximum(logs, np.log(floor)), present)
        return system.changes(x)[:, present] / x[:, present]

    vanished = (z < np.log(TRACE)).any(axis=1)
    if not (np.abs(rates(z[vanished])) < FLOW_PER_HEAD).all():
        return None
    long = np.flatnonzero(steps > LONG * intervals)
    middles, intervals = (z[long] + twins[long]) / 2, intervals[long, None]
    assumed, actual = (twins[long] - z[long]) / (MOMENT * intervals), rates(middles)
    excess = np.abs(actual - assumed) - SURPRISING_SHIFT / intervals
    excess -= SURPRISING_SHARE * np.abs(assumed)
    odd = ~(excess <= 0).all(axis=1)
    # In a stiff web the solver's own tiny errors move the rates this much.
    noise = np.abs(rates(middles[odd] + NUDGE * uneven(len(floor))) - actual[odd])
    if not (excess[odd] <= noise).all():
        return None
    return np.vstack([x0, _densities(z[1:], present)])


def _densities(logs: Array, present: Mask) -> Array:
    x = np.zeros((len(logs), len(present)))
    x[:, present] = np.exp(logs)
    return x
