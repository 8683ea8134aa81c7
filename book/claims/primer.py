"""The findings of the primer."""

from typing import Any

import numpy as np

import foodweb as fw
from foodweb.arrays import Array
from foodweb.reproduce import Finding, claim, need


@claim("P1", "Competition", "Without predation, the consumer with the lower R^* wins.", own=True)
def lower_r_star_wins(module: Any, star_n: float, star_p: float) -> Finding:
    least = min(star_n, star_p)
    need(least < module.K, "neither consumer can live on the resource")
    need(not np.isclose(star_n, star_p), "the two consumers have the same R^*")
    stable = [e.x for e in module.replace(a_np=0).equilibria() if e.stability == "stable"]
    need(len(stable) == 1, "there is no single stable state")
    R, N, P = stable[0]
    return Finding(
        {
            "Stable state": {"R": R, "N": N, "P": P},
            "R^*": {"Prey": star_n, "Predator": star_p},
        },
        holds=np.isclose(R, least) and (N > 0, P > 0) == (star_n < star_p, star_p < star_n),
        says=f"The resource settles at {R:.3g}, and the lower R^* is {least:.3g}.",
    )


@claim("P5", "The phase plane", "The Jacobian worked by hand is the model's own.", own=True)
def the_worked_jacobian(module: Any, star_n: float, J: Array) -> Finding:
    N = module.r * (1 - star_n / module.K) / module.a_rn
    by_hand = [
        [-module.r * star_n / module.K, -module.a_rn * star_n],
        [module.e_rn * module.a_rn * N, 0],
    ]
    rate = np.linalg.eigvals(J).max()
    agree = np.allclose(J, by_hand)
    return Finding(
        {"Leading eigenvalue": {"Real part": rate.real, "Imaginary part": abs(rate.imag)}},
        holds=agree,
        says=f"The two matrices {'agree' if agree else 'differ'}. A nudge fades at the rate "
        f"{-rate.real:.2g}.",
    )


@claim(
    "P2",
    "Enrichment",
    "In this web both consumers coexist only at intermediate enrichment, between the two edges "
    "that their invasion rates give.",
    own=True,
)
def the_window_has_two_edges(module: Any, star_n: float, star_p: float) -> Finding:
    p, rho = module, star_n / star_p
    need(rho < 1 and p.a_np > 0, "the prey is the worse competitor, or is not eaten")
    room_p = 1 - p.m_p * (1 - rho) * p.a_rn / (p.e_np * p.a_np * p.r)
    room_n = 1 - p.m_n * (1 / rho - 1) * p.a_rp / (p.a_np * p.r)
    need(room_p > 0, "the predator can never invade the prey")
    need(room_n > 0, "the prey can always invade the predator, so the window has no rich edge")
    edges = [star_n / room_p, star_p / room_n]
    need(edges[0] < edges[1], "the prey is kept out before the predator can get in")
    middle = module.replace(K=float(np.sqrt(np.prod(edges))))
    inside = middle.equilibria(module.species)
    need(inside, "the three species have no equilibrium between the two edges")
    branch = middle.branch("K", (edges[0] / 100, edges[1] * 100), inside[0])
    ends = sorted((b for b in branch.bifurcations if b.kind == "invasion"), key=lambda b: b.value)
    found = [end.value for end in ends]
    return Finding(
        {"Edges in K": {"From the invasion rates": edges, "By following the equilibrium": found}},
        holds=len(ends) == 2 and ends[0].x[2] == ends[1].x[1] == 0 and np.allclose(found, edges),
        says="Following the equilibrium, a consumer arrives or leaves at K = "
        f"{' and '.join(f'{K:.3g}' for K in found)}.",
    )


@claim(
    "P6",
    "Three endings",
    "Enrichment of the same equations can end in exclusion, in cycles or in alternative states.",
    own=True,
    rtol=1e-3,
)
def three_endings(endings: dict[str, tuple[fw.Model, list[float]]]) -> Finding:
    ends = {title: model.settle(start) for title, (model, start) in endings.items()}
    expected = ["R+P", "R+N+P cycle", "R+N", "R+P"]
    matched = sum(end.label == label for end, label in zip(ends.values(), expected, strict=True))
    return Finding(
        {
            "Mean densities at the end": {
                title: {"Kind": end.kind, **dict(zip("RNP", end.mean, strict=True))}
                for title, end in ends.items()
            }
        },
        holds=matched == len(expected),
        says=f"{matched} of {len(expected)} runs end as their titles say.",
    )


@claim(
    "P3",
    "Cycles",
    "With a type II response, the consumer invades at K = R^*, and cycles start at K = 1 + 2R^*.",
    own=True,
    fixed="it is about a model of its own",
)
def enrichment_destabilises(pair: Any, branch: fw.Branch) -> Finding:
    star = pair.m / (pair.e - pair.m)
    found = {b.kind: b.value for b in branch.bifurcations}
    return Finding(
        {"R^*": star, "Invasion point": found["invasion"], "Hopf point": found["hopf"]},
        holds=np.allclose([found["invasion"], found["hopf"]], [star, 1 + 2 * star]),
        says=f"R^* is {star:.3g}, and the two points are {found['invasion']:.3g} and "
        f"{found['hopf']:.3g}.",
    )


@claim("P4", "Press", "Helping the resource lowers the prey.", own=True, rtol=1e-4)
def helping_the_resource_hurts_the_prey(
    module: Any, steady: fw.Equilibrium, response: Array
) -> Finding:
    need(steady.x.all(), "the three species have no stable equilibrium")
    push = 1e-4 * module.r  # raising r and K in proportion adds this to the resource's growth
    faster = module.replace(r=module.r + push, K=module.K * (1 + 1e-4))
    shift = (faster.settle(steady).mean[1] - steady.x[1]) / push
    return Finding(
        {"The prey's shift": {"From the matrix": response[1, 0], "From a run": shift}},
        holds=response[1, 0] < 0 and np.isclose(shift, response[1, 0], rtol=0.01),
        says=f"The matrix gives a shift of {response[1, 0]:+.3g}, and a run gives {shift:+.3g}.",
    )
