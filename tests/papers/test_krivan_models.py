"""Křivan's models against hand-written equations, closed forms and independent solvers."""

import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.special import expit

import foodweb as fw
from foodweb.papers.krivan import Competition, Imperfect, Switching, adapt, formulas, quickest
from foodweb.papers.krivan import experiments as ex
from foodweb.stability import classify

PAIR = Competition(r1=1.3, r2=0.8, K1=44, K2=19, alpha=0.35, beta=0.45, lam=0.12, e=0.09, m=0.31)
WEB = Switching(
    r=1.4, K=1.5, lam=0.9, lam1=1.2, lam2=0.7, e12=0.15, e13=0.08, e23=0.2, m2=0.03, m3=0.05
)
CYCLING = Competition(K1=50, r1=40, alpha=2)
START = [0.5, 0.1, 0.1]
seeded = settings(derandomize=True, deadline=None, max_examples=15)
factor = st.floats(0.4, 2.5)


def varied(model):
    rates = {k: v for k, v in model.parameters.items() if k != "u"}
    changes = {k: factor.map(lambda f, v=v: f * v) for k, v in rates.items()}
    return st.fixed_dictionaries(changes).map(lambda values: model.replace(**values))


def stable_communities(model):
    stable = (e.x for e in model.equilibria() if e.stability == "stable")
    return {
        tuple(name for name, density in zip(model.species, x, strict=True) if density)
        for x in stable
    }


def smooth_run(p, x0, t, eps):
    """Equation (9) typed afresh, with a steep sigmoid, on another of SciPy's solvers."""

    def slope(_, z):
        R, x, y = np.exp(z)
        u = expit((p.lam2 * p.e23 * x - p.lam1 * p.e13 * R) / eps)
        return [
            p.r * (1 - R / p.K) - p.lam * x - (1 - u) * p.lam1 * y,
            p.e12 * p.lam * R - u * p.lam2 * y - p.m2,
            (1 - u) * p.lam1 * p.e13 * R + u * p.lam2 * p.e23 * x - p.m3,
        ]

    return np.exp(solve_ivp(slope, t[[0, -1]], np.log(x0), "Radau", t, rtol=1e-8, atol=1e-9).y.T)


@pytest.mark.parametrize(
    ("model", "x0", "regions"),
    [
        (WEB, START, ["G0", "M"]),
        (WEB, [0.1, 0.9, 0.3], ["G1", "M"]),
        (Switching(K=0.5), START, ["G0", "M", "G1"]),  # sliding is temporary
        (Switching(K=0.8), [0.05, 0.1, 0.01], ["G1", "G0"]),  # the plane is crossed
        (Switching(m2=0.04, m3=0.02), [0.3, 0.3, 0.5], ["M", "G0"]),  # a start on the plane
    ],
)
def test_filippov_orbit_is_the_limit_of_a_steep_sigmoid(model, x0, regions):
    t = np.linspace(0, 400, 81)
    orbit = model.simulate(x0, t)
    assert [region for _, region in orbit.phases][: len(regions)] == regions
    assert len(orbit.phases) <= 4  # a tangential exit does not fire again
    assert_allclose(orbit.x, smooth_run(model, x0, t, 1e-7), atol=5e-5)


def test_a_shallow_sigmoid_is_a_different_model():
    assert ex.outcome(Imperfect(eps=0.01)).x[2] > 2 * ex.outcome(Switching()).x[2]
    assert_allclose(ex.outcome(Imperfect(eps=1e-8)).x, [0.4, 0.4, 0.12], rtol=1e-5)


def test_sliding_equilibrium_attracts_at_the_rate_of_its_slowest_eigenvalue():
    steady = WEB.equilibria()[-1]
    assert (steady.stability, len(steady.eigenvalues)) == ("stable", 2)
    assert_allclose(WEB.rhs(steady.x), 0, atol=1e-14)
    misses = WEB.simulate(steady.x * [1.001, 1, 1.001], [0, 100, 200]).x[1:, 2] - steady.x[2]
    assert np.log(misses[1] / misses[0]) / 100 == pytest.approx(steady.eigenvalues[0], rel=1e-2)
    frozen = WEB.replace(u=WEB.diet(steady)).equilibria()[-1]
    assert_allclose(frozen.x, steady.x)
    assert frozen.stability == "unstable"


def test_sliding_equilibrium_can_be_unstable_and_branch_finds_where():
    model = Switching(e12=0.5, e23=0.5, m3=0.1, K=10)
    steady = model.equilibria()[-1]
    assert steady.stability == "unstable"
    (hopf,) = model.branch("K", (1, 20), steady).bifurcations
    # The isocline of (16) is flat where (e12 e23 - e13) K lam lam1 = e23 lam2 r.
    assert (hopf.kind, hopf.value) == ("hopf", pytest.approx(0.5 / 0.15))


def test_branch_passes_from_sliding_into_the_food_chain():
    branch = Switching().branch("K", (0.1, 2), [0.4, 0.4, 0.12])
    (entry,) = branch.bifurcations
    assert (entry.kind, entry.value) == ("invasion", pytest.approx(1 / 3))
    for K, x in zip(branch.values[5::20], branch.x[5::20], strict=True):
        assert_allclose(x, ex.outcome(Switching(K=K)).x, atol=1e-7)


@pytest.mark.parametrize(
    "model", [WEB, WEB.replace(K=0.7), Imperfect(**WEB.parameters, eps=0.004)], ids=repr
)
def test_press_matches_a_change_in_death_rate(model):
    steady = ex.outcome(model)
    assert steady.x.all()
    for column, name in ((1, "m2"), (2, "m3")):
        moved = model.replace(**{name: getattr(model, name) - 1e-8})
        shift = (ex.outcome(moved).x - steady.x) / 1e-8
        assert_allclose(model.press(steady)[:, column], shift, rtol=1e-4, atol=1e-5)


def test_press_refuses_a_state_that_is_not_at_rest():
    with pytest.raises(ValueError, match="not an equilibrium"):
        WEB.press([1, 2, 3])


@seeded
@given(st.one_of(varied(PAIR), varied(WEB), varied(Imperfect(**WEB.parameters, eps=0.01))))
def test_equilibria_are_at_rest_and_agree_with_the_vectorised_map(model):
    for steady in model.equilibria():
        assert_allclose(model.rhs(steady.x), 0, atol=1e-9)
    name, value = next(iter(model.parameters.items()))
    assert set(fw.attractors(model, **{name: [value]})) == stable_communities(model)


@pytest.mark.parametrize(
    ("model", "axes"),
    [
        (CYCLING, {"K2": np.linspace(5.1, 30.1, 9), "K1": [20.3, 50, 70]}),
        (WEB, {"K": np.geomspace(0.1, 9, 7), "m3": np.linspace(0.01, 0.12, 5)}),
        (
            WEB,
            {
                "lam1": [0, 0.5, 3],
                "lam2": [0, 0.7, 2],
            },
        ),
        (WEB, {"K": [0.3, 1, 3], "u": [0, 0.3, 1]}),
        (Imperfect(), {"K": [0.1, 0.3, 0.65, 3], "eps": [1e-4, 0.03, 1]}),
    ],
)
def test_regimes_match_a_loop_over_equilibria(model, axes):
    found = model.regimes(**axes)
    for i, j in np.ndindex(found.labels.shape):
        here = model.replace(**dict(zip(axes, (found.x[j], found.y[i]), strict=True)))
        assert {c for c, holds in found.stable.items() if holds[i, j]} == stable_communities(here)


@pytest.mark.parametrize(
    "model", [PAIR, PAIR.replace(K2=5), PAIR.replace(K2=70), Imperfect(K=0.65, eps=0.03)], ids=repr
)
def test_closed_forms_match_the_general_search(model):
    class Plain(fw.Model):
        species = model.species

        def growth(self, x):
            return model.growth(x)

    for exact, searched in zip(model.equilibria(), Plain().equilibria(), strict=True):
        assert_allclose(exact.x, searched.x, rtol=1e-6)
        assert_allclose(exact.eigenvalues, searched.eigenvalues, atol=1e-6)


@seeded
@given(varied(WEB), st.lists(st.just(0.0) | st.floats(1e-9, 3), min_size=3, max_size=3))
def test_densities_stay_positive_and_absent_species_stay_absent(model, x0):
    run = model.simulate(x0, [2, 3, 10, 60])
    assert run.x[0].tolist() == x0
    assert ((run.x > 0) == (np.array(x0) > 0)).all()


@pytest.mark.parametrize("name", ["lam", "lam1", "lam2", "e12", "e13", "e23", "m2", "m3"])
def test_a_zero_rate_leaves_the_switching_model_sound(name):
    model, t = WEB.replace(**{name: 0.0}), np.linspace(0, 20, 5)
    assert_allclose(model.simulate(START, t).x, smooth_run(model, START, t, 1e-7), atol=1e-4)
    for steady in model.equilibria():
        assert_allclose(model.rhs(steady.x), 0, atol=1e-12)


@pytest.mark.parametrize("name", ["alpha", "beta", "lam", "e", "m"])
def test_a_zero_rate_leaves_the_competition_model_sound(name):
    model = PAIR.replace(**{name: 0.0})
    assert (model.simulate([5, 30], [0, 10]).x > 0).all()
    for steady in model.equilibria():
        assert_allclose(model.rhs(steady.x), 0, atol=1e-12)


def test_extinction_is_timed_and_the_survivors_carry_on():
    model = Switching(K=0.3)
    run = model.simulate(START, [0, 100, 5000], extinction=1e-4)
    assert model.simulate(START, [0, run.extinctions["y"]]).x[-1, 2] == pytest.approx(1e-4)
    assert_allclose(run.x[-1], [0.2, 1 / 3, 0], rtol=1e-8)


def test_a_predator_that_loses_the_resource_keeps_hunting():
    run = Switching().simulate([0.02, 3, 0.1], [0, 5, 2000], extinction=0.01)
    assert list(run.extinctions) == ["R", "x", "y"]
    assert run.x[1, 2] > 0.1
    assert not run.x[-1].any()


def test_a_species_that_starts_below_the_threshold_is_lost_at_once():
    run = Switching().simulate([0.5, 1e-9, 0.1], [1, 3000], extinction=1e-6)
    assert run.extinctions == {"x": 1}
    assert_allclose(run.x[-1], [0.4, 0, 0.5], rtol=1e-6)


def test_a_single_output_time_returns_the_start():
    assert Switching().simulate(START, [3]).x.tolist() == [START]


def test_a_solver_failure_raises():
    with pytest.raises(fw.SolverError):
        Switching(r=1e300).simulate([1e300, 1, 1], [0, 1])


def test_figure_7d_loses_the_prey_although_rounding_puts_K_above_its_r_star():
    assert Switching().m2 / Switching().e12 < 0.2
    assert [e.x.tolist() for e in Switching(K=0.2).equilibria()] == [[0, 0, 0], [0.2, 0, 0]]
    assert Imperfect(K=0.2).settle(START).label in ("R", "undecided")
    # On the slow manifold R = K (1 - x), so x' = -e12 K x^2.
    assert Switching(K=0.2).simulate(START, [0, 1e6]).x[-1, 1] == pytest.approx(50 / 1e6, rel=0.01)


@pytest.mark.parametrize("model", [Switching(K=2 / 3), Competition(K2=12), Competition(K2=136 / 3)])
def test_one_interior_equilibrium_where_two_regions_meet(model):
    assert [e.stability for e in model.equilibria() if e.x.all()] == ["stable"]


def test_food_chain_is_no_equilibrium_when_the_predator_is_the_better_competitor():
    model = WEB.replace(m2=0.06, m3=0.02)
    chain = model.replace(u=1.0).equilibria()[-1].x
    assert chain.all() and not any(e.x.all() for e in model.equilibria())
    assert_allclose(
        smooth_run(model, chain, np.array([0, 3000]), 1e-6)[-1], ex.outcome(model).x, atol=1e-6
    )


def test_frozen_stability_counts_only_a_feasible_diet():
    K, m3 = np.linspace(0.11, 3, 40), np.linspace(0.0013, 0.15, 300)[:, None]
    found = ex.compare(WEB, K=K, m3=m3)
    prey, predator, Q = formulas.levels(WEB, K=K, m3=m3)
    feasible = (prey < predator) & (predator < Q)
    assert_allclose([*found.x, found.u], np.broadcast_arrays(*formulas.e16(WEB, K=K, m3=m3)), 1e-6)
    assert (found.adaptive == feasible).all() and found.frozen.any()
    assert (found.frozen == feasible & (predator > formulas.frozen_bound(WEB, K=K))).all()


def test_invasion_limits_match_the_formulas_only_where_those_apply():
    u = np.array([0, 0.2, 0.6])
    assert_allclose(ex.tolerated(PAIR, "x", u), formulas.alpha_bound(PAIR, u=u))
    assert_allclose(ex.tolerated(PAIR, "y", u), formulas.beta_bound(PAIR, u=u))
    assert formulas.alpha_bound(PAIR, u=0.8) < 0 and ex.tolerated(PAIR, "x", 0.8) == np.inf
    assert_allclose(ex.shape_changes(PAIR), np.array([1, 4]) * 0.31 * 1.3 / (0.12 * 0.8), 1e-5)


def test_a_positive_equilibrium_beyond_both_limits_is_a_saddle():
    steady = Competition(u=0.2, alpha=2.5, beta=0.6).equilibria()[-1]
    assert steady.x.all() and steady.stability == "unstable"


def test_adaptive_diet_equalises_payoffs_and_is_defined_without_predators():
    steady = ex.outcome(PAIR)
    assert PAIR.diet(steady) == pytest.approx(formulas.u6(PAIR))
    assert_allclose(PAIR.payoffs(steady.x, PAIR.diet(steady)), 0, atol=1e-14)
    assert PAIR.diet([[0, 1, 99], [0, 0, 0]]).tolist() == [0, 0, 1]
    assert_allclose(
        ex.stages(PAIR, "K2", (1, 500))[1], [*formulas.mixed_range(PAIR), 44 / 0.35], 1e-6
    )


def test_the_cycle_reaches_the_cap_on_the_diet_even_at_its_onset():
    model = CYCLING.replace(K2=13.34)
    assert formulas.isocline_criterion(model) < 0
    _, loop = ex.cycle(model.simulate([33, 139.9], np.linspace(0, 150, 6001)))
    assert model.diet(loop.T).max() == 1 and np.ptp(loop[:, 0]) > 4
    assert loop[:, 0].mean() == pytest.approx(30, rel=1e-3)  # y' = (e lam x - m) y averages to 0


def test_cycle_refuses_a_run_that_settles():
    with pytest.raises(ValueError, match="does not end in a cycle"):
        ex.cycle(PAIR.simulate([5, 5], np.linspace(0, 900, 200)))


@dataclass(frozen=True)
class Handling(fw.Model):
    """Equation (9) at its published values, with a handling time h for hunters."""

    K: float = 0.8
    h: float = 0.0
    u: float = 0.5
    species = ("R", "x", "y")

    def payoffs(self, x):
        return 0.1 * x[0] - 0.04, 0.1 * x[1] / (1 + self.h * x[1]) - 0.04

    def growth(self, densities):
        (R, x, y), (F1, F2), u = densities, self.payoffs(densities), self.u
        prey = 0.1 * R - u * y / (1 + self.h * x) - 0.02
        return [1 - R / self.K - x - (1 - u) * y, prey, (1 - u) * F1 + u * F2]


def test_a_derived_diet_slides_exactly_while_the_rates_are_the_papers():
    t = np.linspace(0, 600, 7)
    ours, theirs = adapt(Handling(K=0.5)).simulate(START, t), Switching(K=0.5).simulate(START, t)
    assert ours.eps == 0 and [p for _, p in ours.phases] == ["G0", "M", "G1"]
    assert_allclose(ours.x, theirs.x, rtol=1e-7)


def test_a_handling_time_moves_the_equilibrium_and_smooths_the_orbit():
    model = adapt(Handling(K=1.0, h=0.2))
    x = 0.4 / (1 - 0.2 * 0.4)  # by hand: both payoffs are zero
    grazers, hunters = 1 - 0.4 - x, 0.02 * (1 + 0.2 * x)
    steady, run = ex.outcome(model), model.simulate(START, [0, 4000])
    assert_allclose(steady.x, [0.4, x, grazers + hunters])
    assert model.diet(steady) == pytest.approx(hunters / (grazers + hunters))
    assert steady.stability == "stable" and run.eps > 0 and not run.phases
    assert_allclose(run.x[-1], steady.x, rtol=2e-3)
    assert_allclose(ex.outcome(adapt(Handling(K=1.0, h=0.2), eps=1e-6)).x, steady.x, rtol=1e-3)


@pytest.mark.parametrize("model", [Switching(), WEB, adapt(Handling(K=1.0, h=0.2))], ids=repr)
def test_every_analysis_gives_one_answer_on_the_switching_plane(model):
    steady = ex.outcome(model)
    assert 0 < model.diet(steady) < 1 and len(steady.eigenvalues) == 2
    for found in (
        model.equilibrium(steady),
        model.equilibrium(steady.x * [1.01, 0.98, 1.05]),
        classify(model, steady.x),
    ):
        assert found.stability == steady.stability == "stable"
        assert_allclose([*found.x, *found.eigenvalues], [*steady.x, *steady.eigenvalues], 1e-7)
    for end in (model.settle(START), model.settle_each(START, K=[model.K])[0]):
        assert end.label == "R+x+y"
        assert_allclose([*end.mean, end.lyapunov], [*steady.x, steady.eigenvalues[0].real], 1e-7)
    assert_allclose(model.stable_state(model.species), steady.x)
    with pytest.raises(ValueError, match="no Jacobian there"):
        model.jacobian(steady)
    beside = steady.x * [1, 1 + 1e-7, 1]
    assert_allclose(model.jacobian(beside), model.replace(u=1.0).jacobian(beside))


def test_runs_under_a_jumping_diet_end_as_the_equilibria_say():
    axes = {"K": [0.15, 0.3, 0.5, 0.8], "m3": [0.01, 0.04]}
    assert (Switching().outcomes(START, **axes).labels == Switching().regimes(**axes).labels).all()
    cycling = Switching(e12=0.5, e23=0.5, m3=0.1, K=10)
    period = ex.cycle(cycling.simulate(START, np.linspace(0, 2000, 40001)))[0]
    assert cycling.settle(START).period == pytest.approx(period, rel=1e-3)


@pytest.mark.parametrize("eps", [None, 0.01])
def test_a_derived_model_survives_pickling(eps):
    model = adapt(Handling(K=1.0, h=0.2), eps)
    assert pickle.loads(pickle.dumps(model)) == model


def test_a_parameter_named_eps_is_left_to_the_model():
    @dataclass(frozen=True)
    class Efficient(Handling):
        eps: float = 0.1

        def payoffs(self, x):
            return self.eps * x[0] - 0.04, super().payoffs(x)[1]

    ours, theirs = (adapt(kind(h=0.2)).simulate(START, [0, 300]) for kind in (Efficient, Handling))
    assert_allclose(ours.x, theirs.x, rtol=1e-6)
    with pytest.raises(ValueError, match="has a parameter eps"):
        adapt(Efficient(), eps=0.01)


@pytest.mark.parametrize("parent", [Switching, Handling])
def test_rates_that_a_subclass_gives_as_rhs_reach_every_analysis(parent):
    class Harvested(parent):
        def rhs(self, x):
            return super().rhs(x) - [0, 0, 0.01] * x

    model, same = Harvested() if parent is Switching else adapt(Harvested()), Switching(m3=0.05)
    t = np.linspace(0, 900, 7)
    assert_allclose(model.simulate(START, t).x[-1], [0.4, 0.5, 0.02], rtol=1e-3)
    assert_allclose([e.x for e in model.equilibria()], [e.x for e in same.equilibria()])
    assert_allclose(model.settle(START).mean, [0.4, 0.5, 0.02], rtol=1e-6)


def test_seasons_are_followed_or_refused_but_never_frozen():
    class Seasonal(Switching):
        def growth(self, x, t=0.0):
            return super().growth(x) + [0.5 * np.sin(t), 0, 0]

    class Own(Handling):
        def growth(self, x, t=0.0):
            return np.add(super().growth(x), [0.5 * np.sin(t), 0, 0])

    assert Seasonal().simulate([1e-9, 0, 0], [0, np.pi]).x[-1, 0] == pytest.approx(
        1e-9 * np.exp(np.pi + 1), rel=1e-6
    )
    with pytest.raises(ValueError, match="must not take t"):
        adapt(Own())


def test_any_guess_near_a_sliding_equilibrium_finds_it():
    for guess in [0.4, 0.4, 0.12] * np.random.default_rng(0).uniform(0.9, 1.1, (6, 3)):
        assert_allclose(Switching().equilibrium(guess).x, [0.4, 0.4, 0.12])


@pytest.mark.parametrize("ready_made", [Competition, Switching, Imperfect])
def test_an_altered_model_never_reports_the_old_equilibrium(ready_made):
    class Altered(ready_made):
        def growth(self, x):
            *others, predator = super().growth(x)
            return [*others, predator - 0.002 * x[-1]]

    old, new = ex.outcome(ready_made()), ex.outcome(Altered())
    assert new.x.all() and not np.allclose(new.x, old.x, rtol=1e-3)
    assert_allclose(Altered().rhs(new.x), 0, atol=1e-9)
    assert_allclose(Altered().simulate(old.x, [0, 5000]).x[-1], new.x, rtol=1e-4)
    assert type(quickest(Altered())) is Altered


def test_a_map_follows_an_altered_model():
    class Starved(Switching):
        def terms(self, u):
            r, A = super().terms(u)
            return [r[0], r[1], r[2] - 0.1], A

    axes = {"K": [0.8], "m3": [0.04]}
    assert [m.regimes(**axes).labels.item() for m in (Switching(), Starved())] == ["R+x+y", "R+x"]


def test_frozen_stability_is_decided_or_flagged_when_rates_span_ten_orders():
    model = Switching(r=1000.0, lam2=1000.0)
    grid = {"K": np.linspace(0.21, 2, 20), "m3": np.linspace(0.0211, 0.1, 200)[:, None]}
    found = ex.compare(model, **grid)
    band = found.exists & (formulas.frozen_bound(model, **grid) < formulas.levels(model, **grid)[1])
    assert found.frozen.any() and not (found.frozen & ~band).any()
    assert (found.frozen != band).sum() <= ex.undecided(model, **grid)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Competition(u=1.2), "u must"),
        (lambda: Competition(K2=0), "K2 must"),
        (lambda: Switching(m3=-1), "m3 must"),
        (lambda: Switching(K=float("nan")), "K must"),
        (lambda: Imperfect(eps=0), "eps must"),
        (lambda: Imperfect(lam2=0), "lam2 must"),
        (lambda: WEB.simulate([1, -1, 1], [0, 1]), "density of x"),
        (lambda: WEB.simulate(START, [1, 0]), "t must"),
        (lambda: WEB.simulate(START, [0, 1], extinction=-1), "extinction must"),
        (lambda: adapt(WEB), "already choose"),
        (lambda: adapt(fw.LotkaVolterra([1], [[-1]])), "needs a parameter u"),
        (lambda: adapt(Handling(), eps=0), "eps must"),
        (lambda: WEB.diet([1, 2]), "x must"),
        (lambda: WEB.coefficients(), "u must"),
        (lambda: formulas.levels(WEB, k=1), "unknown parameter"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
