"""Symbolic proofs, from the models' own coefficients, of the formulas that the chapter uses."""

import copy

import sympy as sp

from foodweb.papers.krivan import Competition, Switching, formulas

R, x, y = sp.symbols("R x y", positive=True)


def symbolic(model):
    model = copy.copy(model)
    vars(model).update({name: sp.Symbol(name, positive=True) for name in model.parameters})
    return model


def growth(model, state, u):
    r, A = model.terms(u)
    return (sp.Matrix(r) + sp.Matrix(A) * sp.Matrix(state)).applyfunc(sp.nsimplify)


def jacobian(model, state):
    """At an interior equilibrium, with the diet fixed."""
    return sp.diag(*state) * growth(model, state, model.u).jacobian(state)


def zero(expression):
    return sp.cancel(sp.together(expression)) == 0


P, S = symbolic(Competition()), symbolic(Switching())


def test_the_first_model_is_equation_1():
    u, (prey, predator) = P.u, growth(P, [x, y], P.u)
    grazing = P.r2 * (1 - (1 - u) * y / P.K2 - P.beta * x / P.K2)
    assert zero(prey - P.r1 * (1 - x / P.K1 - P.alpha * (1 - u) * y / P.K1) + P.lam * u * y)
    assert zero(predator - (1 - u) * grazing - u * (P.e * P.lam * x - P.m))
    assert zero(P.payoffs([x, y], u)[0] - grazing)


def test_equation_6_ends_in_y_and_its_isocline_gives_the_criterion():
    prey, predator = growth(P, [x, y], 1 - P.grazers(x) / y)
    assert zero(y * predator - (P.e * P.lam * x - P.m) * y)
    assert zero(prey.diff(x) + formulas.isocline_criterion(P) / (P.K1 * P.r2))


def test_the_food_chain_needs_enough_prey():
    steady = sp.solve(growth(P, [x, y], 1), [x, y])
    assert zero(steady[y] - P.r1 / (P.lam * P.K1) * (P.K1 - P.m / (P.e * P.lam)))


def test_the_trace_of_appendix_a_is_negative():
    printed = P.r1 * x / P.K1 + P.r2 * (1 - P.u) ** 2 / P.K2 * y
    assert zero(jacobian(P, [x, y]).trace() + printed)


def test_the_limit_of_phi_bounds_beta_only_under_strong_predation():
    (phi,) = sp.solve(jacobian(P, [x, y]).det(), P.beta)
    excess = formulas.beta_bound(P) - sp.limit(phi, P.alpha, sp.oo)
    critical = P.r2 / (P.r2 + P.m)
    assert zero(excess - P.K2 / P.K1 * (critical - P.u) / (critical * (1 - P.u)))


def test_the_predator_alone_has_e13_in_its_divisor():
    resource, _, predator = growth(S, [R, 0, y], 0)
    steady = sp.solve([resource, predator], [R, y])
    assert zero(steady[y] - S.r * (S.e13 * S.K * S.lam1 - S.m3) / (S.e13 * S.K * S.lam1**2))


def test_routh_hurwitz_coefficients_and_the_redundant_condition():
    _, *true = jacobian(S, [R, x, y]).charpoly().all_coeffs()
    a0, a1, a2 = formulas.routh_hurwitz(S, [R, x, y])
    assert all(zero(ours - theirs) for ours, theirs in zip((a2, a1, a0), true, strict=True))
    # Every term of this is positive when 0 < u < 1 and e13 > e12 e23.
    graze = (1 - S.u) * S.lam1
    margin = a2 * R * (graze**2 * S.e13 * y + S.lam**2 * S.e12 * x)
    margin += S.u * S.lam2 * graze * S.lam * R * x * y * (S.e13 - S.e12 * S.e23)
    assert zero(a1 * a2 - a0 - margin)


def test_at_e16_the_hunters_do_not_depend_on_K_and_a0_changes_sign_at_the_bound():
    state = [S.m3 / S.gains[0], S.m3 / S.gains[1]]
    hunters, grazers = sp.symbols("hunters grazers")
    rates = growth(S, [*state, hunters + grazers], hunters / (hunters + grazers))
    steady = sp.solve([sp.cancel(rate) for rate in rates[:2]], [hunters, grazers])
    prey_star, predator_star, _ = formulas.levels(S)
    assert zero(steady[hunters] - S.e12 * S.lam / S.lam2 * (predator_star - prey_star))
    u = steady[hunters] / (steady[hunters] + steady[grazers])
    a0 = formulas.routh_hurwitz(S, [R, x, y], u=u)[0]
    assert zero(a0.subs(S.m3, formulas.frozen_bound(S) * S.gains[0]))


def test_sliding_ends_on_the_two_lines_of_appendix_b():
    for u, floor in enumerate(formulas.sliding_floor(S, x)):
        resource, prey, _ = growth(S, [x * S.gains[1] / S.gains[0], x, floor], u)
        assert zero(resource - prey)


def test_grazing_pays_in_any_food_chain_if_the_predator_is_the_better_competitor():
    steady = sp.solve(growth(S, [R, x, y], 1), [R, x, y])
    grazing, hunting = S.payoffs([steady[R], steady[x]])
    prey_star, predator_star, _ = formulas.levels(S)
    above = prey_star - predator_star + S.lam2 * steady[y] / (S.e12 * S.lam)
    assert zero(hunting) and zero(grazing - S.gains[0] * above)
