"""Rational rates with their denominators cleared, for each set of species that may be present."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
import symengine as se
from numpy.typing import NDArray

from .tracing import Expression

TERMS = 3000  # of one polynomial; beyond this the densities are searched for instead

# The exponents of a monomial, to its coefficient and the summed size of that coefficient's terms.
Polynomial = dict[tuple[int, ...], tuple[Expression, Expression]]
Fraction = tuple[Polynomial, Counter]  # a numerator, over powers of the factors that it counts


class Face(NamedTuple):
    """The polynomials that vanish at an equilibrium of one set of species.

    There is one for each of those species, then one for each influx to an absent species.
    Polynomial i has the terms ``starts[i]:starts[i + 1]``. `coefficients` lists their
    values and then their sizes, beside which a value may be lost in rounding.
    """

    exponents: NDArray[np.int64]
    starts: NDArray[np.int64]
    coefficients: list[Expression]


def is_rational(e: Expression, densities: set[Expression]) -> bool:
    if e.is_Symbol or not e.free_symbols & densities:
        return True
    if e.is_Pow:
        return e.args[1].is_Integer and is_rational(e.args[0], densities)
    return (e.is_Add or e.is_Mul) and all(is_rational(part, densities) for part in e.args)


def _defined(e: Expression) -> bool:
    return not e.atoms(type(se.nan), type(se.zoo))


def _sum(terms: Iterator[tuple[tuple[int, ...], tuple[Expression, Expression]]]) -> Polynomial:
    total: Polynomial = {}
    for key, (value, size) in terms:
        before = total.get(key, (0, 0))
        total[key] = before[0] + value, before[1] + size
    if len(total) > TERMS:
        raise OverflowError
    return total


def _product(a: Polynomial, b: Polynomial) -> Polynomial:
    return _sum(
        (tuple(map(int.__add__, i, j)), (u[0] * v[0], u[1] * v[1]))
        for (i, u), (j, v) in itertools.product(a.items(), b.items())
    )


class Algebra:
    """Fractions whose denominators stay in factors, so that no common divisor need be sought."""

    def __init__(self, x: Sequence[Expression]) -> None:
        self.x, self.constant = list(x), (0,) * len(x)
        self.one: Polynomial = {self.constant: (se.Integer(1), se.Integer(1))}
        self.known: dict[Expression, Fraction] = {}

    def face(
        self, support: tuple[int, ...], growth: Sequence[Expression], totals: Sequence[Expression]
    ) -> Face | None:
        """The polynomials of one set of species, or None if their rates are undefined."""
        zeros = {x: 0 for i, x in enumerate(self.x) if i not in support}
        rates = [growth[i].subs(zeros) for i in support]
        if not all(map(_defined, rates)):
            return None
        influx = (rate.subs(zeros) for i, rate in enumerate(totals) if i not in support)
        rows = [self.fraction(e)[0] for e in rates + [e for e in influx if e != 0 and _defined(e)]]
        exponents = np.array([key for row in rows for key in row], dtype=np.int64)
        values, sizes = zip(*(pair for row in rows for pair in row.values()), strict=True)
        starts = np.cumsum([0, *map(len, rows)], dtype=np.int64)
        return Face(exponents[:, support].copy(order="C"), starts, [*values, *sizes])

    def fraction(self, e: Expression) -> Fraction:
        if e not in self.known:
            self.known[e] = self._convert(e)
        return self.known[e]

    def _times(self, polynomial: Polynomial, factors: Counter) -> Polynomial:
        return reduce(_product, (self.fraction(f)[0] for f in factors.elements()), polynomial)

    def _convert(self, e: Expression) -> Fraction:
        if e.is_Add or e.is_Mul:
            tops, bottoms = zip(*map(self.fraction, e.args), strict=True)
            if e.is_Mul:
                return reduce(_product, tops), sum(bottoms, Counter())
            common = reduce(Counter.__or__, bottoms)
            widened = (
                self._times(top, common - own) for top, own in zip(tops, bottoms, strict=True)
            )
            return _sum(term for top in widened for term in top.items()), common
        if e.free_symbols.isdisjoint(self.x):
            return {self.constant: (e, abs(e))}, Counter()
        if e.is_Symbol:
            return {tuple(int(e == s) for s in self.x): self.one[self.constant]}, Counter()
        base, power = e.args[0], int(e.args[1])
        above = Counter({base: abs(power)})
        below = Counter({f: k * abs(power) for f, k in self.fraction(base)[1].items()})
        if power < 0:
            above, below = below, above
        return self._times(self.one, above), below
