"""Reading a model's class: which method holds its rates, and which slips it has.

Where a class can mean only one thing, that is done. Where it can mean two, the error says what to
change.
"""

import dataclasses
import difflib
import dis
import inspect
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import lru_cache
from numbers import Real
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from .errors import Slip

RATES = ("growth", "rhs")


class Names(NamedTuple):
    """The variables that some code reads: its own, and those from outside it."""

    local: frozenset[str]
    outer: frozenset[str]


def derived(method: Callable[..., Any]) -> Any:
    """Mark a method of `Model` that merely converts the other of `growth` and `rhs`."""
    vars(method)["derived"] = True
    return method


def defined(model: Any) -> list[str]:
    """Those of `growth` and `rhs` that the model's class defines. A parameter is neither."""
    methods = {name: getattr(model, name) for name in RATES}
    return [name for name, f in methods.items() if callable(f) and not hasattr(f, "derived")]


def owner(kind: type, name: str) -> type:
    """The class that `kind` has the attribute `name` from."""
    return next((base for base in kind.__mro__ if name in vars(base)), object)


def still_applies(kind: type, name: str) -> bool:
    """Whether the method `name` was written for the present rates of `kind`.

    It was not if a later class overrides a method, since that may be one that the rates use.
    """
    written = owner(kind, name)
    return not any(
        hasattr(written, key) and not key.startswith("__") and _is_code(value)
        for later in kind.__mro__[: kind.__mro__.index(written)]
        for key, value in vars(later).items()
        if key not in ("closed_forms", "equilibria")
    )


def _is_code(value: Any) -> bool:
    return hasattr(value, "__get__") and not inspect.ismemberdescriptor(value)


def takes_time(model: Any, method: str) -> bool:
    """Whether the rates are given the time, as ``t``. Raises if they cannot be called at all."""
    function = getattr(model, method)
    arguments = _arguments(getattr(function, "__func__", function))
    arguments = arguments[1:] if inspect.ismethod(function) else arguments
    needed = [a.name for a in arguments[1:] if a.default is a.empty and a.kind not in _STARRED]
    if not arguments or needed not in ([], ["t"]):
        raise Slip(
            f"{type(model).__name__}.{method} has the wrong arguments. Write `def {method}(self, "
            f"x)`, with `self`, or `def {method}(self, x, t)` if the rates depend on time"
        )
    t = next((a for a in arguments[1:] if a.name == "t"), None)
    if t is None or t.default is t.empty or not t.default:
        return t is not None
    if reads_time(function):
        warnings.warn(
            f"{type(model).__name__}.{method} is always called with its default t={t.default!r}. "
            "If t is the time, remove the default; if it is not, rename it",
            stacklevel=2,
        )
    return False


_STARRED = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)


@lru_cache(maxsize=256)
def _arguments(function: Any) -> list[inspect.Parameter]:
    return list(inspect.signature(function).parameters.values())


def reads_time(function: Any) -> bool:
    """Whether the code of a function that is given `t` ever looks at it."""
    code = getattr(inspect.unwrap(function), "__code__", None)
    return code is None or "t" in _names(code).local or "locals" in _names(code).outer


@lru_cache(maxsize=1024)
def _names(code: CodeType) -> Names:
    local, outer = set(code.co_cellvars), set(code.co_freevars)
    for step in dis.get_instructions(code):
        if step.opname == "LOAD_GLOBAL":
            outer.add(step.argval)
        elif "LOAD_FAST" in step.opname:  # from Python 3.13, one step may load two
            local.update(step.argval if isinstance(step.argval, tuple) else [step.argval])
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            outer |= _names(inner).outer - local - set(code.co_varnames)
    return Names(frozenset(local), frozenset(outer))


@lru_cache(maxsize=256)
def read_from_outside(kind: type, method: str) -> frozenset[str]:
    """The variables outside the model that its rates read, through helpers too."""
    found: set[str] = set()
    pending, seen = list(_methods(kind, method)), set()
    while pending:
        function = inspect.unwrap(pending.pop())
        if function in seen or not isinstance(function, FunctionType):
            continue
        seen.add(function)
        for name in _names(function.__code__).outer:
            value = _outer_value(function, name)
            if isinstance(value, FunctionType) and value.__module__ == function.__module__:
                pending.append(value)
            elif isinstance(value, Real | list | tuple) or hasattr(value, "ndim"):
                found.add(name)
        for name in function.__code__.co_names:
            pending += _methods(kind, name)
    return frozenset(found)


def _methods(kind: type, name: str) -> Iterator[Any]:
    """The function behind the attribute `name` in each class that has one, for `super()`."""
    for base in kind.__mro__:
        found = vars(base).get(name)
        function = getattr(found, "fget", None) or getattr(found, "func", None) or found
        if callable(function) and not hasattr(function, "derived"):
            yield function


def _outer_value(function: FunctionType, name: str) -> Any:
    cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    try:
        return cells[name].cell_contents if name in cells else function.__globals__.get(name)
    except ValueError:  # the variable has no value yet
        return None


def forgotten_self(model: Any, name: str) -> str:
    return (
        f"the rates of {type(model).__name__} read the variable {name} from outside the model, "
        f"where self.{name} was probably meant"
    )


def misspelt_limits(keys: Iterable[str], parameters: Collection[str]) -> Iterator[str]:
    """The names in `limits` that were probably meant for a parameter that has no limit.

    Classes may share their limits, so a spare name beside known ones must also resemble it.
    """
    groups = [key.split() for key in keys]
    unlimited = [name.lower() for name in set(parameters).difference(*groups)]
    for group in groups if unlimited else ():
        spare = [name for name in group if name not in parameters]
        for name in spare:
            if spare == group or difflib.get_close_matches(name.lower(), unlimited):
                yield name


def require_defaults(model: Any) -> None:
    """Raise if the class sets a parameter in a way that dataclasses have ignored."""
    kind = type(model)
    for field in dataclasses.fields(model) if dataclasses.is_dataclass(model) else ():
        stated = getattr(kind, field.name, field.default)
        if stated is field.default or _is_code(stated) or inspect.ismemberdescriptor(stated):
            continue
        if getattr(model, field.name) is field.default and repr(stated) != repr(field.default):
            name = owner(kind, field.name).__name__
            raise ValueError(
                f"{name} sets {field.name} = {stated!r}, but its models get {field.default!r}. "
                f"Put @dataclass(frozen=True) above {name}, and give {field.name} its type, as in "
                f"`{field.name}: float = {stated!r}`"
            )
