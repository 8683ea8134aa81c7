"""The plain equations and the formulas for intake."""

from typing import Any

import numpy as np

import foodweb as fw
from foodweb.papers import ryabov
from foodweb.reproduce import Finding, claim


@claim(
    "R34",
    "The model",
    "On a small web, the compiled solver gives the same densities as the equations in this "
    "notebook.",
    own=True,
    rtol=1e-4,
    atol=1e-6,
)
def the_solvers_agree(run: fw.Trajectory, fast: ryabov.Community) -> Finding:
    error = (np.abs(run.x - fast.history) / (fast.history + 1e-6)).max()
    ends = {"": run.species, "these equations": run.x[-1], "compiled": fast.x}
    return Finding(
        {"Densities on the last day": ends},
        holds=error < 1e-4,
        says="They agree to one part in 10,000 on every day."
        if error < 1e-4
        else "They differ, so results from the compiled solver do not describe these equations.",
        note="The solver has the published equations built in, and does not read the notebook's.",
    )


@claim(
    "R23",
    "Eq. 3, Appendix 6",
    "Under perfect switching, n identical prey feed the predator like 1/n of their biomass.",
    paper="Total intake is (aP/n) / (1 + ahP/n).",
)
def splitting_dilutes(web: Any) -> Finding:
    """The traits differ by a hair, so that a far smaller confusion can tell them apart."""
    counts, total = np.array([1, 2, 4, 8]), 40.0
    webs = [web.replace(H=tuple(web.H_min + 1e-9 * np.arange(k))) for k in counts]
    perfect, imperfect = (
        [
            w.replace(sigma=s).intake(np.full(k, total / k)).sum()
            for w, k in zip(webs, counts, strict=True)
        ]
        for s in (1e-12, web.sigma)
    )
    attacks = web.a_max * total / counts
    formula = attacks / (1 + web.h * attacks)
    rows = {"species": counts, "perfect": perfect, "eq. 3": formula, "imperfect": imperfect}
    return Finding(
        {"Intake from 40 units of prey": rows},
        holds=np.allclose(perfect, formula),
        says=f"Splitting one species into eight takes the perfect predator's intake from "
        f"{perfect[0]:.2f} to {perfect[-1]:.2f}; eq. 3 gives {formula[-1]:.2f}.",
    )


@claim(
    "R25",
    "Appendix 7",
    "Under the alternative functional response (A3), more of any prey always raises total intake.",
    paper="Total intake increases with every prey density.",
    fixed="it tests a printed formula",
)
def more_prey_more_intake(two_prey: ryabov.Web, added: list[int]) -> Finding:
    printed, equal = (
        [web.intake([40, more]).sum() for more in added]
        for web in (two_prey, two_prey.replace(a_min=two_prey.a_max))
    )
    rows = {"defended prey added": added, "as printed": printed, "equal attack rates": equal}
    return Finding(
        {"Total intake": rows},
        holds=(np.diff(printed) > 0).all(),
        corrected=(np.diff(equal) > 0).all(),
        says=f"As defended prey are added, intake goes from {printed[0]:.2f} to {printed[-1]:.2f}; "
        f"with equal attack rates, from {equal[0]:.2f} to {equal[-1]:.2f}.",
        note="This rests on one formula, as our copy prints it. We did not read the earlier paper "
        "from which the formula comes.",
    )
