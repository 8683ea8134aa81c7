"""What the synthesis chapter adds: the papers' mechanisms in one model, and ways to score it."""

from ._compat import ImperfectSwitching, random_modules
from .models import Mechanisms
from .samples import BASELINES, random_webs, ratios, subset
from .scores import coexistence, endings, invasion, mutually_invasible, percent

__all__ = [
    "BASELINES",
    "ImperfectSwitching",
    "Mechanisms",
    "coexistence",
    "endings",
    "invasion",
    "mutually_invasible",
    "percent",
    "random_modules",
    "random_webs",
    "ratios",
    "subset",
]
