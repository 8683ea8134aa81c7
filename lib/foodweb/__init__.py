"""Food-web models: simulate them, list their equilibria, follow branches and map regimes."""

from .abundances import read_abundances
from .analysis.basins import Basins
from .analysis.continuation import Bifurcation, Branch
from .analysis.equilibria import Equilibria
from .analysis.grids import refine_map
from .analysis.outcomes import Outcome, OutcomeMap
from .analysis.regimes import RegimeMap
from .analysis.simulation import Trajectory
from .analysis.stability import Equilibrium
from .errors import SolverError
from .lotka_volterra import LotkaVolterra, LotkaVolterraModel
from .model import Model, attractors
from .parallel.sweeps import sweep

__all__ = [
    "Basins",
    "Bifurcation",
    "Branch",
    "Equilibria",
    "Equilibrium",
    "LotkaVolterra",
    "LotkaVolterraModel",
    "Model",
    "Outcome",
    "OutcomeMap",
    "RegimeMap",
    "SolverError",
    "Trajectory",
    "attractors",
    "read_abundances",
    "refine_map",
    "sweep",
]
