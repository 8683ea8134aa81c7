"""Whether each paper's main result survives self-limited consumers, and a handling time.

Three papers are tested through `Mechanisms`, which claim Y9 holds equal to their own models.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

import foodweb as fw
from foodweb import diversity
from foodweb.papers import ispolatov, ryabov
from foodweb.reproduce import Finding, claim
from foodweb.synthesis import BASELINES, Mechanisms

Changes = dict[str, dict[str, float]]
DETAILS: dict[str, Any] = {
    "own": True,
    "fixed": "it is about the paper's own model",
    "rtol": 0.02,
    "atol": 1e-4,
}
Trial = tuple[bool | None, dict[str, Any]]  # whether it stands, if it applies, and the evidence
WORDS = {True: "Stands", False: "Fails", None: "Does not apply"}


def under_changes(
    trial: Callable[..., Trial], changes: Changes, measure: str, note: str
) -> Finding:
    found = {name: trial(**change) for name, change in changes.items()}
    applies = [name for name, (stands, _) in found.items() if stands is not None]
    lost = [name.lower() for name, (stands, _) in found.items() if stands is False]
    return Finding(
        {
            measure: {
                name: {**row, "Result": WORDS[stands]} for name, (stands, row) in found.items()
            }
        },
        holds=not lost,
        says=f"It fails in these trials: {', '.join(lost)}."
        if lost
        else f"It stands in all {len(applies)} trials to which it applies.",
        note=note,
    )


def krivan_trial(**change: float) -> Trial:
    row = {}
    for K in (0.8, 4.0):
        web = Mechanisms(**BASELINES["Křivan"].parameters, diet=1, sharpness=50)
        web = web.replace(K=K, **change)
        rest = web.equilibrium([0.2, 0.2, 0, 0.4, 0.3])
        R, N = rest.x[:2].sum(), rest.x[3]
        lead = (web.e_np * web.a_np * N - web.e_rp * web.a_rp * R) / web.m_p
        lean = np.tanh(web.sharpness * lead)
        fixed = web.replace(diet=0, a_rp=web.a_rp * (1 - lean), a_np=web.a_np * (1 + lean))
        for name, model in (("Adaptive", web), ("Fixed", fixed)):
            slopes = np.delete(np.delete(model.jacobian(rest), 2, 0), 2, 1)  # S stays empty
            recovery = -np.linalg.eigvals(slopes).real.max()
            row[f"{name}, K = {K:g}"] = recovery if rest.x[3:].all() else np.nan
    adaptive, unchanging = np.reshape(list(row.values()), (2, 2)).T
    return bool((adaptive > np.maximum(unchanging, 0)).all()), row


@claim(
    "Y18",
    "Křivan",
    "An adaptive diet still stabilises the web when consumers limit themselves or handle food.",
    **DETAILS,
)
def adaptive_diet_stabilises(changes: Changes) -> Finding:
    return under_changes(
        krivan_trial,
        changes,
        "Rate of recovery from a nudge",
        "We compare the adaptive predator with one that is fixed at the same diet, at one "
        "equilibrium. The choice of diet is smooth and steep.",
    )


@dataclass(frozen=True)
class CrowdedChain(fw.Model):
    chain: ispolatov.Chain
    crowding: float

    @property
    def species(self) -> tuple[str, ...]:
        return self.chain.species

    def growth(self, x: Any) -> list[Any]:
        base, *consumers = self.chain.growth(x)
        toll = self.chain.d * self.crowding * self.chain.a / self.chain.beta
        return [
            base,
            *(rate - toll * density for rate, density in zip(consumers, x[1:], strict=True)),
        ]


def ispolatov_trial(crowding: float = 0.0, handling: float = 0.0) -> Trial:
    published = ispolatov.Chain()
    chain = published.replace(h=handling * published.lam / published.d)

    def responses(links: ispolatov.Chain) -> Any:
        """For a harvest of each level, the summed size of the shifts. NaN unless it is stable."""
        model = CrowdedChain(links, crowding)
        with suppress(fw.SolverError):
            rest = model.equilibrium(published.steady_state())
            if rest.stability == "stable" and rest.x.all():
                return np.abs(model.press(rest)).sum(axis=0)
        return np.full(chain.n + 1, np.nan)

    links = [(w, u) for w, u in combinations(range(chain.n + 1), 2) if u - w > 1]
    ratio = np.array([responses(chain.replace(u=u, w=w)) for w, u in links]) / responses(chain)
    row = {"Dampened": (ratio < 0.99).sum(), "Amplified": (ratio > 1.01).sum()}
    evidence = {**row, "No stable state found": np.isnan(ratio).sum()}
    if np.isnan(ratio).all():
        states = CrowdedChain(chain, crowding).equilibria(chain.species)
        if states.complete and not any(e.stability == "stable" for e in states):
            return None, evidence
    return all(row.values()), evidence


@claim(
    "Y19",
    "Ispolatov and Doebeli",
    "Omnivory still dampens some responses to a harvest and amplifies others, wherever the "
    "chain has a stable state.",
    **DETAILS,
)
def omnivory_works_both_ways(changes: Changes) -> Finding:
    return under_changes(
        ispolatov_trial,
        changes,
        "Placements of the shortcut and the harvest",
        "The paper tries a handling time itself, and self-limitation at one level. Here every "
        "consumer has them.",
    )


def stable_together(model: fw.Model, community: tuple[str, ...], **values: Any) -> Any:
    return np.isfinite(model.stable_state(community, **values)).all(axis=-1)


def shchekinova_trial(**change: float) -> Trial:
    web, K = Mechanisms(**BASELINES["Shchekinova"].parameters, **change), np.arange(1, 21) / 4
    without = stable_together(web, ("R1", "R2", "N", "P"), K=K)
    stunning = stable_together(web.replace(stunning=0.625), web.species, K=K)  # i_m = 0.3
    row = {"Without stunning": without.sum(), "With stunning": stunning.sum()}
    return bool(stunning.sum() > without.sum()), row


@claim(
    "Y20",
    "Shchekinova and colleagues",
    "Stunning still makes stable coexistence possible at more levels of enrichment.",
    **DETAILS,
)
def stunning_widens_coexistence(changes: Changes) -> Finding:
    return under_changes(
        shchekinova_trial,
        changes,
        "Of 20 values of K up to 5, those with stable coexistence",
        "The web and the range of K are those of the paper's Fig. 2a, with i_m = 0.3.",
    )


@dataclass(frozen=True, eq=False)
class CrowdedPlankton(ryabov.Web):
    crowding: float = 0.0

    def rhs(self, x: Any) -> Any:
        rates = super().rhs(x)
        rates[-1] -= self.m_Z * self.crowding * self.a_max / self.mu * x[-1] ** 2
        return rates


def ryabov_trial(crowding: float = 0.0) -> Trial:
    row, n = {}, 20
    for sigma in (0.001, 0.05, 1.0):
        web = CrowdedPlankton(np.linspace(0.1, 1, n), sigma, crowding=crowding)
        prey = web.simulate([web.N0, *np.ones(n), 1], [0, 20_000]).x[-1, 1:-1]
        row[f"σ = {sigma:g}"] = diversity.effective_species(prey)
    little, some, much = row.values()
    return bool(some > 1.05 * max(little, much)), row


@claim(
    "Y21",
    "Ryabov and colleagues",
    "Prey diversity still peaks under some confusion when the predator limits itself.",
    **DETAILS,
)
def some_confusion_is_best(changes: Changes) -> Finding:
    crowded = {name: change for name, change in changes.items() if "handling" not in change}
    return under_changes(
        ryabov_trial,
        crowded,
        "Effective number of species",
        "The model has a handling time already. We use 20 evenly spaced prey for 20,000 days, "
        "far below the paper's scale.",
    )


def chang_trial(**change: float) -> Trial:
    p, row = np.linspace(0, 1, 51), {}
    predators = {"Weak": {}, "Strong": {"a_rp": 0.6, "m_p": 1.0}}  # those of Figs 2b and 2a
    for name, predator in predators.items():
        web = Mechanisms(**BASELINES["Chang"].parameters | predator, **change)
        for label, alpha in (("none", 1e-9), ("some", 0.05)):
            stable = stable_together(web, ("R1", "R2", "N", "P"), partitioning=p, a_np=alpha)
            row[f"{name} predator, {label}"] = p[stable].min() if stable.any() else np.nan
    weak, weak_eating, strong, strong_eating = row.values()
    return bool(weak_eating < weak and not strong_eating < strong), row


@claim(
    "Y22",
    "Chang and colleagues",
    "Weak predation still eases coexistence with a weak predator, and not with a strong one.",
    **DETAILS,
)
def weak_predation_helps_a_weak_predator(changes: Changes) -> Finding:
    return under_changes(
        chang_trial,
        changes,
        "Least partitioning, with and without predation",
        "With strong self-limitation the strong predator needs no partitioning, and with long "
        "handling none is enough. There only the weak predator is a real test.",
    )
