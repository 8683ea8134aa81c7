"""Whether a smaller shift means a safer chain, and whether position matters in wider webs."""

import numpy as np

from foodweb.arrays import Array
from foodweb.papers.ispolatov import ChainModel, Response, harvest_limit
from foodweb.reproduce import Finding, claim, need, untestable

from . import Survey, cases, direction, valid


def limits(response: Response, plain: float) -> tuple[float, float]:
    """The greatest harvest with the link over the `plain` one: as it is, and from equal densities.

    The second extends each chain's shifts in a straight line from the plain chain's steady state,
    which removes what the link costs before any harvest.
    """
    chain, p, x = response.chain, response.p, response.chain.plain.steady_state()
    actual = harvest_limit(chain, p) / plain
    return actual, (-response.plain / x).max() / (-response.shift / x).max()


def bearing(group: list[Response], sign: int, example: Response, note: str) -> Finding:
    """Whether these links raise (1) or lower (-1) the greatest harvest."""
    need(group, "no placement of self-interaction has this effect")
    plain = {p: harvest_limit(example.chain.plain, p) for p in {3, *(r.p for r in group)}}
    ratios = [limits(r, plain[r.p]) for r in group]
    actual, level = ([direction(v) for v in values] for values in zip(*ratios, strict=True))
    table = {
        name: {"Higher": signs.count(1), "Same": signs.count(0), "Lower": signs.count(-1)}
        for name, signs in (("With the same rates", actual), ("From the same densities", level))
    }
    greatest = {"Plain chain": plain[3], f"s = {example.chain.s}": harvest_limit(example.chain, 3)}
    return Finding(
        {
            "Placements, by greatest harvest": table,
            "Greatest harvest of level 3": greatest,
        },
        holds=set(actual) == {sign},
        corrected=set(level) == {sign},
        says=f"Of {len(group)} such placements, {actual.count(1) or 'none'} raise the greatest "
        f"harvest and {actual.count(-1) or 'none'} lower it.",
        note=note,
    )


@claim(
    "I18",
    "Discussion, Eq. 33",
    "Self-interaction that dampens the response lets a chain bear a heavier harvest.",
    paper="The first level is lost at a higher harvest.",
)
def dampening_bears_more(linear: Survey, lossless: ChainModel, eps: float) -> Finding:
    group = [r for r in cases(linear, "AA") if r.effect == "dampens"]
    note = (
        "True only if both chains start from the same densities. With the same rates they do "
        "not, for the link lowers the top level before any harvest (Eq. 28)."
    )
    return bearing(group, 1, valid(lossless.replace(s=1).response(3, eps)), note)


@claim(
    "I19",
    "Discussion, Eq. 37",
    "Self-interaction that enhances the response lowers the harvest that a chain can bear.",
    paper="The first level is lost at a lower harvest.",
)
def enhancing_bears_less(linear: Survey, lossless: ChainModel, eps: float) -> Finding:
    group = [r for r in cases(linear, "AD") if r.effect == "enhances"]
    note = (
        "Self-interaction with no effect on the response lowers the limit too, so the fair test "
        "is the one from the same densities."
    )
    return bearing(group, -1, valid(lossless.replace(s=2).response(3, eps)), note)


@claim(
    "I20",
    "Discussion",
    "A chain that responds less to a harvest is also more stable in the usual senses.",
    paper="Dampening carries over to the other definitions of stability.",
    rtol=1e-4,
)
def dampening_stabilises(linear: Survey, longer: ChainModel, eps_appendix: float) -> Finding:
    group = [r for rs in linear.values() for r in rs if r.effect == "dampens"]
    need(group, "no link dampens the response")
    slower = sum(direction(r.chain.recovery / r.chain.plain.recovery) < 0 for r in group)
    chains = [longer.replace(alpha=share * longer.alpha) for share in (0.0, 0.5, 1.0)]
    rates = [c.replace(p=5, eps=eps_appendix).recovery for c in chains]
    effects = [c.response(5, eps_appendix).effect for c in chains]
    lost = effects[-1] == "dampens" and rates[0] > 0 > rates[-1]
    return Finding(
        {
            "Dampening placements": {"All": len(group), "With slower recovery": slower},
            "The longer type II chain": {
                "α": [c.alpha for c in chains],
                "The shortcut": effects,
                "Rate of recovery": rates,
            },
        },
        holds=not (slower or lost),
        says=f"Recovery from a nudge is slower in {slower} of {len(group)} dampening placements"
        + (", and a dampening shortcut can make a stable chain oscillate." if lost else "."),
        note="We tried two senses that the paper lists, the time of recovery and convergence to a "
        "steady state. The longer chain is our own example, and stays stable at Fig. 12's α.",
    )


I22 = untestable(
    "I22",
    "Discussion",
    "General rules will be harder still to find in real webs, but experiments on simple ones "
    "could test the results.",
    paper="A conjecture and a proposal.",
    reason="It names no web, measure or experiment. Claim I23 tests one narrow reading of it.",
)


@claim(
    "I23",
    "Random webs",
    "With four species on each level, position still predicts the effect of self-interaction, but "
    "no longer that of a shortcut.",
    own=True,
    fixed="the random webs are built on the paper's equations",
    atol=0.01,
)
def wide_webs(shares: Array, webs: int) -> Finding:
    need(np.isfinite(shares).all(), "for some seed, no random web was positive and stable")
    chains, wide = shares[..., 0].mean(axis=0), shares[..., -1]
    right = np.where(chains > 0.5, wide, 1 - wide).mean(axis=0)  # as in a chain
    usual = (chains > 0.5).tolist() == [False, True, True, False]
    need(usual, "even in a chain these links lack the effects of Figs. 4, 5, 8 and 9")
    holds = right[:2].min() > 2 / 3 > right[2:].max()
    need(holds or webs >= 50, "there are too few webs to tell")
    return Finding(
        {
            "Share of webs in which the link enhances": {
                "Link of figure": [4, 5, 8, 9],
                "Chains": chains,
                "Wide webs": wide.mean(axis=0),
                "Lowest seed": wide.min(axis=0),
                "Highest seed": wide.max(axis=0),
            }
        },
        holds=holds,
        says=f"The chain's rule is right in {right[0]:.0%} and {right[1]:.0%} of wide webs for "
        f"self-interaction, and in {right[2]:.0%} and {right[3]:.0%} for shortcuts.",
        note="We count a rule as predicting if it is right in two webs out of three.",
    )
