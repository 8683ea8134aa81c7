import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from webs import chemostat, per_capita, plain, pp2, rescaled

import foodweb as fw
from foodweb.primer import Enrichment, Module


def assert_same(found, exact, units=1.0):
    assert [e.stability for e in found] == [e.stability for e in exact]
    for a, b in zip(found, exact, strict=True):
        assert_allclose(a.x / units, b.x, rtol=1e-7)
        assert_allclose(np.poly(a.eigenvalues), np.poly(b.eigenvalues), rtol=1e-5, atol=1e-7)
        assert a.invasion == pytest.approx(b.invasion, abs=1e-7)


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.integers(0, 2**32), st.sampled_from([per_capita, plain]))
def test_the_search_finds_what_algebra_finds_in_any_units(seed, make):
    rng = np.random.default_rng(seed)
    web = fw.LotkaVolterra(rng.uniform(-0.3, 1, 4), rng.normal(0, 0.4, (4, 4)) - np.eye(4))
    units = 10 ** rng.uniform(-9, 9, 4)
    exact = web.equilibria()
    assert_same(rescaled(web, units, make).equilibria(), exact, units)
    assert_same(web.replace(A=web.A / units).equilibria(), exact, units)


@pytest.mark.parametrize("make", [per_capita, plain])
@pytest.mark.parametrize("units", [(1, 1, 1), (1e9, 1e-9, 1e4), (1e-9, 1e9, 1e-9)])
def test_a_saturating_chain_with_two_interior_roots(units, make):
    def chain(x, y, z):
        return [
            1 - x - 5 * y / (1 + 3 * x),
            5 * x / (1 + 3 * x) - 0.1 * z / (1 + 2 * y) - 0.4,
            0.1 * y / (1 + 2 * y) - 0.017,
        ]

    y = 0.017 / (0.1 - 0.034)
    xs = np.sort(np.roots([-3, 2, 1 - 5 * y]))
    found = rescaled(per_capita("xyz", chain), units, make).equilibria()
    assert len(found) == 5
    assert_allclose([e.x[:2] / units[:2] for e in found[3:]], [[x, y] for x in xs], rtol=1e-7)


def test_roots_that_lie_close_together():
    model = per_capita("x", lambda x: [(x - 5000) * (5010 - x) / 1e6])
    assert_allclose([e.x[0] for e in model.equilibria()], [0, 5000, 5010])
    assert [e.stability for e in model.equilibria()] == ["stable", "unstable", "stable"]


def test_a_supplied_species_is_never_absent():
    washout, both = chemostat(2.0).equilibria()
    assert_allclose([washout.x, both.x], [[2, 0], [1 / 3, 5 / 3]])
    assert washout.invasion == pytest.approx({"C": 4 / 3 - 0.5})
    assert (washout.stability, both.stability) == ("unstable", "stable")


def test_stages_that_invade_only_together():
    model = plain("JA", lambda J, A: [2 * A - 1.5 * J, J - A * (1 + A)])
    empty, full = model.equilibria()
    assert empty.invasion["J"] == empty.invasion["A"] > 0 and empty.stability == "unstable"
    assert_allclose(full.x, [4 / 9, 1 / 3])


def test_invasion_where_the_rate_cancels():
    assert pp2(0.7).equilibria()[0].invasion == pytest.approx({"u": -0.5, "v": -1}, abs=1e-4)


def test_the_law_of_the_minimum():
    def rates(a, b, c):
        growth = min(a / (1 + a), b / (2 + b))
        return [0.2 * (4 - a) - growth * c, 0.2 * (3 - b) - growth * c, (growth - 0.2) * c]

    assert_allclose([e.x for e in plain("abc", rates).equilibria()], [[4, 3, 0], [1.5, 0.5, 2.5]])


def test_ratio_dependence_is_undefined_only_at_the_origin():
    model = per_capita("RC", lambda R, C: [1 - R - 0.5 * C / (R + C), R / (R + C) - 0.5])
    assert_allclose([e.x for e in model.equilibria()], [[0, 0], [1, 0], [0.75, 0.75]])


@pytest.mark.parametrize("exact", [True, False])
def test_a_line_of_equilibria_is_left_out(exact):
    twins = fw.LotkaVolterra([1, 0.3], [[-1, -1], [-0.3, -0.3]])
    model = twins if exact else rescaled(twins, [1, 1])
    assert [e.stability for e in model.equilibria()] == ["unstable", "marginal", "marginal"]
    with pytest.raises(ValueError, match="singular"):
        model.press([0.5, 0.5])


def test_eigenvalues_give_the_simulated_rate_of_return():
    model = Module(K=4)
    steady = model.equilibria()[-1]
    gap = np.abs(model.simulate(steady.x * 1.001, [0, 300, 400]).x - steady.x)[:, 2]
    assert np.log(gap[2] / gap[1]) / 100 == pytest.approx(steady.eigenvalues[0].real, rel=1e-3)


def test_a_press_matches_the_moved_equilibrium_in_any_units():
    model, units = Enrichment(K=4), np.array([1e9, 1e-9])
    x = model.equilibria()[-1].x
    shift = (model.replace(m=model.m - 1e-7).equilibria()[-1].x - x) / 1e-7
    assert_allclose(model.press(x)[:, 1], shift, rtol=1e-4)
    assert_allclose(rescaled(model, units, plain).press(x * units)[:, 1], shift * units, rtol=1e-4)


def test_a_press_leaves_absent_species_absent_and_needs_an_equilibrium():
    assert_allclose(Enrichment(K=2).press([2, 0]), [[2, 0], [0, 0]])
    with pytest.raises(ValueError, match="not an equilibrium"):
        Enrichment().press([1, 1])


def test_nan_is_reported():
    with pytest.raises(fw.SolverError, match="NaN for the rate of y"):
        per_capita("xy", lambda x, y: [1 - x, np.nan]).equilibria()


def test_large_webs():
    chain = fw.LotkaVolterra(
        [1] + [-0.001] * 15, np.eye(16, k=-1) - np.eye(16, k=1) - np.diag([1] + [0.1] * 15)
    )
    assert sum(e.stability == "stable" for e in chain.equilibria()) == 1
    short = fw.LotkaVolterra(chain.r[:8], chain.A[:8, :8])
    assert_same(rescaled(short, np.ones(8)).equilibria(), short.equilibria())


def test_the_size_limits_are_stated():
    with pytest.raises(ValueError, match="20 species, and this one has 21"):
        fw.LotkaVolterra(np.ones(21), -np.eye(21)).equilibria()
    with pytest.raises(ValueError, match="12 species, and this one has 13"):
        per_capita("abcdefghijklm", lambda *x: 1 - np.array(x) ** 2).equilibria()
