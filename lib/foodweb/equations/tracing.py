"""Turning a plain Python function into expressions, by running it on symbols.

The symbols are wrapped, so that they serve wherever a number or an array would. Where the
function takes a decision that depends on one, it is run again down the other side, and the
results are joined. Nothing outside the function's arguments is touched. A trace is never taken on
trust: `factory` compares it with the function.
"""

from __future__ import annotations

import operator
import traceback
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import symengine as se

from ..errors import Untraceable

Expression = Any
PATHS = 64  # ways through a function's decisions, and decisions on one way
LARGEST_WHOLE = 1e9  # a larger number stays a float, so that it prints as one
_OURS = (str(Path(__file__).parent), str(Path(np.__file__).parent))


class Trace(NamedTuple):
    """Symbols for the densities, time and parameters, and the rates in terms of them."""

    x: tuple[Expression, ...]
    t: Expression
    p: tuple[Expression, ...]
    rates: tuple[Expression, ...]
    per_capita: bool


class NotANumber(BaseException):
    """Not an `Exception`, so that the traced function cannot catch it and carry on wrongly."""


class _Session:
    """One run of the function: the parameters whose values decide, and the decisions taken."""

    def __init__(self, fixed: Mapping[Expression, float], taken: Iterable[Any]) -> None:
        self.fixed, self.taken = fixed, dict(taken)

    def known(self, e: Expression) -> Expression:
        """`e` with values put in, if it depends on fixed parameters alone."""
        symbols = e.free_symbols
        if symbols and all(s in self.fixed for s in symbols):
            return e.subs({s: _raw(self.fixed[s]) for s in symbols})
        return e


def _raw(value: Any) -> Expression:
    if isinstance(value, np.ndarray):
        value = value.item()
    if isinstance(value, _Condition):
        return se.Piecewise((1, value.e), (0, True))
    if isinstance(value, Value):
        return value.e
    number = float(value)
    is_whole = number.is_integer() and abs(number) < LARGEST_WHOLE
    return se.Integer(int(number)) if is_whole else se.Float(number)


def _binary(rule: Callable[..., Any], reflected: bool = False) -> Callable[..., Any]:
    """A method that applies `rule` to the session and the two operands' expressions."""

    def method(self: Value, other: Any) -> Any:
        if isinstance(other, np.ndarray | list | tuple) and np.ndim(other):
            return _wrapped(np.frompyfunc(method, 2, 1)(_plain(self), _plain(other)))
        a, b = (other, self) if reflected else (self, other)
        return rule(self.session, _raw(a), _raw(b))

    return method


def _arithmetic(function: Callable[..., Any]) -> tuple[Any, Any]:
    def rule(session: _Session, a: Expression, b: Expression) -> Value:
        return Value(session, function(a, session.known(b) if function is operator.pow else b))

    return _binary(rule), _binary(rule, reflected=True)


def _is_density(e: Expression) -> bool:
    return e.is_Symbol and e.name.startswith("n")


def _comparison(relation: Callable[..., Any]) -> tuple[Any, Any]:
    def rule(session: _Session, a: Expression, b: Expression) -> Any:
        gap = session.known(a - b)
        if gap.is_Number:
            return np.bool_(relation(_raw(gap), 0) == se.true)
        if _is_density(a) and b == 0 and relation is se.Lt:  # a guard against negative densities
            return np.False_
        if a == 0 and _is_density(b) and relation is se.Le:
            return np.True_
        return _Condition(session, relation(a, b))

    return _binary(rule), _binary(rule, reflected=True)


def _ufunc(_: Any, ufunc: np.ufunc, method: str, *args: Any, out: Any = None, **kw: Any) -> Any:
    if ufunc.__name__ in _RULES:
        ufunc = np.frompyfunc(_RULES[ufunc.__name__], ufunc.nin, 1)
    result = _wrapped(getattr(ufunc, method)(*map(_plain, args), **kw))
    if out is None:
        return result
    out[0][...] = result
    return out[0]


def _function(_: Any, function: Any, kinds: Any, args: Any, kw: Any) -> Any:
    if function is np.where:
        return _wrapped(np.frompyfunc(_where, 3, 1)(*map(_plain, args)))
    # A plain array answers by running NumPy's own version of the function.
    return _wrapped(np.empty(0).__array_function__(function, (np.ndarray,), args, kw))


class _Values(np.ndarray):
    """An array of values, on which NumPy's functions build expressions."""

    __array_ufunc__, __array_function__ = _ufunc, _function  # type: ignore[assignment]

    def astype(self, dtype: Any, *args: Any, **options: Any) -> Any:
        if np.dtype(dtype).kind in "fO":
            return self.copy()
        return super().astype(dtype, *args, **options)

    def __setitem__(self, key: Any, value: Any) -> None:
        if isinstance(key, _Values):  # as in x[x < 0] = 0, with truths that may not be known yet
            key, value = ..., np.where(key, value, self)
        super().__setitem__(key, value)


class Value:
    """A number that is known only as an expression."""

    __array_ufunc__, __array_function__ = _ufunc, _function
    __add__, __radd__ = _arithmetic(operator.add)
    __sub__, __rsub__ = _arithmetic(operator.sub)
    __mul__, __rmul__ = _arithmetic(operator.mul)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv)
    __pow__, __rpow__ = _arithmetic(operator.pow)
    __lt__, __gt__ = _comparison(se.Lt)
    __le__, __ge__ = _comparison(se.Le)
    __eq__, __ne__ = _comparison(se.Eq)[0], _comparison(se.Ne)[0]

    def __init__(self, session: _Session, e: Expression) -> None:
        self.session, self.e = session, e

    def __float__(self) -> float:
        raise NotANumber("it turns a density or parameter into a plain number")

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __neg__(self) -> Any:
        return -1 * self

    def __pos__(self) -> Value:
        return self

    def __abs__(self) -> Any:
        return _where(self < 0, -self, self)

    def __mod__(self, period: Any) -> Any:
        turns = (self / period).e
        if any(map(_is_density, turns.free_symbols)):
            raise NotANumber("the remainder of a density has no slope at its jumps")
        return self - period * Value(self.session, se.floor(turns))

    def __getattr__(self, name: str) -> Any:
        """On a plain array of values, NumPy looks for a method named after the function."""
        if name not in _RULES:
            raise AttributeError(f"a density or parameter has no attribute {name!r}")
        return lambda: _RULES[name](self)


class _Condition(Value):
    """The truth of a comparison. It counts as 1 or 0, and an `if` takes each side in turn."""

    def __bool__(self) -> bool:
        if len(self.session.taken) > PATHS:
            raise NotANumber("a loop depends on the densities")
        return self.session.taken.setdefault(self.e, True)

    def __float__(self) -> float:
        return float(bool(self))

    def __int__(self) -> int:
        return int(bool(self))

    def __and__(self, other: Any) -> Any:
        return self * other > 0

    def __or__(self, other: Any) -> Any:
        return self + other > 0

    def __invert__(self) -> Any:
        return self < 1

    __rand__, __ror__ = __and__, __or__


def _where(condition: Any, a: Any, b: Any) -> Any:
    condition = condition if isinstance(condition, _Condition) else condition != 0
    if not isinstance(condition, _Condition):
        return a if condition else b
    return Value(condition.session, se.Piecewise((_raw(a), condition.e), (_raw(b), True)))


def _unary(function: Callable[[Expression], Expression]) -> Callable[[Any], Any]:
    def rule(a: Any) -> Any:
        e = function(_raw(a))
        return Value(a.session, e) if isinstance(a, Value) else float(e)

    return rule


_RULES: dict[str, Callable[..., Any]] = {
    **{n: _unary(getattr(se, n)) for n in ("exp", "log", "sqrt", "sin", "cos", "tanh")},
    "arctan": _unary(se.atan),
    "log10": _unary(lambda e: se.log(e) / se.log(10)),
    "expit": _unary(lambda e: 1 / (1 + se.exp(-e))),
    # These two forms keep their digits near zero, as the functions that they stand for do.
    "expm1": _unary(lambda e: se.tanh(e / 2) * (se.exp(e) + 1)),
    "log1p": _unary(
        lambda e: se.Piecewise((2 * se.atanh(e / (2 + e)), e < 1), (se.log(1 + e), True))
    ),
    "maximum": lambda a, b: _where(a < b, b, a),
    "minimum": lambda a, b: _where(b < a, b, a),
    "clip": lambda a, low, high: _where(a < low, low, _where(high < a, high, a)),
    "isfinite": lambda a: True,
    "isnan": lambda a: False,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
}


def _plain(a: Any) -> Any:
    return np.array(a, dtype=object) if isinstance(a, Value | _Values | list | tuple) else a


def _wrapped(a: Any) -> Any:
    return a.view(_Values) if isinstance(a, np.ndarray) and a.dtype == object else a


def symbolic(array: Any) -> Any:
    """A copy of an array that can hold symbols, and on which NumPy builds expressions."""
    return _wrapped(np.array(array, dtype=object))


def trace(
    function: Callable[[Any, Any, list[Value]], Any],
    species: int,
    free: int,
    fixed: Sequence[float],
    per_capita: bool,
) -> Trace:
    """The rates that ``function(x, t, p)`` returns, or `Untraceable` with the reason.

    `p` holds the `free` parameters and then the `fixed` ones. Those stay symbols too, so that one
    compilation serves all their values, but a decision or an exponent takes their present value.
    """
    # Not x0, x1, ...: SymEngine gives those names to its temporaries, and would mix them up.
    x = tuple(se.Symbol(f"n{i}") for i in range(species))
    p = tuple(se.Symbol(f"p{k}") for k in range(free + len(fixed)))
    t, values, paths = se.Symbol("t"), dict(zip(p[free:], fixed, strict=True)), iter(range(PATHS))

    def explore(given: list[tuple[Expression, bool]]) -> list[Expression]:
        if next(paths, None) is None:
            raise NotANumber(f"there are more than {PATHS} ways through its decisions")
        session = _Session(values, given)
        densities = symbolic([Value(session, s) for s in x])
        result = function(densities, Value(session, t), [Value(session, s) for s in p])
        rates, taken = [_raw(rate) for rate in result], list(session.taken.items())
        for k in reversed(range(len(given), len(taken))):
            condition = taken[k][0]
            rates = [
                a if a == b else se.Piecewise((a, condition), (b, True))
                for a, b in zip(rates, explore([*taken[:k], (condition, False)]), strict=True)
            ]
        return rates

    try:
        with np.errstate(all="ignore"):
            return Trace(x, t, p, tuple(explore([])), per_capita)
    except (Exception, NotANumber) as error:
        frames = traceback.extract_tb(error.__traceback__)
        theirs = [f for f in frames if not f.filename.startswith(_OURS)][1:]
        place = f"at `{theirs[-1].line or theirs[-1].name}`, " if theirs else ""
        raise Untraceable(f"{place}{error}") from None
