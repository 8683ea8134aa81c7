"""Drawing: the book's style, regime maps, web diagrams, plots, the slider and the explorer."""

from . import colours
from .bifurcation import draw_bifurcation
from .explorer import Explorer
from .exports import tidy
from .legends import label_ends, legend_below
from .maps import draw_outline, draw_regimes, draw_regions
from .naming import Look, looks
from .phase_plane import draw_phase_plane
from .plots import draw_branch, draw_press, draw_trajectory
from .slider import Slider
from .style import label_line, panels, plain
from .webs import draw_web

__all__ = [
    "Explorer",
    "Look",
    "Slider",
    "colours",
    "draw_bifurcation",
    "draw_branch",
    "draw_outline",
    "draw_phase_plane",
    "draw_press",
    "draw_regimes",
    "draw_regions",
    "draw_trajectory",
    "draw_web",
    "label_ends",
    "label_line",
    "legend_below",
    "looks",
    "panels",
    "plain",
    "tidy",
]
