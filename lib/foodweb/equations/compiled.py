"""What follows from a trace: exact derivatives, machine code, and linear or rational forms."""

import ctypes
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, lru_cache
from itertools import compress
from typing import Any

import numpy as np
import symengine as se

from ..arrays import Array, Mask
from . import polynomials
from .tracing import Expression, Trace

BACKEND = "llvm" if se.have_llvm else "lambda"  # without LLVM, runs give the same ends more slowly


def evaluator(symbols: Sequence[Expression], values: Iterable[Expression]) -> Callable[..., Array]:
    """A function from stacks of the symbols' values, along the last axis, to stacks of `values`."""
    expressions = [se.sympify(e) for e in values]
    function = se.Lambdify([*symbols, se.Dummy()], expressions, backend="lambda", cse=True)

    def evaluate(*parts: Array) -> Array:
        shape = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
        arguments, start = np.zeros((*shape, len(symbols) + 1)), 0
        for part in parts:
            arguments[..., start : (start := start + part.shape[-1])] = part
        result = np.empty((*shape, len(expressions)))
        if result.size:
            function(
                arguments.reshape(-1, len(symbols) + 1), out=result.reshape(-1, len(expressions))
            )
        return result

    return evaluate


def _quotient(e: Expression, x: Expression) -> Expression | None:
    """e / x with the x cancelled, or None if it does not cancel."""
    if e == 0 or e == x or (e.is_Pow and e.args[0] == x and e.args[1].is_positive):
        return e / x
    if e.is_Add:
        parts = [_quotient(term, x) for term in e.args]
        return None if any(part is None for part in parts) else se.Add(*parts)
    if e.is_Mul:
        for k, factor in enumerate(e.args):
            if (part := _quotient(factor, x)) is not None:
                return se.Mul(*e.args[:k], part, *e.args[k + 1 :])
    return None


class Compiled:
    """The functions of one trace, each built when first needed. They take (x, p) as stacks."""

    def __init__(self, trace: Trace) -> None:
        self.trace, self.x, self.p = trace, trace.x, trace.p
        self.rates = evaluator([*self.x, *self.p, trace.t], trace.rates)
        self._code: dict[bool, Any] = {}
        self._algebra, self._faces = polynomials.Algebra(self.x), dict[tuple[int, ...], Any]()

    def __reduce__(self) -> tuple[Any, ...]:
        """Only the trace travels to another process, which makes its own code from it."""
        return compiled, (self.trace,)

    @cached_property
    def timed(self) -> bool:
        return any(self.trace.t in rate.free_symbols for rate in self.trace.rates)

    @cached_property
    def kinked(self) -> bool:
        return any(rate.atoms(se.Piecewise) for rate in self.trace.rates)

    @cached_property
    def growth(self) -> Sequence[Expression]:
        """The per-capita rates."""
        if self.trace.per_capita:
            return self.trace.rates
        pairs = zip(self.trace.rates, self.x, strict=True)
        return [rate / x if (q := _quotient(rate, x)) is None else q for rate, x in pairs]

    @cached_property
    def _slopes(self) -> list[list[Expression]]:
        return [[g.diff(x) * x for x in self.x] for g in self.growth]

    @cached_property
    def local(self) -> Callable[..., Array]:
        """Row by row, a per-capita rate followed by its slopes against the log densities."""
        rows = ([g, *slopes] for g, slopes in zip(self.growth, self._slopes, strict=True))
        return evaluator([*self.x, *self.p], (e for row in rows for e in row))

    @cached_property
    def jacobian(self) -> Callable[..., Array]:
        """The slopes of the rates of change, row by row."""
        rates = (
            r * x if self.trace.per_capita else r
            for r, x in zip(self.trace.rates, self.x, strict=True)
        )
        return evaluator([*self.x, *self.p], (rate.diff(x) for rate in rates for x in self.x))

    @cached_property
    def linear(self) -> list[Expression] | None:
        """r and then the rows of A, if the per-capita rates are r + A x."""
        densities, entries = set(self.x), []
        if any(k.free_symbols & densities for g in self.growth for k in g.atoms(se.Piecewise)):
            return None
        for slope in (g.diff(x) for g in self.growth for x in self.x):
            if slope.free_symbols & densities:
                return None
            entries.append(slope)
        return [g.subs(dict.fromkeys(self.x, 0)) for g in self.growth] + entries

    @cached_property
    def _entries(self) -> list[tuple[list[int], Callable[..., Array]]]:
        used = ([k for k, s in enumerate(self.p) if s in e.free_symbols] for e in self.linear or ())
        return [
            (k, evaluator([self.p[i] for i in k], [e]))
            for k, e in zip(used, self.linear or (), strict=True)
        ]

    def coefficients(self, p: Sequence[Any]) -> tuple[list[Any], list[list[Any]]]:
        """r and A. Each entry has the shape of just those parameter arrays that it depends on."""
        n, columns = len(self.x), [np.asarray(value, dtype=float)[..., None] for value in p]
        flat = [f(*(columns[k] for k in used))[..., 0][()] for used, f in self._entries]
        return flat[:n], [flat[n * (i + 1) : n * (i + 2)] for i in range(n)]

    @cached_property
    def rational(self) -> bool:
        return all(polynomials.is_rational(rate, set(self.x)) for rate in self.trace.rates)

    def face(
        self, support: tuple[int, ...]
    ) -> tuple[polynomials.Face, Callable[..., Array]] | None:
        """One set of species' polynomials and coefficients. OverflowError if there are too many."""
        if support not in self._faces:
            totals = () if self.trace.per_capita else self.trace.rates
            face = self._algebra.face(support, self.growth, totals)
            self._faces[support] = face and (face, evaluator(self.p, face.coefficients))
        return self._faces[support]

    def log_rates(self, present: Mask, floor: Array, p: Array) -> Callable[[Array, float], Array]:
        """See `System.log_rates`. Handing arrays to SymEngine would take longer than the rates."""
        x = list(compress(self.x, present))
        known = dict.fromkeys(self.x, 0) | dict(zip(self.p, p.tolist(), strict=True))
        known |= {s: se.Max(s, least) for s, least in zip(x, floor.tolist(), strict=True)}
        rates = [rate.subs(known) for rate in compress(self.growth, present)]
        function = se.Lambdify(x, rates, backend="lambda", cse=True)
        code, data = function.as_ctypes()
        call = ctypes.PYFUNCTYPE(None)(ctypes.cast(code, ctypes.c_void_p).value or 0)
        call.argtypes = None  # type: ignore[assignment]
        densities, out, exp = np.empty(len(x)), np.empty(len(x)), np.exp
        read, written = (
            ctypes.byref(ctypes.c_double.from_buffer(a.data)) for a in (densities, out)
        )

        def rates_at(z: Array, _: float, kept_alive: Any = function) -> Array:
            exp(z, densities)
            call(written, read, data)
            return out

        return rates_at

    def address(self, tangent: bool) -> tuple[int, int]:
        """Machine code ``f(out, in, data)`` for the per-capita rates, and its `data`.

        It reads x and p. With `tangent` it reads x, v and p, and also writes the rate at which a
        small difference v in log densities changes.
        """
        if tangent not in self._code:
            v = [se.Symbol(f"v{i}") for i in range(len(self.x) * tangent)]
            moves = (
                [se.Add(*(s * u for s, u in zip(row, v, strict=True))) for row in self._slopes]
                if v
                else []
            )
            arguments, results = [*self.x, *v, *self.p], [*self.growth, *moves]
            self._code[tangent] = se.Lambdify(arguments, results, backend=BACKEND, cse=True)
        code, data = (ctypes.cast(a, ctypes.c_void_p) for a in self._code[tangent].as_ctypes())
        return code.value or 0, data.value or 0


@lru_cache(maxsize=128)
def compiled(trace: Trace) -> Compiled:
    """Equal expressions share their code."""
    return Compiled(trace)
