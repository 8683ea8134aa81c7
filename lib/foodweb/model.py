"""The base class of every model, and the door to the general tools."""

from __future__ import annotations

import dataclasses
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import binding, habits
from .analysis import (
    basins,
    continuation,
    equilibria,
    grids,
    newton,
    outcomes,
    regimes,
    simulation,
    stability,
)
from .analysis.basins import Basins
from .analysis.equilibria import Equilibria
from .analysis.outcomes import Outcome, OutcomeMap
from .analysis.regimes import Attractors, RegimeMap
from .arrays import Array
from .equations import factory
from .equations.function import misshapen
from .equations.rates import as_state
from .equations.system import System
from .equations.traced import TracedSystem
from .errors import Untraceable, require, unknown

if TYPE_CHECKING:
    from .equations.tracing import Trace

Asked = Mapping[str, ArrayLike]  # parameter names to arrays of values, which broadcast together
Method = TypeVar("Method", bound=Callable[..., Any])


def system_of(model: Model, asked: Asked | None = None) -> System:
    """The equations of `model` as the analyses see them, movable over the values `asked` for."""
    return model._system(asked or {})


def general_system(model: Model, asked: Asked, **choices: Any) -> System:
    """The system that follows from the rates alone. `choices` are those of `factory.choose`."""
    function = binding.Bound(model, asked)
    return factory.choose(function, function.points(asked), **choices)


def trace_of(model: Model, asked: Asked) -> Trace:
    """The rates as expressions in the parameters `asked` for, for a web of any size."""
    function = binding.Bound(model, asked)
    if asked and not function.rebuilds():
        raise Untraceable(str(binding.not_rebuilt(model)))
    points = function.points(asked)
    function.require_rates()
    try:
        return TracedSystem(function, *factory.checked_trace(function, points)).trace()
    except Untraceable as reason:
        raise Untraceable(f"{function.name} cannot be written as equations: {reason}") from None


def _steady(model: Model, asked: Asked | None = None) -> System:
    return system_of(model, asked).steady()


def support_of(model: Model, community: Iterable[str]) -> tuple[int, ...]:
    """The positions of the species that `community` names."""
    names = set(community)
    for name in names - set(model.species):
        raise unknown("species", name, model.species)
    return tuple(i for i, name in enumerate(model.species) if name in names)


def _refinement(axes: dict[str, Any]) -> int:
    """Take `refine` from among the keywords, unless it is the name of one of the two axes."""
    return axes.pop("refine", 0) if len(axes) > 2 else 0


def _grid(axes: Asked, refine: int) -> Asked:
    x, y = grids.axes(axes, refine)
    return dict(zip(axes, (x[None, :], y[:, None]), strict=True))


def _beside(name: str) -> Callable[[Method], Method]:
    """Explain the clash when a parameter to be varied has the `name` of the first argument."""

    def guard(method: Any) -> Any:
        @wraps(method)
        def guarded(self: Model, /, *args: Any, **values: Any) -> Any:
            if args and name in values:
                raise ValueError(
                    f"{method.__name__}() has an argument named {name}, so it cannot vary a "
                    "parameter of that name. Rename the parameter"
                )
            return method(self, *args, **values)

        return guarded

    return guard


class Model:
    """A food web as a system of ordinary differential equations.

    Subclass it as a frozen dataclass whose fields are the parameters. Name the `species`, and
    define `growth`, or `rhs` if a species has an influx. An optional `limits` attribute maps
    space-separated parameter names to the interval that they must lie in. Rates that depend on
    time take a further argument named `t`; only `simulate` accepts them. If a class has both
    `growth` and `rhs`, the rates are the one that calls or overrides the other; otherwise they
    must agree. An optional `shown_as` attribute gives figures their words, symbols and colours:
    see `foodweb.display.looks`.

    Arithmetic, NumPy's functions and arrays, `min`, `max` and `if` are traced into exact
    derivatives and machine code. Each analysis checks the trace against your function, over the
    parameter values that you ask for. Anything else, such as `math.exp` or `np.interp`, is handled
    numerically, which is slower. A floor of up to 1e-4, as in ``np.maximum(x, 1e-12)``, counts
    as a guard: `simulate` follows it, but it gives an absent species no influx at an equilibrium.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> import foodweb as fw
    >>> @dataclass(frozen=True)
    ... class Logistic(fw.Model):
    ...     K: float = 3.0
    ...     species = ("R",)
    ...     limits = {"K": "(0, inf)"}
    ...     def growth(self, x):
    ...         return [1 - x[0] / self.K]
    >>> [(e.x.round(6).tolist(), e.stability) for e in Logistic().equilibria()]
    [([0.0], 'unstable'), ([3.0], 'stable')]
    """

    limits: ClassVar[Mapping[str, str]] = {}

    if TYPE_CHECKING:

        @property
        def species(self) -> tuple[str, ...]: ...

    def __post_init__(self) -> None:
        if "_symbolic" in vars(self):  # the parameters are symbols, in a copy that is being traced
            return
        name, known = type(self).__name__, self.parameters
        if not habits.defined(self):
            raise ValueError(f"{name} must define growth(x) or rhs(x), as a method")
        names = getattr(self, "species", None)
        if not names or isinstance(names, str) or len(set(names)) != len(names):
            raise ValueError(f"species must be a tuple of distinct names, not {names!r}")
        limits = {name: span for key, span in self.limits.items() for name in key.split()}
        for spare in habits.misspelt_limits(self.limits, known):
            problem = unknown("parameter", spare, known)
            warnings.warn(f"a limit of {name} has no effect: {problem}", stacklevel=3)
        for field in binding.fields(self):
            value = known[field.name]
            if value is None and (field.default is None or "None" in str(field.type)):
                continue
            if field.name in habits.RATES and callable(value):
                raise ValueError(f"{name}.{field.name} is a parameter and a method: rename one")
            if field.name in limits:
                require(field.name, value, limits[field.name])
            elif field.type in (float, "float") or isinstance(value, float):
                require(field.name, value)

    @property
    def parameters(self) -> dict[str, Any]:
        """Parameter name to value."""
        return {field.name: getattr(self, field.name, None) for field in binding.fields(self)}

    def replace(self, **changes: Any) -> Self:
        """A copy with some parameters changed. A value outside `limits` raises ValueError."""
        known = self.parameters
        for name in changes.keys() - known.keys():
            raise unknown("parameter", name, known)
        other = dataclasses.replace(self, **changes)  # type: ignore[type-var]
        kept = {
            name: value for name, value in binding.arguments(self).items() if name not in changes
        }
        surprise = binding.altered(kept, other.parameters)  # derived from the changes, or a fault
        if surprise and kept.keys() & binding.drifting(self):
            raise binding.not_rebuilt(self)
        return other

    @habits.derived
    def growth(self, x: Array, *args: Any, **kwargs: Any) -> Any:
        """Per-capita growth rates at densities `x`, one per species."""
        return self._other_rates("rhs", x, *args, **kwargs) / x

    @habits.derived
    def rhs(self, x: Array, *args: Any, **kwargs: Any) -> Any:
        """Rates of change at densities `x`, one per species."""
        return x * self._other_rates("growth", x, *args, **kwargs)

    def _other_rates(self, method: str, x: Array, /, *args: Any, **kwargs: Any) -> Any:
        try:
            returned = getattr(self, method)(x, *args, **kwargs)
        except (TypeError, NameError):
            binding.Bound(self).require_rates()  # names the slip, if it is one
            raise
        rates = np.asanyarray(returned)
        if np.ndim(x) == 1 and rates.shape != np.shape(x):
            raise misshapen(type(self).__name__, self.species, returned)
        return rates

    def closed_forms(self) -> Iterable[ArrayLike] | None:
        """Override to list the steady states exactly; `equilibria` then does not search.

        States with a negative or non-finite entry are dropped, and so are repeats. The list is
        ignored wherever the rates do not vanish on it, and in a subclass that overrides a method.
        """
        return None

    def _system(self, asked: Asked, **choices: Any) -> System:
        """The one seam between a model and the analyses."""
        system, kind = general_system(self, asked, **choices), type(self)
        if habits.still_applies(kind, "closed_forms"):
            system.closed_forms = kind.closed_forms
        if kind.equilibria is not Model.equilibria and habits.still_applies(kind, "equilibria"):
            system.own_equilibria = kind.equilibria
        return system

    def latex(self) -> str:
        """The equations as LaTeX, from the code. A notebook shows them as mathematics.

        Raises ValueError, naming the operation, if the rates cannot be traced.

        Examples
        --------
        >>> import foodweb as fw
        >>> print(fw.LotkaVolterra([2], [[-1]], species=("N",)).latex().splitlines()[1])
        \\frac{dN}{dt} &= N \\left(2 - N\\right)
        """
        from .equations.latex import equations

        numbers = binding.quantities(self)
        try:
            return equations(trace_of(self, numbers), self.species, list(numbers))
        except (ValueError, TypeError):  # if a parameter cannot be a symbol, show all as numbers
            return equations(trace_of(self, {}), self.species, [])

    def jacobian(self, x: ArrayLike | stability.Equilibrium) -> Array:
        """[i, j] is the slope of species i's rate of change against j's density, at `x`.

        Examples
        --------
        >>> import foodweb as fw
        >>> fw.LotkaVolterra([1, -0.25], [[-1, -1], [0.5, 0]]).jacobian([0.5, 0.5]).tolist()
        [[-0.5, -0.5], [0.25, 0.0]]
        """
        system, state = _steady(self), as_state(self, x)
        with np.errstate(all="ignore"):
            matrix = system.jacobian(state)
        if not np.isfinite(matrix).all():
            raise system.not_finite(state, matrix.sum(axis=1))
        return matrix

    def simulate(
        self, x0: ArrayLike, t: ArrayLike, extinction: float | None = None
    ) -> simulation.Trajectory:
        """Integrate from densities `x0` and report them at the times `t`.

        Densities are integrated as logarithms, so they never go negative and are as accurate
        at 1e-9 as at 1e9. An absent species stays absent unless `rhs` gives it an influx. One
        that reaches zero while still falling is held there, with a warning. A pulse in the rates
        is never stepped over if it lasts at least one output interval; a shorter one may be.

        Parameters
        ----------
        x0
            Initial densities, in the order of `species`.
        t
            Increasing output times. The first is the initial time.
        extinction
            A species that falls below this density is set to zero for good. One that is
            supplied from outside the web, like a nutrient, is exempt.

        Raises
        ------
        SolverError
            On unbounded growth, NaN from the model, or a switch that the orbit cannot cross.

        Examples
        --------
        >>> import foodweb as fw
        >>> web = fw.LotkaVolterra([2, -0.6], [[0, -0.5], [0.2, 0]], species=("R", "C"))
        >>> run = web.simulate([50, 20], [0, 10], extinction=1e-6)
        >>> round(run.extinctions["R"], 5)
        1.46555
        """
        return simulation.simulate(system_of(self), x0, t, extinction)

    def equilibria(self, community: Iterable[str] | None = None) -> Equilibria:
        """Every non-negative isolated equilibrium, boundary ones included, fewest species first.

        The list's `complete` attribute is true if there can be no other. That is so, up to
        rounding, for rates that are linear in the densities, up to 20 species, and for ratios of
        polynomials, up to 8 species and between densities of 1e-30 and 1e30. It is false if a
        part of that range was left undecided, as beside a line of equilibria.

        Any other model, up to 12 species, is searched: from the scales at which growth rates
        change sign, between 1e-15 and 1e15, and from where its runs end. The search is
        repeatable, but it is no proof that nothing was missed. A state at which the rates are
        undefined is left out. Given a `community` of names, only its equilibria are sought.

        Examples
        --------
        >>> import foodweb as fw
        >>> web = fw.LotkaVolterra([1, -0.25], [[-1, -1], [0.5, 0]], species=("R", "C"))
        >>> for e in web.equilibria():
        ...     print(e.x, e.stability, e.invasion)
        [0. 0.] unstable {'R': 1.0, 'C': -0.25}
        [1. 0.] unstable {'C': 0.25}
        [0.5 0.5] stable {}
        """
        support = None if community is None else support_of(self, community)
        return equilibria.equilibria(_steady(self), support)

    def equilibrium(self, guess: ArrayLike | stability.Equilibrium) -> stability.Equilibrium:
        """The equilibrium near `guess` or the end of a run, for a web of any size.

        Species that are dying out are set to zero. Raises SolverError if none is found.

        Examples
        --------
        >>> import foodweb as fw
        >>> fw.LotkaVolterra([1, -0.25], [[-1, -1], [0.5, 0]]).equilibrium([0.4, 0.7]).x
        array([0.5, 0.5])
        """
        system = _steady(self)
        return stability.classify(system, newton.nearest(system, as_state(self, guess)))

    def settle(self, x0: ArrayLike | stability.Equilibrium) -> Outcome:
        """Where the web ends from `x0`: at an equilibrium, on a cycle, in chaos, or undecided.

        It finds the model's own scales of time and density, and copes with stiff webs. Another
        start may end elsewhere.

        Examples
        --------
        >>> from foodweb.primer import Enrichment
        >>> Enrichment(K=7).settle([1, 1]).kind
        'cycle'
        """
        with np.errstate(all="ignore"):
            return outcomes.settle(_steady(self), as_state(self, x0))

    @_beside("x0")
    def settle_each(self, x0: ArrayLike, **values: ArrayLike) -> NDArray[Any]:
        """An array of `settle` results, for arrays of parameter values and of starts.

        The arrays are broadcast together; the starts have species along a further, last axis.
        Chaos is followed for an eighth as long as by `settle`, so its exponent is rougher.
        """
        return outcomes.settle_each(_steady(self, values), x0, values)

    def basins(self, starts: ArrayLike) -> Basins:
        """The distinct endings of many starts, and which of them each reaches.

        `starts` has species along its last axis, and the result's `index` has the other axes.

        Examples
        --------
        >>> import foodweb as fw
        >>> rivals = fw.LotkaVolterra([1, 1], [[-1, -2], [-2, -1]], species=("X", "Y"))
        >>> found = rivals.basins([[0.2, 0.1], [0.1, 0.2], [3, 2]])
        >>> [end.label for end in found.outcomes], found.index.tolist()
        (['X', 'Y'], [0, 1, 0])
        """
        return basins.group(self.settle_each(starts))

    @_beside("x0")
    def outcomes(self, x0: ArrayLike, **axes: Any) -> OutcomeMap:
        """Where the web ends from `x0`, over a grid of two parameters. Keywords as in `regimes`.

        Examples
        --------
        >>> from foodweb.primer import Enrichment
        >>> Enrichment().outcomes([1, 1], K=[1, 3, 7], m=[0.314]).kinds.tolist()
        [['equilibrium', 'equilibrium', 'cycle']]
        """
        refine = _refinement(axes)
        system = _steady(self, _grid(axes, refine))
        return outcomes.outcome_map(system, as_state(self, x0), axes, refine)

    def press(self, x: ArrayLike | stability.Equilibrium) -> Array:
        """The response of the equilibrium `x` to small, lasting changes in growth.

        Entry [i, j] is the shift in species i's density per unit added to j's per-capita growth
        rate. Rows and columns of absent species are zero. Raises ValueError if `x` is not an
        equilibrium or the matrix to be inverted is singular.

        Examples
        --------
        Feeding the resource benefits only its consumer:

        >>> import foodweb as fw
        >>> fw.LotkaVolterra([1, -0.25], [[-1, -1], [0.5, 0]]).press([0.5, 0.5])[:, 0]
        array([0., 1.])
        """
        return newton.press(_steady(self), as_state(self, x))

    def branch(
        self, parameter: str, span: tuple[float, float], x: ArrayLike | stability.Equilibrium
    ) -> continuation.Branch:
        """Follow the equilibrium `x` as `parameter` moves both ways from the model's value.

        The branch goes round folds and corners. It ends at the limits of `span`, where one of
        its species dies out or grows without bound, or where it closes on itself. The
        parameter may be one entry of an array, like ``"A[0, 1]"``.

        Examples
        --------
        >>> from foodweb.primer import Enrichment
        >>> model = Enrichment(K=3)
        >>> branch = model.branch("K", (1, 8), model.equilibria()[-1])
        >>> [(b.kind, round(b.value, 4)) for b in branch.bifurcations]
        [('invasion', 2.3088), ('hopf', 5.6176)]
        """
        require(f"the range of {parameter}", span)
        system = _steady(self, {parameter: span})
        if not binding.Bound(self).rebuilds():  # then its own value would not lie on the branch
            raise binding.not_rebuilt(self)
        return continuation.follow(system, span, as_state(self, x))

    def regimes(self, **axes: Any) -> RegimeMap:
        """Which species persist in a stable equilibrium, over a grid of two parameters.

        The first keyword runs across the map and the second up it. One entry of an array is
        named like ``**{"A[0, 1]": values}``. With ``refine=k`` the spacing is then halved k times,
        but only along boundaries; a region that falls between the first points can be missed.
        A map has at most 25 million cells.

        Where some variable neither changes nor affects the others, like a dead pool that nobody
        eats, equilibria form a line. A part of it that attracts counts as stable. If the part
        reaches down to zero, the label leaves that variable out.

        Examples
        --------
        >>> from foodweb.primer import Module
        >>> Module().regimes(K=[0.1, 1, 30], a_np=[0.5]).labels.tolist()
        [['R', 'R+N', 'R+P']]
        """
        refine = _refinement(axes)
        return regimes.regime_map(_steady(self, _grid(axes, refine)), axes, refine)

    @_beside("community")
    def stable_state(self, community: Iterable[str], **values: ArrayLike) -> Array:
        """Densities at the equilibrium of `community`, for arrays of parameter values.

        The arrays are broadcast together, and species run along a further, last axis. All
        densities are NaN where that equilibrium is not positive, not stable or can be invaded.
        Of an attracting line of equilibria, as in `regimes`, one point is given.

        Examples
        --------
        >>> from foodweb.primer import Module
        >>> Module().stable_state(("R", "N"), K=[0.1, 1.0]).round(3).tolist()
        [[nan, nan, nan], [0.4, 0.6, 0.0]]
        """
        return regimes.stable_state(_steady(self, values), support_of(self, community), values)


def attractors(model: Model, **values: ArrayLike) -> Attractors:
    """Where each community has a stable equilibrium, for arrays of parameter values.

    The arrays are broadcast together. The result maps a tuple of species names to a Boolean
    array, and leaves out communities that are stable nowhere.

    Examples
    --------
    >>> import foodweb as fw
    >>> from foodweb.primer import Module
    >>> fw.attractors(Module(), K=[0.1, 1.0])
    {('R',): array([ True, False]), ('R', 'N'): array([False,  True])}
    """
    return regimes.attractors(_steady(model, values), values)
