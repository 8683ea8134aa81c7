"""The compiled solver, against SciPy on the plain equations and against dense linear algebra."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import foodweb as fw
from foodweb.papers import ryabov
from foodweb.papers.ryabov import assembly, solver

UNEQUAL = {"N0": 17, "D": 0.13, "mu": 1.2, "m": 0.08, "alpha": 0.17, "theta": 0.3, "m_Z": 0.06}
UNEQUAL |= {"h": 0.7, "a_max": 0.09, "a_min": 0.02, "eta": [1.3, 0.6, 1.0, 2.1, 0.8]}
H, ARRIVAL = np.array([0.7, 0.15, 0.95, 0.4, 0.43]), np.array([30.0, 55, 0, 12, 30])
INOCULUM = np.array([0.01, 0.003, 0.02, 0.007, 0.001])
VARIANTS = [
    {"sigma": sigma, "kernel": kernel, "response": response}
    for sigma, kernel in [(0, "gaussian"), (0.12, "exponential"), (0.12, "gaussian")]
    + [(np.inf, "exponential")]
    for response in ("main", "A3")
] + [{"sigma": 0.2, "position": [0.5, 0.9, 0.1, 0.5, -0.2], "a": [0.03, 0.1, 0, 0.05, 0.07]}]


def by_scipy(web, arrival, inoculum, days):
    """LSODA on the logs of `Web.rhs`, restarted at each arrival."""
    x = np.concatenate(([web.N0], np.zeros(len(arrival)), [1.0]))
    stops = [*np.unique(arrival), days]
    for start, end in zip(stops, stops[1:], strict=False):
        x[1:-1][arrival == start] = inoculum[arrival == start]
        here = x > 0

        def slopes(_, y, here=here):
            x[here] = np.exp(y)
            return web.rhs(x)[here] / x[here]

        run = solve_ivp(slopes, (start, end), np.log(x[here]), "LSODA", rtol=1e-10, atol=1e-10)
        x[here] = np.exp(run.y[:, -1])
    return x


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_a_transient_agrees_with_scipy(variant):
    found = ryabov.assemble(H, ARRIVAL, INOCULUM, days=150, **UNEQUAL, **variant)
    assert found.x == pytest.approx(by_scipy(found.web, ARRIVAL, INOCULUM, 150), rel=3e-5, abs=0)


@pytest.mark.parametrize("variant", [{}, {"kernel": "gaussian"}, {"response": "A3", "N0": 5}])
def test_a_slow_assembly_agrees_with_scipy(variant):
    pool = ryabov.draw_pool(12, np.random.default_rng(4), window=300)
    found = ryabov.assemble(*pool, days=20_000, **{"N0": 10} | variant)
    assert found.x == pytest.approx(by_scipy(found.web, *pool[1:], 20_000), rel=1e-4, abs=1e-6)


def prepared(variant):
    """The solver's tables with all five prey present, and the order of its state."""
    web = ryabov.Web(H, **UNEQUAL, **variant)
    x = np.array([0.6, 3.0, 0.4, 7.0, 1.5, 2.2, 9.0])
    run = assembly._Run(web, x[1:-1], (x[0], x[-1]), 10**6)
    for ranks in [3], [0, 2, 4], [1]:
        run.add(ranks)
    tables = (5, run.work, run.dense, run.constants)
    solver._set_similarity(*tables)
    return web, x, tables, [*(run.order + 1), 0, -1]


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_one_long_step_equals_rodas_with_dense_matrices(variant):
    web, x, tables, order = prepared(variant)
    work, h, stages = tables[1], 0.8, np.zeros((6, 7))
    solver._implicit_step(*tables, solver._rates(*tables, work[solver.Y], work[solver.SLOPE]), h)
    matrix, y = 4 / h * np.eye(7) - web.log_jacobian(x), np.log(x)
    for s in range(6):
        stages[s] = np.linalg.solve(matrix, web.growth(np.exp(y)) + solver.RODAS_C[s] @ stages / h)
        y = np.log(x) + solver.RODAS_A[s] @ stages
    assert work[solver.TRIAL] == pytest.approx(y[order], abs=1e-10)


@pytest.mark.parametrize(("step", "order"), [("_implicit_step", 4), ("_explicit_step", 5)])
def test_order_of_convergence(step, order):
    def end(steps):
        _, _, tables, _ = prepared({"sigma": 0.12})
        work = tables[1]
        for _ in range(steps):
            at = solver._rates(*tables, work[solver.Y], work[solver.SLOPE])
            getattr(solver, step)(*tables, at, 2 / steps)
            work[solver.Y] = work[solver.TRIAL]
        return work[solver.Y]

    coarse, fine = (np.abs(end(steps) - end(2000)).max() for steps in (40, 80))
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.45)


def test_the_vectorised_exponential_is_accurate():
    y, out = np.linspace(-295, 4, 10_001), np.empty(10_001)
    assert solver._scaled_densities(len(y), y, out) == 4
    assert out == pytest.approx(np.exp(y - 4), rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("n", "n_eff", "Z", "richness"),
    [(20, 13.841492, 44.014838, 20), (200, 45.656243, 41.960241, 188)]
    + [(1000, 105.117123, 41.938240, 950)],
)
def test_full_length_runs_match_explicit_integration(n, n_eff, Z, richness):
    # The values come from Dormand-Prince on the densities at tolerance 1e-10, as in the paper.
    found = ryabov.measure(ryabov.assemble(*ryabov.draw_pool(n, np.random.default_rng(0))))
    assert [found["n_eff"], found["Z"]] == pytest.approx([n_eff, Z], abs=1e-5)
    assert found["richness"] == richness


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 2**32), st.integers(1, 25), st.sampled_from([0, 0.02, 0.3, np.inf]))
def test_the_order_of_the_arguments_does_not_matter(seed, n, sigma):
    rng = np.random.default_rng(seed)
    pool, order = ryabov.draw_pool(n, rng, window=100), rng.permutation(n)
    one = ryabov.assemble(*pool, sigma=sigma, days=300)
    other = ryabov.assemble(*(column[order] for column in pool), sigma=sigma, days=300)
    assert np.array_equal(one.P[order], other.P) and one.Z == other.Z
    assert (one.x > 0).all()


def test_prey_that_come_in_waves_agree_with_scipy():
    rng = np.random.default_rng(5)
    traits, waves = rng.uniform(0.1, 1, 30), rng.choice([0.0, 20, 40], 30)
    inoculum = rng.uniform(0.001, 0.01, 30)
    found = ryabov.assemble(traits, waves, inoculum, days=80)
    assert found.x == pytest.approx(by_scipy(found.web, waves, inoculum, 80), rel=3e-5, abs=0)


def test_the_largest_pool_is_placed_in_linear_memory():
    rng, n = np.random.default_rng(6), assembly.MAX_PREY
    traits, inoculum = rng.uniform(0.1, 1, (2, n))
    ryabov.assemble([0.5], 0, 0.01, days=0)  # loads Numba
    tracemalloc.start()
    found = ryabov.assemble(traits, 0, inoculum, days=0)
    ryabov.measure(ryabov.assemble(traits[:5000], 0, 0.01, days=0))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.allclose(found.P, inoculum, rtol=1e-14) and peak < 800 * n


def test_prey_that_never_come_stay_at_zero():
    found = ryabov.assemble([0.3, 0.5, 0.7, 0.9], [0, 0, 50, 51], [0.1, 0, 0.2, 0.3], days=50)
    assert found.P[0] > 0 and found.P[1:] == pytest.approx([0, 0.2, 0], abs=1e-15)


def test_without_prey_the_predator_decays_and_the_nutrient_fills_up():
    t = np.array([0, 7, 40.0])
    found = ryabov.assemble([0.5], 100, 0.01, days=40, times=t, start=(2, 3))
    expected = np.c_[25 - 23 * np.exp(-0.1 * t), 0 * t, 3 * np.exp(-0.075 * t)]
    assert found.history == pytest.approx(expected, rel=1e-6)
    assert np.isnan(ryabov.measure(found)["n_eff"])


def test_a_predator_that_starves_below_the_smallest_float_recovers():
    late = ryabov.assemble([0.1, 1], 12_000, 0.01, days=40_000, times=[11_999])
    assert late.history[0, -1] == 0
    assert late.x == pytest.approx(ryabov.assemble([0.1, 1], 0, 0.01, days=40_000).x, rel=1e-6)


def test_a_crash_is_followed_far_below_any_absolute_tolerance():
    t = np.linspace(0, 300, 301)
    found = ryabov.assemble([0.1], 0, 0.01, N0=100, days=300, times=t)
    assert found.history[:, 1].min() < 1e-20
    assert found.history == pytest.approx(found.web.simulate([100, 0.01, 1], t).x, rel=2e-3, abs=0)


def test_a_dying_prey_is_kept_and_returns():
    # A good competitor starves the first prey, until the predator has grown enough to control it.
    t = np.linspace(0, 3000, 61)
    found = ryabov.assemble([1.0, 0.1], 0, 0.01, days=3000, times=t, start=(25, 1e-40))
    assert found.history[:, 1].min() < 1e-15 and found.P[0] > 1


def test_stiffness_among_the_prey_is_noticed():
    # Heavy grazing, and not the nutrient, sets the fastest rate. Explicit steps would be millions.
    fierce = {"mu": 10, "a_max": 10, "a_min": 5, "D": 10, "alpha": 0.01, "theta": 1}
    found = ryabov.assemble(np.linspace(0.1, 1, 20), 0, 0.01, days=500, **fierce)
    assert sum(found.steps) < 50_000


def test_long_steps_do_not_freeze_a_cycle():
    four = np.linspace(0.1, 1, 4)
    steady = ryabov.assemble(four, 0, 0.01, days=20_000)
    (hopf,) = (b for b in steady.web.branch("N0", (25, 120), steady.x).bifurcations)
    for factor in (0.95, 1.05):
        found = ryabov.assemble(four, 0, 0.01, N0=factor * hopf.value, days=30_000)
        assert found.cycling == (factor > 1)


@pytest.mark.parametrize(
    ("bad", "name"),
    [({"H": h}, "H") for h in ([], 0.5, [0.2, -1], [0.2, np.nan], [0.2, 5])]
    + [({"arrival": [0, 1, 2]}, "arrival"), ({"kernel": "cauchy"}, "kernel")]
    + [({name: -1}, name) for name in ("arrival", "inoculum", "sigma", "days", "N0", "tolerance")]
    + [({"times": [5, 1]}, "times"), ({"times": [11]}, "times"), ({"start": 1}, "start")]
    + [({"sigma": [1, 2]}, "sigma"), ({"eta": [1]}, "eta"), ({"sgima": 1}, "mean 'sigma'")]
    + [({"H": np.linspace(0.1, 1, 1001), "kernel": "gaussian"}, "at most 1000")]
    + [({"H": np.broadcast_to(0.5, 10**10)}, "at most 100,000 prey")]
    + [({"times": np.broadcast_to(1.0, 10**10)}, "at most 25,000,000 times with 2 prey")],
)
def test_bad_input_is_named(bad, name):
    with pytest.raises(ValueError, match=name):
        ryabov.assemble(**{"H": [0.2, 0.8], "arrival": 0, "inoculum": 0.01, "days": 10} | bad)


@pytest.mark.parametrize(
    ("hard", "message"), [({"max_steps": 100}, "max_steps"), ({"mu": 1e300}, "stalled")]
)
def test_failure_raises(hard, message):
    with pytest.raises(fw.SolverError, match=message):
        ryabov.assemble([0.1], 0, 0.01, **hard)


def test_importing_the_paper_does_not_load_numba():
    code = "import sys, foodweb.papers.ryabov; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
