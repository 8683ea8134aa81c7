"""The Python that repeats an explorer's run, and needs no other cell."""

import ast
import dis
import inspect
import linecache
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from types import CodeType
from typing import Any

import numpy as np

from ...binding import fields
from ...equations.function import probes
from ...model import Model, system_of
from .controls import entry

_KRIVAN = "foodweb.papers.krivan"


def program(model: Model, controls: Sequence[str]) -> tuple[str, str]:
    """The definitions, and then the run, in which ``{{k}}`` stands for the value of control k."""
    slots = {name: f"{{{{{k}}}}}" for k, name in enumerate(controls)}
    kind, imports = _own_class(model), ["import numpy as np"]
    if kind is not type(model):
        imports.append(f"from {_KRIVAN} import adapt")
    try:
        parts = [*imports, *_definitions(kind.__name__, kind, ())]
        heading = sorted(part for part in parts if part.startswith(("import ", "from ")))
        definitions = "\n".join(dict.fromkeys([*heading, *parts]))
        scope: dict[str, Any] = {"__name__": "__main__"}
        exec(f"{definitions}\nmodel = {_call(model, {})}", scope)
        for x in probes(len(model.species)):  # a cell may have been edited since it was run
            ours, theirs = (system_of(one).rhs(x) for one in (model, scope["model"]))
            np.testing.assert_allclose(ours, theirs)
    except Exception:  # whatever keeps the code from running alone, the explorer can go on
        definitions = "\n".join([*imports, f"# First run the code that defines {kind.__name__}."])
    *starts, until = list(slots.values())[-len(model.species) - 1 :]
    run = f"run = model.simulate([{', '.join(starts)}], np.linspace(0, {until}, 1001))"
    return definitions, f"\n\n\nmodel = {_call(model, slots)}\n{run}"


def _own_class(model: Model) -> type:
    """The model's class, or the one from which `krivan.adapt` made it."""
    rule, own = type(model).__bases__[0], type(model).__bases__[-1]
    adapted = rule.__module__.startswith(_KRIVAN) and own.__name__ == type(model).__name__
    return own if adapted else type(model)


def _call(model: Model, slots: Mapping[str, str]) -> str:
    """The expression that makes the model."""
    given = [field.name for field in fields(model) if field.init]
    values = {name: _literal(getattr(model, name), slots, name) for name in given}
    kind, around = _own_class(model), ("", "")
    if kind is not type(model):
        errs = type(model).__bases__[0].__name__ == "Smooth"
        eps = f", eps={values.pop('eps')}" if errs else ""
        around, values["u"] = ("adapt(", f"{eps}).replace(u={values['u']})"), "0.5"
    return f"{kind.__name__}({', '.join(map('='.join, values.items()))})".join(around)


def _literal(value: Any, slots: Mapping[str, str], field: str = "", *index: int) -> str:
    if slot := slots.get(entry(field, index)):
        return slot.replace("}}", "?}}") if isinstance(value, bool) else slot
    if isinstance(value, np.ndarray | np.generic):
        text = _literal(value.tolist(), slots, field, *index)
        return f"np.array({text})" if value.ndim else text
    if isinstance(value, list | tuple):
        text = ", ".join(_literal(item, slots, field, *index, k) for k, item in enumerate(value))
        return f"[{text}]" if isinstance(value, list) else f"({text}{',' * (len(value) == 1)})"
    if isinstance(value, str):
        return repr(value).replace("{", r"\x7b")  # or a name could pass for a slot
    if isinstance(value, float) and not np.isfinite(value):
        return f"float('{value}')"
    return repr(value)


def _definitions(name: str, value: Any, inside: tuple[str, ...]) -> Iterator[str]:
    """The statements that give `name` its value, each after those that it needs."""
    if inspect.ismodule(value):
        package, _, last = value.__name__.rpartition(".")
        alias = "" if last == name else f" as {name}"
        yield f"from {package} import {last}{alias}" if package else f"import {last}{alias}"
    elif isinstance(value, Model):  # a ready-made one may lend its limits
        yield f"import {type(value).__module__}"
        yield f"{name} = {type(value).__module__}.{_call(value, {})}"
    elif not callable(value):
        yield f"{name} = {_literal(value, {})}"
    elif (module := inspect.getmodule(value) or np).__name__ != "__main__":
        alias = "" if value.__name__ == name else f" as {name}"
        yield f"from {module.__name__} import {value.__name__}{alias}"
    else:
        source, notebook = _source(value, vars(module)), vars(module)
        for used in _globals(compile(source, name, "exec")):
            if used in notebook and not used.startswith("__") and used not in (name, *inside):
                yield from _definitions(used, notebook[used], (name, *inside))
        yield f"\n\n{source}"


def _source(thing: Any, notebook: Mapping[str, Any]) -> str:
    """The text of a class or function from a script or a cell, with its defaults as numbers."""
    functions = filter(inspect.isfunction, [thing, *vars(thing).values()])
    files = [f.__code__.co_filename for f in functions if f.__globals__ is notebook]
    texts = ["".join(linecache.getlines(file)) for file in [*files, notebook.get("__file__", "")]]
    for text in [*texts, *reversed(notebook.get("In", []))]:  # a class may have no method
        with suppress(SyntaxError):
            for node in reversed(ast.parse(text).body):
                if isinstance(node, ast.ClassDef | ast.FunctionDef) and node.name == thing.__name__:
                    first = min(part.lineno for part in [node, *node.decorator_list])
                    source = "\n".join(text.split("\n")[first - 1 : node.end_lineno])
                    # A default like `K: float = K` names a variable that may since have changed.
                    for field, default in vars(thing).items():
                        if isinstance(default, int | float):
                            pattern = rf"(?m)^(    {field}: \w+ = )[A-Za-z]\w*(?=\s*(#|$))"
                            source = re.sub(pattern, rf"\g<1>{_literal(default, {})}", source)
                    return source
    raise LookupError(thing)


def _globals(code: CodeType) -> Iterator[str]:
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_NAME", "LOAD_GLOBAL"):
            yield step.argval
        elif isinstance(step.argval, CodeType):
            yield from _globals(step.argval)
