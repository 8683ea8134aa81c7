"""Figures 2 and 4: the confusion, and the size of the pool."""

import numpy as np

from foodweb import diversity
from foodweb.papers.ryabov import Community, Grid
from foodweb.reproduce import Finding, need

from .common import compiled, grazed, humped, spread


@compiled(
    "R27",
    "Fig. 2b, d",
    "Prey diversity is greatest when the predator partly confuses its prey.",
    paper="Effective species and functional diversity both form a hump against σ.",
    weight="main",
    rtol=2e-3,
)
def some_confusion_is_best(by_sigma: Grid, sigmas: list[float], sizes: list[int]) -> Finding:
    grazed(by_sigma)
    n_eff, Q = by_sigma["n_eff"], by_sigma["Q"]
    tables = {
        title: {
            "n": sizes,
            f"σ = {sigmas[0]:g}": mean[:, 0],
            "at the peak": mean.max(axis=1),
            f"σ = {sigmas[-1]:g}": mean[:, -1],
        }
        for title, mean in (("Effective species", n_eff.mean(axis=2)), ("Q", Q.mean(axis=2)))
    }
    largest = n_eff[2].mean(axis=1)
    return Finding(
        tables,
        holds=all(humped(y, 0.05) for y in (*n_eff, *Q)),
        says=f"A pool of {sizes[2]} keeps {largest.max():.0f} effective species at best, against "
        f"{largest[0]:.0f} with almost no confusion and {largest[-1]:.0f} with much.",
    )


@compiled(
    "R1",
    "Results, Fig. 2b, d",
    "The best confusion is about σ = 0.1.",
    paper="Both effective species and functional diversity peak at σ ≈ 0.1.",
    rtol=1e-3,
)
def the_peak_is_near_a_tenth(
    by_sigma: Grid, sigmas: list[float], sizes: list[int], sigma: float
) -> Finding:
    grazed(by_sigma)
    n_eff, Q = by_sigma["n_eff"], by_sigma["Q"]
    need(humped(n_eff[2]), "diversity has no peak")
    peaks = np.array([np.take(sigmas, y.mean(axis=2).argmax(axis=1)) for y in (n_eff, Q)])
    top, usual = (
        [y[2, sigmas.index(width)] for y, width in zip((n_eff, Q), widths, strict=True)]
        for widths in (peaks[:, 2], (sigma, sigma))
    )
    return Finding(
        {
            "Best σ": {"n": sizes, "for effective species": peaks[0], "for Q": peaks[1]},
            "In the largest pool": {
                "effective species at their peak": spread(top[0]),
                f"effective species at σ = {sigma:g}": spread(usual[0]),
                "Q at its peak": spread(top[1]),
                f"Q at σ = {sigma:g}": spread(usual[1]),
            },
        },
        holds=((peaks > 0.05) & (peaks < 0.2)).all(),
        corrected=((peaks > 0.01) & (peaks < 0.1)).all() and peaks[0].max() <= 0.05,
        says=f"Effective species peak near σ = {peaks[0, 2]:.2g}, at {top[0].mean():.0f}; at "
        f"σ = {sigma:g} there are {usual[0].mean():.0f}.",
        note="The correction matters for effective species only, since Q is nearly flat there.",
    )


@compiled(
    "R2",
    "Fig. 2a",
    "Halving the predator's confusion from σ = 0.1 can triple the effective number of prey.",
    paper="Up to a factor of three.",
    rtol=1e-3,
)
def halving_can_triple(by_n: Grid, ns: list[int], sizes: list[int]) -> Finding:
    grazed(by_n)
    ratio = by_n["n_eff"][1].mean(axis=1) / by_n["n_eff"][2].mean(axis=1)
    shown = [*sizes, ns[-1]]
    return Finding(
        {"Gain from halving σ": {"n": shown, "factor": ratio[np.searchsorted(ns, shown)]}},
        holds=ratio.max() >= 3,
        says=f"The factor reaches {ratio.max():.1f}, in a pool of {ns[ratio.argmax()]}.",
    )


@compiled(
    "R4",
    "Fig. 2a",
    "Effective species keep rising with the number introduced, under either kind of switching.",
    paper="The curves show no sign of saturation, for σ = 0 or σ > 0.",
    rtol=1e-3,
)
def larger_pools_keep_more(by_n: Grid, ns: list[int], n: int, widths: list[float]) -> Finding:
    grazed(by_n)
    shown = [n // 10, n, 5 * n]
    mean = by_n["n_eff"][:, np.searchsorted(ns, shown)].mean(axis=2)
    gain = mean[:, -1] / mean[:, -2] - 1
    return Finding(
        {
            "Effective species": {"n": shown}
            | {f"σ = {w:g}": y for w, y in zip(widths, mean, strict=True)}
        },
        holds=(mean[:, 1:] > 1.1 * mean[:, :-1]).all(),
        says=f"From {n} prey to {5 * n}, they change by {gain.min():+.0%} to {gain.max():+.0%}.",
        note="Far beyond the paper's pools, perfect switching meets a ceiling (claim R37).",
    )


@compiled(
    "R5",
    "Figs 1c, 2c",
    "In large pools, functional diversity collapses under perfect switching and stays level "
    "under imperfect.",
    paper="Beyond about ten species, Q falls for σ = 0 and stays level for σ > 0.",
    weight="main",
    rtol=1e-3,
)
def only_confusion_keeps_function(by_n: Grid, ns: list[int], widths: list[float]) -> Finding:
    grazed(by_n)
    ten, last = by_n["Q"][:, ns.index(10)].mean(axis=1), by_n["Q"][:, -1]
    need(ten.min() > 1e-6, "a pool of ten leaves no functional diversity to lose")
    kept = last / ten[:, None]
    return Finding(
        {"Q": {"σ": widths, "n = 10": ten, f"n = {ns[-1]}": last.mean(axis=1)}},
        holds=kept[0].max() < 0.5 and np.abs(kept[1:] - 1).max() < 0.1,
        says=f"With {ns[-1]} prey, Q is {kept[0].mean():.0%} of its value with ten under perfect "
        f"switching, and {kept[2].mean():.0%} under imperfect.",
    )


def euclidean(community: Community) -> float:
    """Q with the squared difference in R* as dissimilarity, which is the variance of R*."""
    p, R_star = diversity.shares(community.P), community.web.R_star
    return float(p @ (R_star - p @ R_star) ** 2)


@compiled(
    "R30",
    "Appendix 3",
    "With squared distance as dissimilarity, Q falls more steeply under perfect switching and "
    "stays level under imperfect.",
    paper="Mainly the curve for σ = 0 changes.",
    rtol=2e-3,
)
def the_form_of_q_matters_little(by_n: Grid, ns: list[int], widths: list[float]) -> Finding:
    grazed(by_n)
    ends = [ns.index(10), -1]
    need(not by_n["cycling"][:, ends].any(), "some of the communities cycle")
    usual = by_n["Q"][:, ends].mean(axis=2)
    squared = np.vectorize(euclidean)(by_n["community"][:, ends]).mean(axis=2)
    need(usual[:, 0].min() > 1e-6, "a pool of ten leaves no functional diversity to lose")
    usual, squared = usual[:, 1] / usual[:, 0], squared[:, 1] / squared[:, 0]
    return Finding(
        {f"Q with {ns[-1]} prey over Q with 10": {"σ": widths, "usual": usual, "squared": squared}},
        holds=squared[0] < usual[0] and np.abs(squared[1:] - 1).max() < 0.2,
        says=f"The perfect predator then keeps {squared[0]:.2%} of Q in place of {usual[0]:.1%}, "
        f"and the imperfect ones {squared[1]:.0%} and {squared[2]:.0%}.",
        note="As in claim R6, we call a curve level if it changes by less than a fifth.",
    )


@compiled(
    "R6",
    "Figs 2c, 4",
    "Under imperfect switching, biomasses and functional diversity level off by about ten species.",
    paper="Q, predator, total prey and nutrient do not change beyond n ≈ 10.",
    rtol=1e-3,
)
def totals_level_off(by_n: Grid, ns: list[int], widths: list[float]) -> Finding:
    grazed(by_n)
    ten, last = (np.array([by_n[name][1:, k] for name in "QZPN"]) for k in (ns.index(10), -1))
    need(ten.min() > 1e-6, "a pool of ten loses the predator or all its diversity")
    factor = last / ten
    columns = dict(zip(("Q", "predator", "all prey", "nutrient"), factor.mean(axis=2), strict=True))
    return Finding(
        {f"Factor from n = 10 to {ns[-1]}": {"σ": widths[1:]} | columns},
        holds=np.abs(factor - 1).max() < 0.2,
        says=f"From 10 prey to {ns[-1]}, none changes by more than {np.abs(factor - 1).max():.0%}.",
    )


@compiled(
    "R7",
    "Fig. 4a, b",
    "Under perfect switching, more prey species mean more prey biomass but fewer predators.",
    paper="Z falls drastically with n, while total prey rises.",
    rtol=1e-3,
)
def the_perfect_predator_starves(by_n: Grid, ns: list[int], n: int) -> Finding:
    grazed(by_n)
    shown = [2, 10, n, 5 * n]
    Z, P = (by_n[name][0, np.searchsorted(ns, shown)] for name in "ZP")
    return Finding(
        {"Densities": {"n": shown, "predator": Z.mean(axis=1), "all prey": P.mean(axis=1)}},
        holds=(np.diff(Z, axis=0) < 0).all()
        and (np.diff(P, axis=0) > 0).all()
        and Z[-1].max() < Z[0].min() / 2,
        says=f"From 2 species to {5 * n}, the prey go from {P[0].mean():.0f} to {P[-1].mean():.0f} "
        f"and the predator from {Z[0].mean():.0f} to {Z[-1].mean():.0f}.",
    )
