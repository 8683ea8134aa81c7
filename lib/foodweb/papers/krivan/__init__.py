"""Křivan (2000): an intraguild predator that chooses between competing and hunting."""

from .adaptation import adapt, quickest
from .choice import Smooth
from .competition import Competition
from .filippov import Orbit
from .imperfect import Imperfect
from .switching import Switching

__all__ = ["Competition", "Imperfect", "Orbit", "Smooth", "Switching", "adapt", "quickest"]
