import math
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import odeint, solve_ivp
from webs import HastingsPowell, chemostat, per_capita, plain, pp2, rescaled, untraced

import foodweb as fw
from foodweb.analysis import simulation
from foodweb.primer import Module


def test_logistic_growth_from_a_late_start():
    t = np.linspace(100, 130, 7)
    run = fw.LotkaVolterra([0.7], [[-0.7 / 40]]).simulate([0.5], t)
    assert_allclose(run.x[:, 0], 40 / (1 + 79 * np.exp(-0.7 * (t - 100))), rtol=1e-8)
    assert run.x[0, 0] == 0.5


@pytest.mark.parametrize("make", [per_capita, plain])
def test_units_from_1e_minus_9_to_1e9_change_nothing(make):
    model, units, t = Module(K=4), np.array([1e9, 1e-9, 1e3]), np.linspace(0, 200, 21)
    run = rescaled(model, units, make).simulate(units * [1, 0.3, 0.2], t)
    assert_allclose(run.x / units, model.simulate([1, 0.3, 0.2], t).x, rtol=1e-6)


def test_an_influx_fills_empty_compartments_in_turn():
    t = np.linspace(0, 10, 11)
    run = plain("abc", lambda a, b, c: [1 - a, a - b, b - c]).simulate([0, 0, 0], t)
    assert_allclose(run.x[:, 2], 1 - np.exp(-t) * (1 + t + t**2 / 2), rtol=1e-7)


def test_an_influx_that_starts_late():
    run = plain("ab", lambda a, b: [1, max(a - 5, 0)]).simulate([1, 0], [0, 3, 6])
    assert_allclose(run.x[:, 1], [0, 0, 2], rtol=1e-7)


def test_a_supplied_nutrient_is_exempt_from_extinction():
    run = chemostat(2.0).simulate([0, 1e4], [0, 200], extinction=1e-3)
    assert_allclose(run.x[-1], [1 / 3, 5 / 3], rtol=1e-6)
    assert not run.extinctions


@pytest.mark.parametrize(
    ("model", "end"),
    [
        (plain("x", lambda x: [-0.5]), 2),
        (per_capita("x", lambda x: [-0.5 / x]), 2),
        (plain("x", lambda x: [-math.sqrt(x)]), 2),
    ],
)
@pytest.mark.filterwarnings("ignore:x reached zero")
def test_a_drained_species_stops_at_zero(model, end):
    run = model.simulate([1], [0, 1, 3, 10])
    assert run.x[1, 0] > 0 and (run.x[2:] == 0).all()
    assert run.extinctions["x"] == pytest.approx(end, rel=1e-4)


def test_a_start_below_the_threshold_is_extinct_at_once():
    run = Module().simulate([1, 1e-9, 0], [5, 50], extinction=1e-6)
    assert run.extinctions == {"N": 5} and run.x[-1, 1] == 0


def test_a_term_that_cancels_near_zero_does_not_stall():
    run = pp2(0.9).simulate([0.5, 0.5], [0, 50, 100])
    assert np.log(run.x[2, 0] / run.x[1, 0]) / 50 == pytest.approx(3 - 5 * 0.9, rel=1e-4)


def test_a_jump_that_is_crossed():
    run = per_capita("x", lambda x: [1 if x < 2 else 0.5]).simulate([1], [0, 3])
    assert run.x[-1, 0] == pytest.approx(2 * np.exp(0.5 * (3 - np.log(2))), rel=1e-7)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (per_capita("x", lambda x: [x]), "unbounded growth: x"),
        (per_capita("x", lambda x: [x**3]), "unbounded growth: x"),
        (per_capita("x", lambda x: [math.exp(x)]), "unbounded growth: x"),
        (plain("x", lambda x: [x]), "unbounded growth: x"),
        (per_capita("x", lambda x: [1 if x < 2 else np.nan]), "NaN for the rate of x"),
        (per_capita("x", lambda x: [1 + math.sqrt(2 - x)]), "NaN for the rate of x"),
        (per_capita("x", lambda x: [1 if x < 2 else -1]), "sliding along the jump"),
    ],
)
def test_failures_say_what_happened(model, message):
    with pytest.raises(fw.SolverError, match=message):
        model.simulate([1], [0, 1000])


@pytest.mark.parametrize(
    ("x0", "t", "extinction", "message"),
    [
        ([1, 1], [0, 1], None, "one density for each of R, N, P"),
        ([1, np.nan, 1], [0, 1], None, "density of N"),
        ([1, 1, 1], 10, None, "t must be an increasing array"),
        ([1, 1, 1], [0, 2, 1], None, "t must be an increasing array"),
        ([1, 1, 1], [0, np.inf], None, "t must be finite"),
        ([1, 1, 1], [0, 1], -1, "extinction must"),
    ],
)
def test_bad_input(x0, t, extinction, message):
    with pytest.raises(ValueError, match=message):
        Module().simulate(x0, t, extinction)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(0, 2**32), st.booleans())
def test_random_webs_keep_their_signs(seed, as_rhs):
    rng = np.random.default_rng(seed)
    gains = np.triu(rng.uniform(0, 2, (5, 5)), 1)
    web = fw.LotkaVolterra(rng.uniform(-1, 2, 5), 0.3 * gains.T - gains - 0.2 * np.eye(5))
    x0 = rng.uniform(0.1, 2, 5) * (rng.random(5) < 0.7)
    model = rescaled(web, np.ones(5), plain) if as_rhs else web
    run = model.simulate(x0, np.linspace(0, 20, 21))
    assert ((run.x > 0) == (x0 > 0)).all() and run.x.min() >= 0


def timed(names, function):
    """A model from a function of the time and the densities."""

    class Timed(fw.Model):
        species = tuple(names)

        def rhs(self, x, t):
            return function(t, *x)

    return Timed()


def fed(supply, loss, clock):
    """A pool, whose supply follows the time or a second variable that counts it."""
    if clock:
        return plain("Nc", lambda N, c: [supply(c) - loss * N, 1.0])
    return timed("N", lambda t, N: [supply(t) - loss * N])


@pytest.mark.parametrize("clock", [False, True])
@pytest.mark.parametrize("gentle", [False, True])
@pytest.mark.parametrize("loss", [3, 86, 200], ids=["to 1e-11", "to 1e-303", "underflows"])
def test_a_supply_refills_a_pool_that_has_run_low(clock, gentle, loss):
    t = np.arange(12.0)
    since = np.maximum(t - 8.1, 0)
    added = -np.expm1(-loss * since) / loss
    if gentle:
        model, added = fed(lambda t: max(t - 8.1, 0), loss, clock), (since - added) / loss
    else:
        model = fed(lambda t: 1.0 * (t >= 8.1), loss, clock)
    run = model.simulate([1, 0][: 1 + clock], t)
    assert_allclose(run.x[:, 0], np.exp(-loss * t) + added, rtol=1e-8, atol=1e-310)


def test_a_pool_is_still_empty_at_the_moment_that_its_supply_resumes():
    run = fed(lambda t: 1.0 * (t >= 10), 20, clock=False).simulate([1], [0, 10, 20])
    assert_allclose(run.x[:, 0], [1, np.exp(-200), 0.05], rtol=1e-8)


@pytest.mark.parametrize("start", [0, 1e-300])
def test_an_empty_pool_fills_late_in_the_day(start):
    run = fed(lambda t: 1 + t - 1e4, 1, clock=False).simulate([start], [1e4, 1e4 + 3])
    assert run.x[-1, 0] == pytest.approx(3, rel=1e-8)


@pytest.mark.parametrize(
    "supply", [lambda t: 1.0 * (t % 40 < 20), lambda t: max(np.sin(np.pi * t / 20), 0)]
)
def test_a_seasonally_fed_chemostat_keeps_its_balance(supply):
    """Everything is washed out at one rate, so the total follows a linear equation."""

    def rates(t, N, A):
        uptake = 2 * N * A / (0.1 + N)
        return [supply(t) - 0.1 * N - uptake, uptake - 0.1 * A]

    t = np.arange(0.0, 141, 20)
    run = timed("NA", rates).simulate([1, 0.1], t)
    wet = solve_ivp(lambda t, y: supply(t) - 0.1 * y, [0, 20 - 1e-12], [0], rtol=1e-11, atol=1e-13)
    total = [1.1]
    for season in range(7):
        total.append(total[-1] * np.exp(-2) + (wet.y[0, -1] if season % 2 == 0 else 0))
    assert_allclose(run.x.sum(axis=1), total, rtol=1e-8)
    assert run.x[2::2, 0].max() < 1e-100 and run.x[1::2, 0].min() > 1e-6


@pytest.mark.parametrize("clock", [False, True])
@pytest.mark.parametrize("on, off", [(12.5, 99), (1, 2)], ids=["starts late", "stops early"])
def test_a_nutrient_that_is_supplied_at_any_time_is_exempt(clock, on, off):
    model, t = fed(lambda t: 1.0 * (on <= t < off), 1, clock), np.arange(21.0)
    run = model.simulate([1, 0][: 1 + clock], t, extinction=1e-4)
    added = np.exp(np.clip(t, on, off) - t) - np.exp(on - t)
    assert_allclose(run.x[:, 0], np.exp(-t) + added, rtol=1e-8)
    assert not run.extinctions


def test_a_consumer_dies_for_good_while_its_nutrient_waits():
    model = timed("NC", lambda t, N, C: [1.0 * (t >= 20) - N, C * (4 * N * (t >= 20) - 1)])
    run = model.simulate([1, 1], np.arange(51.0), extinction=1e-3)
    assert run.extinctions == {"C": pytest.approx(np.log(1e3))}
    assert_allclose(run.x[-1], [1, 0])


@pytest.mark.parametrize("extinction", [None, 1e-9])
def test_threads_get_the_same_answers_and_leave_the_warnings_alone(extinction):
    def run(K):
        return per_capita("RC", pair, p=K).simulate([1, 1], np.arange(30), extinction).x

    def pair(R, C, K):
        return [1 - R / K - C / (1 + R), R / (1 + R) - 0.5]

    values = np.linspace(2, 4, 8)
    alone, filters, interval = (
        [run(K) for K in values],
        warnings.filters[:],
        sys.getswitchinterval(),
    )
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            together = list(pool.map(run, values))
    finally:
        sys.setswitchinterval(interval)
    assert np.array_equal(together, alone)
    assert warnings.filters == filters


def test_rates_may_run_a_simulation_of_their_own():
    inner = per_capita("y", lambda y: [-1.0])

    def rates(x):
        return [-inner.simulate([float(x)], [0, np.log(2)]).x[-1, 0]]

    expected = pytest.approx(np.exp(-0.1), rel=1e-7)
    assert plain("x", rates).simulate([1], [0, 0.2]).x[-1, 0] == expected
    assert odeint(lambda x, _: rates(x[0]), [1], [0, 0.2])[-1, 0] == expected


SMOOTH = [
    (HastingsPowell(b=2.25), [0.8, 0.2, 8]),
    (chemostat(5.0), [1e-3, 1e-9]),
    (pp2(0.1), [0.5, 0.2]),
    (Module(K=30.0), [1, 1, 1]),
    (fw.LotkaVolterra([1, -0.25, 1], -np.eye(3) + np.eye(3, k=-1)), [3, 1, 0]),
]


@pytest.mark.parametrize(("model", "x0"), SMOOTH)
def test_a_smooth_run_takes_one_call_and_agrees_with_the_loop(model, x0, monkeypatch):
    t = 7 + np.append(0, np.geomspace(0.01, 2000, 200))
    looped = untraced(model).simulate(x0, t) if all(x0) else model.simulate(x0, t, 1e-300)
    monkeypatch.delattr(simulation, "Stretch")
    assert_allclose(model.simulate(x0, t).x, looped.x, rtol=1e-6, atol=1e-200)


@pytest.mark.parametrize("at", [37.5, 410.0])
def test_a_smooth_pulse_that_one_call_steps_over_is_found(at):
    """A clock c sets off a harvest whose integral is 1, of a stock that is otherwise at rest."""

    def growth(c, N):
        edges = np.tanh(40 * (c - at)) - np.tanh(40 * (c - at - 1))
        return [1 / c, -edges / 2]

    run = per_capita("cN", growth).simulate([1, 1], np.arange(1000.0))
    assert run.x[-1, 1] == pytest.approx(np.exp(-1))


@pytest.mark.parametrize("power", [2, 1.1, 30])
def test_a_blow_up_between_two_outputs_gives_no_numbers(power):
    with pytest.raises(fw.SolverError, match="unbounded growth"):
        plain("x", lambda x: [x**power]).simulate([1], [0, 0.01, 20, 21])


@pytest.mark.parametrize("x0", [[4, 5], [4, 0.5], [4, 1]])
def test_a_start_on_an_isocline_is_not_taken_for_rounding_noise(x0):
    web = plain(
        "RP", lambda R, P: [R * np.log(10 / R) - R * P / (1 + R), 0.6 * R * P / (1 + R) - 0.48 * P]
    )
    exact = solve_ivp(lambda _, x: web.rhs(x), [0, 50], x0, rtol=1e-11, atol=1e-14).y[:, -1]
    assert_allclose(web.simulate(x0, [0, 50]).x[-1], exact, rtol=1e-7)


@pytest.mark.parametrize("loss", [lambda R, P: 1 / (1 / P + 1 / R), lambda R, P: np.exp(-1 / P)])
def test_an_absent_species_may_leave_an_infinity_inside_the_rates(loss):
    web = per_capita("RP", lambda R, P: [1 - R - loss(R, P), R - 0.5])
    assert_allclose(web.simulate([0.5, 0], [0, 40]).x[-1], [1, 0])
