"""What a reader can set in an explorer, and the Python that repeats a setting."""

import dataclasses
from collections.abc import Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ...binding import locate, quantities
from ...errors import INTERVAL, require
from ...lotka_volterra import LotkaVolterra
from ...model import Model, trace_of

DURATION = "t(end)"


class Control(NamedTuple):
    """As in state.js."""

    name: str
    meaning: str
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
    match (description,) if isinstance(description, str) else description:
        case [str(meaning)] if isinstance(held, np.bool_):
            return Control(name, meaning, value, 0, 1, limits, (("off", 0), ("on", 1)))
        case [str(meaning)]:
            return Control(name, meaning, value, *_span(value, limits), limits)
        case [str(meaning), Mapping() as named]:
            choices = [(str(text), float(choice)) for text, choice in named.items()]
            require(name, [choice for _, choice in choices], limits)
            own = [] if value in dict(choices).values() else [(f"{value:g}", value)]
            return Control(name, meaning, value, 0, 1, limits, (*choices, *own))
        case [str(meaning), low, high] if low < high:
            require(f"the slider of {name}", [low, high], limits)
            return Control(name, meaning, value, float(low), float(high), limits)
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


def python(model: Model, controls: list[Control]) -> str:
    """A program in which ``{{k}}`` stands for the value of control k."""
    slots = {control.name: f"{{{{{k}}}}}" for k, control in enumerate(controls)}

    def literal(field: str, value: Any, index: tuple[int, ...] = ()) -> str:
        if slot := slots.get(entry(field, index)):
            return slot.replace("}}", "?}}") if isinstance(value, bool) else slot
        if isinstance(value, np.ndarray | np.generic):
            text = literal(field, value.tolist(), index)
            return f"np.array({text})" if value.ndim else text
        if isinstance(value, list | tuple):
            items = [literal(field, item, (*index, k)) for k, item in enumerate(value)]
            text = ", ".join(items)
            return f"[{text}]" if isinstance(value, list) else f"({text}{',' * (len(items) == 1)})"
        if isinstance(value, str):
            return repr(value).replace("{", r"\x7b")  # or a name could pass for a slot
        return (
            f"float('{value}')"
            if isinstance(value, float) and not np.isfinite(value)
            else repr(value)
        )

    kind = type(model)
    fields = [f.name for f in dataclasses.fields(model) if f.init] if model.parameters else []  # type: ignore[arg-type]
    arguments = ", ".join(f"{name}={literal(name, getattr(model, name))}" for name in fields)
    origin = f"from {kind.__module__} import {kind.__name__}"
    if kind.__module__ == "__main__":
        origin = f"# First run the cell that defines {kind.__name__}."
    *starts, until = list(slots.values())[-len(model.species) - 1 :]
    return (
        f"import numpy as np\n{origin}\n\nmodel = {kind.__name__}({arguments})\n"
        f"run = model.simulate([{', '.join(starts)}], np.linspace(0, {until}, 1001))"
    )
