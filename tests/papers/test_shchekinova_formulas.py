"""Proofs of the appendix's formulas, as printed or as corrected, from the models' equations."""

import numpy as np
import pytest
import sympy as sp

from foodweb.papers.shchekinova import Immobilization, Turnover, solve_a9

NAMES = "r K a b f g a_prime f_prime g_prime m_g m_f i_m t_r"
SYMBOLS = r, K, a, b, f, g, ap, fp, gp, m_g, m_f, i_m, t_r = sp.symbols(NAMES, positive=True)
X = S1, S2, G, F = sp.symbols("S1 S2 G F")
STAR = m_f / (fp * f)


def symbolic(kind):
    model = kind()
    vars(model).update({str(s): s for s in SYMBOLS})
    return model


STUNNING = sp.Matrix(symbolic(Immobilization).rhs(X))
_rates, _slopes = map(sp.Matrix, symbolic(Turnover).coefficients())
GROWTH = _rates + _slopes * sp.Matrix(X)
TURNOVER = sp.diag(*X) * GROWTH


def at(expression, *state):
    return sp.simplify(expression.subs(dict(zip(X, state, strict=True))))


def test_a5_the_predator_alone_under_immobilization():
    S = m_f / (fp * (i_m + f))
    assert at(STUNNING, S, i_m / f * S, 0, r / (f + i_m) * (1 - S / K)).is_zero_matrix


def test_a7_is_positive_only_with_a_second_condition():
    (state,) = sp.solve(GROWTH[:3, 0].subs(F, 0), X[:3], dict=True)
    assert sp.simplify(state[S1] - K * (r * ap * b - t_r * m_g) / (r * ap * b)) == 0
    assert sp.simplify(state[S2] - (m_g - ap * a * state[S1]) / (ap * b)) == 0
    assert sp.simplify(state[G] / state[S1]).is_positive


def test_a8_needs_r_in_the_second_pool_and_f_in_the_first():
    first, second = K * (1 - t_r * STAR / r), (1 + K * t_r / r) * STAR - K
    predator = K * t_r / (r * f) * (r - t_r * STAR)
    assert at(TURNOVER, first, second, 0, predator).is_zero_matrix
    printed = at(TURNOVER, first, (1 + K * t_r) * STAR - K, 0, predator)
    assert not printed.is_zero_matrix
    assert sp.simplify(printed.subs(r, 1)).is_zero_matrix
    assert not at(TURNOVER, K * (1 - t_r * m_f / (fp * fp * r)), second, 0, predator).is_zero_matrix


def test_without_turnover_the_prey_persists_if_the_habitat_feeds_it():
    S = m_g / (ap * a)
    assert at(TURNOVER.subs(t_r, 0), S, 0, r / a * (1 - S / K), 0).is_zero_matrix
    assert at(GROWTH[2], K, 0, 0, 0) == ap * a * K - m_g


@pytest.mark.parametrize(("field", "first"), [(STUNNING, K), (TURNOVER, 0)])
def test_without_consumers_any_second_pool_is_at_rest(field, first):
    assert at(field, first, S2, 0, 0).is_zero_matrix


def test_the_two_pools_need_not_add_up_to_k():
    assert not at(STUNNING, K / 2, K / 2, 0, 0).is_zero_matrix
    assert not at(TURNOVER, K / 2, K / 2, 0, 0).is_zero_matrix


def test_collapse_attracts_where_nobody_can_invade_the_second_pool():
    expected = sp.Matrix([r - t_r * S2, 0, ap * b * S2 - m_g, fp * f * S2 - m_f])
    assert sp.expand(at(GROWTH, 0, S2, 0, 0) - expected).is_zero_matrix


def test_stunning_changes_the_mixture_of_food_and_not_its_amount():
    q = i_m / (f + i_m)
    predator = r / (f + i_m) * (1 - (1 - q) * STAR / K)
    state = (1 - q) * STAR, q * STAR, 0, predator
    assert at(STUNNING, *state).is_zero_matrix
    growth = ap * ((1 - q) * a + q * b) * STAR - m_g - g * predator
    assert sp.simplify(at(STUNNING[2].diff(G), *state) - growth) == 0
    first = predator.diff(i_m).subs(i_m, 0)  # positive while K < 2 R*
    assert sp.simplify(first - r * (2 * STAR - K) / (f**2 * K)) == 0


def test_a_density_from_a9_is_growth_when_rare_over_self_limitation():
    (others,) = sp.solve(GROWTH[:3, 0], X[:3], dict=True)
    line = GROWTH[3].subs(others)
    assert line.diff(F, 2) == 0
    point = {sp.Symbol(k, positive=True): v for k, v in Turnover(t_r=0.28).parameters.items()}
    solved = -line.subs(F, 0) / line.diff(F)
    assert float(solved.subs(point)) == pytest.approx(solve_a9(Turnover(), 3, 0.28)[3])


def test_the_signs_of_a9_do_not_say_who_leaves():
    web = Turnover(r=0.3, b=0.02, a=0.065)
    for rate, negative, removed, then in [(0.01, [1, 3], 1, []), (0.28, [3], 3, [0, 2])]:
        assert np.flatnonzero(solve_a9(web, 3, rate) < 0).tolist() == negative
        rates, A = web.replace(t_r=rate).arrays
        kept = np.delete(range(4), removed)
        assert kept[np.linalg.solve(A[np.ix_(kept, kept)], -rates[kept]) < 0].tolist() == then
