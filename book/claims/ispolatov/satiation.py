"""What carries over to chains with a type II response."""

import numpy as np

from foodweb.arrays import Array
from foodweb.papers.ispolatov import Response, settle
from foodweb.reproduce import Finding, claim, need

from . import Survey, both_ways, by_level, cases, direction, jumped, valid


def need_type_two(h: float) -> None:
    need(h > 0, "without a handling time there is no type II response")


@claim(
    "I25",
    "Abstract, Appendix",
    "With a type II response, too, each kind of link can dampen or enhance the response.",
    paper="Confirmed numerically, with two shortcuts as examples.",
    weight="main",
)
def both_ways_when_sated(sated: Survey, h: float) -> Finding:
    need_type_two(h)
    table = both_ways(sated)
    crowding, shortcut = table.values()
    return Finding(
        {"Summed response, over the placements in one chain": table},
        holds=all(row["Shrinks"] and row["Grows"] for row in table.values()),
        says=f"Self-interaction shrinks the summed response in {crowding['Shrinks']} placements "
        f"and enlarges it in {crowding['Grows']}; for shortcuts the counts are "
        f"{shortcut['Shrinks']} and {shortcut['Grows']}.",
        note="The placements that dampen are not always those of type I: see claim I17.",
    )


@claim(
    "I15",
    "Fig. 11",
    "The enhancing shortcut still enhances with a type II response.",
    paper="Qualitatively as for type I: enhanced, especially at level 2.",
)
def still_enhances(figure11: list[Response], h: float) -> Finding:
    need_type_two(h)
    squares, diamonds, partner = map(valid, figure11[1:])
    need(jumped(squares)[2], "with an even n the shortcut of Fig. 11 does not lie within A")
    table = by_level(Squares=squares.ratio, Diamonds=diamonds.ratio)
    return Finding(
        {
            "Response ratio ω": {**table, "Type I, χ = 0.5": partner.ratio},
            "Summed response": {"Squares": squares.total, "Diamonds": diamonds.total},
        },
        holds=all(
            direction(r.ratio[2]) > 0 and direction(r.total) > 0 for r in (squares, diamonds)
        ),
        says=f"Level 2 moves {squares.ratio[2]:.2f} and {diamonds.ratio[2]:.2f} times as far, and "
        f"the whole chain {squares.total:.2f} and {diamonds.total:.2f} times.",
        note="On the other levels the direction varies, and can be opposite to type I.",
    )


@claim(
    "I16",
    "Fig. 12",
    "The dampening shortcut still dampens with a type II response.",
    paper="Dampened for the squares (λ = χ = 1) and the diamonds.",
)
def still_dampens(figure12: list[Response], h: float) -> Finding:
    need_type_two(h)
    squares, diamonds = map(valid, figure12[1:3])
    return Finding(
        {"Response ratio ω": by_level(Squares=squares.ratio, Diamonds=diamonds.ratio)},
        holds=squares.effect == diamonds.effect == "dampens",
        says=f"The whole chain moves {squares.total:.2f} times as far for the squares, and "
        f"{diamonds.total:.2f} times for the diamonds.",
        note="We read the diamonds as λ = 1 and χ = 0.25: see claim I28.",
    )


@claim(
    "I28",
    "Caption of Fig. 12",
    "The diamonds show a chain of six levels in which both efficiencies are 0.25.",
    paper="χ = l = 0.25, where l presumably stands for λ.",
    scan=True,
)
def captioned_diamonds(figure12: list[Response], captioned: Response) -> Finding:
    reading, chain = valid(figure12[2]), captioned.chain
    run = chain.simulate(np.full(chain.n + 1, 0.1 * chain.K), [0, 2000], extinction=1e-12)
    lost = sorted(map(chain.species.index, run.extinctions))
    return Finding(
        {"Levels that starve": lost, "With λ = 1 and χ = 0.25": by_level(ω=reading.ratio)},
        holds=captioned.stable,
        corrected=reading.stable,
        says=f"At these values {len(lost)} of the {chain.n + 1} levels starve without any harvest.",
        note="With λ = 1 and χ = 0.25, on the pattern of Fig. 11, the figure can be drawn. "
        "That reading is our guess.",
    )


def held_in_place(response: Response) -> Array:
    """Each level's ω under a very light harvest, if the link did not move the steady state."""
    x, shifts = response.chain.plain.steady_state(), []
    for chain in (response.chain, response.chain.plain):
        slopes = (chain.jacobian(x) - np.diag(chain.growth(x))) / x[:, None]
        shifts.append(np.linalg.inv(slopes)[:, response.p])
    return np.asarray(shifts[0] / np.where(response.plain == 0, np.nan, shifts[1]))


@claim(
    "I17",
    "Discussion, first sentence of the Appendix",
    "The rules for when self-interaction dampens or enhances also hold with a type II response.",
    paper="The results are said to hold qualitatively. The examples are all shortcuts.",
)
def table_one_when_sated(linear: Survey, sated: Survey, h: float) -> Finding:
    need_type_two(h)
    before = {(r.chain.s, r.p): r for r in cases(linear, "AA", "AD")}

    def pairs(name: str) -> list[tuple[Response, Response]]:
        matched = ((before.get((r.chain.s, r.p)), r) for r in cases(sated, name))
        return [(one, two) for one, two in matched if one and one.effect != "no effect"]

    damped, enhanced = pairs("AA"), pairs("AD")
    need(damped and enhanced, "no placement is stable with both responses")
    top = [direction(one.ratio[-1]) != direction(two.ratio[-1]) for one, two in damped + enhanced]
    whole = [direction(one.total) != direction(two.total) for one, two in damped + enhanced]
    last, count = damped[-1][1], len(damped)
    shifts = [settle(c, last.p, last.eps)[-1] for c in (last.chain, last.chain.plain)]
    return Finding(
        {
            "Harvest and link both in A": {
                "s": [two.chain.s for _, two in damped],
                "p": [two.p for _, two in damped],
                "Top ω, type I": [one.ratio[-1] for one, _ in damped],
                "Top ω, type II": [two.ratio[-1] for _, two in damped],
                "Top ω, type II, held in place": [held_in_place(two)[-1] for _, two in damped],
                "Summed, type I": [one.total for one, _ in damped],
                "Summed, type II": [two.total for _, two in damped],
            },
            "Top ω of the last row, simulated": shifts[0] / shifts[1],
            "Enhancing placements": {"All": len(enhanced), "Reversed": sum(whole[count:])},
        },
        holds=not any(top) or not any(whole),
        says=f"At λ = {last.chain.lam:g}, of the {count} placements with harvest and link in A, "
        f"the top level's response reverses in {sum(top[:count])}, and the summed response in "
        f"{sum(whole[:count])}.",
        note="We read the claim as about the top level, and as about the sum over all levels. "
        "Holding the steady state in place explains the reversal, but the paper's ω compares "
        "chains with the same rates. This verdict is for that λ alone, and not for the 0.75 that "
        "the appendix also lists. The paper's broader conclusion stands: see claim I25.",
    )
