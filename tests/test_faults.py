"""Kinds of model on which a solver is easily wrong in silence. Sources are named in each test."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose
from webs import Stages, kinds, per_capita, plain, untraced

import foodweb as fw
from foodweb.papers import krivan

BOTH = pytest.mark.parametrize("path", [lambda model: model, untraced], ids=["traced", "numerical"])


def states(model):
    return [(e.x.round(6).tolist(), e.stability) for e in model.equilibria()]


@BOTH
def test_the_stable_state_of_a_web_with_stages_is_listed(path):
    (stable,) = [e for e in path(Stages()).equilibria() if e.stability == "stable"]
    assert_allclose(stable.x, [1.8253527, 0.3008573, 3.2428726], rtol=1e-6)


def test_a_map_of_a_web_with_stages_agrees_with_its_runs():
    q, m = np.linspace(0.4, 1.6, 7), [0.019, 0.04]
    stable, ends = Stages().regimes(q=q, m=m), Stages().outcomes([5, 1, 1], q=q, m=m)
    resting = ends.kinds == "equilibrium"
    assert resting.sum() > 8
    assert all(
        end in label.split(" | ")
        for end, label in zip(ends.labels[resting], stable.labels[resting], strict=True)
    )


def pulsed(start, length, clock):
    def influx(t):
        return 1.0 if start <= t < start + length else 0.0

    @dataclass(frozen=True)
    class Pulse(fw.Model):
        species = ("N",)

        def rhs(self, x, t):
            return [influx(t) - 0.2 * x[0]]

    return plain("Nt", lambda N, t: [influx(t) - 0.2 * N, 1.0]) if clock else Pulse()


@pytest.mark.parametrize("clock", [False, True])
@pytest.mark.parametrize("N0", [1.0, 0.0])
@pytest.mark.parametrize("start, length", [(5, 1), (5, 0.1), (77.75, 0.1), (41.03, 0.1)])
def test_a_pulse_of_one_output_interval_is_never_stepped_over(clock, N0, start, length):
    """Source: a question about deSolve, where N(6) = 1.207540 after a pulse from 5 to 6."""
    t = np.linspace(0, 100, 1001)
    run = pulsed(start, length, clock).simulate([N0, 0.0][: 1 + clock], t)
    lasted = np.clip(t - start, 0, length)
    added = 5 * np.expm1(0.2 * lasted) * np.exp(-0.2 * (t - start))
    assert_allclose(run.x[:, 0], N0 * np.exp(-0.2 * t) + added, rtol=1e-6, atol=1e-8)


def test_a_late_harvest_reaches_a_population_at_rest():
    @dataclass(frozen=True)
    class Harvest(fw.Model):
        species = ("N",)

        def growth(self, x, t):
            return [1 - x[0] - (1e6 <= t < 1e6 + 1e3) / 2]

    run = Harvest().simulate([1], np.arange(0, 2e6, 1e3))
    assert_allclose(run.x[1000:1003, 0], [1, 0.5, 1], rtol=1e-7)
    for analysis in ("equilibria", "settle", "jacobian", "equilibrium", "press"):
        with pytest.raises(ValueError, match="depend on the time t"):
            getattr(Harvest(), analysis)(*[[1.0]] * (analysis != "equilibria"))


@BOTH
def test_a_state_with_undefined_rates_is_left_out(path):
    """Source: the Holling-Tanner model."""
    web = plain(
        "xy", lambda x, y: [x * (1 - x / 7) - 6 * x * y / (7 + 7 * x), 0.2 * y * (1 - 0.5 * y / x)]
    )
    assert states(path(web)) == [([7, 0], "unstable"), ([1, 2], "unstable")]


@BOTH
@pytest.mark.parametrize("least", [1e-30, 1e-6])
def test_a_cut_off_does_not_hide_invasion(path, least):
    def web(K):
        def rates(*x):
            R, C = (0 if density < least else density for density in x)
            return [R * (1 - R / K) - R * C / (1 + R), C * (R / (1 + R) - 0.5)]

        return path(plain("RC", rates))

    assert states(web(0.5)) == [([0, 0], "unstable"), ([0.5, 0], "stable")]
    assert web(2).equilibria()[1].invasion["C"] == pytest.approx(1 / 6)
    assert web(0.5).settle([1, 1]).survivors == ("R",)


@pytest.mark.parametrize("z", [1.0, 0.0])
def test_a_variable_that_is_held_at_zero_is_named(z):
    with pytest.warns(UserWarning, match="z reached zero .* still falling"):
        run = plain("Nz", lambda N, z: [N * (1 - N), -0.5 - z]).simulate([0.5, z], [0, 10])
    assert run.x[-1, 1] == 0


def test_an_ordinary_extinction_gives_no_warning():
    with warnings.catch_warnings(action="error"):
        assert plain("N", lambda N: [-np.sqrt(N)]).simulate([1], [0, 3]).x[-1, 0] == 0
        assert plain("N", lambda N: [-N]).simulate([1], [0, 30], 1e-6).x[-1, 0] == 0


@BOTH
def test_stages_invade_together(path):
    """Source: the cannibalism model of deBif."""
    web = plain(
        "JA", lambda J, A: [A - 0.2 * J - 0.2 * J * A, 0.2 * J - 0.01 * A / (0.5 + 0.2 * J)]
    )
    assert path(web).equilibria()[0].invasion == pytest.approx(
        {"J": 0.34618, "A": 0.34618}, abs=1e-6
    )


@pytest.mark.parametrize("a, guess", [(0.5, [0.4, 0.4]), (5.0, [1.5, 1.5]), (4.0, [3.7, 0.3])])
def test_a_branch_point(a, guess):
    """Source: the toggle switch of phaseR."""
    web = plain("uv", lambda u, v, a: [a / (1 + v**2) - u, a / (1 + u**2) - v], p=a)
    (point,) = web.branch("p", (0.5, 5), web.equilibrium(guess)).bifurcations
    assert (point.kind, point.value) == ("branch", pytest.approx(2, abs=1e-6))


def test_two_branches_that_exchange_stability():
    web = per_capita("N", lambda N, p: [(N - 1) * (p - N)], p=0.5)
    assert kinds(web.branch("p", (0.2, 3), [0.5])) == {("branch", 1.0)}


@pytest.mark.parametrize("start", [0.0, 0.2, 0.7])
def test_close_bifurcations(start):
    """Source: Bazykin's model in AUTO-07p."""
    web = per_capita(
        "xy", lambda x, y, a: [1 - 0.17157 * x - y / (1 + a * x), x / (1 + a * x) - 1], p=start
    )
    found = web.branch("p", (0, 1.2), web.equilibria()[-1]).bifurcations
    assert_allclose([b.value for b in found if b.kind == "hopf"], [0.4121985, 0.4162315], atol=1e-7)


@pytest.mark.parametrize("exp", [np.exp, math.exp])
def test_an_invasion_point_keeps_its_digits(exp):
    """Source: AUTO-07p, demo ppp."""

    def rates(a, b, c, p):
        return [
            a * (1 - a - 3 * b),
            b * (3 * a - 3 * c - 0.25) - p * (1 - exp(-5 * b)),
            c * (3 * b - 0.5),
        ]

    assert kinds(plain("abc", rates, p=0.0).branch("p", (0, 1), [1, 0, 0])) == {("invasion", 0.55)}


@BOTH
def test_a_conserved_total_is_named(path):
    def rates(N, P, Z):
        uptake, grazing = N * P / (1 + N), 0.5 * P * Z
        return [0.1 * P + 0.2 * Z - uptake, uptake - grazing - 0.1 * P, grazing - 0.2 * Z]

    web = path(plain("NPZ", rates))
    with pytest.warns(UserWarning, match=r"N \+ P \+ Z is conserved"):
        assert not web.equilibria().complete
    end = web.settle([2, 0.5, 0.5])
    assert (end.label, end.mean.sum(), end.mean[1]) == (
        "N+P+Z",
        pytest.approx(3),
        pytest.approx(0.4),
    )


@BOTH
def test_a_double_root(path):
    assert states(path(plain("N", lambda N: [0.1 * N * (1 - N / 1e5) - 2500]))) == [
        ([pytest.approx(50_000, rel=1e-6)], "marginal")
    ]
    touching = plain("xy", lambda x, y: [x * (y - 1 - (x - 2) ** 2), y * (1 - y)])
    inside = path(touching).equilibria()[-1]
    assert (inside.x.tolist(), inside.stability) == (pytest.approx([2, 1], rel=1e-6), "marginal")


def test_rates_that_work_in_place():
    out = np.zeros(2)

    @dataclass(frozen=True)
    class InPlace(fw.Model):
        species = ("x", "y")

        def growth(self, s):
            out[:] = 1 - s[0] - s[1], s[0] - 0.5
            s[:] = np.nan
            return out

    assert [x for x, _ in states(InPlace())] == [[0, 0], [1, 0], [0.5, 0.5]]
    assert_allclose(InPlace().settle([1, 1]).mean, [0.5, 0.5])
    assert_allclose(InPlace().jacobian([0.5, 0.5]), [[-0.5, -0.5], [0.5, 0]], atol=1e-9)


def test_fast_and_slow_rates():
    assert krivan.Switching(r=1000, lam2=1000).equilibria()[-1].stability == "stable"
    web = per_capita("xy", lambda x, y: [1e6 * (2 - x - y), 1e-6 * (x - 1)])
    assert web.equilibria()[-1].stability == "stable"


def test_a_large_web_is_no_dead_end():
    n, rng = 30, np.random.default_rng(1)
    diet = np.tril(rng.random((n, n)) < 0.2, -1) * (np.arange(n) >= 6)[:, None] * 1.0
    basal, diet = ~diet.any(axis=1), diet / np.maximum(diet.sum(axis=1), 1)[:, None]
    loss = np.where(basal, 0.0, rng.uniform(0.05, 0.3, n))

    def growth(*x):
        B = np.array(x)
        food = diet @ B**2
        rate = 8 * loss / (0.25 + B + food)
        return basal * (1 - B) - loss + rate * food - B * ((rate * B) @ diet) / 0.85

    web = per_capita([f"s{i}" for i in range(n)], growth)
    end = web.simulate(np.full(n, 0.5), [0, 2000]).x[-1]
    rest = web.equilibrium(end)
    assert rest.stability == "stable" and 0 < np.count_nonzero(rest.x) < n
    assert_allclose(rest.x, web.settle(np.full(n, 0.5)).mean, rtol=1e-6)
    assert web.press(rest).shape == (n, n)
