"""A trace's equations, typeset."""

import re
from collections import Counter
from collections.abc import Sequence

import sympy
from sympy.printing.latex import greek_letters_set

from .tracing import Trace

_ESCAPES = {"\\": r"\backslash ", "^": r"\hat{}", "~": r"\sim ", " ": r"\ "}


class Latex(str):
    """LaTeX source, which a notebook shows as mathematics."""

    def _repr_latex_(self) -> str:
        return f"$${self}$$"


def symbol(name: str) -> str:
    """A name like ``a_rn`` or ``alpha2`` as a symbol with a subscript, and any other as text."""
    parts = re.fullmatch(r"([A-Za-z]+)\d*(_[A-Za-z0-9]+)*", name)
    if parts and (len(parts[1]) == 1 or parts[1] in greek_letters_set):
        return sympy.latex(sympy.Symbol(name))
    return _text(name)


def _text(name: str) -> str:
    escaped = re.sub(r"[\\^~ {}$&#%_]", lambda c: _ESCAPES.get(c[0], "\\" + c[0]), name)
    return rf"\mathrm{{{escaped}}}"


def _distinct(names: Sequence[str]) -> list[str]:
    """Symbols for the names, but text for those that would look alike, such as a1 and a_1."""
    symbols = [symbol(name) for name in names]
    alike = Counter(symbols)
    return [s if alike[s] == 1 else _text(name) for name, s in zip(names, symbols, strict=True)]


def equations(trace: Trace, species: Sequence[str], parameters: Sequence[str]) -> Latex:
    """One aligned line for each species."""
    symbols = [sympy.Symbol(s.name) for s in (*trace.x, *trace.p)]
    names = dict(zip(symbols, _distinct([*species, *parameters]), strict=True))
    words = any(r"\mathrm" in name for name in names.values())
    times = r"\," if words else None  # side by side, two words would read as one
    lines = []
    for x, rate in zip(symbols[: len(species)], trace.rates, strict=True):
        e = sympy.sympify(rate)
        e = e.xreplace({f: sympy.Float(f"{float(f):.12g}") for f in e.atoms(sympy.Float)})
        right = sympy.latex(e, symbol_names=names, mul_symbol=times, full_prec=False)
        if trace.per_capita:
            right = rf"{names[x]} \left({right}\right)"
        lines.append(rf"\frac{{d{names[x]}}}{{dt}} &= {right}")
    return Latex("\\begin{aligned}\n" + " \\\\[4pt]\n".join(lines) + "\n\\end{aligned}")
