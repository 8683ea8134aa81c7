"""Ispolatov and Doebeli's chain, against the written-out equations and by second routes."""

from dataclasses import dataclass

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from foodweb.papers.ispolatov import (
    Chain,
    Tree,
    enhanced_share,
    formulas,
    harvest_limit,
    settle,
    solution_order,
    survey,
)
from foodweb.papers.ispolatov.random_webs import draw_webs, response_change
from foodweb.stability import classify

UNEQUAL = Chain(a=1.3, lam=0.8, d=0.07, beta=1.7, K=2.1, alpha=0.03, chi=0.55)
seeded = settings(derandomize=True, deadline=None, max_examples=60)


@dataclass(frozen=True)
class Crowded(Chain):
    """Every level also loses 0.05 x^power per head."""

    power: int = 1

    def growth(self, x):
        return [rate - 0.05 * y**self.power for rate, y in zip(super().growth(x), x, strict=True)]


@st.composite
def chains(draw):
    rates = {name: draw(st.floats(0.7, 2)) for name in ("a", "beta", "K")}
    return Chain(
        n=draw(st.integers(2, 7)),
        lam=draw(st.floats(0.7, 1)),
        chi=draw(st.floats(0.1, 1)),
        d=draw(st.floats(0.02, 0.06)),
        alpha=draw(st.floats(0.001, 0.03)),
        **rates,
    )


def appendix_rates(c, x):
    """Eqs. 55-59 term by term, with the harvest and self-interaction."""
    a, h, u, w = c.a, c.h, c.u, c.w
    y = [*x, 0.0]
    rates = [y[0] * (c.beta * (1 - y[0] / c.K) - a * y[1] / (1 + a * h * y[0]))]
    for k in range(1, c.n + 1):
        gain = c.lam * a * y[k - 1] / (1 + a * h * y[k - 1])
        rates.append(y[k] * (gain - a * y[k + 1] / (1 + a * h * y[k]) - c.d))
    alone, shared = 1 + a * h * y[u - 1], 1 + h * a * (y[u - 1] + c.alpha * y[w])
    rates[w] -= y[w] * c.alpha * a * y[u] / shared
    rates[u - 1] += a * y[u] * y[u - 1] * (1 / alone - 1 / shared)
    meals = c.lam * a * y[u - 1] + c.chi * c.alpha * a * y[w]
    rates[u] += y[u] * (meals / shared - a * c.lam * y[u - 1] / alone)
    rates[c.s] -= c.alpha * a * y[c.s] ** 2
    rates[c.p] -= c.eps * a * y[c.p]
    return rates


@pytest.mark.parametrize("h", [0.0, 0.4])
@pytest.mark.parametrize(("u", "w"), [(3, 0), (5, 2)])
def test_rates_and_runs_follow_the_appendix(h, u, w):
    chain = UNEQUAL.replace(h=h, u=u, w=w, s=2, p=4, eps=0.02, alpha=0.3)
    x = np.array([0.9, 0.4, 0.7, 0.2, 0.5, 0.3])
    assert_allclose(chain.rhs(x), appendix_rates(chain, x), atol=1e-14)
    plain = solve_ivp(lambda _, y: appendix_rates(chain, y), (0, 10), x, rtol=1e-10, atol=1e-12)
    assert_allclose(chain.simulate(x, [0, 10]).x[-1], plain.y[:, -1], rtol=1e-6)


@pytest.mark.parametrize("lam", [0.8, 1.0])
@pytest.mark.parametrize("n", [1, 2, 3, 4, 5, 6])
def test_steady_state_has_the_closed_form_also_at_perfect_conversion(n, lam):
    chain = UNEQUAL.replace(n=n, lam=lam)
    assert_allclose(chain.steady_state(), formulas.steady_state(chain), equal_nan=False)
    assert_allclose(chain.equilibria()[-1].x, chain.steady_state())


def test_the_steady_state_unravels_from_the_top():
    assert solution_order(UNEQUAL.replace(n=4)) == [(4, 3), (2, 1), (0, 0), (1, 2), (3, 4)]


@pytest.mark.parametrize("link", [{"s": 1}, {"u": 3, "w": 1}, {"u": 3, "w": 0}])
@pytest.mark.parametrize("h", [0.0, 0.1])
def test_response_agrees_with_simulation_and_the_press_matrix(link, h):
    chain = UNEQUAL.replace(n=3, h=h, **link)
    assert_allclose(chain.response(3, 0.01).shift, settle(chain, 3, 0.01), rtol=1e-5, atol=1e-9)
    press = -chain.a * chain.press(chain.steady_state())[:, 3]
    assert_allclose(chain.response(3, 1e-7).shift / 1e-7, press, rtol=1e-4, equal_nan=False)


def test_type_two_steady_state_is_the_one_that_the_general_search_finds():
    chain = UNEQUAL.replace(n=3, h=0.3, u=3, w=1)
    (full,) = [e for e in chain.equilibria() if e.x.all()]
    assert_allclose(chain.steady_state(), full.x)
    assert full.stability == "unstable" and not chain.response(3, 0.0).stable


def test_type_two_steady_state_is_found_where_type_one_has_none():
    chain = Chain(n=2, beta=0.05, K=2.0, h=4.0, d=0.06)
    x = chain.steady_state()
    assert np.isnan(chain.replace(h=0.0).steady_state()).all()
    assert (x > 0).all()
    assert_allclose(chain.growth(x), 0, atol=1e-12)


@seeded
@given(chains(), st.data())
def test_one_formula_gives_every_response(chain, data):
    level = st.integers(0, chain.n)
    u, p = data.draw(st.integers(2, chain.n)), data.draw(level)
    chain = chain.replace(u=u, w=data.draw(st.integers(0, u - 2)), s=data.draw(st.none() | level))
    response = chain.response(p, 1e-4)
    assume(response.feasible)
    assert_allclose(response.shift / 1e-4, formulas.response(chain, p), atol=1e-9)
    moved = chain.replace(p=p, eps=1e-4).steady_state() - chain.steady_state()
    assert_allclose(response.shift, moved, atol=1e-12)


@seeded
@given(chains(), st.data())
def test_self_interaction_never_raises_the_harvest_limit(chain, data):
    s, p = data.draw(st.integers(0, chain.n)), data.draw(st.integers(1, chain.n))
    limit = harvest_limit(chain.replace(s=s), p)
    assume(np.isfinite(limit))
    assert limit <= harvest_limit(chain, p) * (1 + 1e-9)


def test_printed_formulas_fail_only_between_the_ends_of_a_shortcut_within_a():
    found = survey([UNEQUAL, UNEQUAL.replace(n=6)], 1e-3)
    assert len(found) == 4 + 8
    for name, group in found.items():
        for r in group:
            c, k = r.chain, np.arange(r.chain.n + 1)
            wrong = np.abs(r.shift / r.eps - formulas.printed_response(c, r.p)) > 1e-9
            jumped = ~c.ascending & (c.w < k) & (k < c.u) if name == "AAA" else False
            assert (wrong == jumped).all()


@pytest.mark.parametrize("power", [1, 2])
def test_the_response_follows_edited_equations(power):
    chain = Crowded(n=3, s=1, power=power)
    response = chain.response(2, 0.01)
    assert response.stable and response.plain[2] < 0  # the paper's chain leaves level 2 unmoved
    assert_allclose(response.shift, settle(chain, 2, 0.01), rtol=1e-5, atol=1e-9)


@pytest.mark.parametrize("chain", [Chain(n=3, h=0.25, s=1), Crowded(n=3, power=2)])
def test_the_top_level_survives_up_to_the_harvest_limit_of_a_curved_branch(chain):
    limit, top = harvest_limit(chain, 3), chain.steady_state()[-1]
    below, above = (top + settle(chain, 3, share * limit, 20000)[-1] for share in (0.99, 1.01))
    assert below > 1e-4 and above == 0


def test_recovery_is_the_rate_at_which_a_nudge_decays():
    chain = Chain(n=1, d=0.9)
    x = chain.steady_state()
    gap = np.abs(chain.simulate(x * 1.001, [0, 20, 30]).x[:, 1] - x[1])
    assert chain.recovery == pytest.approx(np.log(gap[1] / gap[2]) / 10, rel=1e-2)


def test_the_summed_response_counts_newly_moved_levels():
    """By Eqs. 38-40 at lam = 1, the three lower levels move by 1/6 and two others by 5/6."""
    response = Chain(s=3).response(2, 0.01)
    assert (response.effect, response.total) == ("dampens", pytest.approx((3 + 2 * 5) / 6 / 2))


def test_harvest_limit_is_where_the_branch_loses_the_top_level():
    chain = UNEQUAL.replace(n=3, s=1, p=3)
    (end,) = chain.branch("eps", (0, 10), chain.steady_state()).bifurcations
    assert (end.kind, end.x[-1]) == ("invasion", 0)
    assert end.value == pytest.approx(harvest_limit(chain, 3))


@pytest.mark.parametrize("h", [0.0, 0.25])
@pytest.mark.parametrize("eps", [0.01, 1e-7])
def test_ratio_is_undefined_on_unmoved_levels(h, eps):
    ratio = Chain(n=7, h=h, u=3, w=1, alpha=0.1).response_ratio(5, eps)
    assert np.isnan(ratio).tolist() == [False] * 6 + [True, False]


def test_newly_moved_levels_are_reported_apart_from_the_ratio():
    response = Chain(s=3).response(2, 0.01)
    assert np.flatnonzero(response.spreads).tolist() == [0, 1, 2]
    assert np.flatnonzero(np.isfinite(response.ratio)).tolist() == [3, 5]


def test_no_harvest_gives_no_ratio():
    assert Chain(s=1).response(3, 0.0).effect == "undefined"


@pytest.mark.parametrize("h", [0.0, 0.25])
@pytest.mark.parametrize("efficiency", [0.25, 0.75])
def test_negative_densities_give_no_ratio(h, efficiency):
    chain = Chain(h=h, lam=efficiency, chi=efficiency, u=3, w=0, alpha=0.1)
    assert np.isnan(chain.response_ratio(5, 0.1)).all()
    assert np.isfinite(formulas.response(chain, 5)).all()


def test_losing_the_top_level_reverses_the_formula():
    chain = Chain(lam=0.75, chi=0.75, u=3, w=0, alpha=0.1)
    assert (np.abs(formulas.response(chain, 5)) <= np.abs(formulas.plain_response(chain, 5))).all()
    assert (settle(chain, 5, 0.1) / settle(chain.plain, 5, 0.1) > 1.2).all()


def test_sets_are_counted_from_the_top():
    assert np.flatnonzero(Chain(n=6, u=3, w=1).response(5, 0.1).shift).tolist() == [6]


def test_harvest_of_the_base_leaves_its_crowding_alone():
    assert Chain(a=2.0).response(0, 0.1).shift[1] == pytest.approx(-0.1)


def test_type_two_ratio_depends_on_the_harvest():
    chain = Chain(h=0.25, u=3, w=1)
    assert chain.response_ratio(5, 0.1)[2] > chain.response_ratio(5, 1e-4)[2] + 0.01


def test_a_positive_unstable_state_is_flagged_and_a_nudge_grows_at_its_eigenvalue():
    chain = Chain(n=7, h=0.25, u=3, w=0)
    response = chain.response(5, 0.1)
    assert (response.feasible, response.stable, response.effect) == (True, False, "dampens")
    fished = chain.replace(p=5, eps=0.1)
    x = fished.steady_state()
    swing = np.abs(fished.simulate(x * (1 + 1e-5), np.linspace(0, 600, 6001)).x[:, 0] - x[0])
    rate = np.log(swing[5500:].max() / swing[3500:4001].max()) / 200
    assert rate == pytest.approx(classify(fished, x).eigenvalues[0].real, rel=0.1)


def test_regime_map_agrees_with_equilibria():
    chain, axes = UNEQUAL.replace(n=3, u=3, w=1, p=3), {"alpha": [0, 0.1, 2], "eps": [0, 3]}
    for (row, column), label in np.ndenumerate(chain.regimes(**axes).labels):
        cell = chain.replace(alpha=axes["alpha"][column], eps=axes["eps"][row])
        stable = [e.x > 0 for e in cell.equilibria() if e.stability == "stable"]
        assert label == " | ".join("+".join(np.array(chain.species)[s]) for s in stable)


def test_regimes_follow_the_handling_time():
    labels = Chain(n=1, K=10.0).regimes(h=[0.0, 1.0, 20.0], d=[0.1]).labels
    assert labels.tolist() == [["x0+x1", "no stable equilibrium", "x0"]]


@pytest.mark.parametrize("h", [0.0, 0.25])
@pytest.mark.parametrize("name", ["a", "lam", "d", "beta"])
def test_zero_rates_leave_no_full_steady_state(name, h):
    chain = Chain(n=2, h=h).replace(**{name: 0.0})
    assert np.isnan(chain.response_ratio(2, 0.01)).all()
    assert not chain.simulate([0.5, 0.0, 0.1], [0, 5]).x[:, 1].any()


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"n": 0}, "n must"),
        ({"n": 2.5}, "n must"),
        ({"K": 0}, "K must"),
        ({"h": -1}, "h must"),
        ({"lam": np.nan}, "lam must"),
        ({"s": 6}, "s must"),
        ({"p": -1}, "p must"),
        ({"u": 3}, "u and w"),
        ({"u": 3, "w": 2}, "u must"),
        ({"eps": 0.1}, "eps needs p"),
        ({"p": 1, "eps": np.inf}, "eps must"),
    ],
)
def test_bad_values_are_named(bad, message):
    with pytest.raises(ValueError, match=message):
        Chain(**bad)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Chain().response_ratio(9, 0.1), "p must"),
        (lambda: Chain(p=1, eps=0.1).response(2, 0.1), "eps is already"),
        (lambda: Tree(Chain(h=0.1), 2, True), "h must be 0 for a tree"),
        (lambda: Tree(Crowded(), 2, True), "cannot follow the equations of Crowded"),
        (lambda: enhanced_share(Crowded(s=1), 3, 1, 5, np.random.default_rng(0)), "cannot follow"),
        (lambda: formulas.printed_response(Chain(), 3), "one link"),
        (lambda: Tree(Chain(), 0, True), "mu must"),
        (lambda: Tree(Chain(), 10, True).web, "mu and n"),
        (lambda: enhanced_share(Chain(s=1), 3, 0, 5, np.random.default_rng(0)), "width must"),
    ],
)
def test_bad_calls_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("upward", [True, False])
@pytest.mark.parametrize("link", [{}, {"s": 1}, {"u": 3, "w": 1}, {"u": 3, "w": 0}])
def test_a_tree_grows_like_its_reduced_chain(upward, link):
    tree = Tree(UNEQUAL.replace(n=3, p=2, eps=0.04, **link), 3, upward)
    x = np.array([0.9, 0.4, 0.7, 0.2])
    expected = tree.reduced.growth(x)[tree.levels] * (3 if upward else 1)
    assert_allclose(tree.web.growth(x[tree.levels]), expected)


def test_one_harvested_top_species_of_an_upward_tree_dies_out():
    tree = Tree(UNEQUAL.replace(n=2), 2, upward=True)
    assert np.linalg.matrix_rank(tree.web.A) < len(tree.levels)
    fished = tree.web.replace(r=tree.web.r - 0.05 * np.eye(7)[-1])
    run = fished.simulate(tree.reduced.steady_state()[tree.levels], [0, 600], extinction=1e-9)
    assert list(run.extinctions) == ["x6"]


def test_random_webs_are_layered_with_positive_growth_and_death_rates():
    x, A = draw_webs(UNEQUAL, 3, 20, np.random.default_rng(1))
    r, level = -np.einsum("wij,wj->wi", A, x), np.arange(18) // 3
    assert (x > 0).all() and (r[:, :3] > 0).all() and (r[:, 3:] < 0).all()
    assert ((A > 0) == (level[:, None] - level == 1)).all()
    assert_allclose(np.tril(A, -1), -UNEQUAL.lam * np.triu(A, 1).transpose(0, 2, 1))


def test_random_chains_obey_table_one():
    rng = np.random.default_rng(2)
    assert [enhanced_share(UNEQUAL.replace(s=s), 3, 1, 50, rng) for s in (1, 2)] == [
        (0, 50),
        (1, 50),
    ]


@pytest.mark.parametrize("strength", [1e-13, 1e-5, 1.0])
def test_the_change_in_a_response_matches_exact_arithmetic(strength):
    _, webs = draw_webs(UNEQUAL.replace(n=3), 3, 5, np.random.default_rng(4))
    extra = np.zeros_like(webs)
    extra[:, 6, 6] = -strength

    def size(matrix):
        return mpmath.norm((matrix**-1)[:, 9], 1)

    with mpmath.workdps(60):
        pairs = [(mpmath.matrix(A), mpmath.matrix(E)) for A, E in zip(webs, extra, strict=True)]
        exact = [float(size(A + E) / size(A) - 1) for A, E in pairs]
    assert_allclose(response_change(webs, extra, 9), exact, rtol=1e-6)
