"""Chang's model against its equations, its closed forms and plain SciPy."""

from types import SimpleNamespace

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from foodweb.papers import chang
from foodweb.papers.chang import Appendix, Partitioning

UNEQUAL = Partitioning(
    alpha=0.07, s=0.15, c1=1.1, c2=0.8, m1=0.9, m2=1.3, e1=0.33, e2=0.27,
    r1=2.2, r2=2.9, K1=44.0, K2=57.0, f=0.85,
)  # fmt: skip
GRID = np.linspace(0.5, 1.5, 21)
PREDATORS = {"m2": GRID, "c2": GRID[:, None]}


def equations(m, x):
    """Eqs. 1-4, term by term."""
    R1, R2, Z1, Z2 = x
    s, meal = m.s, m.alpha * Z1 * Z2
    return [
        m.r1 * R1 * (1 - R1 / m.K1) - s * m.c1 * R1 * Z1 - (1 - s) * m.c2 * R1 * Z2,
        m.r2 * R2 * (1 - R2 / m.K2) - (1 - s) * m.c1 * R2 * Z1 - s * m.c2 * R2 * Z2,
        m.e1 * s * m.c1 * R1 * Z1 + m.e1 * (1 - s) * m.c1 * R2 * Z1 - meal - m.m1 * Z1,
        m.e2 * (1 - s) * m.c2 * R1 * Z2 + m.e2 * s * m.c2 * R2 * Z2 + m.f * meal - m.m2 * Z2,
    ]


def stable_states(model):
    return [e.x for e in model.equilibria() if e.stability == "stable"]


def test_simulation_matches_plain_scipy_on_the_printed_equations():
    t, start = np.linspace(0, 20, 21), [7.0, 3.0, 1.0, 2.0]
    plain = solve_ivp(
        lambda _, x: equations(UNEQUAL, x), (0, 20), start, t_eval=t, rtol=1e-10, atol=1e-12
    )
    np.testing.assert_allclose(UNEQUAL.simulate(start, t).x, plain.y.T, rtol=1e-5)


def test_closed_form_solve_press_and_simulation_agree():
    terms, (x,) = Appendix.of(UNEQUAL), stable_states(UNEQUAL)
    np.testing.assert_allclose(terms.consumers(UNEQUAL.alpha), x[2:], rtol=1e-10)
    np.testing.assert_allclose(UNEQUAL.simulate([5, 5, 2, 2], [0, 400]).x[-1], x, rtol=1e-5)
    shift = UNEQUAL.press(x) @ [0, 0, -x[3], UNEQUAL.f * x[2]]
    assert terms.slope(UNEQUAL.alpha) == pytest.approx(shift[2:].sum(), rel=1e-9)


@pytest.fixture(scope="module")
def symbolic():
    return SimpleNamespace(**{n: sympy.Symbol(n, positive=True) for n in UNEQUAL.parameters})


def test_proof_that_the_corrected_terms_follow_from_the_model(symbolic):
    m, x = symbolic, sympy.symbols("R1 R2 Z1 Z2")
    r, A = Partitioning.coefficients(m)
    growth = sympy.Matrix(r) + sympy.Matrix(A).applyfunc(sympy.nsimplify) * sympy.Matrix(x)
    assert all(
        sympy.expand(g * d - e) == 0 for g, d, e in zip(growth, x, equations(m, x), strict=True)
    )
    resources = sympy.solve(growth[:2], x[:2])
    prey, predator = (g.subs(resources) for g in growth[2:])
    Z1, Z2 = x[2:]
    for t, right in ((Appendix.of(m), True), (chang.with_printed_d(m), False)):
        assert sympy.expand(t.mu1 - t.A * Z1 - (t.B + m.alpha) * Z2 - prey) == 0
        residual = t.mu2 - (t.C - m.f * m.alpha) * Z1 - t.D * Z2 - predator
        assert (sympy.expand(residual) == 0) is right


def test_proof_of_the_corrected_total_and_slope():
    t, alpha = Appendix(*sympy.symbols("A B C D mu1 mu2 f")), sympy.Symbol("alpha")
    Z1, Z2 = t.consumers(alpha)
    assert sympy.cancel(t.A * Z1 + (t.B + alpha) * Z2 - t.mu1) == 0
    assert sympy.cancel((t.C - t.f * alpha) * Z1 + t.D * Z2 - t.mu2) == 0
    assert sympy.cancel(t.total(alpha) - Z1 - Z2) == 0
    assert sympy.cancel(t.total(alpha, printed=True) - Z1 - Z2) != 0
    G = sympy.cancel(sympy.diff(t.total(alpha), alpha) * t.denominator(alpha) ** 2)
    for printed, expected in ((False, [True, True, True]), (True, [True, False, False])):
        pairs = zip(sympy.Poly(G, alpha).all_coeffs(), t.quadratic(printed=printed), strict=True)
        assert [sympy.expand(a - b) == 0 for a, b in pairs] == expected


def test_proof_of_the_density_rule_and_its_limits(symbolic):
    m, t = symbolic, Appendix.of(symbolic)
    gap = m.K1 * m.K2 / (m.r1 * m.r2) * m.e1 * m.e2 * (m.c1 * m.c2 * (1 - 2 * m.s)) ** 2
    assert sympy.expand(t.A * t.D - t.B * t.C - gap) == 0  # zero, not positive, at s = 1/2
    excess = t.quadratic()[2] - (m.f * t.mu1 - t.mu2) * gap
    assert sympy.expand(excess.subs({m.f: 1, m.e2: m.e1})) == 0
    assert abs(excess.subs({getattr(m, k): v for k, v in UNEQUAL.parameters.items()})) > 0.1


def test_the_criteria_are_the_lines_on_which_the_consumers_are_level():
    level = Appendix.of(UNEQUAL.replace(c2=float(chang.equal_potential(UNEQUAL, UNEQUAL.m2))))
    assert level.mu1 == pytest.approx(level.mu2)
    c2 = chang.equal_r_star(UNEQUAL, 1.3)
    assert 1.3 / (0.27 * c2) == pytest.approx(0.9 / (0.33 * 1.1))


def test_least_partitioning_without_predation_has_a_closed_form():
    # A resource is lost when s / (1 - s) reaches the ratio of the two R*, and a consumer when
    # the overlap (1 - p²) / (1 + p²) reaches the ratio of the two K - R*.
    model = Partitioning(c1=1.1, m1=0.9, e1=0.33, e2=0.27)
    prey, predator = 0.9 / (0.33 * 1.1), GRID / (0.27 * GRID[:, None])
    gap, both = np.abs(prey - predator), prey + predator
    np.testing.assert_allclose(
        chang.least_partitioning(model, alpha=0, **PREDATORS),
        np.maximum(gap / both, np.sqrt(gap / (2 * 50 - both))),
        atol=1e-9,
    )


def test_the_end_of_coexistence_matches_continuation():
    branch = UNEQUAL.branch("alpha", (0, 1), stable_states(UNEQUAL)[0])
    assert chang.greatest_predation(UNEQUAL) == pytest.approx(branch.bifurcations[-1].value)


def test_identical_diets_are_singular_only_without_predation():
    total = chang.total_density(Partitioning(s=0.5), alpha=[0, 0.17, 0.18, 0.19])
    assert np.isfinite(total).tolist() == [False, False, True, False]
    assert chang.least_partitioning(Partitioning(alpha=0.18)) == 0


def test_a_lost_resource_is_not_coexistence_and_not_exclusion():
    model = Partitioning(c2=1.2, m2=1, alpha=0.8, s=0.02)
    assert min(Appendix.of(model).consumers(0.8)) > 0  # the formula alone would accept it
    assert np.isnan(chang.total_density(model))
    end = model.simulate([5, 5, 2, 2], [0, 300]).x[-1]
    np.testing.assert_allclose(chang.settled_state(model), end, rtol=1e-5, atol=1e-9)
    assert chang.total_density(model, chang.BOTH_CONSUMERS) == pytest.approx(end[2:].sum())
    assert end[0] < 1e-9 < 1 < end[2]


def test_the_peak_after_a_resource_is_lost_is_that_of_a_food_chain():
    # Z1 = m2 / alpha and Z2 = (mu1 - A Z1) / alpha give 15 / alpha - 6 / alpha².
    alphas = np.array([0.5, 0.8, 2.0])
    total = chang.total_density(Partitioning(c2=1.3, m2=1, s=0), chang.BOTH_CONSUMERS, alpha=alphas)
    np.testing.assert_allclose(total, 15 / alphas - 6 / alphas**2)


def test_shallow_dips_and_exact_ties_are_classified():
    model = Partitioning()
    assert (chang.eases_coexistence(model, **PREDATORS) == np.triu(np.ones((21, 21)), 1)).all()
    assert chang.raises_density(model, c2=[0.9999, 1, 1.0001], m2=1).tolist() == [1, 0, 0]


def test_rounding_at_a_tie_is_not_a_benefit():
    class Crowded(Partitioning):
        def coefficients(self):
            r, A = super().coefficients()
            A[3][3] = -0.2
            return r, A

    # Any partitioning at all is enough here, so predation has none to save.
    assert not chang.eases_coexistence(Crowded(), c2=GRID, m2=GRID).any()


def test_maps_come_from_the_model_and_can_contradict_the_criteria():
    slow = Partitioning(r1=1.75, c2=1.1, m2=1)
    assert slow.c2 > chang.equal_r_star(slow, slow.m2)
    assert chang.eases_coexistence(slow) == 1
    lossy = Partitioning(f=0.7, c2=0.8, m2=1, s=0.25)
    assert lossy.f * Appendix.of(lossy).mu1 < Appendix.of(lossy).mu2
    assert chang.raises_density(lossy) == 1


def test_effects_are_undefined_without_coexistence():
    assert np.isnan(chang.raises_density(Partitioning(s=0.45)))
    assert np.isnan(chang.eases_coexistence(Partitioning(m1=100)))


def test_least_partitioning_is_the_last_edge_where_coexistence_has_gaps():
    model, shares = Partitioning(e2=0.2), np.linspace(0, 0.5, 501)
    values = {"alpha": np.linspace(0.02, 1, 50)[:, None], "c2": GRID[::4], "m2": 1.0}
    coexist = np.isfinite(chang.total_density(model, s=shares[:, None, None], **values))
    pieces = (np.diff(coexist.astype(int), axis=0, prepend=0) == 1).sum(axis=0)
    last = np.fmax.reduce(np.where(coexist, shares[:, None, None], np.nan))
    wide = (coexist & (shares[:, None, None] > last - 0.0105)).sum(axis=0) == 11  # spans a step
    assert (pieces[wide] > 1).any()
    found = chang.least_partitioning(model, **values)
    np.testing.assert_allclose(found[wide], 1 - 2 * last[wide], atol=0.0021)


def test_a_finer_scan_finds_the_sliver_of_figure_b3b(monkeypatch):
    model = Partitioning(r1=3.25, c2=0.85, m2=0.95)
    assert chang.eases_coexistence(model) == 0
    monkeypatch.setattr(chang.experiments, "STEPS", 500)
    assert chang.eases_coexistence(model) == 1
    assert chang.least_partitioning(model, alpha=0) == pytest.approx(0.1 / 1.8)


def test_a_positive_equilibrium_can_be_unstable_with_cycles_beside_a_stable_state():
    model = Partitioning(f=0.7, c2=1.45, m2=1.1, alpha=0.25, s=0.24)
    inside = model.equilibria()[-1]
    assert inside.x.all() and inside.stability == "unstable"
    assert np.isnan(chang.total_density(model))
    assert [(x > 0).tolist() for x in stable_states(model)] == [[False, True, False, True]]
    late = model.simulate([1, 5, 2, 2], np.linspace(0, 600, 3001)).x[2000:]
    assert (late.max(axis=0) > 0.1).all() and 0 < late[:, 0].min() < 1e-4


def test_either_consumer_can_exclude_the_other():
    model = Partitioning(f=0.7, alpha=0.22, s=0.48)
    assert model.regimes(alpha=[0.22], s=[0.48]).labels.item() == "R1+R2+Z1 | R1+R2+Z2"
    assert np.isnan(chang.settled_state(model)).all()


def test_negative_densities_are_refused_even_with_stable_eigenvalues():
    model = Partitioning(f=0.7, c2=0.75, m2=1.1, alpha=0.08, s=0.48)
    r, A = model.arrays
    x = np.linalg.solve(A, -r)
    assert x[2] < 0 and np.linalg.eigvals(x[:, None] * A).real.max() < 0
    assert np.isnan(chang.total_density(model))


def test_with_full_partitioning_the_prey_eats_the_second_resource():
    x = chang.settled_state(UNEQUAL.replace(s=0, alpha=0))
    np.testing.assert_allclose(x[:2], [1.3 / (0.27 * 0.8), 0.9 / (0.33 * 1.1)])


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.tuples(*[st.integers(0, 20)] * 5))
def test_array_and_single_routes_agree_and_biomass_balances(steps):
    values = (np.multiply(steps, [0.05, 0.05, 0.1, 0.1, 0.05]) + [0, 0, 0, 0.01, 0]).tolist()
    m = UNEQUAL.replace(**dict(zip(["alpha", "s", "c2", "m2", "f"], values, strict=True)))
    states = stable_states(m)
    expected = states[0] if len(states) == 1 else np.full(4, np.nan)
    np.testing.assert_allclose(chang.settled_state(m), expected, rtol=1e-8)
    for R1, R2, Z1, Z2 in (e.x for e in m.equilibria()):
        grown = m.r1 * R1 * (1 - R1 / m.K1) + m.r2 * R2 * (1 - R2 / m.K2)
        meal = m.alpha * Z1 * Z2
        needed = (m.m1 * Z1 + meal) / m.e1 + (m.m2 * Z2 - m.f * meal) / m.e2
        assert grown == pytest.approx(needed, abs=1e-8)


def test_a_predator_that_never_dies_keeps_everything_else_out():
    """Its own density is then free, and anything above r / a for both resources will do."""
    m = UNEQUAL.replace(m2=0.0)
    *others, predator = chang.settled_state(m)
    assert not any(others) and predator > max(m.r1 / (1 - m.s), m.r2 / m.s) / m.c2
    assert m.settle([5, 5, 2, 2]).survivors == ("Z2",)


@pytest.mark.parametrize("name", [n for n in UNEQUAL.parameters if n[0] != "K"])
def test_a_rate_of_zero_is_a_valid_model(name):
    model = UNEQUAL.replace(**{name: 0})
    for e in model.equilibria():
        np.testing.assert_allclose(equations(model, e.x), 0, atol=1e-9)
    run = model.simulate([5, 5, 0, 2], [0, 5])
    assert (run.x[:, 2] == 0).all() and (run.x[:, 3] > 0).all()


@pytest.mark.parametrize(
    ("name", "value"), [("s", 1.1), ("alpha", -0.1), ("K1", 0), ("m2", np.nan), ("f", "1")]
)
def test_bad_values_are_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        Partitioning(**{name: value})
    with pytest.raises(ValueError, match=f"^{name} must"):
        chang.total_density(Partitioning(), **{name: [value]})


def test_the_parameter_that_is_searched_for_cannot_be_given():
    with pytest.raises(ValueError, match="^s cannot be given"):
        chang.least_partitioning(Partitioning(), s=0.1)
