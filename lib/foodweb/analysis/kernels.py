"""How the Numba kernels are compiled, and the linear algebra that they share.

No kernel depends on the model, so each is compiled on first use and kept on disk. Numba renews
what it has kept only when the kernel's own file changes. But the machine code also holds the
options below, and whatever kernels and constants that file imports. So a digest of those goes
into the name under which the code is kept. Import them by name: ``module.CONSTANT`` is not seen.
"""

import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.extending import is_jitted

from ..arrays import Array
from ..parallel.sweeps import is_watched

LEAST_PIVOT = 1e-300  # its reciprocal is still a float
_unkept: set[Any] = set()  # the kernels for which there is nowhere to write


@cache
def _source(path: str) -> bytes:
    """What a file held when this process first asked. A zipped package has no files to edit."""
    return Path(path).read_bytes() if Path(path).is_file() else b""


def _digest(function: Callable[..., Any]) -> str:
    """A digest of this file, and of the kernels and constants that `function` can see."""
    digest = hashlib.sha256(_source(__file__))
    for value in function.__globals__.values():
        if is_jitted(value):  # its name ends in a digest of all that it sees in turn
            digest.update(value.py_func.__qualname__.encode())
            digest.update(_source(value.py_func.__code__.co_filename))
        elif isinstance(value, np.ndarray):
            digest.update(value.tobytes())
        elif isinstance(value, int | float | tuple):
            digest.update(repr(value).encode())
    return digest.hexdigest()[:12]


def jit(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first use, and keep the result on disk if there is anywhere to write it."""
    function.__qualname__ += f"_{_digest(function)}"
    try:
        return numba.njit(function, cache=True, error_model="numpy", **options)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written to
        kernel = numba.njit(function, error_model="numpy", **options)
        _unkept.add(kernel)
        return kernel


def _if_offered(**options: Any) -> dict[str, Any]:
    """Those of these undocumented options that the installed Numba has."""
    offered = getattr(sys.modules.get("numba.core.cpu"), "CPUTargetOptions", None)
    return {name: value for name, value in options.items() if hasattr(offered, name)}


def inner(function: Callable[..., Any], **options: Any) -> Any:
    """As `jit`, for a function that allocates nothing and so need not count references.

    Counting them doubles the cost of a step for a small web, and Numba has no public way to stop
    it. Without these two options the results are the same, and only come later.
    """
    return jit(function, **_if_offered(_nrt=False, no_cfunc_wrapper=True), **options)


def inlined(function: Callable[..., Any], **options: Any) -> Any:
    """As `inner`, for a function so short that passing it its arrays would cost more than it."""
    return inner(function, forceinline=True, **options)


def pasted(function: Callable[..., Any]) -> Any:
    """As `inner`, for a function with one caller, as a part of which it is compiled.

    Each function that is compiled by itself optimises all that it calls over again.
    """
    return inner(function, inline="always")


class _Notice(event.Listener):
    def __init__(self, what: str) -> None:
        self.what = what

    def on_start(self, started: Any) -> None:
        if self.what and (is_watched() or "ipykernel" not in sys.modules):
            often = "once"
            if started.data["dispatcher"] in _unkept:
                often = "in every process, unless NUMBA_CACHE_DIR names a folder it can write to"
            message = f"foodweb: compiling {self.what}; this takes some seconds, {often}."
            print(message, file=sys.stderr)
        self.what = ""

    def on_end(self, _: Any) -> None:
        """Nothing more needs saying."""


@contextmanager
def announced(what: str) -> Iterator[None]:
    """Say so if anything has to be compiled, except in a notebook that nobody is watching."""
    with event.install_listener("numba:compile", _Notice(what)):
        yield


@inner
def invert(matrix: Array, inverse: Array) -> bool:
    """Gauss-Jordan elimination, which destroys `matrix`. False if that is singular."""
    n = len(matrix)
    for i in range(n):
        for j in range(n):
            inverse[i, j] = 1.0 if i == j else 0.0
    for k in range(n):
        pivot = k
        for i in range(k + 1, n):
            if abs(matrix[i, k]) > abs(matrix[pivot, k]):
                pivot = i
        if not abs(matrix[pivot, k]) > LEAST_PIVOT:
            return False
        scale = 1 / matrix[pivot, k]
        for j in range(n):
            matrix[pivot, j], matrix[k, j] = matrix[k, j], matrix[pivot, j] * scale
            inverse[pivot, j], inverse[k, j] = inverse[k, j], inverse[pivot, j] * scale
        for i in range(n):
            factor = matrix[i, k]
            if i != k and factor != 0:
                for j in range(n):
                    matrix[i, j] -= factor * matrix[k, j]
                    inverse[i, j] -= factor * inverse[k, j]
    return True
