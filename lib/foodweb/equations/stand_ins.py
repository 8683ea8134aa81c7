"""Copies of a user's functions in which NumPy's new arrays can hold symbols.

``dx = np.zeros(n); dx[0] = ...`` and ``np.asarray(x, dtype=float)`` ask for arrays of floats, which
a symbol cannot enter. So the function is copied, with its own globals and closure, in which NumPy
is replaced by a stand-in. Whatever it reaches, such as a helper, a method of `self` or `super()`,
is copied in the same way when it is called. The user's own modules and classes are never altered.
"""

import builtins
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from types import CellType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from .tracing import NotANumber, symbolic

_MAKERS = (
    *(np.array, np.asarray, np.asanyarray, np.ascontiguousarray, np.eye, np.identity),
    *(np.empty, np.full, np.ones, np.zeros),
    *(np.empty_like, np.full_like, np.ones_like, np.zeros_like),
)
_LEFT_ALONE = ("numpy", "scipy", "symengine")  # packages whose own code is never copied


def _make(maker: Callable[..., Any], *args: Any, **options: Any) -> Any:
    """As `maker`, with room for symbols wherever it would make an array of floats."""
    if maker is np.empty or maker is np.empty_like:  # leftover memory may be no valid number
        maker = np.zeros if maker is np.empty else np.zeros_like
    try:
        made = maker(*args, **options)
    except NotANumber:
        without_type = args[: 2 if maker in (np.full, np.full_like) else 1]
        made = maker(*without_type, **options | {"dtype": object})
    return symbolic(made) if made.dtype.kind in "fO" else made


class Reach:
    """Stands for a module, a class or an instance, and gives stand-ins for its attributes."""

    __slots__ = ("_held", "__dict__")

    def __init__(self, target: Any, model: Any) -> None:
        object.__setattr__(self, "_held", (target, model))
        if target is model:  # so that an attribute that is set here is set there
            object.__setattr__(self, "__dict__", vars(model))

    def __getattribute__(self, name: str) -> Any:
        target, model = object.__getattribute__(self, "_held")
        match getattr(type(target), name, None):
            case property(fget=FunctionType() as getter) | cached_property(func=getter):
                return stand_in(getter, model)(self)
        return stand_in(getattr(target, name), model)


def stand_in(thing: Any, model: Any) -> Any:
    """What a copied function sees in the place of `thing`."""
    if any(thing is maker for maker in _MAKERS):
        return partial(_make, thing)
    is_parent = isinstance(thing, type) and thing is not object and isinstance(model, thing)
    if thing is model or is_parent or isinstance(thing, ModuleType):
        return Reach(thing, model)
    if isinstance(thing, MethodType):
        return partial(stand_in(thing.__func__, model), stand_in(thing.__self__, model))
    if isinstance(thing, FunctionType) and str(thing.__module__).split(".")[0] not in _LEFT_ALONE:
        return partial(_call_copy, thing, model)
    return thing


def _original(thing: Any) -> Any:
    return object.__getattribute__(thing, "_held")[0] if type(thing) is Reach else thing


class _Globals(dict[str, Any]):
    """A function's globals, each replaced by its stand-in when it is first read."""

    def __init__(self, function: FunctionType, model: Any) -> None:
        self.originals, self.model = function.__globals__, model

    def __missing__(self, name: str) -> Any:
        return self.setdefault(name, stand_in(self.originals[name], self.model))


def _call_copy(function: FunctionType, model: Any, /, *args: Any, **options: Any) -> Any:
    cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    owner = cells["__class__"].cell_contents if "__class__" in cells else None
    for name, cell in cells.items():
        with suppress(ValueError):  # the variable has no value yet
            cells[name] = CellType(stand_in(cell.cell_contents, model))

    def parent(*given: Any) -> Reach:
        return Reach(super(*map(_original, given or (owner, args[0]))), model)

    def imported(*given: Any) -> Any:
        return stand_in(builtins.__import__(*given), model)

    names = _Globals(function, model)
    names["__builtins__"] = vars(builtins) | {"super": parent, "__import__": imported}
    copy = FunctionType(function.__code__, names, None, function.__defaults__, (*cells.values(),))
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy(*args, **options)
