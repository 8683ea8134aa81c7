"""The JavaScript of an explorer: a model's rates, and the modules beside this file as one."""

import re
from functools import cache
from pathlib import Path
from typing import Any

from ...errors import Untraceable

_OPERATORS = {
    "Add": "+",
    "Mul": "*",
    "StrictLessThan": "<",
    "LessThan": "<=",
    "Equality": "===",
    "Unequality": "!==",
    "And": "&&",
    "Or": "||",
}
_FUNCTIONS = {
    "pow",
    "log",
    "sin",
    "cos",
    "tan",
    "tanh",
    "atan",
    "atanh",
    "floor",
    "abs",
    "max",
    "min",
}


@cache
def source(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def bundle(entry: str) -> str:
    """A module after all that it imports, because a page opened from disk may not import any."""

    def needed(name: str) -> list[str]:
        imports = re.findall(r'from "\./(\w+\.js)";', source(name))
        return [*(module for one in imports for module in needed(one)), name]

    joined = "\n".join(map(source, dict.fromkeys(needed(entry))))
    return re.sub(r"(?m)^(import [^;]*;\n|export )", "", joined)


def script(entry: str, start: str) -> str:
    """An element that loads a module, and calls its function `start`."""
    return f'<script>(() => {{"use strict";\n{bundle(entry)}\n{start}();}})();</script>'


def rates(trace: Any) -> str:
    """The body of ``p => (x, t, out) => ...``, with positions in place of the model's names."""
    known = {
        s: f"{v}[{k}]" for v, row in (("x", trace.x), ("p", trace.p)) for k, s in enumerate(row)
    }
    known[trace.t] = "t"
    once: list[str] = []  # terms in the parameters alone
    lines: list[str] = []

    def term(e: Any) -> str:
        kind = type(e).__name__
        if e in known:
            return known[e]
        if kind in ("BooleanTrue", "BooleanFalse"):
            return kind.removeprefix("Boolean").lower()
        if not e.free_symbols:
            return f"({float(e)!r})".replace("inf", "Infinity").replace("nan", "NaN")
        parts = [term(part) for part in e.args]
        if kind in _OPERATORS:
            code = f" {_OPERATORS[kind]} ".join(parts)
        elif kind == "Piecewise":
            code = (
                "".join(f"{c} ? {v} : " for v, c in zip(parts[::2], parts[1::2], strict=True))
                + "NaN"
            )
        elif kind == "Pow" and parts[1] == "(-1.0)":
            code = f"1 / {parts[0]}"
        elif kind == "Pow" and str(e.args[0]) == "E":
            code = f"Math.exp({parts[1]})"
        elif kind.lower() in _FUNCTIONS:
            code = f"Math.{kind.lower()}({', '.join(parts)})"
        else:
            raise Untraceable(f"the explorer cannot print the operation {kind}")
        known[e] = f"v{len(known)}"
        (once if e.free_symbols <= set(trace.p) else lines).append(f"const {known[e]} = {code};")
        return known[e]

    results = [f"out[{i}] = {term(rate)};" for i, rate in enumerate(trace.rates)]
    return "\n".join([*once, "return (x, t, out) => {", *lines, *results, "};"])
