"""The numbers behind the standard plots."""

from typing import Any

from matplotlib.axes import Axes

from ..analysis.continuation import Branch
from ..analysis.simulation import Trajectory


class Drawn(list[dict[str, Any]]):
    """What a plot drew, as blocks of `Chapter.figure`'s data. A notebook shows the picture."""

    def __init__(self, ax: Axes, blocks: list[dict[str, Any]]) -> None:
        super().__init__(blocks)
        self._repr_png_ = getattr(ax.figure, "_repr_png_", None)

    def __repr__(self) -> str:
        return f"<{len(self)} blocks of data>"


def tidy(result: Any, **constants: Any) -> dict[str, Any]:
    """A run, branch or map as a block of `Chapter.figure`'s data, after columns of `constants`."""
    if isinstance(result, Trajectory):
        return {**constants, "t": result.t[:, None], "species": result.species, "density": result.x}
    if isinstance(result, Branch):
        return {
            **constants,
            result.parameter: result.values[:, None],
            "species": result.species,
            "density": result.x,
            "stability": result.stability[:, None],
        }
    across, up = result.parameters
    return {**constants, across: result.x, up: result.y[:, None], "outcome": result.labels}
