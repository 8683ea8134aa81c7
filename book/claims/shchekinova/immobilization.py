"""Figures 2 to 5: the predator stuns the resource."""

from itertools import pairwise

import numpy as np

import foodweb as fw
from foodweb.arrays import Array
from foodweb.papers.shchekinova import START, survivors
from foodweb.reproduce import Finding, claim, need, untestable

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
    together,
    width,
)


@claim(
    "S4",
    "Abstract, Figs 2 and 5",
    "Strong immobilization enlarges stable coexistence, and carries it into rich habitats.",
    paper="Weak immobilization allows coexistence at intermediate K only.",
    weight="main",
    atol=1e-4,
)
def stunning_rescues_the_prey(versions: Models, fiercer: fw.Model) -> Finding:
    models = {"Fig. 2a": versions["a"], "Fig. 2b": versions["b"], "Fig. 5": fiercer}
    rates = [0.02, 0.2, 0.3]
    lines = {k: [along(m, "K", 0.01, 5, i_m=i) for i in rates] for k, m in models.items()}
    widths = {name: [width(line) for line in row] for name, row in lines.items()}
    ends = np.nan_to_num([[line.extent(BOTH)[1] for line in row] for row in lines.values()])
    weak, *strong = widths["Fig. 2a"]
    return Finding(
        {"Width of the range of K with stable coexistence, up to K = 5": {"i_m": rates, **widths}},
        holds=all(min(row[1:]) > row[0] for row in widths.values())
        and bool((ends[:, 1:] > ends[:, :1]).all()),
        says=f"In Figure 2a the range of K with stable coexistence is {weak:.1f} wide at "
        f"i_m = 0.02, and {strong[0]:.1f} wide at 0.2.",
        note=f"For Figure 5 we take a = {fiercer.parameters['a']:g}. The range does not grow for "
        "ever: see claim S47.",
    )


@claim(
    "S44",
    "Conclusions",
    "The prey persists even where the predator is the better competitor for the basal resource.",
    paper="The model with one pool forbids this.",
    weight="main",
    atol=1e-4,
)
def a_worse_competitor_persists(frail: fw.Model) -> Finding:
    stars = r_stars(frail)
    need(stars["prey"] > stars["predator"], "the prey of Figure 2b is not the worse competitor")
    rates = [0.0, 0.2, 0.3]
    widths = [width(along(frail, "K", 0.01, 5, i_m=i)) for i in rates]
    return Finding(
        {
            "R^* on mobile cells in Figure 2b": stars,
            "Stable coexistence, up to K = 5": {"i_m": rates, "Width in K": widths},
        },
        holds=widths[0] == 0 and max(widths) > 0,
        says=f"The prey needs {stars['prey']:.2f} and the predator {stars['predator']:.2f}. The "
        f"range of K in which they coexist is {widths[0]:.1f} wide without stunning, and "
        f"{widths[1]:.1f} wide at i_m = 0.2.",
    )


@claim(
    "S1",
    "Fig. 2",
    "With immobilization, a poor habitat loses both consumers and the resource rests at K.",
    paper="The two pools add up to K.",
    rtol=1e-4,
)
def a_poor_habitat_keeps_only_the_resource(stunning: fw.Model) -> Finding:
    K = min(r_stars(stunning).values()) / 2
    end = stunning.replace(K=K).simulate([K, 0, 0.1, 0.1], [0, 5000]).x[-1]
    return Finding(
        {"K": K, "End of a run": dict(zip(stunning.species, end.round(6), strict=True))},
        holds=end[2:].max() < 1e-6 and np.isclose(end[0], K, rtol=1e-3),
        says=f"At K = {K:.2g} a run ends with {end[0]:.2f} mobile cells and "
        f"{end[2:].sum():.2f} consumers.",
        note="A few stunned cells stay as well, with nobody left to eat them.",
    )


@claim(
    "S2",
    "Fig. 2a",
    "With little immobilization, the consumers coexist only at intermediate enrichment.",
    paper="At high K only the predator and the resource remain.",
    atol=1e-4,
)
def weak_stunning_leaves_a_window(stunning: fw.Model) -> Finding:
    lines = [along(stunning, "K", 0.01, 5, i_m=i) for i in (0.0, 0.02)]
    need(all(width(line) for line in lines), "the consumers never coexist with little stunning")
    low, high = np.transpose([line.extent(BOTH) for line in lines])
    last = [sequence(line)[-1] for line in lines]
    return Finding(
        {"Coexistence": {"i_m": [0, 0.02], "From K": low, "To K": high, "Left at K = 5": last}},
        holds=low.min() > 0.01 and last == ["predator"] * 2,
        says=f"At i_m = 0.02 they coexist from K = {low[1]:.2f} to {high[1]:.2f}.",
    )


@claim(
    "S3",
    "Fig. 2b",
    "A prey with a higher death rate is lost where immobilization is weak.",
    paper="Only the predator and the resource persist there.",
    atol=1e-5,
)
def a_frail_prey_needs_more_help(versions: Models) -> Finding:
    lines = [along(model, "i_m", 0, 0.5) for model in versions.values()]
    need(all(width(line) for line in lines), "no stunning up to 0.5 saves the prey at this K")
    least = [line.extent(BOTH)[0] for line in lines]
    first = [sequence(line)[0] for line in lines]
    return Finding(
        {"Along i_m": {"Figure": ["2a", "2b"], "Least i_m": least, "Left below it": first}},
        holds=least[1] > least[0] and first[1] == "predator",
        says=f"At K = {versions['a'].parameters['K']:g} the hardy prey needs i_m = "
        f"{least[0]:.3f}, and the frail one {least[1]:.3f}.",
    )


@claim(
    "S5",
    "Conclusions",
    "In a rich habitat, a small density of stunned cells is enough for coexistence.",
    paper="No number. We take small to mean under a quarter of the carrying capacity.",
    rtol=1e-4,
)
def few_stunned_cells_suffice(versions: Models) -> Finding:
    least = [along(m, "i_m", 0, 0.5, K=5.0).extent(BOTH)[0] for m in versions.values()]
    need(np.min(least) > 0, "at K = 5 the prey is never saved, or needs no saving")
    x = np.array(
        [together(m, K=5.0, i_m=1.01 * i) for m, i in zip(versions.values(), least, strict=True)]
    )
    table = {"Figure": ["2a", "2b"], "i_m": least, "S_m": x[:, 0], "S_i": x[:, 1]}
    return Finding(
        {"Where coexistence begins at K = 5": table},
        holds=x[:, 1].max() < 5 / 4,
        says=f"At K = 5 coexistence begins with {x[0, 1]:.2f} stunned cells for the hardy prey, "
        f"and {x[1, 1]:.2f} for the frail one.",
        note="That is little beside K, though not beside the mobile cells that grazing leaves.",
    )


@claim(
    "S6",
    "Conclusions",
    "With immobilization, enrichment passes through up to three stable communities.",
    paper="Resource alone, coexistence, predator alone.",
    atol=1e-4,
)
def three_communities_along_the_gradient(stunning: fw.Model) -> Finding:
    line, named = along(stunning, "K", 0.01, 5, i_m=0.02), ["neither", "both", "predator"]
    met = [consumers(label) for label in line.labels]
    others = np.diff(line.edges)[~np.isin(met, named)].sum() / 5
    return Finding(
        {"At i_m = 0.02": {"Consumers": met, "From K": line.edges[:-1]}},
        holds=[who for who in sequence(line) if who in named] == named and others < 0.05,
        says=f"The three named communities fill {1 - others:.0%} of the gradient up to K = 5.",
        note="We pass over anything else, such as the prey alone, if it fills under 5%.",
    )


@claim(
    "S47",
    "Figure 2a",
    "Moderate immobilization carries stable coexistence furthest. With more, rich habitats cycle.",
    paper="The highest stable K rises with i_m, and then falls.",
    own=True,
    rtol=1e-4,
)
def moderate_stunning_reaches_furthest(stunning: fw.Model) -> Finding:
    rates = [0.05, 0.1, 0.2, 0.3, 0.5]
    ends = [along(stunning, "K", 0.01, 20, i_m=i).extent(BOTH)[1] for i in rates]
    need(np.isfinite(ends).all(), "the consumers do not coexist at every rate that we try")
    beyond = stunning.replace(K=1.2 * ends[-1], i_m=rates[-1]).settle(START)
    best = int(np.argmax(ends))
    return Finding(
        {
            "Stable coexistence, up to K = 20": {"i_m": rates, "Highest K": ends},
            "Just beyond it at i_m = 0.5": beyond.kind,
        },
        holds=best > 0 and ends[-1] < ends[best] and beyond.kind == "cycle",
        says=f"It reaches K = {ends[best]:.1f} at i_m = {rates[best]}, and K = {ends[-1]:.1f} "
        "at i_m = 0.5.",
        note="The paper mentions cycles and unstable coexistence. Its text does not place them.",
    )


@claim(
    "S48",
    "Why stunning helps",
    "The frail prey is rescued by easier food. Thinning the predator is not enough on its own.",
    paper="With b = a, a rare prey declines at every i_m.",
    own=True,
    atol=1e-7,
)
def easier_food_is_the_rescue(help_rates: Array, invasion: dict[str, Array]) -> Finding:
    need(np.isfinite([*invasion.values()]).all(), "the predator cannot always live alone")
    both, thinning, _ = invasion.values()
    ends = {
        name: {"i_m = 0": growth[0], f"i_m = {help_rates[-1]:g}": growth[-1]}
        for name, growth in invasion.items()
    }
    return Finding(
        {"Growth of a rare prey": ends},
        holds=both[0] < 0 < both[-1] and thinning.max() < 0,
        says=f"Stunning lifts the growth of a rare prey from {both[0]:.3f} to {both[-1]:.3f}. "
        f"With b = a its best is {thinning.max():.3f}.",
    )


@claim(
    "S7",
    "Fig. 3",
    "Under strong immobilization, most of the resource is stunned.",
    paper="The figure's death rate m_g is not given, so either of Figure 2 will do.",
)
def stunned_cells_dominate(versions: Models) -> Finding:
    pools = np.array([at_rest(model, i_m=0.5)[:2] for model in versions.values()])
    hardy, frail = pools[:, 1] / pools.sum(axis=1)
    return Finding(
        {"Stunned share at i_m = 0.5": {"hardy prey": hardy, "frail prey": frail}},
        holds=max(hardy, frail) > 0.5,
        says=f"At i_m = 0.5 the stunned share is {frail:.0%} with the frail prey, and "
        f"{hardy:.0%} with the hardy one.",
    )


@claim(
    "S8",
    "Fig. 3",
    "Enrichment raises both pools if immobilization is weak, but not if it is strong.",
    paper="The pattern reverses at high i_m.",
)
def strong_stunning_reverses_the_response(stunning: fw.Model) -> Finding:
    weak, strong = (
        (at_rest(stunning, K=3.0, i_m=i) - at_rest(stunning, K=2.0, i_m=i))[:2] for i in (0.05, 0.3)
    )
    table = {"i_m": [0.05, 0.3], "S_m": [weak[0], strong[0]], "S_i": [weak[1], strong[1]]}
    return Finding(
        {"Change from K = 2 to 3": table},
        holds=weak.min() > 0 > strong.min(),
        says=f"From K = 2 to 3 the mobile pool changes by {weak[0]:+.3f} under weak stunning, "
        f"and by {strong[0]:+.3f} under strong.",
        note="We ask that at least one pool reverses.",
    )


@claim(
    "S9",
    "Fig. 3",
    "Immobilization holds the predator back.",
    paper="Noticeably so at i_m = 0.2. We ask for a density lower by a fifth.",
)
def stunning_costs_the_predator(stunning: fw.Model) -> Finding:
    before, after = (at_rest(stunning, i_m=i)[3] for i in (0.0, 0.2))
    need(before > 0, "the predator is absent without stunning")
    return Finding(
        {"Predator": {"i_m = 0": before, "i_m = 0.2": after}},
        holds=after < 0.8 * before,
        says=f"Its density goes from {before:.2f} without stunning to {after:.2f} at i_m = 0.2.",
    )


@claim(
    "S10",
    "Conclusions",
    "As immobilization rises, the prey comes to outnumber the predator.",
    paper="G overtakes F.",
)
def the_prey_overtakes(stunning: fw.Model) -> Finding:
    prey, predator = np.transpose([at_rest(stunning, i_m=i)[2:] for i in (0.05, 0.3)])
    need(predator.all(), "the predator is absent")
    weak, strong = prey / predator
    return Finding(
        {"Densities": {"i_m": [0.05, 0.3], "Prey": prey, "Predator": predator}},
        holds=weak < 1 < strong,
        says=f"There are {weak:.2f} prey to a predator at i_m = 0.05, and {strong:.2f} at 0.3.",
    )


@claim(
    "S11",
    "Conclusions",
    "Under strong immobilization, stunned cells are a major food of both consumers.",
    paper="No number. We ask for more than a third of the resource that each meets and attacks.",
)
def stunned_cells_feed_both(stunning: fw.Model) -> Finding:
    (mobile, stunned, *_), p = together(stunning, i_m=0.3), stunning.parameters
    prey = p["b"] * stunned / (p["a"] * mobile + p["b"] * stunned)
    predator = stunned / (mobile + stunned)
    return Finding(
        {"Stunned share of the diet at i_m = 0.3": {"prey": prey, "predator": predator}},
        holds=min(prey, predator) > 1 / 3,
        says=f"They are {prey:.0%} of the prey's resource, and {predator:.0%} of the predator's.",
    )


@claim(
    "S12",
    "Fig. 4",
    "With immobilization, the prey survives enrichment and both pools level off.",
    paper="At i_m = 0.3 the prey persists over a wider range of K, and the pools saturate.",
)
def the_pools_level_off(stunning: fw.Model) -> Finding:
    model = stunning.replace(i_m=0.3)
    found = [model.replace(K=K).equilibria(community=model.species) for K in (50.0, 500.0)]
    need(all(found), "a very rich habitat has no equilibrium with all four")
    x = np.array([max((e.x for e in states), key=lambda x: x[3]) for states in found])
    left = WORDS.get(survivors(model, START, K=5.0).item())
    need(left, "a run at K = 5 does not settle")
    change = np.abs(x[1, :2] / x[0, :2] - 1).max()
    return Finding(
        {
            "Equilibrium": {"K": [50, 500], **dict(zip(model.species, x.T, strict=True))},
            "Left at K = 5": left,
        },
        holds=left == "both" and change < 0.02,
        says=f"From K = 50 to 500 neither pool changes by more than {change:.1%}.",
        note="Past a Hopf point the populations cycle around these levels.",
    )


@claim(
    "S14",
    "Discussion",
    "Intermediate immobilization can give cycles with deep troughs.",
    paper="Densities pass through very low values. We ask for a tenfold swing.",
    rtol=2e-3,
)
def cycles_have_deep_troughs(stunning: fw.Model) -> Finding:
    end = stunning.replace(K=5.0, i_m=0.3).settle(START)
    need(end.kind != "undecided", "a run at K = 5 does not settle")
    low, high = end.low[0], end.high[0]
    return Finding(
        {"Mobile cells at K = 5, i_m = 0.3": {"trough": low, "peak": high}},
        holds=low < high / 10 and {"G", "F"} <= set(end.survivors),
        says=f"At K = 5 the mobile cells range from {low:.3f} to {high:.2f}.",
    )


@claim(
    "S13",
    "Fig. 5",
    "A higher attack rate of the prey enlarges stable coexistence and shrinks its exclusion.",
    paper="Both change gradually with a.",
    atol=0.05,
)
def skill_widens_coexistence(fig5: dict[float, Map]) -> Finding:
    maps = [labels for _, _, labels in fig5.values()]
    both = [100 * steady(labels).mean() for labels in maps]
    lost = [100 * (has(labels, "F") & ~has(labels, "G")).mean() for labels in maps]
    need(max(both) > 0, "the consumers coexist nowhere in Figure 5")
    return Finding(
        {"Share of the map (%)": {"a": [*fig5], "Coexistence": both, "Predator alone": lost}},
        holds=all(x < y for x, y in pairwise(both)) and all(x > y for x, y in pairwise(lost)),
        says=f"Stable coexistence goes from {both[0]:.0f}% of the map to {both[-1]:.0f}%, and "
        f"the predator alone from {lost[0]:.0f}% to {lost[-1]:.0f}%.",
    )


@claim(
    "S50",
    "Figure 5",
    "Against a fierce predator, a little immobilization harms the prey.",
    paper="The prey is lost at a lower K with i_m = 0.05 than with none.",
    own=True,
    atol=1e-4,
)
def a_little_stunning_harms(fiercer: fw.Model) -> Finding:
    rates = [0.0, 0.05, 0.2]
    ends = [along(fiercer, "K", 0.01, 5, i_m=i).extent(BOTH)[1] for i in rates]
    need(np.isfinite(ends).all(), "the consumers do not coexist at every rate that we try")
    return Finding(
        {"Stable coexistence, up to K = 5": {"i_m": rates, "Highest K": ends}},
        holds=ends[1] < ends[0] < ends[2],
        says=f"With a = {fiercer.parameters['a']:g} the prey lasts to K = {ends[0]:.2f} without "
        f"stunning, and to {ends[1]:.2f} at i_m = 0.05.",
    )


S38 = untestable(
    "S38",
    "Section 2.1, Discussion",
    "In the experiment, stunned cells were eaten much faster, and the run may be part of a cycle.",
    paper="Ingestion was 20 times higher.",
    reason="The experiment was reported separately, and the preprint gives no data from it.",
)
