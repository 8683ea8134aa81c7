"""Where a harvest goes, and which way each link changes that, with a type I response."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from foodweb.papers.ispolatov import Response
from foodweb.reproduce import Finding, claim, need

from . import Survey, both_ways, by_level, cases, direction, jumped, levels, valid


@claim(
    "I24",
    "Abstract, Discussion",
    "Self-interaction and omnivory can each dampen or enhance the response to a harvest, "
    "depending on where the link and the harvest lie.",
    paper="Both effects occur for both kinds of link, at the same rates.",
    weight="main",
)
def position_decides(linear: Survey) -> Finding:
    table = both_ways(linear)
    crowding, shortcut = table.values()
    return Finding(
        {"Summed response, over the placements in one chain": table},
        holds=all(row["Shrinks"] and row["Grows"] for row in table.values()),
        says=f"In one chain, self-interaction shrinks the summed response in {crowding['Shrinks']} "
        f"placements and enlarges it in {crowding['Grows']}; for shortcuts the counts are "
        f"{shortcut['Shrinks']} and {shortcut['Grows']}.",
    )


def plain_pattern(group: list[Response], right: list[bool], example: Response) -> Finding:
    """A rule for the signs of the plain chain's shifts, over each chain and harvested level."""
    harvests = {(r.chain.plain, r.p): bool(ok) for r, ok in zip(group, right, strict=True)}
    count = sum(harvests.values())
    return Finding(
        {
            "Harvests tried": len(harvests),
            "With this pattern": count,
            "In the figure, per unit of harvest": by_level(Shift=example.plain / example.eps),
        },
        holds=all(right),
        says=f"The pattern holds for {count} of the {len(harvests)} such harvests in our chains.",
    )


@claim(
    "I3",
    "Fig. 2, Eqs. 12-17",
    "Harvesting an even number of steps below the top lowers all such levels, and raises the "
    "others that lie below the harvest.",
    paper="All of A falls; D rises below p.",
)
def harvest_in_a(found: Survey, harvest_a: Response) -> Finding:
    group = cases(found, "AA", "AD")
    right = [
        np.array_equal(np.sign(r.plain), np.where(r.chain.ascending, -1, levels(r) < r.p))
        for r in group
    ]
    return plain_pattern(group, right, valid(harvest_a))


@claim(
    "I4",
    "Fig. 3, Eq. 19",
    "Harvesting an odd number of steps below the top leaves the harvested level unchanged, and "
    "lowers every second level above it.",
    paper="D does not move; A falls above p.",
)
def harvest_in_d(found: Survey, harvest_d: Response) -> Finding:
    group = cases(found, "DA", "DD")
    right = [
        np.array_equal(np.sign(r.plain), -1 * (r.chain.ascending & (levels(r) > r.p)))
        for r in group
    ]
    return plain_pattern(group, right, valid(harvest_d))


def rule(
    group: list[Response], expected: Callable[[Response], str], example: Response, note: str = ""
) -> Finding:
    """A rule for a link's effect. It holds if both ω and the summed response obey it."""
    signs = {"dampens": -1, "no effect": 0, "enhances": 1}
    by_ratio = sum(r.effect == expected(r) for r in group)
    contrary = sum(direction(r.total) not in (0, signs[expected(r)]) for r in group)
    totals = [r.total for r in group]
    return Finding(
        {
            "Placements": len(group),
            "With ω as the paper says": by_ratio,
            "With the summed response against it": contrary,
            "With levels that start to move": sum(bool(r.spreads.any()) for r in group),
            "Summed response": {"Least": min(totals), "Greatest": max(totals)},
            "In the figure": {"ω of the top level": example.ratio[-1], "Summed": example.total},
        },
        holds=by_ratio == len(group) and not contrary,
        corrected=by_ratio == len(group),
        says=f"The response ratios obey the rule in {by_ratio} of {len(group)} placements, and "
        f"the summed response goes against it in {contrary or 'none'}.",
        note=note or "The rule is true of ω only." * bool(contrary and by_ratio == len(group)),
    )


def above(response: Response) -> bool:
    """Whether the self-interaction lies above the harvest."""
    return response.p < (response.chain.s or 0)


@claim(
    "I6",
    "Fig. 4, Table 1",
    "Self-interaction dampens the response to a harvest if both lie an even number of steps below "
    "the top.",
    paper="Dampens, in either order (Eqs. 32, 33).",
)
def both_in_a(found: Survey, crowded: dict[str, Response]) -> Finding:
    note = (
        "The rule is about the levels that move without the link. If p < s, the D levels between "
        "them start to move too, as the paper's Eq. 34 shows."
    )
    return rule(cases(found, "AA"), lambda r: "dampens", valid(crowded["4"]), note)


@claim(
    "I7",
    "Fig. 5, Table 1",
    "Self-interaction an odd number of steps below the top enhances the response to a harvest "
    "that lies above it at an even number.",
    paper="Enhances if s < p (Eq. 37), and otherwise has no effect.",
)
def link_in_d(found: Survey, crowded: dict[str, Response]) -> Finding:
    group = cases(found, "AD")
    return rule(group, lambda r: "no effect" if above(r) else "enhances", valid(crowded["5"]))


@claim(
    "I8",
    "Fig. 6, Table 1",
    "Self-interaction an even number of steps below the top dampens the response to a harvest "
    "that lies below it at an odd number.",
    paper="Dampens if p < s (Eqs. 38-40), and otherwise has no effect.",
)
def link_in_a(found: Survey, crowded: dict[str, Response]) -> Finding:
    note = (
        "True of the A levels above p only. Lower levels start to move, as Eqs. 38 and 39 show, "
        "and the sum of all shifts can be larger than without the link. That sum is our own "
        "measure, and another need not agree."
    )
    group = cases(found, "DA")
    rest = rule(group, lambda r: "dampens" if above(r) else "no effect", valid(crowded["6"]), note)
    totals = [r.total for r in group if above(r)]
    need(totals, "no placement with the link above the harvest has a stable steady state")
    further = sum(direction(total) > 0 for total in totals)
    return replace(
        rest,
        says=f"By our own measure, the sum of all shifts, the link enhances the response in "
        f"{further} of these {len(totals)} placements, by a factor of up to {max(totals):.2f}.",
    )


@claim(
    "I9",
    "Fig. 7, Table 1",
    "Self-interaction leaves the response alone if it and the harvest both lie an odd number of "
    "steps below the top.",
    paper="No effect.",
)
def both_in_d(found: Survey, crowded: dict[str, Response]) -> Finding:
    return rule(cases(found, "DD"), lambda r: "no effect", valid(crowded["7"]))


@claim(
    "I10",
    "Fig. 8, Eqs. 45, 46",
    "An omnivory shortcut enhances the response if both its ends and the harvest lie an even "
    "number of steps below the top, and efficiencies are similar and below 1.",
    paper="Enhanced in A and below w when χ is close to λ and λ < 1.",
)
def shortcut_within_a(found: Survey, same_set: Response) -> Finding:
    def margin(r: Response) -> int:
        return direction(r.chain.chi / r.chain.lam ** ((r.chain.u or 0) - (r.chain.w or 0)))

    group = cases(found, "AAA")
    similar = [r for r in group if r.chain.lam < 1 and abs(r.chain.chi / r.chain.lam - 1) < 0.1]
    need(similar, "no chain has χ close to λ and λ below 1")
    enhanced = sum(direction(r.ratio[-1]) > 0 for r in similar)
    threshold = sum(direction(r.ratio[-1]) == margin(r) for r in group)
    return Finding(
        {
            "With χ close to λ": {"Placements": len(similar), "Top level enhanced": enhanced},
            "With any χ": {"Placements": len(group), "Decided by χ > λ^{u−w}": threshold},
            "ω of the top level in Fig. 8": valid(same_set).ratio[-1],
        },
        holds=enhanced == len(similar),
        says=f"With χ close to λ the top level moves further in {enhanced} of {len(similar)} "
        "placements.",
    )


@claim(
    "I12",
    "Fig. 11, after Eq. 47",
    "With perfect conversion, the enhancing shortcut affects only the levels that it jumps over.",
    paper="At λ = χ = 1, ω differs from 1 only between w and u.",
)
def perfect_conversion(figure11: list[Response]) -> Finding:
    circles = valid(figure11[0])
    need(jumped(circles)[2], "with an even n the shortcut of Fig. 11 does not lie within A")
    signs = [direction(ratio) for ratio in circles.ratio]
    changed = ", ".join(map(str, np.flatnonzero(signs))) or "none"
    return Finding(
        {"The circles of Fig. 11": by_level(ω=circles.ratio)},
        holds=np.array_equal(signs, jumped(circles)),
        says=f"Levels whose response changes: {changed}, with ω_2 = {circles.ratio[2]:.2f}.",
    )


@claim(
    "I13",
    "Fig. 9, Eqs. 49-53",
    "A shortcut dampens the response if the omnivore and the harvest lie an even number of steps "
    "below the top, and the victim an odd number.",
    paper="Dampens for any λ and χ, and any order of the three levels.",
)
def shortcut_across(found: Survey, across: Response) -> Finding:
    return rule(cases(found, "AAD"), lambda r: "dampens", valid(across))


@claim(
    "I14",
    "Section VI",
    "The six kinds of shortcut that the paper does not work out include both dampening and "
    "enhancing ones.",
    paper="Stated without examples.",
)
def six_more_cases(found: Survey) -> Finding:
    effects = Counter(r.effect for r in cases(found, "ADA", "ADD", "DAA", "DAD", "DDA", "DDD"))
    return Finding(
        {"Placements": {effect.capitalize(): effects[effect] for effect in sorted(effects)}},
        holds=effects["dampens"] > 0 and effects["enhances"] > 0,
        says=f"Of their placements, {effects['dampens']} dampen and {effects['enhances']} enhance.",
    )
