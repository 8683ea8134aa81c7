"""Symbolic proofs of the corrections to Ispolatov and Doebeli, from the model's equations."""

import pytest
import sympy as sp

a, root, d, beta, K, alpha, chi, eps, mu = sp.symbols(
    "a root d beta K alpha chi eps mu", positive=True
)
lam = root**2


def growth(n, lam=lam, d=d, beta=beta, predators=1, prey=1):
    """Densities and per-capita rates of a chain, or of one species on each level of a tree."""
    x = sp.symbols(f"x0:{n + 1}")
    above = [*x[1:], 0]
    gains = [beta * (1 - x[0] / K)] + [prey * lam * a * x[k] - d for k in range(n)]
    return x, [gain - predators * a * eater for gain, eater in zip(gains, above, strict=True)]


def solve(x, rates):
    (solution,) = sp.linsolve(rates, x)
    return sp.Matrix(solution)


def shift(n, p, *terms):
    """The shift per unit harvest of p. A term (i, j, c) takes c a x_j per head from level i."""
    x, rates = growth(n)
    for i, j, c in (*terms, (p, None, eps)):
        rates[i] -= c * a * (1 if j is None else x[j])
    return solve(x, rates).diff(eps)


def shortcut(u, w):
    return (w, u, alpha), (u, w, -chi * alpha)


def is_zero(expression):
    return all(sp.cancel(entry) == 0 for entry in sp.Matrix([expression]))


def gain(n):
    return (beta / (a * K * root)) ** (1 if n % 2 else -1)


@pytest.mark.parametrize(("n", "u", "w"), [(5, 3, 1), (5, 5, 1), (6, 4, 2), (4, 4, 0)])
def test_equation_47_needs_the_victims_losses(n, u, w):
    g, P, Q = gain(n), alpha * root ** (u - w - 1), alpha * chi * root ** (w - u - 1)
    linked, plain = shift(n, n, *shortcut(u, w)), shift(n, n)
    for k in range(w + 1, u, 2):
        ratio = linked[k] / plain[k]
        assert is_zero(ratio - (1 + g * P) / (1 + g * P - g * Q))
        error = sp.cancel(ratio - 1 / (1 - g * Q))
        assert error != 0 and is_zero(error.diff(alpha).subs(alpha, 0))
    assert is_zero(
        plain[n] / linked[n] - 1 - g * alpha * (lam ** (u - w) - chi) / root ** (u - w + 1)
    )


@pytest.mark.parametrize("p", [2, 5])
@pytest.mark.parametrize(("u", "w"), [(3, 1), (3, 0), (4, 1), (4, 0)])
def test_a_shortcut_is_two_further_harvests_in_all_eight_cases(p, u, w):
    linked = shift(5, p, *shortcut(u, w))
    echoes = alpha * linked[u] * shift(5, w) - chi * alpha * linked[w] * shift(5, u)
    assert is_zero(linked - shift(5, p) - echoes)


def test_self_interaction_above_the_harvest_moves_the_levels_between():
    strength = alpha * gain(5) / root
    assert shift(5, 1)[2] == 0
    assert is_zero(shift(5, 1, (3, 3, alpha))[2] + strength / (1 + strength))


def test_exponents_of_equations_49_to_53():
    g, P, Q = gain(5), alpha * lam, alpha * chi / lam**2
    above, below = (shift(5, p, *shortcut(5, 2)) for p in (5, 1))
    assert is_zero(above[0] - root ** (0 - 5 - 1) / (1 + Q))
    assert is_zero(above[1] + g * root ** (1 - 5 - 1) / (1 + Q))
    assert is_zero(above[3] + g * root ** (3 - 5 - 1) / (1 + Q) / (1 + P))
    assert is_zero(below[3] + g * root ** (3 - 1 - 1) / (1 + P))


@pytest.mark.parametrize("n", [3, 4])
def test_the_upward_tree_also_rescales_the_basal_growth(n):
    tree = solve(*growth(n, predators=mu))
    assert is_zero(tree - solve(*growth(n, lam / mu, d / mu, beta / mu)))
    assert not is_zero(tree - solve(*growth(n, lam / mu, d / mu)))


@pytest.mark.parametrize("s", [1, 3, 5])
def test_dampening_self_interaction_lowers_the_harvest_limit(s):
    """The limit falls by a multiple of x_s there, so it is equal only if s is the top level."""
    x, rates = growth(5)
    rates[3] -= eps * a
    unknowns = [*x[:5], eps]
    plain = solve(unknowns, [rate.subs(x[5], 0) for rate in rates])
    rates[s] -= alpha * a * x[s]
    linked = solve(unknowns, [rate.subs(x[5], 0) for rate in rates])
    density = 0 if s == 5 else linked[s]
    assert is_zero(plain[5] - linked[5] - alpha * density * root ** (3 - s))
