"""What is said of the end of one run. It needs no compiled code, so it stands apart from that."""

from dataclasses import dataclass
from enum import IntEnum

from ..arrays import Array


class Detail(IntEnum):
    """How much of an `Outcome` is wanted. Each includes the one before, and takes longer."""

    LABEL = 0  # only the kind and the survivors are sure
    MEASURES = 1  # cycles and chaos are measured too
    EXPONENT = 2  # chaos is followed eight times as long, for its exponent to a few per cent


@dataclass(frozen=True, eq=False)
class Outcome:
    """Where one run ends.

    Attributes
    ----------
    kind
        ``"equilibrium"``, ``"cycle"``, ``"chaos"`` or ``"undecided"``. Chaos is a verdict on a
        finite run: small differences grew steadily over two long stretches.
    survivors
        The names of the species that persist. If undecided, of all that took part.
    low, high, mean
        Each species' least, greatest and time-averaged density there. If undecided, over the
        last stretch of the run.
    period
        That of a cycle, otherwise None.
    lyapunov
        The largest Lyapunov exponent: negative at a stable point, zero on a cycle, positive in
        chaos, and NaN if undecided.
    invasion
        The name of each absent species to its mean per-capita growth rate there, when rare.
    duration
        How long the web was followed. If it came to rest, roughly how long that took: until
        the densities had stopped changing, but for any that had fallen by 26 powers of ten.
    reason
        Why the kind is undecided.
    """

    kind: str
    survivors: tuple[str, ...]
    low: Array
    high: Array
    mean: Array
    period: float | None
    lyapunov: float
    invasion: dict[str, float]
    duration: float
    reason: str = ""

    @property
    def label(self) -> str:
        """Like ``"R+C"`` at rest, ``"R+C cycle"``, ``"R+C+P chaos"`` or ``"undecided"``."""
        names = "+".join(self.survivors) or "empty"
        return {"equilibrium": names, "undecided": self.kind}.get(self.kind, f"{names} {self.kind}")
