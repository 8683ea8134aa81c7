"""Our own findings: past the loss of a resource, above alpha = 1, and below f = 1."""

import numpy as np

from foodweb.arrays import Array
from foodweb.papers import chang
from foodweb.reproduce import Chapter, Finding, claim, need

from .common import NO_COEXISTENCE, Map, Maps, Web, chosen, counts, missing, panels, seen


@claim(
    "C24",
    "Beyond the paper",
    "Once a resource is lost, predation can raise total density even where the predator has the "
    "higher growth potential.",
    own=True,
)
def density_rises_without_a_resource(web: Web, raises: Map, chapter: Chapter) -> Finding:
    predators = chosen(raises, raises["benefit_by_rule"] == 0, chapter)
    alpha, c2, m2 = np.linspace(0, 1, 51)[:, None], predators["c2"], predators["m2"]
    start = chang.total_density(web, alpha=0, c2=c2, m2=m2)
    one_resource = [("R1", "Z1", "Z2"), ("R2", "Z1", "Z2")]
    later = chang.total_density(web, one_resource, alpha=alpha, c2=c2, m2=m2)
    gains = (later > start + 1e-10).any(axis=0)
    return Finding(
        {"Such predators tested": gains.size, "With a net gain at some α up to 1": gains.sum()},
        holds=seen(gains.any(), raises),
        says=f"For {gains.sum()} of {gains.size} such predators, the total on one resource comes "
        "to exceed that without predation.",
    )


@claim(
    "C25",
    "Beyond the paper",
    "The four species can coexist again at stronger predation than the paper considers.",
    own=True,
)
def coexistence_returns(web: Web) -> Finding:
    web, alpha = web.replace(s=0.1), np.linspace(0, 8, 801)
    coexist = np.isfinite(chang.total_density(web, alpha=alpha))
    need(coexist.any(), "the four species never coexist at 80% partitioning")
    starts, stops = np.flatnonzero(np.diff(coexist, prepend=False, append=False)).reshape(-1, 2).T
    after = chang.settled_state(web, alpha=alpha[stops - 1] + 0.01)
    spans = [f"{alpha[i]:.2f} to {alpha[j - 1]:.2f}" for i, j in zip(starts, stops, strict=True)]
    return Finding(
        {
            "Windows of coexistence, in steps of 0.01": {
                "From α": alpha[starts],
                "To α": alpha[stops - 1],
                "Then lost": [missing(web, x) for x in after],
            }
        },
        holds=(alpha[starts[1:]] > 1).any(),
        says=f"With the weak predator at 80% partitioning, they coexist for α from "
        f"{' and from '.join(spans)}.",
    )


@claim(
    "C26",
    "Beyond the paper",
    "The gain in density owes much to the paper's f = 1, and the density rule does not carry over "
    "to other efficiencies.",
    own=True,
)
def the_gain_needs_efficient_predation(efficiency: Array, gains: Array, maps: Maps) -> Finding:
    need(np.isfinite(gains).any(axis=(2, 3)).all(), NO_COEXISTENCE)
    shown = [np.abs(efficiency - f).argmin() for f in (1, 0.7, 0.5, 0.3)]
    full, partial = (gains[:2, shown] == 1).sum(axis=(2, 3))
    table = counts(panels(maps, "density", "B2"))
    return Finding(
        {
            "Predators with a gain": {"f": efficiency[shown], "p = 100%": full, "p = 60%": partial},
            "Density maps at the settings of Fig. B2": table,
        },
        holds=full[-1] < full[0] / 2
        and partial[-1] < partial[0]
        and any(table["Against the rule"]),
        says=f"At full partitioning the total rises for {full[0]} predators with f = 1, and for "
        f"{full[-1]} with f = 0.3.",
    )
