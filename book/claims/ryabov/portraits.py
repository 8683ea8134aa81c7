"""Figures 1 and S3: rank curves and trait curves."""

import numpy as np

from foodweb import diversity
from foodweb.arrays import Array
from foodweb.papers import ryabov
from foodweb.papers.ryabov import Community, Grid, Study
from foodweb.reproduce import Finding, claim, need, untestable

from .common import compiled, grazed, spread


def inner(community: Community) -> tuple[Array, Array, Array]:
    """Density, R* and room on the trait axis of the survivors between the two outermost."""
    which, gaps = ryabov.inner_gaps(community)
    need(len(which) >= 3, "too few prey survive to draw a trait curve")
    return community.P[which], community.web.R_star[which], gaps


def step(community: Community) -> float:
    """The median difference in log density between survivors that are neighbours in trait."""
    return float(np.median(np.abs(np.diff(np.log(inner(community)[0])))))


@compiled(
    "R3",
    "Results",
    "A predator that feeds in proportion keeps at most two prey on one nutrient.",
    paper="At most two survivors when σ is very large.",
    atol=0.01,
)
def no_switching_keeps_two(study: Study, n: int) -> Finding:
    supplies = [2, 5, 10, 25]
    runs = study.grid(n=n // 4, sigma=np.inf, N0=supplies)
    grazed(runs)
    left = runs["richness"]
    return Finding(
        {"Survivors": {"N_0": supplies, "most": left.max(axis=1), "fewest": left.min(axis=1)}},
        holds=left.max() <= 2,
        says=f"Of {n // 4} prey, no run keeps more than {left.max():.0f}.",
    )


@compiled(
    "R28",
    "Fig. 1c, d",
    "Abundance is irregular along the trait axis under imperfect switching, and regular under "
    "perfect switching.",
    paper="Abundance is weakly correlated with R^* for σ = 0.1, and falls smoothly for σ = 0.",
    weight="main",
    rtol=0.01,
    atol=0.005,
)
def confusion_makes_abundance_irregular(main: Grid) -> Finding:
    grazed(main)
    perfect, imperfect = (
        np.array([np.corrcoef(*inner(c)[:2])[0, 1] for c in runs])
        for runs in main["community"][:, 2]
    )
    return Finding(
        {"Correlation with R^*": {"perfect": spread(perfect), "imperfect": spread(imperfect)}},
        holds=perfect.max() < -0.9 and np.abs(imperfect).max() < 0.5,
        says=f"Density and R^* have a correlation of {imperfect.mean():.2f} under imperfect "
        f"switching, and {perfect.mean():.2f} under perfect.",
        note="For the largest pool, with random traits. The two outermost species are left out.",
    )


@compiled(
    "R13",
    "Appendix 1, with Fig. 1d",
    "The results, of which irregular abundance is one, are generally kept if traits are evenly "
    "spaced.",
    paper="Appendix 1 says that even spacing generally keeps the results. It does not single out "
    "the irregularity, so joining the two is our reading.",
    rtol=0.01,
    atol=0.005,
)
def irregularity_survives_even_spacing(study: Study, n: int) -> Finding:
    runs = study.grid(even=[False, True], n=n)
    grazed(runs)
    random, even = np.vectorize(step)(runs["community"])
    need(random.mean() > 0.2, "abundance is not irregular even with random traits")
    with_gap = [np.corrcoef(*inner(c)[::2])[0, 1] for c in runs["community"][0]]
    return Finding(
        {
            "Step in log density between neighbours": {
                "random traits": spread(random),
                "even traits": spread(even),
            },
            "Correlation of density with room on the axis": {"random traits": spread(with_gap)},
        },
        holds=even.mean() > 0.2,
        corrected=even.mean() < 0.02 and min(with_gap) > 0.5,
        says=f"Among {n} prey, neighbours typically differ in density by "
        f"{np.expm1(random.mean()):.0%} with random traits, and by {np.expm1(even.mean()):.1%} "
        "with even ones.",
        note="In a pool of this size, confusion turns uneven spacing of traits into uneven "
        "abundances, and evenly spaced prey give a smooth curve. A larger pool can be irregular "
        "with even traits too. The two outermost species are left out.",
    )


@compiled(
    "R14",
    "Figs 1, S2, Appendix 4",
    "Only imperfect switching gives the rank curve a head of dominant species.",
    paper="A dominant group for σ = 0.1; a flat or concave start for σ = 0.",
    weight="main",
    rtol=1e-3,
)
def only_confusion_gives_a_head(main: Grid) -> Finding:
    grazed(main)
    runs = main["community"][:, 2]
    heads = np.vectorize(lambda c: ryabov.segments(c.P[ryabov.survivors(c)]).head)(runs)
    shares = np.array([diversity.shares(c.P) for c in runs[1]])
    return Finding(
        {
            "Species in the head": {"perfect": spread(heads[0]), "imperfect": spread(heads[1])},
            "Share of biomass": {
                "the two outermost species": spread(shares[:, [0, -1]].sum(axis=1)),
                "the commonest other": spread(shares[:, 1:-1].max(axis=1)),
            },
        },
        holds=heads[0].max() == 0 and heads[1].min() > 0,
        says=f"The head has up to {heads[1].max()} species under imperfect switching, and "
        f"{heads[0].max() or 'none'} under perfect.",
        note="The head is little more than the two species at the ends of the trait axis.",
    )


R24 = untestable(
    "R24",
    "Fig. S3",
    "Under imperfect switching, the model's rank curves match that of Lake Lugano.",
    paper="The same three segments, judged by eye.",
    reason="We could not obtain the Lake Lugano counts.",
)


@claim(
    "R36",
    "Control for Fig. S3",
    "Abundances drawn at random from a lognormal distribution also show a head, middle and tail.",
    own=True,
    atol=0.005,
)
def chance_gives_three_parts(draws: dict[int, Array]) -> Finding:
    both = [np.mean([min(ryabov.segments(x)[:2]) > 0 for x in lakes]) for lakes in draws.values()]
    return Finding(
        {"Random lakes": {"spread of log abundance": list(draws), "share with all three": both}},
        holds=min(both) > 0.9,
        says=f"All three parts appear in {min(both):.0%} to {max(both):.0%} of the random lakes.",
        note="The parts are found by the same rule as in the model's curve.",
    )
