"""A model as a rate function of its parameters: naming them, moving them and tracing them."""

from __future__ import annotations

import copy
import dataclasses
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache, partial
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import habits
from .arrays import Array
from .equations.function import SAME, Linear, RateFunction, agree, misshapen, probes
from .errors import Slip, Untraceable, require, unknown

if TYPE_CHECKING:
    from .equations.tracing import Trace

_ENTRY = re.compile(r"(\w+)\s*\[\s*(-?\d+(?:\s*,\s*-?\d+|\s*\]\s*\[\s*-?\d+)*)\s*\]")
Place = tuple[str, tuple[int, ...]]  # a field, and the index of an entry if it is an array
INNER_POINTS = (0.31, 0.62)  # how far through the values asked for they are also sampled


def locate(model: Any, name: str) -> Place:
    """Where the parameter called like ``"K"`` or ``"A[0, 1]"`` is."""
    entry = _ENTRY.fullmatch(name.strip())
    field = entry[1] if entry else name
    if field not in model.parameters:
        raise unknown("parameter", field, model.parameters)
    shape = np.shape(getattr(model, field))
    index = tuple(map(int, re.findall(r"-?\d+", entry[2]))) if entry else ()
    if len(index) != len(shape) or not all(-n <= i < n for i, n in zip(index, shape, strict=True)):
        first = f"{field}[{', '.join('0' * len(shape))}]" if shape else field
        raise ValueError(
            f"{name} must be a single number, like {first!r}: {field} has the shape {shape}"
        )
    return field, tuple(i % n for i, n in zip(index, shape, strict=True))


def fields(model: Any) -> tuple[dataclasses.Field[Any], ...]:
    return dataclasses.fields(model) if dataclasses.is_dataclass(model) else ()


def arguments(model: Any) -> dict[str, Any]:
    """The parameters that a model is made from, without those that it derives."""
    return {field.name: getattr(model, field.name) for field in fields(model) if field.init}


def quantities(model: Any) -> dict[str, float]:
    """The parameters that are quantities. Counts, switches and arrays are structure."""
    values = {field: getattr(model, field.name) for field in fields(model) if field.init}
    return {
        field.name: float(value)
        for field, value in values.items()
        if isinstance(value, Real) and not isinstance(value, bool)
        if isinstance(value, float) or "float" in str(field.type)
    }


def unchecked(model: Any, /, **values: Any) -> Any:
    """A copy whose parameters may be arrays or symbols. It has forgotten its cached properties."""
    kind: Any = type(model)
    twin = object.__new__(kind)
    vars(twin).update(vars(model))
    for name in _slots(kind):
        object.__setattr__(twin, name, getattr(model, name, None))
    for name in _cached(kind):
        vars(twin).pop(name, None)
    for name, value in values.items():
        object.__setattr__(twin, name, value)
    return twin


@lru_cache(maxsize=256)
def _slots(kind: type) -> list[str]:
    return [name for base in kind.__mro__ for name in vars(base).get("__slots__", ())]


@lru_cache(maxsize=256)
def _cached(kind: type) -> list[str]:
    return [name for name in dir(kind) if isinstance(getattr(kind, name, None), cached_property)]


def altered(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[str]:
    """The names whose values differ by more than rounding."""

    def same(old: Any, new: Any) -> bool:
        try:
            return old is new or np.array_equal(old, new) or np.allclose(old, new, 1e-12, 0, True)
        except (TypeError, ValueError):
            return False

    return [name for name, old in before.items() if not same(old, after.get(name))]


class Bound(RateFunction):
    """The rates of one model, in which the parameters in `free` can be moved."""

    def __init__(self, model: Any, free: Iterable[str] = ()) -> None:
        self._kind: Any = type(model)
        self.model, self.name, self.species = model, self._kind.__name__, tuple(model.species)
        if isinstance(model.species, set | frozenset) and len(self.species) > 1:
            raise Slip(f"the species of {self.name} are a set, which has no order: use a tuple")
        self.names = tuple(free)
        self._places = [locate(model, name) for name in self.names]
        if len(set(self._places)) < len(self.names):
            raise ValueError(f"{' and '.join(self.names)} name the same parameter twice")
        self.values = self._held()
        self._rival = False  # whether `growth` is a second statement of the rates, beside `rhs`
        self._use(self._choose_method())

    def _use(self, method: str) -> None:
        self.method, self.per_capita = method, method == "growth"
        self._takes_time = habits.takes_time(self.model, method)
        self.reads_time = self._takes_time and habits.reads_time(getattr(self.model, method))

    def _held(self) -> tuple[Any, ...]:
        held = [(getattr(self.model, field), index) for field, index in self._places]
        return tuple(np.asarray(value)[index].item() if index else value for value, index in held)

    # Which method holds the rates

    def _choose_method(self) -> str:
        """Of `growth` and `rhs`: the one that calls the other, or else that overrides the other."""
        defined = habits.defined(self.model)
        if len(defined) == 1:
            return defined[0]
        if not defined:
            raise ValueError(f"{self.name} must define the method growth(self, x) or rhs(self, x)")
        growth, rhs = (self._kind.__mro__.index(habits.owner(self._kind, m)) for m in habits.RATES)
        if rhs < growth or self._calls("rhs", "growth"):
            return "rhs"
        if growth == rhs:
            self._rival = not self._calls("growth", "rhs") and self._gives_rates("growth")
            return "rhs"
        return "growth"

    def _with_method(self, method: str) -> Self:
        other = copy.copy(self)
        other._use(method)
        return other

    def _gives_rates(self, method: str) -> bool:
        try:
            return bool(np.isfinite(self._with_method(method).sampled()).any())
        except Slip:
            return False

    def _calls(self, method: str, other: str) -> bool:
        calls = []

        def spy(*args: Any, **options: Any) -> Any:
            calls.append(args)
            return getattr(self.model, other)(*args, **options)

        watched = copy.copy(self)
        watched.model = unchecked(self.model, **{other: spy})
        watched._gives_rates(method)
        return bool(calls)

    def call(self, x: Array, t: float) -> Any:
        try:
            return self._rates_of(self.model, x, t)
        except NameError as error:
            if error.name not in self.model.parameters:
                raise
            raise Slip(habits.forgotten_self(self.model, str(error.name))) from error

    def _rates_of(self, model: Any, x: Any, t: Any) -> Any:
        function = getattr(model, self.method)
        return function(x, t=t) if self._takes_time else function(x)

    def apply(self, function: Callable[[Any], Any]) -> Any:
        return function(self.model)

    # Moving the parameters

    def moved(self, values: Sequence[Any]) -> Self:
        changes: dict[str, Any] = {}
        for (field, index), value in zip(self._places, values, strict=True):
            old = changes.get(field, getattr(self.model, field))
            value = value.item() if isinstance(value, np.generic) else value
            if index:
                array = np.array(old, dtype=float)
                array[index] = value
                value = array if isinstance(old, np.ndarray) else type(old)(array.tolist())
            elif isinstance(old, int) and isinstance(value, float) and type(old)(value) == value:
                value = type(old)(value)  # a count or a switch that has passed through floats
            changes[field] = value
        other = copy.copy(self)
        other.model = self.model.replace(**changes)
        other.values = other._held()
        if tuple(other.model.species) != tuple(self.model.species):
            raise ValueError(f"{' or '.join(self.names)} changes the species, so it cannot vary")
        return other

    def points(self, asked: Mapping[str, ArrayLike]) -> list[Self]:
        """This function at a few of the values `asked` for, the extremes of each among them.

        Raises if the model refuses one, or if moving a parameter would not do what it seems to.
        """
        habits.require_defaults(self.model)
        for name, values in asked.items():
            require(name, values)
        rows = _telling_rows([np.asarray(values) for values in asked.values()])
        points = [self.moved(row) for row in rows]
        # `replace` has refused a parameter that drifts, unless it is one that is being set anew.
        if points and self._derived() and not (drifting(self.model) or self.rebuilds()):
            raise not_rebuilt(self.model)
        self._note_outside_variables(rows)
        for point, row in zip(points, rows, strict=True):
            point.values = row  # as asked, which a conversion of units in the model may alter
        if self._rival and not all(point.growth_agrees() for point in points or [self]):
            raise ValueError(
                f"{self.name} defines both growth and rhs, and they give different rates. Remove "
                "one, or rename growth if it is a helper"
            )
        return points or [self]

    def rebuilds(self) -> bool:
        """Whether the model has the same rates when it is made again from its own parameters."""
        if not fields(self.model) or not (self._derived() or drifting(self.model)):
            return True
        other = copy.copy(self)
        other.model = dataclasses.replace(self.model)
        return np.allclose(other.sampled(), self.sampled(), SAME, 0, equal_nan=True)

    def growth_agrees(self) -> bool:
        """Whether `growth` gives the same rates as `rhs`, which is the method in use."""
        per_capita = self._with_method("growth").sampled()
        return agree(self.sampled(), per_capita * probes(len(self.species)))

    def _note_outside_variables(self, rows: list[tuple[Any, ...]]) -> None:
        """Warn of `m` for `self.m`, and refuse to vary a parameter that then has no effect."""
        outside = habits.read_from_outside(self._kind, self.method)
        for name in sorted(outside.intersection(self.model.parameters)):
            message = habits.forgotten_self(self.model, name)
            for k in (k for k, (field, _) in enumerate(self._places) if field == name):
                values = {row[k] for row in rows}
                moved = (self.moved([*rows[0][:k], v, *rows[0][k + 1 :]]) for v in values)
                if len(values) > 1 and len({point.sampled().tobytes() for point in moved}) == 1:
                    raise Slip(f"{message}, so varying {name} would change nothing")
            warnings.warn(message, stacklevel=2)

    # Arrays and symbols in the place of parameters

    def _derived(self) -> set[str]:
        """The attributes that are no arguments of the model, and were perhaps derived from them."""
        return vars(self.model).keys() - arguments(self.model).keys() - set(_cached(self._kind))

    def _twin(self, places: Sequence[Place], values: Sequence[Any], withhold: bool) -> Any:
        """An unchecked copy. Derived attributes would be stale in it, so they can be withheld."""
        twin = unchecked(self.model)
        for name in self._derived() if withhold else ():
            del vars(twin)[name]
        for (field, index), value in zip(places, values, strict=True):
            if index:
                entries = np.array(getattr(twin, field), dtype=object)
                entries[index] = value
                value = entries
            object.__setattr__(twin, field, value)
        return twin

    def coefficients(self, values: Sequence[Any] | None = None) -> Linear:
        if values is not None:
            arrays = [np.asarray(value, dtype=float) for value in values]
            r, A = self._twin(self._places, arrays, withhold=True).coefficients()
            return [1.0 * rate for rate in r], [[1.0 * a for a in row] for row in A]
        r, A = self.model.arrays
        n = len(self.species)
        if r.shape != (n,):
            raise misshapen(self.name, self.species, r)
        if A.shape != (n, n):
            raise Slip(f"A of {self.name} must have the shape {(n, n)}, not {A.shape}")
        return r, A

    def traces(self) -> Iterator[tuple[Trace, Sequence[float]] | Untraceable]:
        from .equations.tracing import trace

        if not all(isinstance(value, Real) for value in self.values):
            yield Untraceable(f"{' and '.join(self.names)} must have a number for a value")
            return
        # As symbols, the other parameters let one compilation serve all their values. A zero
        # stays a number, so that the terms which it removes are gone from the trace.
        others = quantities(self.model).items()
        symbols = {k: value for k, value in others if value and (k, ()) not in self._places}
        attempts = [(symbols, "withhold"), ({}, "withhold" if self.names else "keep")]
        if self.names and self._derived():
            attempts.append(({}, "derive"))
        for copied in (False, True):  # a copy with stand-ins can break what the original runs
            for fixed, derived in attempts:
                function = partial(self._symbolic_rates, fixed, derived, copied)
                values = list(fixed.values())
                try:
                    size = len(self.species), len(self.names)
                    yield trace(function, *size, values, self.per_capita), values
                except Untraceable as reason:
                    yield reason

    def _symbolic_rates(
        self, fixed: Iterable[str], derived: str, copied: bool, x: Any, t: Any, p: list[Any]
    ) -> Any:
        """The rates, with what `__post_init__` `derived` kept, withheld or derived again."""
        from .equations.stand_ins import stand_in
        from .equations.tracing import symbolic

        places = [*self._places, *((name, ()) for name in fixed)]
        twin = self._twin(places, p, withhold=derived != "keep")
        for field in {field for field, index in places if index}:
            object.__setattr__(twin, field, symbolic(getattr(twin, field)))
        vars(twin)["_symbolic"] = True
        model = stand_in(twin, twin) if copied else twin
        if derived == "derive":
            model.__post_init__()
        return self._rates_of(model, x, t)


def drifting(model: Any) -> list[str]:
    """The parameters that change each time that the model is made again from them."""
    return altered(arguments(model), arguments(dataclasses.replace(model)))


def not_rebuilt(model: Any) -> ValueError:
    """The error for a model that its own parameters do not reproduce."""
    cause = "its rates depend on more than its parameters. Make that a parameter too"
    if changed := drifting(model):
        cause = (
            f"its __post_init__ changes {' and '.join(changed)} each time. Keep the value as it "
            "was given, and convert it in the rates or under another name"
        )
    return ValueError(f"{type(model).__name__} cannot be copied with other values, because {cause}")


def _telling_rows(arrays: Sequence[Array]) -> list[tuple[Any, ...]]:
    """Of the points that the arrays form: each array's extremes, and a few in between."""
    full = np.broadcast_arrays(*arrays)
    if not full or not full[0].size:
        return []
    shape = full[0].shape
    indices = [np.unravel_index(int(share * full[0].size), shape) for share in INNER_POINTS]
    for array in arrays:
        own_shape = (1,) * (len(shape) - array.ndim) + array.shape
        indices += [np.unravel_index(k, own_shape) for k in (array.argmin(), array.argmax())]
    return list(dict.fromkeys(tuple(array[index].item() for array in full) for index in indices))
