"""The library's own exceptions, and the input checks that its modules share."""

import difflib
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

_NUMBER = r"\s*(-?inf|-?\d[\d._]*(?:e[-+]?\d+)?)\s*"
INTERVAL = re.compile(rf"([\[(]){_NUMBER},{_NUMBER}([\])])")


class SolverError(RuntimeError):
    """A computation could not be finished. No partial result is returned."""


class Untraceable(ValueError):
    """A model's rates cannot be turned into expressions. The message says what stopped them."""


class Slip(ValueError):
    """A rate function is not written as a model needs it. The message says what to change."""


def require(name: str, value: ArrayLike, interval: str = "(-inf, inf)") -> None:
    """Raise ValueError unless all of `value` lies in `interval`, written like ``"(0, 1]"``."""
    match = INTERVAL.fullmatch(interval)
    if match is None:
        raise ValueError(f"the limits of {name} must be written like '(0, 1]', not {interval!r}")
    low, high = float(match[2]), float(match[3])
    if type(value) is float and low < value < high:  # the usual case, without NumPy's cost
        return
    values = np.asarray(value)
    if values.dtype.kind not in "iuf":
        raise ValueError(f"{name} must be a number, not {value!r}")
    inside = (values > low if match[1] == "(" else values >= low) & (
        values < high if match[4] == ")" else values <= high
    )
    if not inside.all():
        wanted = "be finite" if interval == "(-inf, inf)" else f"lie in {interval}"
        raise ValueError(f"{name} must {wanted}, not {values[~inside].flat[0]}")


def unknown(kind: str, name: str, known: Iterable[str]) -> ValueError:
    """The error for a name that does not exist, suggesting the nearest that does."""
    known = list(known)
    near = [k for k in known if k.lower() == name.lower()] or difflib.get_close_matches(
        name, known, n=1, cutoff=0.5
    )
    hint = f" Did you mean {near[0]!r}?" if near else ""
    return ValueError(f"unknown {kind} {name!r}.{hint} Known: {', '.join(known) or 'none'}")


@contextmanager
def muted(category: type[Warning] = Warning, module: str = "") -> Iterator[None]:
    """Ignore the warnings of a category that come from modules whose names match `module`.

    `warnings.catch_warnings` puts back the whole list of filters as it found it, so two threads
    can leave each other's in force for good. This adds one filter and takes that one away.
    """
    filters: Any = warnings.filters
    entry = ("ignore", None, category, re.compile(module), 0)
    filters.insert(0, entry)
    try:
        yield
    finally:
        with suppress(ValueError):  # the filters have been reset meanwhile
            filters.remove(entry)
