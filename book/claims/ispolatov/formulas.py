"""The paper's closed forms, held against the solved model."""

from collections.abc import Callable
from typing import Any

import numpy as np

from foodweb.arrays import Array
from foodweb.papers.ispolatov import ChainModel, Response, Tree, formulas, settle, solution_order
from foodweb.reproduce import Finding, claim, need

from . import PRINTED, ROUNDING, Survey, by_level, cases, jumped, valid

Formula = Callable[[ChainModel, int], Array]


def gaps(response: Response, formula: Formula) -> Array:
    """A formula's error per unit of harvest, or NaN on levels of which it says nothing."""
    return np.abs(response.shift / response.eps - formula(response.chain, response.p))


def agreement(errors: list[Array]) -> dict[str, int]:
    """How many shifts a formula gives, and how many of them are right."""
    every = np.concatenate(errors)
    return {"Shifts given": int(np.isfinite(every).sum()), "Right": int((every < ROUNDING).sum())}


def all_right(row: dict[str, int]) -> bool:
    return row["Right"] == row["Shifts given"] > 0


@claim(
    "I1",
    "Fig. 1, Eqs. 3-11",
    "A chain's steady state splits into two alternating sets of levels and has a closed form.",
    paper="Five levels are solved in the order 3, 1, 0, 2, 4.",
    fixed=PRINTED,
)
def closed_form(chain: ChainModel) -> Finding:
    short = chain.replace(n=4)
    both = [valid(c.response(0, 0.0)).chain for c in (short, short.replace(n=3), chain)]
    agree = all(np.allclose(formulas.steady_state(c), c.steady_state()) for c in both)
    order = [level for _, level in solution_order(short)]
    return Finding(
        {
            "Order of solution": {"Level": order, "Density": short.steady_state()[order]},
            "The closed form agrees, for even and odd n": agree,
        },
        holds=agree and order == [3, 1, 0, 2, 4],
        says=f"The levels are fixed in the order {', '.join(map(str, order))}, and the closed "
        f"form {'gives' if agree else 'misses'} their densities.",
    )


@claim(
    "I2",
    "After Eq. 11",
    "A food chain with given rates has a greatest possible length.",
    paper="It ends where the base would exceed K or the top level would turn negative.",
    fixed=PRINTED,
)
def greatest_length(chain: ChainModel) -> Finding:
    efficiencies, longest, predicted = [1.0, chain.lam, 0.5, 0.25], [], []
    for lam in efficiencies:
        trials = [chain.replace(n=n, lam=lam) for n in range(1, 21)]
        missing = (c.n for c in trials if np.isnan(c.steady_state()).any())
        longest.append(next(missing, 21) - 1)
        closed = map(formulas.steady_state, trials)
        predicted.append(sum(bool(x[0] < chain.K and x[-1] > 1e-12 * chain.K) for x in closed))
    need(max(longest) < 20, "the chain can be longer than the 20 links that we try")
    return Finding(
        {"Highest top level": {"λ": efficiencies, "Solved": longest, "By the rule": predicted}},
        holds=longest == predicted,
        says=f"With our rates the top level can be no higher than {longest[1]}.",
    )


@claim(
    "I5",
    "Eqs. 27-29",
    "Self-interaction alone shifts a chain as a harvest of the same level would.",
    paper="Closed forms for the shift, with s in either set.",
    fixed=PRINTED,
)
def crowding_alone(found: Survey, crowded: dict[str, Response]) -> Finding:
    def shift(c: ChainModel) -> Array:
        return c.steady_state() - c.plain.steady_state()

    linked = {r.chain: r.chain.s or 0 for r in cases(found, "AA", "AD")}
    right = sum(np.allclose(shift(c), formulas.crowding_shift(c, s)) for c, s in linked.items())
    example = valid(crowded["6"]).chain
    table = by_level(Solved=shift(example).round(12), Printed=formulas.crowding_shift(example, 3))
    return Finding(
        {"Chains": len(linked), "Formulas right": right, "Shifts for s = 3": table},
        holds=right == len(linked),
        says=f"The formulas give the solved shifts in {right} of {len(linked)} chains.",
    )


@claim(
    "I26",
    "Eqs. 14-19, 32-40, 45, 46, 49-53",
    "The printed formulas give each level's shift under a harvest, with and without a link.",
    paper="Closed forms for the plain chain, for self-interaction and for two kinds of shortcut.",
    fixed=PRINTED,
)
def printed_shifts(found: Survey) -> Finding:
    crowded, printed = cases(found, "AA", "AD", "DA", "DD"), formulas.printed_response
    plain = {(r.chain.plain, r.p): r.plain / r.eps for r in crowded}
    table = {
        "Plain chain": agreement([abs(v - formulas.plain_response(*k)) for k, v in plain.items()]),
        "Self-interaction": agreement([gaps(r, printed) for r in crowded]),
        "Shortcut within A": agreement([gaps(r, printed)[~jumped(r)] for r in cases(found, "AAA")]),
        "Shortcut from D to A": agreement([gaps(r, printed) for r in cases(found, "AAD")]),
    }
    given, right = (sum(row[key] for row in table.values()) for key in ("Shifts given", "Right"))
    return Finding(
        {"Formulas against the solved model": table},
        holds=all(map(all_right, table.values())),
        says=f"They give {right:,} of {given:,} shifts to eight decimal places.",
        note="Eq. 47 is the subject of claim I11.",
    )


@claim(
    "I11",
    "Fig. 8, Eq. 47",
    "An enhancing shortcut acts most strongly on the levels that it jumps over, by the factor in "
    "Eq. 47.",
    paper="The factor is 1/(1 − gQ) in our notation, for any λ and χ.",
    fixed=PRINTED,
)
def equation_47(found: Survey, figure11: list[Response]) -> Finding:
    group = [r for r in cases(found, "AAA") if r.p >= (r.chain.u or 0)]
    need(group, "no such placement has a stable steady state")
    strongest = all(
        r.ratio[jumped(r)].min() > max(1, np.nanmax(r.ratio[~jumped(r)])) - 1e-9 for r in group
    )
    printed, ours = (
        all_right(agreement([gaps(r, formula) for r in group]))
        for formula in (formulas.printed_response, formulas.response)
    )
    circles = valid(figure11[0])
    c, p, eps, k = circles.chain, circles.p, circles.eps, 2
    need(jumped(circles)[k], "with an even n the shortcut of Fig. 11 does not lie within A")
    omega = {
        "Printed": formulas.printed_response(c, p)[k] * eps / circles.plain[k],
        "Corrected": formulas.response(c, p)[k] * eps / circles.plain[k],
        "Simulated": settle(c, p, eps)[k] / settle(c.plain, p, eps)[k],
    }
    return Finding(
        {"ω_2 of the circles in Fig. 11": omega, "Always enhanced, and most": strongest},
        holds=strongest and printed,
        corrected=strongest and ours,
        says=f"For the circles of Fig. 11 the equation gives {omega['Printed']:.2f}, and a "
        f"simulation {omega['Simulated']:.2f}.",
        note="The conclusion stands, but the factor is (1 + gP)/(1 + gP − gQ).",
    )


@claim(
    "I27",
    "All eight cases",
    "Treating each end of a link as a further harvest gives the response for every placement.",
    own=True,
    fixed="it tests a formula that we derived from the paper's equations",
)
def one_formula(found: Survey) -> Finding:
    row = agreement(
        [gaps(r, formulas.response) for r in cases(found, "AAA", *found.keys() - {"AAA"})]
    )
    return Finding(
        dict(row),
        holds=all_right(row),
        says=f"The formula gives {row['Right']:,} of {row['Shifts given']:,} shifts.",
    )


@claim(
    "I21",
    "Fig. 10, Eq. 54",
    "The results for chains carry over to regularly branching webs after rescaling the rates.",
    paper="Upward trees: λ/μ and d/μ. Downward trees: μλ. Both effects occur in both.",
    fixed="it tests a recipe that was printed for the paper's equations",
)
def trees_are_chains(trees: list[Tree], eps: float) -> Finding:
    def at_rest(tree: Tree, chain: ChainModel) -> bool:
        """Whether the chain's densities are a steady state of the tree, species by species."""
        return bool(np.abs(tree.web.growth(chain.steady_state()[tree.levels])).max() < 1e-10)

    up, down = trees
    stem = up.chain
    recipes = [
        stem.replace(lam=stem.lam / up.mu, d=stem.d / up.mu),
        stem.replace(lam=stem.lam * down.mu),
    ]
    links: list[dict[str, Any]] = [{"s": 1}, {"s": 2}, {"u": 3, "w": 1}, {"u": 3, "w": 0}]
    rows = []
    for tree, recipe in zip(trees, recipes, strict=True):
        fished = [Tree(stem.replace(**k, p=3, eps=eps / 10), tree.mu, tree.upward) for k in links]
        effects = {
            valid(t.reduced.replace(eps=0.0).response(3, t.reduced.eps)).effect for t in fished
        }
        rows.append(
            {
                "Printed recipe works": at_rest(tree, recipe),
                "Ours works": all(at_rest(t, t.reduced) for t in fished),
                "Both effects occur": {"dampens", "enhances"} <= effects,
            }
        )
    printed, ours, both = (all(row[key] for row in rows) for key in rows[0])
    run = up.web.simulate(np.full(len(up.levels), 0.1 * stem.K), [0, 3000]).x[-1]
    first = {
        "Printed": recipes[0].steady_state()[1],
        "Corrected": up.reduced.steady_state()[1],
        "Simulated": run[1],
    }
    return Finding(
        {
            "Trees": dict(zip(("Upward", "Downward"), rows, strict=True)),
            "x_1 of the upward tree": first,
        },
        holds=printed and both,
        corrected=ours and both,
        says=f"For level 1 of the upward tree the recipe gives {first['Printed']:.2f}, and a "
        f"simulation {first['Simulated']:.2f}.",
        note="The upward tree also needs β/μ, and the harvest and link must be rescaled too.",
    )
