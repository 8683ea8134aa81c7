"""Figures 6 and 7: the second pool fills itself."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from foodweb.papers.shchekinova import START, Turnover, solve_a9, survivors
from foodweb.reproduce import Finding, claim, need

from .reading import (
    BOTH,
    WORDS,
    Map,
    Models,
    along,
    at_rest,
    consumers,
    has,
    r_stars,
    sequence,
    steady,
    width,
)


def left_in(x: ArrayLike) -> str:
    """The consumers that are present at the densities `x`, in words."""
    return consumers("".join(np.compress(np.asarray(x)[2:] > 0, ["G", "F"])))


@claim(
    "S45",
    "Discussion, Conclusions",
    "The rescue does not depend on how the second pool is filled: turnover works too.",
    paper="Either model reaches stable coexistence where one pool would not.",
    weight="main",
    atol=1e-5,
)
def turnover_rescues_too(easy: Models) -> Finding:
    lines = {panel: along(easy[panel], "t_r", 0, 0.5, K=3.0) for panel in "acd"}
    without = [left_in(at_rest(easy[panel], K=3.0, t_r=0.0)) for panel in lines]
    lost = [panel for panel, who in zip(lines, without, strict=True) if who == "predator"]
    need(lost, "at K = 3 the prey needs no rescue in Figure 6")
    onsets = [line.extent(BOTH)[0] for line in lines.values()]
    saved = sum(width(lines[panel]) > 0 for panel in lost)
    table = {"Panel": [*lines], "Left without turnover": without, "Coexistence from t_r": onsets}
    return Finding(
        {"Figure 6 at K = 3": table},
        holds=saved == len(lost),
        says=f"At K = 3 the prey is lost without turnover in {len(lost)} panels of Figure 6, and "
        f"a transfer rate of up to 0.5 saves it in {saved}.",
        note="In panel c the prey is also the worse competitor for the first pool.",
    )


@claim(
    "S15",
    "Section 2.2.1",
    "Without turnover the predator outcompetes the prey, because it has the higher attack rate.",
    paper="F wins at t_r = 0 when f > a.",
    atol=1e-4,
)
def attack_rates_do_not_decide(easy: Models) -> Finding:
    line, stars = along(easy["a"], "K", 0.01, 5, t_r=0.0), r_stars(easy["a"])
    need(sequence(line)[-1] == "predator", "the predator does not win in Figure 6a")
    return Finding(
        {"R^* in Figure 6a": stars, "Predator alone from K": line.edges[-2]},
        holds=stars["predator"] < stars["prey"],
        corrected=has(line.labels, "G").any(),
        says=f"In Figure 6a, where f > a, the prey needs {stars['prey']:.2f} of the resource and "
        f"the predator {stars['predator']:.2f}. The predator wins from K = {line.edges[-2]:.2f}.",
        note="The better competitor is the one with the lower R^*, whatever its attack rate. "
        "Where that is the prey, it is lost only in rich habitats, and by being eaten.",
    )


@claim(
    "S16",
    "Fig. 6",
    "At a transfer rate of 0.05, enrichment leads from the prey alone through unstable and "
    "stable coexistence to the predator alone.",
    paper="Regimes 4, 2, 1, 3. No panel is named.",
    atol=1e-4,
)
def four_regimes_in_order(easy: Models) -> Finding:
    line = along(easy["a"], "K", 0.01, 4, t_r=0.05)
    met = iter(sequence(line))
    table = {"Consumers": [consumers(label) for label in line.labels], "From K": line.edges[:-1]}
    return Finding(
        {"Figure 6a at t_r = 0.05": table},
        holds=all(who in met for who in ["prey", "no stable state", "both", "predator"]),
        says=f"In panel a we meet, in order: {', '.join(sequence(line))}.",
        note="We pass over a thin band of stable coexistence just before the cycles.",
    )


@claim(
    "S17",
    "Fig. 6",
    "Under turnover, the prey alone and coexistence both occur as stable states in poor habitats.",
    paper="Regimes 4 and 1 at low K.",
    atol=1e-5,
)
def two_regimes_in_poor_habitats(easy: Models) -> Finding:
    line = along(easy["a"], "t_r", 0.001, 0.3, K=0.5)
    table = {"Consumers": [consumers(label) for label in line.labels], "From t_r": line.edges[:-1]}
    return Finding(
        {"Figure 6a at K = 0.5": table},
        holds={"prey", "both"} <= set(sequence(line)),
        says=f"At K = 0.5, faster transfer leads through: {', '.join(sequence(line))}.",
        note="We read this as two neighbouring regions, not as two states at one point.",
    )


@claim(
    "S18",
    "Fig. 6, Conclusions",
    "With slow turnover, a strong predator in a rich habitat is left alone with the first pool.",
    paper="The prey and the second pool are lost at low t_r.",
    atol=1e-4,
)
def slow_turnover_leaves_the_predator(easy: Models) -> Finding:
    lines = {panel: along(easy[panel], "K", 0.01, 4, t_r=0.01) for panel in "acd"}
    starts = {panel: line.extent("S1+F")[0] for panel, line in lines.items()}
    count = sum(line.labels[-1] == "S1+F" for line in lines.values())
    return Finding(
        {"K from which this is so at t_r = 0.01, by panel": starts},
        holds=count == len(lines),
        says=f"At t_r = 0.01 and K = 4 it is so in {count} of the 3 panels with a strong predator.",
    )


@claim(
    "S19",
    "Conclusions",
    "With slow turnover and a predator that is the better competitor, a poor habitat loses both "
    "consumers.",
    paper="Neither persists at low t_r and low K.",
    rtol=1e-4,
)
def the_prey_outlasts_a_poor_habitat(easy: Models) -> Finding:
    model, stars = easy["c"].replace(K=0.5), r_stars(easy["c"])
    need(0.5 < stars["predator"] < stars["prey"], "Figure 6c does not meet the conditions")
    rates = [0.002, 0.01, 0.05]
    prey = np.array([at_rest(model, t_r=rate)[2] for rate in rates])
    without = WORDS.get(survivors(model, START, t_r=0.0).item(), "undecided")
    return Finding(
        {"Figure 6c at K = 0.5": {"t_r": rates, "Prey": prey}, "Left at t_r = 0": without},
        holds=not prey.all(),
        corrected=without == "neither",
        says=f"In Figure 6c at K = 0.5 the prey has a stable density of {prey[1]:.3f} at "
        f"t_r = 0.01, and {prey[2]:.2f} at 0.05.",
        note="Both are lost only with no transfer at all. Otherwise the second pool, which has no "
        "death rate, builds up until it feeds a few prey: about t_r K/b, by the paper's (A.7).",
    )


@claim(
    "S20",
    "Fig. 6d",
    "In the poorer habitats of Figure 6d, only the predator is ever excluded.",
    paper="The prey stays positive. We read this with the sentence before it, on low enrichment.",
    atol=0.03,
)
def a_skilful_prey_stays(fig6: dict[str, Map]) -> Finding:
    K, _, labels = fig6["d"]
    lost = K[~has(labels, "G").all(axis=0)]
    first = lost.min(initial=K[-1])
    return Finding(
        {"Highest K up to which the prey is never lost": first},
        holds=first > K[-1] / 2,
        says=f"The prey persists at every transfer rate up to K = {first:.1f}.",
        note="We ask for the poorer half of our map. Of the whole panel it would not be true.",
    )


@claim(
    "S43",
    "Conclusions",
    "With slow turnover, raising the prey's attack rate eventually excludes the predator.",
    paper="The predator declines until it is lost.",
    atol=1e-5,
)
def a_skilful_prey_excludes_the_predator(easy: Models) -> Finding:
    line = along(easy["a"], "a", 0.01, 1, t_r=0.01)
    need("F" in line.labels[0], "the predator is absent from the start")
    last = line.extent("F")[1]
    return Finding(
        {"Highest a with the predator, in Figure 6a at t_r = 0.01": last},
        holds=sequence(line)[-1] == "prey",
        says=f"At K = {easy['a'].parameters['K']:g} the predator lasts up to a = {last:.2f}.",
        note="The paper gives no value. Its figures go no higher than a = 0.065.",
    )


@claim(
    "S28",
    "Conclusions",
    "Faster turnover widens the range of enrichment with stable coexistence.",
    paper="A much broader range of K. The paper itself excepts the fast transfer of Figure 7.",
    atol=1e-4,
)
def faster_turnover_widens_coexistence(easy: Models) -> Finding:
    rates = [0.05, 0.15, 0.3]
    widths = {
        f"Fig. 6{panel}": [width(along(model, "K", 0.01, 4, t_r=rate)) for rate in rates]
        for panel, model in easy.items()
    }
    need(np.any([*widths.values()]), "the consumers coexist nowhere in Figure 6")
    first = widths["Fig. 6a"]
    return Finding(
        {"Width of the range of K, up to K = 4": {"t_r": rates, **widths}},
        holds=all(row[-1] > row[0] for row in widths.values()),
        says=f"In Figure 6a the range goes from {first[0]:.2f} wide at t_r = 0.05 to "
        f"{first[-1]:.2f} at 0.3.",
    )


@claim(
    "S21",
    "Fig. 7",
    "A slower resource and a less catchable second pool shrink the region of coexistence.",
    paper="Figure 7 has visibly less than Figure 6, most of all in panels a, c and d.",
    atol=0.1,
)
def poor_food_shrinks_coexistence(fig6: dict[str, Map], fig7: dict[str, Map]) -> Finding:
    def area(figure: dict[str, Map], top: float) -> list[float]:
        return [100 * steady(labels[rates < top]).mean() for _, rates, labels in figure.values()]

    slow, whole = (int(np.less(area(fig7, top), area(fig6, top)).sum()) for top in (0.2, 0.3))
    says = f"it is smaller in {slow} of 4 panels up to t_r = 0.2, and in {whole} up to 0.3"
    need(
        (slow > 2) == (whole > 2),
        f"the text gives no range for the axes, and the answer depends on it. I{says[1:]}",
    )
    table = {"Panel": [*fig6], "Figure 6": area(fig6, 0.3), "Figure 7": area(fig7, 0.3)}
    return Finding({"Share of the map (%)": table}, holds=whole > 2, says=f"I{says[1:]}.")


@claim(
    "S22",
    "Fig. 7",
    "When the second pool is poor food, fast turnover ends coexistence by starving the predator.",
    paper="The predator is lost at high t_r.",
    atol=1e-5,
)
def fast_turnover_ends_coexistence(hard: Models) -> Finding:
    lines = [along(model, "t_r", 0.1, 0.3) for model in hard.values()]
    need(all(width(line) for line in lines), "a panel of Figure 7 has no coexistence to end")
    ends = [line.extent(BOTH)[1] for line in lines]
    after = [
        consumers(line.labels[min(line.edges.tolist().index(end), len(line.labels) - 1)])
        for line, end in zip(lines, ends, strict=True)
    ]
    return Finding(
        {"Figure 7": {"Panel": [*hard], "Coexistence ends at t_r": ends, "Left next": after}},
        holds=after == ["prey"] * 4,
        says=f"Coexistence lasts to between t_r = {min(ends):.3f} and {max(ends):.3f}.",
        note="Whether the prey then stays is part of claim S23.",
    )


@claim(
    "S23",
    "Section 3.2.1, Fig. 7",
    "In Figure 7 the prey lives without the predator at fast transfer, and in panels c and d at "
    "slow transfer too, however rich the habitat.",
    paper="Regime 4 at high t_r; at low t_r for every K in c and d; below 0.05 for K > 2.5 in d.",
)
def regime_four_is_something_else(hard: Models) -> Finding:
    points = [("c", 1.5, 0.01), ("d", 1.5, 0.01), ("d", 3.0, 0.03), ("d", 3.0, 0.28)]
    models = [hard[panel].replace(K=K, t_r=rate) for panel, K, rate in points]
    runs = [WORDS.get(survivors(model, START).item(), "") for model in models]
    need(all(runs), "a run does not settle")
    stable = [[left_in(e.x) for e in m.equilibria() if e.stability == "stable"] for m in models]
    table = dict(zip(["Panel", "K", "t_r"], zip(*points, strict=True), strict=False))
    return Finding(
        {
            "Consumers where the paper has the prey alone": {
                **table,
                "At a stable equilibrium": [" or ".join(who) or "no such state" for who in stable],
                "After a run": runs,
            }
        },
        holds=runs == ["prey"] * 4,
        says=f"Of four runs in these regions, {runs.count('prey')} end with the prey alone, "
        f"{runs.count('both')} with both consumers and {runs.count('neither')} with neither.",
        note="We tried both stable equilibria and runs. The prey does live alone in the poorest "
        "habitats, and in a thin band before the collapse. One rule would explain all three "
        "statements (claim S49), so we count them once.",
    )


@claim(
    "S24",
    "Fig. 7d",
    "In a rich habitat, small changes of the transfer rate take Figure 7d through several states.",
    paper="For K > 2.5, three states between t_r = 0.05 and 0.07.",
    atol=1e-5,
)
def states_alternate_quickly(hard: Models) -> Finding:
    line = along(hard["d"], "t_r", 0.05, 0.07, K=3.0)
    table = {
        "Consumers": [consumers(label) for label in line.labels],
        "Second pool": has(line.labels, "S2"),
        "From t_r": line.edges[:-1],
    }
    return Finding(
        {"At K = 3": table},
        holds=len(line.labels) >= 3,
        says=f"At K = 3, transfer rates from 0.05 to 0.07 pass through {len(line.labels)} states.",
        note="Who is missing from the first state is part of claim S23.",
    )


@claim(
    "S25",
    "Fig. 7d",
    "In Figure 7d, a rich habitat has coexistence at a transfer rate of 0.06.",
    paper="For K > 2.5, with no upper end. We ask for K up to 3.",
    atol=1e-4,
)
def coexistence_at_six_hundredths(hard: Models) -> Finding:
    line = along(hard["d"], "K", 2.5, 4, t_r=0.06)
    first, end = sequence(line)[0], line.edges[1]
    return Finding(
        {"Consumers at K = 2.5": first, "Up to K": end},
        holds=first == "both" and end > 3,
        says=f"Which consumers persist from K = 2.5 to {end:.2f}? {first.capitalize()}.",
    )


@claim(
    "S26",
    "Fig. 7d",
    "In Figure 7d, a rich habitat loses the prey at a transfer rate of 0.07.",
    paper="For K > 2.5.",
)
def no_prey_at_seven_hundredths(hard: Models) -> Finding:
    met = sequence(along(hard["d"], "K", 2.5, 4, t_r=0.07))
    x = at_rest(hard["d"], K=3.0, t_r=0.07)
    return Finding(
        {"Stable state at K = 3": dict(zip(["S_1", "S_2", "G", "F"], x, strict=True))},
        holds=met == ["predator"],
        says=f"Which consumers persist from K = 2.5 to 4? {', then '.join(met).capitalize()}.",
    )


@claim(
    "S27",
    "Fig. 7d",
    "In Figure 7d, coexistence returns at transfer rates above 0.14.",
    paper="For K > 2.5.",
    atol=1e-5,
)
def coexistence_returns(hard: Models) -> Finding:
    capacities = [2.5, 3.0, 4.0]
    lines = [along(hard["d"], "t_r", 0.07, 0.3, K=K) for K in capacities]
    need(all(sequence(line)[0] == "predator" for line in lines), "the prey is not lost first")
    onsets, ends = np.transpose([line.extent(BOTH) for line in lines])
    need(np.isfinite(onsets).any(), "coexistence never returns")
    return Finding(
        {"Coexistence": {"K": capacities, "From t_r": onsets, "To t_r": ends}},
        holds=np.allclose(onsets, 0.14, rtol=0, atol=0.005),
        says=f"It returns between t_r = {np.nanmin(onsets):.3f} and {np.nanmax(onsets):.3f}.",
    )


@claim(
    "S49",
    "One rule behind Figure 7",
    "Naming each regime by the signs of the solution of (A.9) gives the paper's account of "
    "Figure 7.",
    paper="Regimes 4, 1, 3 and 1 up panel d, and 4 along the top and the bottom of c and d.",
    own=True,
    fixed="it is about the printed equations (A.9)",
)
def signs_recover_the_description(
    printed: dict[str, Turnover], by_signs: Callable[..., NDArray[np.int_]]
) -> Finding:
    rates, capacities = np.arange(1, 24) / 100, np.linspace(0.3, 4, 38)
    climb = by_signs(printed["d"], 3.0, rates)
    steps = [0, *(k + 1 for k, (x, y) in enumerate(pairwise(climb)) if x != y)]
    slow = [(by_signs(printed[panel], capacities, 0.01) == 4).mean() for panel in "cd"]
    fast = [(by_signs(model, capacities, 0.28) == 4).mean() for model in printed.values()]
    negative = solve_a9(printed["d"], 3.0, 0.03)
    found = dict(zip(rates[steps].tolist(), climb[steps].tolist(), strict=True))
    return Finding(
        {
            "Figure 7d at K = 3, in steps of 0.01": {"From t_r": [*found], "Regime": climb[steps]},
            "Share of K in regime 4": {"c and d, t_r = 0.01": min(slow), "t_r = 0.28": min(fast)},
            "Solution in d at K = 3, t_r = 0.03": dict(
                zip(["S_1", "S_2", "G", "F"], negative, strict=True)
            ),
        },
        holds=found == {0.01: 4, 0.06: 1, 0.07: 3, 0.15: 1} and min(slow + fast) == 1,
        says="At K = 3 in panel d the rule gives regime "
        + ", then ".join(f"{regime} from t_r = {rate:g}" for rate, regime in found.items())
        + ".",
        note="That the authors drew the figure in this way is our inference.",
    )
