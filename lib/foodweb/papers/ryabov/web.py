"""The food web of eqs 1-10, written plainly with dense matrices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...errors import require, unknown
from ...model import Model

KERNELS = ("exponential", "gaussian")
RESPONSES = ("main", "A3")


def per_prey(name: str, value: ArrayLike, n: int, interval: str) -> Array:
    """A checked array with an entry for each of `n` prey, from such an array or one number."""
    require(name, value, interval)
    if np.shape(value) not in ((), (n,)):
        raise ValueError(f"{name} must be one number or {n}, one per prey, not {np.shape(value)}")
    return np.full(n, value, dtype=float)


@dataclass(frozen=True, eq=False)
class Web(Model):
    """One nutrient, any number of prey, and a predator that tells them apart imperfectly.

    The state is (N, P_1 .. P_n, Z), and the defaults are those of the paper's Table 1.

    Parameters
    ----------
    H
        Each prey's half-saturation constant for the nutrient.
    sigma
        The distance in `H` over which the predator confuses prey. At 0 it tells every species
        apart, even two with the same `H`; at infinity it eats all in proportion.
    N0, D
        The concentration of the nutrient supply, and its exchange rate.
    mu, m, alpha
        The prey's highest growth rate, their mortality, and their nutrient content.
    theta, m_Z, h
        The predator's efficiency, mortality and handling time.
    a_max, a_min, H_min, H_max
        The trade-off: attack rate falls linearly from `a_max` at `H_min` to `a_min` at `H_max`.
    a
        Attack rates to use instead of the trade-off.
    eta
        The predator's fixed preferences: one number, or one per prey.
    kernel
        How similarity falls with distance: ``"exponential"`` (eq. 5) or ``"gaussian"``.
    response
        The functional response: ``"main"`` (eqs 1 and 4) or ``"A3"`` (Appendix 7).
    position
        Where the predator sees each prey on the similarity axis, if not at its `H`.
    """

    H: ArrayLike = (0.1, 1.0)
    sigma: float = 0.1
    N0: float = 25.0
    D: float = 0.1
    mu: float = 1.0
    m: float = 0.1
    alpha: float = 1 / 7
    theta: float = 0.25
    m_Z: float = 0.075
    h: float = 1.0
    a_max: float = 0.1
    a_min: float = 0.01
    H_min: float = 0.1
    H_max: float = 1.0
    a: ArrayLike | None = None
    eta: ArrayLike = 1.0
    kernel: str = "exponential"
    response: str = "main"
    position: ArrayLike | None = None

    limits = {
        "H N0 mu alpha H_min H_max eta": "(0, inf)",
        "D m theta m_Z h a_max a_min": "[0, inf)",
        "sigma": "[0, inf]",
    }
    shown_as = {
        "N": ("nutrient", "resource"),
        "Z": ("predator", "predator"),
        "sigma": "confusion",
        "N0": "nutrient supply",
        "D": "exchange rate of the nutrient",
        "mu": "top growth rate of the prey",
        "m": "death rate of the prey",
        "alpha": "nutrient in a unit of prey",
        "m_Z": "death rate of the predator",
        "h": "handling time",
        "a_max": "attack rate on the best competitor",
        "a_min": "attack rate on the worst competitor",
    }

    def __post_init__(self) -> None:
        if np.ndim(self.H) != 1 or np.size(self.H) == 0:
            raise ValueError("H must be a list of numbers, one for each of at least one prey")
        super().__post_init__()
        for name, value in self.parameters.items():
            if name not in ("H", "a", "eta", "position") and np.ndim(value) > 0:
                raise ValueError(f"{name} must be a single value, not {value!r}")
        for name, known in ("kernel", KERNELS), ("response", RESPONSES):
            if getattr(self, name) not in known:
                raise unknown(name, str(getattr(self, name)), known)
        if self.H_max <= self.H_min:
            raise ValueError(f"H_max must exceed H_min = {self.H_min}, not {self.H_max}")
        if self.traits[1].min() < 0:
            raise ValueError("H lies so far outside H_min..H_max that an attack rate is negative")

    @property
    def species(self) -> tuple[str, ...]:
        return ("N", *(f"P{i + 1}" for i in range(np.size(self.H))), "Z")

    @cached_property
    def traits(self) -> tuple[Array, Array, Array, Array]:
        """H, a, eta and position, each as an array with one entry per prey."""
        H = np.array(self.H, dtype=float)
        n, position = len(H), H if self.position is None else self.position
        return (
            H,
            self.trade_off(H) if self.a is None else per_prey("a", self.a, n, "[0, inf)"),
            per_prey("eta", self.eta, n, "(0, inf)"),
            per_prey("position", position, n, "(-inf, inf)"),
        )

    def trade_off(self, H: Array) -> Array:
        """The attack rate on prey with half-saturation constants `H` (Appendix 1)."""
        along = (H - self.H_min) / (self.H_max - self.H_min)
        return self.a_max * (1 - along) + self.a_min * along

    @property
    def R_star(self) -> Array:
        """The nutrient level at which each prey breaks even without predators (eq. 10)."""
        return self.traits[0] * (self.m / (self.mu - self.m) if self.mu > self.m else np.inf)

    @property
    def similarity(self) -> Array:
        """[i, j] is how readily a predator that hunts prey i takes prey j, from 0 to 1."""
        x = self.traits[3]
        if self.sigma == 0:
            return np.eye(len(x))
        distance = np.abs(x[:, None] - x) / self.sigma
        return np.exp(-(distance**2 if self.kernel == "gaussian" else distance))

    def intake(self, P: ArrayLike) -> Array:
        """How much of each prey one unit of predator eats in a day, at prey densities `P`."""
        _, a, eta, _ = self.traits
        P = np.asarray(P, dtype=float)
        if not P.any():
            return np.zeros_like(P)
        p = P / P.max()  # so that products of very small densities do not underflow
        if self.response == "A3":
            shares = eta * p * (self.similarity @ p)
            return shares / shares.sum() * a * (eta @ P) / (1 + self.h * (a * eta) @ P)
        attacks = a * P * (self.similarity @ (eta * p)) / (eta @ p)
        return attacks / (1 + self.h * attacks.sum())

    def rhs(self, x: Array) -> Array:
        N, P, Z = x[0], x[1:-1], x[-1]
        r, f = self.mu * N / (N + self.traits[0]), self.intake(P)
        dN = self.D * (self.N0 - N) - self.alpha * r @ P
        dZ = (self.theta * f.sum() - self.m_Z) * Z
        return np.concatenate(([dN], (r - self.m) * P - f * Z, [dZ]))

    def log_jacobian(self, x: Array) -> Array:
        """[i, j] is the slope of i's per-capita growth against the log density of j."""
        H, a, eta, _ = self.traits
        N, P, Z, eps = x[0], x[1:-1], x[-1], self.similarity
        # Both responses are f_i = C b_i P_i (eps w)_i, and dC is the slope of ln C.
        b, w = (a * eta, P) if self.response == "A3" else (a, eta * P)
        seen = eps @ w
        attacks = b * P * seen
        d_attacks = attacks + w * (eps @ (b * P))
        if self.response == "A3":
            v, handling = eta * P, 1 + self.h * b @ P
            C = v.sum() / (v @ seen * handling)
            dC = v / v.sum() - (v * seen + w * (eps @ v)) / (v @ seen) - self.h * b * P / handling
        else:
            C = 1 / (w.sum() + self.h * attacks.sum())
            dC = -C * (w + self.h * d_attacks)
        r = self.mu * N / (N + H)
        J = np.zeros((len(x), len(x)))
        J[0, 0] = (self.alpha * (r * r) @ P / self.mu - self.D * self.N0) / N
        J[0, 1:-1] = -self.alpha * r * P / N
        J[1:-1, 0] = r * H / (N + H)
        J[1:-1, 1:-1] = -Z * C * b[:, None] * (eps * w + np.outer(seen, dC))
        J[1:-1, -1] = -Z * C * b * seen
        J[-1, 1:-1] = self.theta * C * (attacks.sum() * dC + d_attacks)
        return J
