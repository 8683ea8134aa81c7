"""The two-pool models: exact equilibria, regime maps and simulated outcomes."""

from dataclasses import dataclass, make_dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import foodweb as fw
from foodweb.papers.shchekinova import (
    START,
    Immobilization,
    Turnover,
    equilibrium_of,
    outcome_map,
    stable_labels,
    survivors,
    transect,
)

UNEQUAL = {
    **{"r": 0.47, "K": 1.9, "a": 0.031, "b": 0.113, "f": 0.089, "g": 0.043},
    **{"a_prime": 0.73, "f_prime": 0.23, "g_prime": 0.53, "m_g": 0.019, "m_f": 0.041},
}
MODELS = [Immobilization(**UNEQUAL, i_m=0.21), Turnover(**UNEQUAL, t_r=0.27)]
FIG_7D = Turnover(r=0.3, b=0.02, a=0.065)


def printed(p, x):
    """Equations (2) and (3), written out apart from the library."""
    S1, S2, G, F = x
    moved = p.i_m * F * S1 if hasattr(p, "i_m") else p.t_r * S1 * S2
    return np.array(
        [
            (p.r * (1 - S1 / p.K) - p.a * G - p.f * F) * S1 - moved,
            moved - (p.b * G + p.f * F) * S2,
            (p.a_prime * p.a * S1 + p.a_prime * p.b * S2 - p.g * F - p.m_g) * G,
            (p.f_prime * p.f * (S1 + S2) + p.g_prime * p.g * G - p.m_f) * F,
        ]
    )


def complex_step_jacobian(model, x):
    return np.column_stack([printed(model, x + 1e-30j * e).imag / 1e-30 for e in np.eye(4)])


def plain_run(model, x0, t):
    def slope(_, x):
        return printed(model, x)

    return solve_ivp(slope, (t[0], t[-1]), x0, "LSODA", t_eval=t, rtol=1e-9, atol=1e-14).y.T


@st.composite
def models(draw):
    """Each parameter within a factor of ten of UNEQUAL, and some rates switched off."""
    kind, transfer = draw(st.sampled_from([(Immobilization, "i_m"), (Turnover, "t_r")]))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    values = {k: v * 10 ** rng.uniform(-1, 1) for k, v in {**UNEQUAL, transfer: 0.2}.items()}
    zero = draw(st.sets(st.sampled_from(["a", "f", "g", transfer]), max_size=3))
    return kind(**values | dict.fromkeys(zero, 0))


@settings(derandomize=True, deadline=None, max_examples=250)
@given(models())
def test_equilibria_are_at_rest_and_maps_agree_with_their_eigenvalues(model):
    expected = set()
    for e in model.equilibria():
        J = complex_step_jacobian(model, e.x)
        assert (np.abs(printed(model, e.x)) <= 1e-9 * (np.abs(J) @ e.x)).all()
        if e.x[2:].any() and np.linalg.eigvals(J).real.max() < -1e-11:
            assert e.stability == "stable"
            expected.add(tuple(np.array(model.species)[e.x > 0]))
    found = fw.attractors(model, K=[model.K])
    assert {community for community in found if community[-1] in "GF"} == expected


@pytest.mark.parametrize(
    "changes", [{}, {"K": 0.75}, {"i_m": 0}, {"f": 0}, {"a": 0}, {"g": 0}, {"a": 0, "g": 0}]
)
def test_closed_forms_miss_nothing_that_the_general_search_finds(changes):
    model = MODELS[0].replace(**changes)

    @dataclass(frozen=True)
    class Searched(fw.Model):
        species = model.species

        def rhs(self, x):
            return printed(model, x)

    searched = [e.x for e in Searched().equilibria() if e.x[2:].any()]
    assert searched
    np.testing.assert_allclose([e.x for e in model.equilibria()], searched, rtol=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_attractors_take_arrays_of_every_parameter(model):
    rng = np.random.default_rng(3)
    values = {k: v * 3 ** rng.uniform(-1, 1, 40) for k, v in model.parameters.items()}
    together = fw.attractors(model, **values)
    for k in range(40):
        one = model.replace(**{name: v[k] for name, v in values.items()})
        assert {c for c, holds in together.items() if holds[k]} == set(fw.attractors(one, K=one.K))


@pytest.mark.parametrize("model", MODELS)
def test_both_integrators_agree_with_plain_scipy(model):
    t = np.linspace(0, 300, 7)
    np.testing.assert_allclose(model.simulate(START, t).x, plain_run(model, START, t), rtol=1e-5)
    many = model.simulate_many(START, t, K=[0.7, 3.1])
    for k, K in enumerate([0.7, 3.1]):
        np.testing.assert_allclose(many[:, k], plain_run(model.replace(K=K), START, t), rtol=5e-3)


@pytest.mark.parametrize("model", MODELS)
def test_press_predicts_the_shift_from_a_lower_death_rate(model):
    state = model.equilibria()[-1]
    shift = (model.replace(m_f=model.m_f - 1e-8).equilibria()[-1].x - state.x) / 1e-8
    assert state.x.all()
    np.testing.assert_allclose(model.press(state)[:, 3], shift, rtol=1e-4)


def test_jacobian_holds_on_the_boundary_too():
    for x in np.array([[0.7, 0.3, 1.1, 0.4], [0.7, 0, 1.1, 0], [0.7, 0.3, 0, 0.4]]):
        np.testing.assert_allclose(MODELS[0].jacobian(x), complex_step_jacobian(MODELS[0], x))


def test_without_transfer_both_models_are_the_same_three_species_web():
    stunning, turnover = Immobilization(**UNEQUAL, i_m=0), Turnover(**UNEQUAL, t_r=0)
    np.testing.assert_allclose(*([e.x for e in m.equilibria()] for m in (stunning, turnover)))
    lines = [transect(m, "K", (0.1, 9)) for m in (stunning, turnover)]
    assert lines[1].labels == ["S1", "S1+G", "S1+G+F", "S1+F"]
    np.testing.assert_allclose(lines[0].edges, lines[1].edges)
    assert not stunning.simulate([1, 0, 1, 1], [0, 50]).x[:, 1].any()


def test_stunned_cells_appear_from_none_and_a_lost_predator_stays_lost():
    assert MODELS[0].simulate([1, 0, 1, 1], [0, 5]).x[-1, 1] > 0
    run = Immobilization(K=0.5).simulate([0.5, 0, 0.1, 0.1], [0, 2000], extinction=1e-4)
    assert set(run.extinctions) == {"G", "F"}
    np.testing.assert_allclose(run.x[-1, [0, 2, 3]], [0.5, 0, 0])


def test_two_roots_and_two_attractors():
    model = Immobilization(K=0.95)
    states = model.states()
    stability = {tuple(e.x): e.stability for e in model.equilibria()}
    assert [stability[tuple(states[k])] for k in ("both", "saddle")] == ["stable", "unstable"]
    starts = [1.2 * states["both"], [0.95, 0.001, 0.01, 0.01]]
    assert survivors(model, starts).tolist() == ["G+F", "neither"]
    np.testing.assert_allclose(plain_run(model, starts[0], [0, 5e3])[-1], states["both"], rtol=1e-6)


def test_a_line_of_equilibria_keeps_its_place_on_the_map_but_is_not_listed():
    assert Immobilization().regimes(K=[0.5], i_m=[0, 0.3]).labels.tolist() == [["S_m"], ["S_m"]]
    assert not any(e.x[2:].sum() == 0 for e in Immobilization(K=0.5).equilibria())


def test_transect_and_continuation_find_the_same_fold_and_hopf_point():
    model = Immobilization()
    points = {
        b.kind: b.value for b in model.branch("K", (0.1, 5), model.states()["both"]).bifurcations
    }
    found = transect(model, "K", (0.1, 5)).extent("G+F")
    np.testing.assert_allclose(found, [points["fold"], points["hopf"]], atol=1e-5)


def test_transect_resolves_a_thin_band():
    line = transect(FIG_7D, "t_r", (0, 0.3))
    assert line.labels == ["S1+G+F", "S1+S2+G+F", "S1+S2+F", "S1+S2+G+F", "S1+S2+G", "S2"]
    assert line.edges[2] - line.edges[1] < 0.002
    assert line.edges[-2] == pytest.approx(0.3 * 0.8 * 0.02 / 0.02, abs=1e-6)  # r a' b / m_g
    assert np.isnan(line.extent("no stable")).all()


@pytest.mark.parametrize(
    ("model", "point", "label", "present"),
    [
        (FIG_7D, {"K": 3, "t_r": 0.28}, "collapse", [False, True, False, False]),
        (Turnover(), {"K": 1.3, "t_r": 0.05}, "cycles: G+F", [True] * 4),
        (Immobilization(), {"K": 5, "i_m": 0.3}, "cycles: G+F", [True] * 4),
        (Immobilization(m_g=0.06), {"K": 10, "i_m": 0.16}, "cycles: F", [True, True, False, True]),
    ],
)
def test_no_stable_equilibrium_is_not_taken_for_cyclic_coexistence(model, point, label, present):
    assert outcome_map(model, **{k: [v] for k, v in point.items()}).item() == label
    late = plain_run(model.replace(**point), START, np.r_[0, np.linspace(5000, 6000, 200)])[1:]
    assert (late.max(axis=0) > 1e-5).tolist() == present
    assert (np.ptp(late[:, 1]) > 0.01) == label.startswith("cycles")


def test_a_slow_decline_is_not_taken_for_persistence():
    assert set(survivors(FIG_7D, START, K=[0.1, 1, 4], t_r=0.241)) == {"neither"}


def test_a_cell_exactly_on_a_boundary_is_not_taken_for_a_cycle():
    # The predator holds S1 at 2, and there t_r S1 = f F: the second pool just breaks even.
    assert outcome_map(Turnover(), K=[4], t_r=[0.125]).item() == "undecided"


@pytest.mark.parametrize(
    ("model", "present"),
    [
        (Turnover(K=0.2, t_r=0.05), "S1+S2+G"),
        (Turnover(a=0.065, t_r=0.1), "S1+S2+F"),
        (FIG_7D.replace(f=0.15, K=1.5, t_r=0.01), "S1+G+F"),
        (FIG_7D.replace(t_r=0.03), "S1+G+F"),
    ],
    ids=["S19", "S20", "S23", "S24"],
)
def test_states_that_differ_from_the_paper_are_reached_by_plain_scipy(model, present):
    (state,) = [e.x for e in model.equilibria() if e.stability == "stable"]
    assert "+".join(np.array(model.species)[state > 0]) == present
    np.testing.assert_allclose(plain_run(model, START, [0, 1.5e5])[-1], state, atol=1e-5)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: Immobilization(i_m=-0.1), "i_m"),
        (lambda: Turnover(t_r=np.nan), "t_r"),
        (lambda: Turnover(K=0), "K"),
        (lambda: Immobilization().states(K=[1, -1]), "K"),
        (lambda: Immobilization().states(t_r=[1]), "t_r"),
        (lambda: Turnover().simulate_many([1, 1, 1], [0, 1]), "x0"),
        (lambda: survivors(Turnover(), [1, -1, 1, 1]), "S2"),
        (lambda: equilibrium_of(Turnover(), ["S3"], K=[1]), "S3"),
        (lambda: transect(Turnover(), "K", (2, 1)), "K"),
        (lambda: transect(Turnover(), "i_m", (0, 1)), "i_m"),
    ],
)
def test_bad_input_is_named(call, name):
    with pytest.raises(ValueError, match=name):
        call()


def plain(model):
    """The same equations, with nothing solved by hand."""
    fields = [(name, float, value) for name, value in model.parameters.items()]
    body = {"species": model.species, "rhs": lambda self, x: printed(self, x)}
    return make_dataclass("Plain", fields, bases=(fw.Model,), namespace=body, frozen=True)()


@pytest.mark.parametrize(("model", "transfer"), list(zip(MODELS, ["i_m", "t_r"], strict=True)))
def test_plain_equations_get_the_labels_of_the_closed_forms(model, transfer):
    grid = {"K": np.linspace(0.21, 5, 25), transfer: np.linspace(0, 0.4, 12)[:, None]}
    labels = stable_labels(model, **grid)
    assert len(np.unique(labels)) > 4
    assert (stable_labels(plain(model), **grid) == labels).all()


def test_a_habitat_that_just_fails_to_feed_the_prey_keeps_the_resource_alone():
    assert stable_labels(plain(Immobilization(a=0.04, i_m=0.02)), K=[0.625]).item() == "S_m"


def test_a_refined_map_agrees_with_every_cell_computed():
    K, rates = np.linspace(0.1, 4, 70), np.linspace(0.003, 0.29, 67)
    full = FIG_7D.regimes(K=K, t_r=rates).labels
    assert (outcome_map(FIG_7D, K=K, t_r=rates) == np.where(full == "S2", "collapse", full)).all()


def test_an_equilibrium_is_found_whether_stable_or_not():
    web, K = Immobilization(), [0.5, 0.95, 3, 5]
    np.testing.assert_allclose(equilibrium_of(web, web.species, K=K), web.states(K=K)["both"])


def test_an_altered_model_never_gets_the_published_states():
    class Crowded(Immobilization):
        def rhs(self, x):
            return np.array(super().rhs(x)) - [0, 0, 0.01 * x[2] ** 2, 0]

    with pytest.raises(ValueError, match="published equations"):
        Crowded().states()
    x = equilibrium_of(Crowded(), Crowded.species, K=[3])
    np.testing.assert_allclose(Crowded().rhs(x[0]), 0, atol=1e-12)
    assert Crowded().jacobian(x)[0, 2, 2] == pytest.approx(-0.01 * x[0, 2])
