"""Where a web ends. Sources of the published values are named in each test."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from webs import HastingsPowell, Stages, chemostat, per_capita, plain, pp2, random_web, untraced

import foodweb as fw
from foodweb.equations.rates import TRACE, noise_floor
from foodweb.primer import Enrichment

START = [0.8, 0.2, 8.0]


def in_units(model, density, time):
    units = np.asarray(density) * np.ones(len(model.species))
    return plain(model.species, lambda *x: units * model.rhs(np.array(x) / units) / time)


@pytest.mark.parametrize("path", [lambda model: model, untraced])
def test_the_cycle_of_auto_demo_pp2(path):
    end = path(pp2(0.685012)).settle([0.35, 0.35])
    assert (end.kind, end.survivors, end.lyapunov) == ("cycle", ("u", "v"), 0)
    assert end.period == pytest.approx(12.3547, abs=1e-3)
    assert_allclose(end.high, [0.503865, 0.575430], atol=2e-4)


def test_hastings_and_powell():
    """AUTO puts the Hopf point at 2.11379, and a doubling of the period 60.7672 at 2.29088."""
    ends = HastingsPowell().settle_each(START, b=[2.1, 2.13, 2.288, 2.294])
    assert [end.kind for end in ends] == ["equilibrium", "cycle", "cycle", "cycle"]
    assert 60.5 < ends[2].period < 60.7672 < ends[3].period / 2 < 61
    chaos = HastingsPowell().settle(START)
    assert (chaos.kind, chaos.period) == ("chaos", None)
    assert chaos.lyapunov == pytest.approx(0.0068, rel=0.08)
    assert ((chaos.low < chaos.mean) & (chaos.mean < chaos.high)).all()


def test_a_neutral_cycle_has_the_equilibrium_for_its_mean():
    web = per_capita("rwv", lambda r, w, v: [0.7 - 0.4 * w, 0.3 * r - 1.2, r - 5])
    for start in ([4.2, 1.75, 0], [9, 1, 1]):
        end = web.settle(start)
        assert end.label == "r+w cycle"
        assert_allclose(end.mean, [4, 1.75, 0], rtol=1e-6)
        assert end.invasion == pytest.approx({"v": -1})


def test_lingering_at_saddles_is_undecided():
    """Source: May and Leonard (1975)."""
    M = [[1, 0.8, 1.3], [1.3, 1, 0.8], [0.8, 1.3, 1]]
    end = fw.LotkaVolterra([1, 1, 1], -np.array(M)).settle([0.6, 0.6, 0.1])
    assert (end.kind, len(end.survivors)) == ("undecided", 3) and end.reason


def test_two_unrelated_cycles_are_neither_a_cycle_nor_chaos():
    one = Enrichment(K=7)
    web = per_capita(
        "abcd", lambda *x: [*one.growth(x[:2]), *(2**0.5 * g for g in one.growth(x[2:]))]
    )
    assert web.settle([1, 1, 1, 1]).kind == "undecided"


def harvested(prey, predator, K):
    """Rosenzweig and MacArthur's pair, whose prey is harvested while it is above a threshold."""
    harvest = 0.1 if prey > 1.5 else 0
    return np.array([1 - prey / K - predator / (1 + prey) - harvest, prey / (1 + prey) - 0.5])


def culled(prey, predator, K):
    """The same pair, whose predator is culled instead."""
    cull = 0.15 if predator > 2.2 else 0
    return np.array([1 - prey / K - predator / (1 + prey), prey / (1 + prey) - 0.4 - cull])


@pytest.mark.parametrize("lake", [harvested, culled])
def test_a_jump_in_the_rates_does_not_pass_for_chaos(lake):
    """Two planar systems side by side cannot be chaotic, by Poincaré and Bendixson's theorem."""

    def growth(*x):
        return [*lake(*x[:2], 5), *(2**0.5 * lake(*x[2:], 6))]

    end = per_capita("RCrc", growth).settle([1, 1, 1, 1])
    assert (end.kind, end.reason) == ("undecided", "it is still changing after a long run")


@pytest.mark.parametrize("pace", [lambda y: 3 if y > 0.1 else 1, lambda y: max(1, 10 * y)])
def test_chaos_is_found_across_a_jump_or_a_kink(pace):
    """A common factor in all rates keeps the orbits, and changes only the time spent on them."""
    chain = HastingsPowell()
    web = per_capita("xyz", lambda *x: [pace(x[1]) * rate for rate in chain.growth(x)])
    y = chain.simulate(START, np.arange(0, 4000, 0.5)).x[:, 1]
    slowed = np.mean([1 / pace(density) for density in y])
    end = web.settle(START)
    assert (end.kind, end.lyapunov) == ("chaos", pytest.approx(0.0068 / slowed, rel=0.15))


@pytest.mark.parametrize(
    "web, start, at_rest",
    [
        (per_capita("N", lambda N: [round(1 - N, 6)]), [0.1], [1]),
        (per_capita("N", lambda N: [round(1 - N / 1e4, 5)]), [30], [1e4]),
        (plain("N", lambda N: [round(N * (1 - N), 6)]), [0.1], [1]),
        (per_capita("RC", lambda *x: np.float32(Enrichment(K=2).growth(x))), [1, 1], [2, 0]),
    ],
)
def test_rough_rates_settle_where_smooth_ones_do(web, start, at_rest):
    end = web.settle(start)
    assert end.kind == "equilibrium"
    assert_allclose(end.mean, at_rest, rtol=1e-5)


@pytest.mark.parametrize("precision, error", [(float, 1e-5), (np.float32, 1e-2)])
def test_a_noise_floor_lies_where_the_rate_has_reached_its_limit(precision, error):
    def rate(u):
        return float(1 - np.exp(-precision(u))) / u

    assert rate(TRACE) == 0
    assert rate(noise_floor(rate, 0.3)) == pytest.approx(1, abs=error)


def test_rounding_that_grows_no_worse_sets_no_floor():
    assert noise_floor(lambda N: round(N / (1e-9 + N) - N - 0.5, 6), 0.3) == TRACE


@pytest.mark.parametrize("r", [1e-6, 1.0, 1e6])
def test_the_duration_at_rest_is_the_time_to_get_there(r):
    """From a tenth of K, logistic growth is within 1e-6 of K after log(9e6) / r = 16 / r."""
    assert 14 < r * per_capita("N", lambda N: [r * (1 - N)]).settle([0.1]).duration < 32
    loser = per_capita("NM", lambda N, M: [r * (1 - N), -r * N]).settle([0.1, 1])
    assert loser.label == "N" and 14 < r * loser.duration < 65


@pytest.mark.parametrize(
    "rates, start, label",
    [
        (lambda N: [N * N], 1, "undecided"),
        (lambda N: [N], 1, "undecided"),
        (lambda N: [1 + 0 * N], 0, "undecided"),
        (lambda N: [-N], 1, "empty"),
        (lambda N: [-N * N], 1, "empty"),
        (lambda N: [N * (1 - N) - 1], 1, "empty"),
        (lambda N: [N * (1 - N)], 0, "empty"),
        (lambda N: [1 - N], 0, "N"),
        (lambda N: [1 - N], 1e25, "N"),
        (lambda N: [N * (1 - N)], 1e-100, "N"),
        (lambda N: [N * (1 - N) * (N - 0.2)], 1e12, "N"),
        (lambda N: [N * (1 - N) * (N - 0.2)], 0.19, "empty"),
        (lambda N: [N * (1 - N) * (N - 0.25)], 0.25, "undecided"),
        (lambda N: [N * (1 if N < 2 else -1)], 1, "undecided"),
    ],
)
def test_one_species(rates, start, label):
    assert plain("N", rates).settle([start]).label == label


@pytest.mark.parametrize("density", [1e-10, 1e10, [1e10, 1e-10]])
@pytest.mark.parametrize("time", [1e-10, 1e10])
@pytest.mark.parametrize("K", [2, 4, 7])
def test_units_change_nothing_else(density, time, K):
    web, units = Enrichment(K=K), np.asarray(density) * np.ones(2)
    usual, scaled = web.settle([1, 1]), in_units(web, units, time).settle(units)
    assert scaled.label == usual.label
    assert_allclose([scaled.low, scaled.mean] / units, [usual.low, usual.mean], rtol=1e-5)
    assert (scaled.period or 0) == pytest.approx((usual.period or 0) * time, rel=1e-5)
    assert scaled.lyapunov * time == pytest.approx(usual.lyapunov)


def test_chaos_in_other_units():
    end = in_units(HastingsPowell(), 1e10, 1e-10).settle(1e10 * np.array(START))
    assert (end.kind, end.lyapunov) == ("chaos", pytest.approx(0.0068e10, rel=0.08))


@pytest.mark.parametrize("supply, kind", [(40, "equilibrium"), (400, "cycle")])
def test_a_stiff_chemostat(supply, kind):
    def rates(N, A, Z):
        uptake, grazing = 2 * N / (1e-5 + N), 0.5 * A / (8 + A)
        return [
            0.1 * (supply - N) - uptake * A,
            (uptake - 0.1) * A - grazing * Z,
            (0.5 * grazing - 0.1) * Z,
        ]

    web = plain("NAZ", rates)
    end = web.settle([0, 1, 1])
    run = web.simulate([0, 1, 1], [0, *np.linspace(1000, 1000 + (end.period or 1), 2000)])
    assert end.kind == kind
    assert_allclose(
        [end.low[1:], end.high[1:]], [run.x[1:, 1:].min(0), run.x[1:, 1:].max(0)], rtol=1e-3
    )


def test_ratio_dependence_can_end_both_species():
    def rates(N, P):
        return [N * (1 - N) - 2.5 * N * P / (N + P), P * (0.8 * N / (N + P) - 0.2)]

    assert plain("NP", rates).settle([0.5, 0.5]).label == "empty"


def test_the_stiff_cycle_of_the_oregonator():
    """The period was computed with SciPy's Radau method."""

    def rates(x, y, z):
        fast = 77.27 * (y + x * (1 - 8.375e-6 * x - y))
        return [fast, (z - (1 + x) * y) / 77.27, 0.161 * (x - z)]

    assert plain("xyz", rates).settle([1, 2, 3]).period == pytest.approx(302.86, abs=0.01)


def test_a_slow_loss_from_a_cycle():
    def growth(R, C, P):
        return [
            1 - R / 7 - C / (1 + R) - P,
            0.45 * R / (1 + R) - 0.314,
            0.1 * R - 0.1 * mean - 1e-3,
        ]

    mean = Enrichment(K=7).settle([1, 1]).mean[0]
    end = per_capita("RCP", growth).settle([1, 1, 0.01])
    assert (end.label, end.invasion["P"]) == ("R+C cycle", pytest.approx(-1e-3, rel=1e-3))


def test_a_deep_trough_is_no_extinction():
    end = Enrichment(K=300, m=0.1).settle([1, 1])
    assert end.label == "R+C cycle" and end.low[0] < 1e-100


def test_invasion_of_a_cycle_is_averaged_over_it():
    def growth(R, C, P):
        return [1 - R / 7 - C / (1 + R) - P, 0.45 * R / (1 + R) - 0.314, 0.1 * R - 0.25]

    end = per_capita("RCP", growth).settle([1, 1, 0])
    assert end.invasion["P"] == pytest.approx(0.1 * end.mean[0] - 0.25)
    assert (
        end.invasion["P"] > 0 > per_capita("RCP", growth).equilibrium([2.3, 2.2, 0]).invasion["P"]
    )


def test_stages_die_out_and_invade_together():
    end = Stages(m=3).settle([5, 1, 1])
    assert end.survivors == ("R",) and end.invasion["J"] == end.invasion["A"] < 0

    def rates(R, C, J, A):
        return [*Enrichment(K=7).rhs(np.array([R, C])), A - 2 * J, J - A]

    for start in ([1, 1, 1, 1], [1, 1, 0, 0]):
        end = plain("RCJA", rates).settle(start)
        assert end.label == "R+C cycle"
        assert end.invasion == pytest.approx(dict.fromkeys("JA", (math.sqrt(5) - 3) / 2))


@pytest.mark.parametrize("seed", range(12))
def test_a_state_on_which_a_run_settles_is_listed(seed):
    web = random_web(seed, n=3 + seed % 3)
    listed = web.equilibria()
    assert listed.complete
    for end in web.settle_each(np.random.default_rng(seed).lognormal(-1, 1, (3, len(web.species)))):
        if end.kind == "equilibrium":
            assert [e.stability for e in listed if np.allclose(e.x, end.mean, 1e-8, 0)] == [
                "stable"
            ]


def test_a_map_is_settle_at_each_point():
    K, m = [1, 4, 7], [0.3, 0.5]
    found = Enrichment().outcomes([1, 1], K=K, m=m)
    assert found.parameters == ("K", "m") and found.kinds.shape == (2, 3)
    assert found.labels.tolist() == [["R", "R+C", "R+C cycle"], ["R", "R", "R"]]
    fine = Enrichment().outcomes([1, 1], K=K, m=m, refine=2)
    assert (fine.labels == Enrichment().outcomes([1, 1], K=fine.x, m=fine.y).labels).all()


def test_errors_in_the_rates_reach_the_caller():
    def rates(N, C):
        if float(C) > 2:
            raise KeyError("too many")
        return chemostat(5.0).rhs(np.array([N, C], dtype=float))

    with pytest.raises(KeyError, match="too many"):
        plain("NC", rates).settle([1, 1])
    with pytest.raises(ValueError, match="limit is 4,000,000"):
        Enrichment().outcomes([1, 1], K=np.ones(3000), m=np.ones(3000))
