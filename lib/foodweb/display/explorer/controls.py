"""What a reader can set in an explorer."""

from collections.abc import Mapping
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ...binding import locate, quantities
from ...errors import INTERVAL, require
from ...lotka_volterra import LotkaVolterra
from ...model import Model, trace_of
from ..naming import look_of, looks

DURATION = "t(end)"


class Control(NamedTuple):
    """As in state.js."""

    name: str
    meaning: str
    symbol: str
    value: float
    low: float
    high: float
    limits: str
    choices: tuple[tuple[str, float], ...] = ()


def entry(field: str, index: tuple[int, ...]) -> str:
    return f"{field}{list(index) or ''}"


def entries(model: Model, name: str) -> list[str]:
    """The single numbers that a name stands for, each in its one spelling."""
    if name in model.parameters:
        return [entry(name, index) for index in np.ndindex(np.shape(getattr(model, name)))]
    return [entry(*locate(model, name))]


def parameter_controls(model: Model, described: Mapping[str, Any]) -> list[Control]:
    """The described parameters, and then every other quantity and switch."""
    usual: dict[str, Any] = {
        name: ""
        for name in model.parameters
        if name in quantities(model) or name not in described and _is_whole_quantity(model, name)
    }
    usual |= {name: "" for name, value in model.parameters.items() if isinstance(value, bool)}
    if isinstance(model, LotkaVolterra):
        for i, name in enumerate(model.species):
            usual[f"r[{i}]"] = f"growth rate of {name} when all are rare"
        for i, j in np.ndindex(model.A.shape):
            usual[f"A[{i}, {j}]"] = f"effect of {model.species[j]} on {model.species[i]}"
    given = {one: text for name, text in described.items() for one in entries(model, name)}
    wanted = given | {name: text for name, text in usual.items() if name not in given}
    return [_control(model, name, text) for name, text in wanted.items() if text is not None]


def _is_whole_quantity(model: Model, name: str) -> bool:
    """Whether a parameter like ``K: int = 10`` can be any number, and so is no count or index."""
    value = getattr(model, name)
    if isinstance(value, bool) or not isinstance(value, Integral):
        return False
    try:
        trace = trace_of(model, {name: [int(value), int(value) + 0.5]})
    except (ValueError, TypeError, IndexError):
        return False
    return any(trace.p[0] in rate.free_symbols for rate in trace.rates)


def _control(model: Model, name: str, description: Any) -> Control:
    field, index = locate(model, name)
    held = np.asarray(getattr(model, field))[index]
    limits = next((v for k, v in model.limits.items() if field in k.split()), "(-inf, inf)")
    require(name, int(held) if isinstance(held, np.bool_) else held)
    value = float(held)
    parts: Any = description if isinstance(description, tuple | list) else [description]
    if not parts or not isinstance(parts[0], str):
        parts = ["", None]  # refused below
    text, *rest = parts
    given, usual = look_of("", text), looks(model).get(name, look_of(""))
    meaning = given.words or ("" if usual.words == name else usual.words)
    named = partial(Control, name, meaning, given.symbol or usual.symbol, value)
    match rest:
        case [] if isinstance(held, np.bool_):
            return named(0, 1, limits, (("off", 0), ("on", 1)))
        case []:
            return named(*_span(value, limits), limits)
        case [Mapping() as options]:
            choices = [(str(label), float(choice)) for label, choice in options.items()]
            require(name, [choice for _, choice in choices], limits)
            own = [] if value in dict(choices).values() else [(f"{value:g}", value)]
            return named(0, 1, limits, (*choices, *own))
        case [low, high, *strict] if low < high and strict in ([], ["only"]):
            require(f"the slider of {name}", [low, high], limits)
            limits = f"[{min(low, value)}, {max(high, value)}]" if strict else limits
            return named(float(low), float(high), limits)
    raise ValueError(
        f"describe {name} by a meaning, (meaning, low, high) with low < high, or "
        f"(meaning, {{label: value}}), not {description!r}"
    )


def _span(value: float, limits: str) -> tuple[float, float]:
    """From zero to three times the value, inside the limits."""
    opening, least, most, closing = INTERVAL.findall(limits)[0]
    low, high = sorted((0, 3 * value)) if value else (-1 if float(least) < 0 else 0, 1)
    low, high = max(low, float(least)), min(high, float(most))
    margin = (high - low) / 100
    low += margin * (opening == "(" and low == float(least))
    high -= margin * (closing == ")" and high == float(most))
    return (low, high) if low < high else (low - 1, high)
