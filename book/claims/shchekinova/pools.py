"""Figures 8 to 10: random webs with many pools."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from foodweb.arrays import Array
from foodweb.papers.shchekinova import POOLS, READINGS, Turnover, percent_stable
from foodweb.reproduce import Finding, claim, need

RECIPE = "the recipe for random webs solves the published, linear equations"
PROBES = (0.09, 0.1, 0.2, 0.3, 0.4)  # the transfer rates along the last axis of `repeats`
CLOSE = 10  # percentage points
Fates = dict[str, dict[str, NDArray[Any]]]


def sampled(repeats: Array, reading: str, n: int, rate: float) -> Array:
    """The percentage of stable webs, for each seed."""
    values = repeats[:, READINGS.index(reading), POOLS.index(n), PROBES.index(rate)]
    need(np.isfinite(values).all(), f"the recipe has no starting point at t_r = {rate}")
    return values


def means(repeats: Array, n: int, *rates: float) -> dict[str, dict[str, float]]:
    """A table of percentages, with a row for each reading."""
    return {
        f"n = {n}, reading {x}": {f"t_r = {t}": sampled(repeats, x, n, t).mean() for t in rates}
        for x in READINGS
    }


def near(repeats: Array, reading: str, n: int, stated: dict[float, int]) -> bool:
    return all(abs(sampled(repeats, reading, n, t) - v).max() <= CLOSE for t, v in stated.items())


@claim(
    "S30",
    "Figs 8 and 9, Conclusions",
    "Webs with seven pools are stable much less often than webs with two or three.",
    paper="A substantially lower percentage. We ask for ten points, with every seed.",
    weight="main",
    fixed=RECIPE,
    atol=0.5,
)
def more_pools_are_less_stable(repeats: Array) -> Finding:
    found = {x: {n: sampled(repeats, x, n, 0.3) for n in POOLS} for x in READINGS}
    table = {f"Reading {x}": [v.mean() for v in row.values()] for x, row in found.items()}
    A, B = table.values()
    return Finding(
        {"Stable webs at t_r = 0.3 (%)": {"Pools": POOLS, **table}},
        holds=all(x[7].max() + CLOSE < min(x[2].min(), x[3].min()) for x in found.values()),
        says=f"From two pools to seven the share goes from {A[0]:.0f}% to {A[-1]:.0f}% under "
        f"reading A, and from {B[0]:.0f}% to {B[-1]:.0f}% under reading B.",
    )


@claim(
    "S29",
    "Fig. 8",
    "Random webs have no stable coexistence at slow turnover, and a zone that grows with it.",
    paper="The zone widens with t_r.",
    fixed=RECIPE,
    atol=0.11,
)
def the_zone_grows(fig8: Array, K8: Array, t8: Array) -> Finding:
    rows = [np.abs(t8 - rate).argmin() for rate in (0.05, 0.1, 0.2, 0.35)]
    need(len(set(rows)) == 4, "the map is too coarse")
    need(np.isfinite(fig8).any(), "the recipe has no starting point anywhere")
    widths = (fig8[0][:, rows] >= 5).sum(axis=-1) * (K8[1] - K8[0])
    table = {"t_r": t8[rows], **{f"n = {n}": row for n, row in zip(POOLS, widths, strict=True)}}
    return Finding(
        {"Width in K with at least 5% of webs stable, reading A": table},
        holds=not widths[:, 0].any() and bool((np.diff(widths) > 0).all()),
        says=f"With seven pools the zone goes from {widths[-1, 0]:.1f} wide at slow transfer to "
        f"{widths[-1, -1]:.1f} at fast.",
        note="Its outline is mostly that of the two-pool equilibrium, where the recipe starts.",
    )


@claim(
    "S31",
    "Fig. 9",
    "With two pools, faster turnover raises the share of stable webs from 60% to 95%.",
    paper="An overall rise from t_r = 0.1 to 0.3. We allow ten points either way.",
    fixed=RECIPE,
    atol=0.5,
)
def two_pools_rise(repeats: Array) -> Finding:
    table = means(repeats, 2, 0.09, 0.1, 0.2, 0.3)
    curves = dict(zip(READINGS, ([*row.values()] for row in table.values()), strict=True))
    ends = {x for x in READINGS if near(repeats, x, 2, {0.1: 60, 0.3: 95})}
    rises = {x for x, curve in curves.items() if curve[0] + CLOSE < curve[-1]}
    says = "at t_r = 0.09, 0.1, 0.2 and 0.3, " + "; ".join(
        f"reading {x} gives {', '.join(f'{v:.0f}%' for v in curve)}" for x, curve in curves.items()
    )
    need(
        ends & rises or not (ends and rises),
        "the recipe is incomplete. One reading has the paper's two values, and the other has its "
        f"rise. A{says[1:]}",
    )
    return Finding({"Stable webs (%)": table}, holds=bool(ends & rises), says=f"A{says[1:]}.")


@claim(
    "S32",
    "Fig. 9, Conclusions",
    "With three or four pools, faster turnover also raises the share of stable webs to 95%.",
    paper="From 60% at t_r = 0.1 to 95% at 0.3. We allow ten points either way.",
    fixed=RECIPE,
    atol=0.5,
)
def three_and_four_pools_rise(repeats: Array, counts: dict[str, list[float]]) -> Finding:
    stable = max(sampled(repeats, x, n, 0.3).max() for x in READINGS for n in (3, 4))
    percent = np.array([*counts.values()])
    heads = [f"n = {n}, t_r = {rate}" for n in (3, 4) for rate in (0.1, 0.3)]
    return Finding(
        {
            "Stable webs in Figure 9 (%)": means(repeats, 3, 0.1, 0.3)
            | means(repeats, 4, 0.1, 0.3),
            "By reading and test (%)": {
                way: dict(zip(heads, row, strict=True)) for way, row in counts.items()
            },
        },
        holds=(abs(percent - [60, 95] * 2) <= CLOSE).all(axis=1).any(),
        says=f"At t_r = 0.3 at most {stable:.0f}% are stable in Figure 9, and the most lenient "
        f"count reaches {np.nanmax(percent[:, 1::2]):.0f}%.",
        note="We tried readings A and B, each with eigenvalues, with eigenvalues of webs that have "
        "no negative rate, and with persistence in a run. A reading that we did not think of may "
        "do better.",
    )


@claim(
    "S33",
    "Fig. 9",
    "With seven pools, faster turnover lowers the share of stable webs.",
    paper="From 41% at low t_r to 23% at high t_r. We allow ten points either way.",
    fixed=RECIPE,
    atol=0.5,
)
def seven_pools_fall(repeats: Array) -> Finding:
    slow, fast = (sampled(repeats, "A", 7, rate).mean() for rate in (0.1, 0.4))
    return Finding(
        {"Stable webs (%)": means(repeats, 7, 0.1, 0.4)},
        holds=slow > fast and near(repeats, "A", 7, {0.1: 41, 0.4: 23}),
        says=f"Under reading A the share goes from {slow:.0f}% to {fast:.0f}%.",
        note="The verdict is for reading A, which we chose knowing the paper's numbers.",
    )


@claim(
    "S34",
    "Fig. 8d",
    "Webs with seven pools are most often stable at slow turnover in a rich habitat.",
    paper="Up to 45%. We allow ten points either way.",
    fixed=RECIPE,
    rtol=0.02,
)
def seven_pools_peak(fig8: Array, K8: Array, t8: Array, base: Turnover, others: range) -> Finding:
    percent = fig8[0, -1]
    need(np.isfinite(percent).any(), "the recipe has no starting point anywhere")
    row, column = np.unravel_index(np.nanargmax(percent), percent.shape)
    K, rate = K8[column], t8[row]
    again = np.mean([percent_stable(base, [(K, rate)], 1000, s, [7], ["A"]) for s in others])
    return Finding(
        {"The best cell under reading A": {"K": K, "t_r": rate, "% with new seeds": again}},
        holds=K > 1.341 and rate < 0.15 and abs(again - 45) <= CLOSE,
        says=f"The best cell is at K = {K:.2f} and t_r = {rate:.2f}, with {again:.0f}% stable.",
        note="The verdict is for reading A.",
    )


@claim(
    "S35",
    "Fig. 9",
    "The share of stable webs does not change monotonically with the transfer rate.",
    paper="For every number of pools.",
    fixed=RECIPE,
    atol=0.5,
)
def the_curves_turn(repeats: Array) -> Finding:
    need(np.isfinite(repeats).all(), "the recipe lacks a starting point in part of Figure 9")
    curves = repeats.mean(axis=0)
    falls = (np.maximum.accumulate(curves, axis=-1) - curves).max(axis=-1)
    rises = (curves - np.minimum.accumulate(curves, axis=-1)).max(axis=-1)
    A, B = np.minimum(falls, rises)
    noise = 2 * 100 * np.sqrt(2 * 0.25 / (1000 * len(repeats)))  # twice the largest standard error
    return Finding(
        {"The smaller of fall and rise (points)": {"Pools": POOLS, "Reading A": A, "Reading B": B}},
        holds=A.min() > noise,
        says=f"Under reading A every curve both falls and rises by {A.min():.1f} points or more, "
        f"where chance could give {noise:.1f}.",
        note="The verdict is for reading A. With two pools it rests on one narrow dip.",
    )


@claim(
    "S36",
    "Fig. 10",
    "Webs with five pools can coexist either steadily or in cycles.",
    paper="One example of each.",
    fixed=RECIPE,
    atol=4,
)
def steady_and_cyclic_webs(census: Fates) -> Finding:
    table = {
        name: {kind: int(webs[kind].sum()) for kind in ("steady", "cyclic", "persisting")}
        for name, webs in census.items()
    }
    steady, cyclic, _ = table["set to zero"].values()
    return Finding(
        {"Webs with both consumers, by what we do with negative death rates": table},
        holds=steady > 0 and cyclic > 0,
        says=f"With no death rate negative, {steady} of {len(census['kept']['steady'])} webs "
        f"coexist steadily and {cyclic} in a cycle.",
    )


@claim(
    "S37",
    "Fig. 10",
    "In webs with five pools, most pools die out and one or two support the consumers.",
    paper="This is typical. We ask for more than half of the webs that keep both consumers.",
    fixed=RECIPE,
    atol=4,
)
def few_pools_are_left(census: Fates) -> Finding:
    table = {}
    for name, webs in census.items():
        pools = webs["pools"][webs["persisting"]]
        need(pools.size, "no web keeps both consumers")
        table[name] = {
            "Webs": pools.size,
            "With one or two (%)": 100 * np.isin(pools, [1, 2]).mean(),
        }
    count, share = table["set to zero"].values()
    return Finding(
        {"Extra pools left, by what we do with negative death rates": table},
        holds=share > 50,
        says=f"With no death rate negative, {share:.0f}% of {count} such webs keep one or two of "
        "their four extra pools.",
        note="Appendix A.4 calls the death rates positive, so we judge the webs in which negative "
        "ones are set to zero. With so few webs the share is uncertain by about five points.",
    )
