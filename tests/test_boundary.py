"""Steady states that lack species, where the rates have guards, drains or no slopes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from webs import per_capita, plain, untraced

WRITTEN = pytest.mark.parametrize("written", [lambda web: web, untraced])


def verdicts(web):
    return {tuple(e.x.round(5).tolist()): e.stability for e in web.equilibria()}


def guarded(floor, K):
    def rates(*x):
        R, C = np.maximum(x, floor)
        return [R * (1 - R / K - C / (1 + R)), C * (R / (1 + R) - 0.5)]

    return plain("RC", rates)


@WRITTEN
@pytest.mark.parametrize("floor", [1e-12, 1e-6])
def test_a_floor_on_the_densities_changes_no_state(floor, written):
    poor, rich = written(guarded(floor, 0.5)), written(guarded(floor, 2))
    assert verdicts(poor) == {(0, 0): "unstable", (0.5, 0): "stable"}
    assert verdicts(rich) == {(0, 0): "unstable", (2, 0): "unstable", (1, 1): "stable"}
    assert poor.settle([1, 1]).label == "R"
    assert poor.equilibria()[-1].invasion["C"] == pytest.approx(-1 / 6, rel=1e-4)


def test_a_tiny_influx_is_no_floor():
    web = plain("N", lambda N: [1e-12 - N])
    assert_allclose([e.x for e in web.equilibria()], [[1e-12]])


@pytest.mark.parametrize(
    ("web", "states"),
    [
        (plain("n", lambda n: [0.008 * n * (1 - n / 150) * (1 - 100 / n)]), [[100], [150]]),
        (per_capita("n", lambda n: [1 - n - 0.21 / n]), [[0.3], [0.7]]),
    ],
)
def test_zero_is_no_equilibrium_of_a_stock_that_is_drained(web, states):
    assert_allclose([e.x for e in web.equilibria()], states)


def sexes(births, deaths=(0.2, 0.3)):
    return plain("FM", lambda F, M: births(F, M) - (np.array(deaths) + F + M) * [F, M])


@WRITTEN
@pytest.mark.parametrize("births", [min, lambda F, M: 2 * F * M / (F + M + 1e-300)])
def test_two_sexes_invade_together_at_the_rate_of_a_run(births, written):
    web = written(sexes(births))
    empty = web.equilibria([])[0]
    tiny = web.simulate([1e-40, 1e-40], [0, 30, 40]).x[1:, 0]
    assert empty.stability == "unstable"
    assert empty.invasion == pytest.approx(dict.fromkeys("FM", np.log(tiny[1] / tiny[0]) / 10))


def test_sexes_that_cannot_replace_themselves_leave_the_empty_state_stable():
    assert verdicts(sexes(min, deaths=(1.2, 0.9))) == {(0, 0): "stable"}
    assert verdicts(sexes(lambda F, M: F * M))[0, 0] == "stable"


def test_a_map_knows_where_two_sexes_invade_a_resident():
    def rates(R, F, M, K):
        births = R * 2 * F * M / (F + M + 1e-300)
        return [R * (1 - R / K - F - M), births - F, births - M]

    web = plain("RFM", rates, p=1.0)
    assert np.isfinite(web.stable_state(["R"], p=[0.9, 1.1])[:, 0]).tolist() == [True, False]


@pytest.mark.parametrize("overflow", [0.5, 1e-2])
def test_a_low_threshold_beside_a_supply_is_no_floor(overflow):
    def rates(P, A):
        uptake = A * P / (1e-6 + P)
        return [1e-7 - uptake - overflow * max(P - 1e-5, 0), uptake - 0.1 * A]

    web = plain("PA", rates)
    assert_allclose(
        [e.x for e in web.equilibria()], [[1e-5 + 1e-7 / overflow, 0], [1e-6 / 9, 1e-6]]
    )


@pytest.mark.parametrize(("b", "h"), [(0.3, 1), (0.59, 1), (0.61, 1), (2, 20)])
def test_sexes_with_eggs_grow_at_the_rate_of_the_rarer_sex(b, h):
    def rates(E, F, M):
        return [b * min(F, M) - h * E, h * E / 2 - (0.2 + F + M) * F, h * E / 2 - (0.3 + F + M) * M]

    (empty,) = plain("EFM", rates).equilibria([])
    rate = np.linalg.eigvals([[-h, b], [h / 2, -0.3]]).max()
    assert empty.stability == ("unstable" if rate > 0 else "stable")
    assert rate < 0 or empty.invasion["M"] == pytest.approx(rate, rel=1e-5)
