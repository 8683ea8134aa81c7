"""Appendix B: the maps with other consumers and unequal resources, and the maps in print."""

from typing import Any

import numpy as np

from foodweb.papers import chang
from foodweb.reproduce import Chapter, Finding, claim, need

from .common import NO_COEXISTENCE, Map, Maps, Web, against, counts, helped, panels, seen, tested

Variants = dict[tuple[str, str], Web]  # by figure and panel
OTHER_VALUES = "the maps were printed for other values of the parameters"
FIRST_STEP = 0.005  # of alpha; the only one of seven that we tried with which all the maps match


def stacked(webs: list[Web], effect: Map) -> dict[str, Any]:
    """The parameters of several maps of predators, with one map to each row of a first axis."""
    columns = {name: [web.parameters[name] for web in webs] for name in webs[0].parameters}
    varied = {k: np.reshape(v, (-1, 1, 1)) for k, v in columns.items() if len(set(v)) > 1}
    return {**varied, "c2": effect["c2"], "m2": effect["m2"]}


@claim(
    "C10",
    "Figs B1, B2",
    "The R^* rule for coexistence survives changes in the consumers' rates and efficiencies.",
    paper="In all nine panels the boundary is the line of equal R^*.",
)
def r_star_rule_holds_for_other_consumers(maps: Maps) -> Finding:
    table = counts(panels(maps, "coexistence", "B1", "B2"))
    off = sum(table["Against the rule"])
    return Finding(
        {"Predators": table},
        holds=off == 0,
        says=f"Over the nine maps, {off} cells contradict the rule.",
    )


@claim(
    "C16",
    "Sections 2.2.3 and 3.4",
    "The efficiency of intraguild predation, f, plays no part in which predators ease coexistence.",
    paper="It should not affect the ranking of the competitors. It was raised and lowered by 30%, "
    "and the lower value is shown in Fig. B2.",
)
def efficiency_does_not_matter_to_coexistence(web: Web, eases: Map) -> Finding:
    f = np.array([0.1, 1.3])
    others = chang.eases_coexistence(web, f=f[:, None, None], c2=eases["c2"], m2=eases["m2"])
    changed = (others != eases["benefit"])[:, tested(eases)].sum(axis=1)
    return Finding(
        {"Cells that differ from Fig. 2c": {"f": f, "Cells": changed}},
        holds=not changed.any(),
        says=f"At f = 0.1 and 1.3, which the paper does not show, {changed.sum()} cells of "
        "Fig. 2c change.",
    )


@claim(
    "C11",
    "Figs B3, B4; Appendix B",
    "With unequal resources the ranking of the competitors is still the main criterion for "
    "coexistence, but it now depends on the resources' rates too.",
    paper="Unequal growth rates move the boundary off the diagonal, and unequal carrying "
    "capacities do not.",
)
def growth_rates_shift_the_boundary(maps: Maps, eases: Map) -> Finding:
    rates, capacities = (panels(maps, "coexistence", figure) for figure in ("B3", "B4"))
    # A tie in R* is the edge of the rule's region; only cells away from that edge count.
    rule = eases["benefit_by_rule"]
    edge = np.diff(rule, axis=0, prepend=rule[:1]) != 0
    edge[0] |= (rule[0] == 0) & (np.append(rule[0, 1:], 0) == 1)
    shifted = [int((against(m) & ~edge).sum()) for m in (rates | capacities).values()]
    table = counts(rates | capacities)
    shares = [against(m).sum() / tested(m).sum() for m in rates.values()]
    return Finding(
        {"Predators": {**table, "Of those, not next to the rule's region": shifted}},
        holds=not any(shifted[4:]) and seen(all(shifted[:4]) and max(shares) < 0.25, eases),
        says=f"Unequal growth rates move {min(shares):.0%} to {max(shares):.0%} of the cells "
        f"across the line of equal R^*. Unequal capacities move {sum(shifted[4:])}, apart from "
        "those on the line.",
        note="We take a main criterion to be one that is right in three cells out of four.",
    )


@claim(
    "C22",
    "Figs B3, B4",
    "Weak predation eases coexistence exactly where, without it, the first species lost as the "
    "diets converge is the predator or R_2.",
    own=True,
)
def the_first_species_lost_decides(maps: Maps, variants: Variants) -> Finding:
    unequal = panels(maps, "coexistence", "B3", "B4")
    webs = [variants[name[:2], name[2]] for name in unequal]
    web, values = webs[0], stacked(webs, unequal["B3a"])
    edge = np.nan_to_num(1 - chang.least_partitioning(web, alpha=0, **values)) / 2
    x = web.stable_state(web.species, alpha=0, s=edge * (1 - 1e-6), **values)
    prey_ahead = np.isin(np.take(web.species, x.argmin(axis=-1)), ["Z2", "R2"])
    benefit = np.array([effect["benefit"] for effect in unequal.values()])
    lost = np.isfinite(benefit) & (x.min(axis=-1) < 1e-3 * x.max(axis=-1))
    need(lost.any(), "coexistence never ends with the gradual loss of a species")
    cells, missed = lost.sum(), (benefit != prey_ahead)[lost].sum()
    return Finding(
        {"Cells": cells, "Against this test": missed},
        holds=missed == 0,
        says=f"The test is right in {cells - missed:,} of {cells:,} cells.",
    )


@claim(
    "C12",
    "Figs B3, B4",
    "With unequal resources, growth potential still decides the effect on total density.",
    paper="Carrying capacities can move the boundary, and growth rates do not.",
)
def density_rule_holds_for_unequal_resources(maps: Maps, raises: Map) -> Finding:
    unequal = panels(maps, "density", "B3", "B4")
    table = counts(unequal)
    moved = [(np.abs(m["benefit"] - raises["benefit"]) > 0).any() for m in unequal.values()]
    off = sum(table["Against the rule"])
    return Finding(
        {"Predators, at one overlap s": table, "With a benefit in Fig. 3c": helped(raises)},
        holds=off == 0 and not any(moved[:4]) and seen(any(moved[4:]), raises),
        says=f"Over the eight maps, {off} cells contradict the rule. The boundary moves in "
        f"{sum(moved[:4])} maps of growth rates and {sum(moved[4:])} of capacities.",
        note="With unequal capacities the boundary also depends on s, which the paper does not "
        "give for these maps.",
    )


@claim(
    "C20",
    "Section 3.4",
    "The effects on coexistence and on total density stay distinct when parameters change.",
    paper="The decoupling should not depend on the values chosen.",
)
def the_benefits_stay_distinct(maps: Maps) -> Finding:
    eases, raises = (panels(maps, e, "B1", "B2", "B3", "B4") for e in ("coexistence", "density"))
    apart = [(eases[name]["benefit"] + raises[name]["benefit"] == 1).sum() for name in eases]
    return Finding(
        {"Predators with just one benefit": {"Panel": list(eases), "Predators": apart}},
        holds=seen(min(apart) > 0, eases["B1a"]),
        says=f"In the {len(apart)} settings, {min(apart)} to {max(apart)} predators bring one "
        "benefit without the other.",
    )


@claim(
    "C23",
    "Figs B1 to B4",
    "The model gives the 25 maps that Appendix B prints.",
    paper="Maps of 21 by 21 cells, which a program read off the typeset figures.",
)
def the_printed_maps_match(
    drawn: Maps, printed: Maps, variants: Variants, chapter: Chapter
) -> Finding:
    harmless = {"alpha", "s", "c2", "m2", "resolution", "map_points"}
    need(set(chapter.changed) <= harmless, OTHER_VALUES)
    keys = [key for key in printed if key[2] == "coexistence"]
    webs = [variants[key[:2]] for key in keys]
    values = stacked(webs, drawn[keys[0]])
    before, after = (chang.least_partitioning(webs[0], alpha=a, **values) for a in (0, FIRST_STEP))
    need(np.isfinite(before).any(), NO_COEXISTENCE)
    stepped = dict(zip(keys, after < before, strict=True))
    rows = []
    for key, theirs in printed.items():
        ours = drawn[key]["benefit"] == 1
        wrong = [(shaded != theirs["benefit"]).sum() for shaded in (ours, stepped.get(key, ours))]
        rows.append((key[0] + key[1], key[2], theirs["benefit"].sum(), *wrong))
    columns = ["Panel", "Effect on", "Shaded in print", "Differ from ours", "Differ at α = 0.005"]
    table = dict(zip(columns, zip(*rows, strict=True), strict=False))
    ours, theirs = (table[column].count(0) for column in columns[-2:])
    return Finding(
        {"Cells": table},
        holds=theirs == len(rows),
        says=f"{ours} of the {len(rows)} maps match ours in every cell, with our reading of Fig. "
        f"B4's four density maps. If the weakest predation tried is α = 0.005, {theirs} do.",
        note="We inferred two settings from the print, as the paper gives neither: that step in α, "
        "and that Fig. B4 shades a cell if Eq. 5 is positive for any s. The other 15 maps match "
        "without either.",
    )
