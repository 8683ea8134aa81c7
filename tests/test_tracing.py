"""What is derived from a plain function, and that the derivation is never taken on trust."""

import math
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit
from webs import HastingsPowell, chemostat, per_capita, plain, random_web, rescaled, untraced

import foodweb as fw
from foodweb.model import system_of
from foodweb.primer import Enrichment, Module

TRACED = {
    "functions": lambda R, C: [np.exp(-R) - np.sqrt(C), np.log1p(R) + np.expm1(-C) + expit(R)],
    "decisions": lambda R, C: [1 - R if R > 1 and C < 3 else 2 - C, max(R, 0.3) - min(C, R)],
    "arrays": lambda *x: np.where(np.array(x) > 1, 1.0, np.clip(x, 0.2, 3)) @ [[1, 2], [3, 4]],
    "truths": lambda R, C: [(R > 1) * C - abs(R - 3), R**2.5 - C],
}
NUMERICAL = {
    "math.exp": lambda R, C: [math.exp(-R) - C, R - 1],
    "np.interp": lambda R, C: [np.interp(R, [0, 5], [1, 0]) - C, R - 1],
    "differ": lambda R, C: [(2 if isinstance(R, float) else 3) - R - C, R - 1],
}


def differenced(web, x):
    return np.transpose([(web.rhs(x + h) - web.rhs(x - h)) / 2e-6 for h in 1e-6 * np.eye(len(x))])


@pytest.mark.parametrize("name", [*TRACED, *NUMERICAL])
def test_jacobians_and_latex(name):
    web = per_capita("RC", {**TRACED, **NUMERICAL}[name])
    for x in np.array([[0.5, 0.7], [2.0, 1.5], [1.2, 4.0]]):
        assert_allclose(web.jacobian(x), differenced(web, x), rtol=1e-6, atol=1e-8)
    if name in TRACED:
        assert r"\frac{dR}{dt}" in web.latex()
    else:
        with pytest.raises(ValueError, match=name):
            web.latex()


@pytest.mark.parametrize("x", [[0, 0], [5, 0], [0, 2], [1e-9, 1e9]])
def test_the_numerical_jacobian_on_the_boundary(x):
    assert_allclose(
        untraced(chemostat(5.0)).jacobian(x), chemostat(5.0).jacobian(x), rtol=1e-4, atol=1e-9
    )


def test_latex_names_the_parameters():
    assert all(part in Module().latex() for part in ("a_{rn}", "e_{np}", "{K}", "dP"))


def test_latex_keeps_names_apart():
    @dataclass(frozen=True)
    class Alike(fw.Model):
        a1: float = 1.0
        a_1: float = 2.0
        rate: float = 3.0
        species = ("prey",)

        def growth(self, x):
            return [self.a1 - self.a_1 - self.rate * x[0]]

    parts = r"\mathrm{a1}", r"\mathrm{a\_1}", r"\mathrm{prey}\,\mathrm{rate}"
    assert all(part in Alike().latex() for part in parts)


def uptake(x):
    x = np.asarray(x, dtype=float)
    return x[0] * x[1] / (1 + x[0])


@dataclass(frozen=True)
class Filled(fw.Model):
    K: float = 2.0
    species = ("R", "C")

    def losses(self, x):
        lost = np.zeros_like(x, dtype=float)
        lost[1] += 0.5 * x[1]
        return lost

    def rhs(self, x):
        dx = np.zeros(2)
        dx[0] = x[0] * (1 - x[0] / self.K) - uptake(x)
        dx[1] = uptake(x)
        return dx - self.losses(x)


class Inherited(Filled):
    def rhs(self, x):
        x = np.array(x, float)
        x[x < 0] = 0
        assert np.isfinite(x).all()
        return super().rhs(x)


class Inverted(Filled):
    def rhs(self, x):
        R, C = x
        flows = [R * (1 - R / self.K), R * C / (1 + R) - 0.5 * C]
        return np.linalg.inv(np.array([[1.0, 1.0], [0.0, 1.0]])) @ flows - [0.5 * C, 0]


@pytest.mark.parametrize("kind", [Filled, Inherited, Inverted])
def test_arrays_that_are_made_and_then_filled_trace_and_nothing_is_altered(kind):
    before = dict(globals()), dict(vars(np)), dict(vars(kind))
    found = kind().equilibria()
    assert found.complete and "K" in kind().latex()
    assert_allclose([e.x for e in found], [[0, 0], [2, 0], [1, 1]])
    assert fw.attractors(kind(), K=[0.5, 2]).keys() == {("R",), ("R", "C")}
    for old, new in zip(before, (globals(), vars(np), vars(kind)), strict=True):
        assert all(new[name] is value for name, value in old.items())


def test_a_changed_global_is_noticed():
    world = {"K": 2.0}
    web = per_capita("R", lambda R: [1 - (R / world["K"]) ** 2])
    for world["K"] in (2.0, 3.0):
        assert web.equilibria()[-1].x == pytest.approx(world["K"])
        assert web.settle([1]).mean == pytest.approx(world["K"])


def test_a_value_derived_from_a_parameter_follows_it():
    @dataclass(frozen=True)
    class Derived(fw.Model):
        a: float = 1.0
        b: float = 1.0
        species = ("R",)

        def __post_init__(self):
            object.__setattr__(self, "surplus", self.a - self.b)

        def growth(self, x):
            return [self.surplus - x[0] ** 2]

    for found in (Derived().regimes(a=[1, 3], b=[2]), Derived().outcomes([1], a=[1, 3], b=[2])):
        assert found.labels.tolist() == [["empty", "R"]]


def test_closed_forms_are_dropped_when_the_rates_change():
    @dataclass(frozen=True)
    class Solved(fw.Model):
        species = ("R",)

        def growth(self, x):
            return [2 - x[0]]

        def closed_forms(self):
            return [[0], [1]]

    class Crowded(Module):
        def growth(self, x):
            return super().growth(x) - 0.1 * x**2

    assert [e.x[0] for e in Solved().equilibria()] == [0, 2]
    for e in Crowded().equilibria():
        assert_allclose(Crowded().rhs(e.x), 0, atol=1e-12)
    assert Crowded().equilibria().complete


def test_linear_rates_need_no_coefficients():
    @dataclass(frozen=True)
    class Rivals(fw.Model):
        a: float = 0.5
        b: float = 0.5
        species = ("X", "Y")

        def rhs(self, s):
            X, Y = s
            return [X - X * X - self.a * X * Y, Y * (1 - Y - self.b * X)]

    assert system_of(Rivals()).linear() is not None
    assert Rivals().regimes(a=[0.5, 2], b=[0.5, 2]).labels.tolist() == [
        ["X+Y", "Y"],
        ["X", "X | Y"],
    ]
    assert_allclose(Rivals().stable_state("XY", a=[0.5, 2]), [[2 / 3, 2 / 3], [np.nan, np.nan]])
    assert Rivals().equilibria().complete and not Rivals(1.0, 1.0).equilibria().complete


def test_an_entry_of_an_array_is_a_parameter():
    web = fw.LotkaVolterra([1, 1], [[-1, -0.5], [-0.5, -1]], species=("X", "Y"))
    axes = {"A[0, 1]": [-0.5, -2], "A[1, 0]": [-0.5, -2]}
    assert web.regimes(**axes).labels.tolist() == [["X+Y", "Y"], ["X", "X | Y"]]
    assert web.outcomes([1, 0.1], **axes).labels.tolist() == [["X+Y", "Y"], ["X", "X"]]
    ends = web.branch("r[1]", (0.1, 3), web.equilibria()[-1]).bifurcations
    assert_allclose([b.value for b in ends], [0.5, 2])
    for name in ("A", "A[2, 0]", "r[0, 0]"):
        with pytest.raises(ValueError, match="single number"):
            web.branch(name, (0, 1), [1, 0])


@pytest.mark.parametrize("seed", range(4))
def test_the_traced_and_the_numerical_paths_agree(seed):
    web = random_web(seed)
    exact, searched = web.equilibria(), untraced(web).equilibria()
    assert exact.complete and not searched.complete
    assert_allclose([e.x for e in searched], [e.x for e in exact], rtol=1e-7)
    assert_allclose([e.eigenvalues for e in searched], [e.eigenvalues for e in exact], atol=1e-6)
    one, other = web.settle([1, 1, 1]), untraced(web).settle([1, 1, 1])
    assert one.label == other.label
    assert_allclose(other.mean, one.mean, rtol=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_a_change_of_units_changes_no_equilibrium(seed):
    web = random_web(seed, n=4)
    units = 10 ** np.random.default_rng(seed).uniform(-10, 10, 4)
    usual, scaled = web.equilibria(), rescaled(web, units, plain).equilibria()
    assert scaled.complete and [e.stability for e in scaled] == [e.stability for e in usual]
    assert_allclose([e.x / units for e in scaled], [e.x for e in usual], rtol=1e-9)


def test_every_root_of_six_species_is_found():
    web = per_capita(
        "abcdef", lambda *x: [(v - 1) * (3 - v) - 0.01 * x[i - 1] for i, v in enumerate(x)]
    )
    found = web.equilibria()
    assert found.complete and len(found) == 3**6
    assert sum(e.stability == "stable" for e in found) == 2**6


def test_a_root_of_a_denominator_is_no_equilibrium():
    found = per_capita("R", lambda R: [(R * R - 4) / (R - 2) - 3]).equilibria()
    assert [e.x[0] for e in found] == pytest.approx([0, 1])


def test_one_community_alone():
    (inside,) = HastingsPowell().equilibria(community="xyz")
    assert_allclose(inside.x, HastingsPowell().equilibria()[-1].x)
    x = Enrichment().stable_state(("R", "C"), K=[1, 3, 7])
    assert np.isnan(x[[0, 2]]).all() and x[1] == pytest.approx(Enrichment().equilibria()[-1].x)


def test_a_refined_map_equals_the_full_one():
    axes = {"K": np.geomspace(1, 20, 9), "m": np.linspace(0.11, 0.5, 9)}
    fine = Enrichment().regimes(**axes, refine=4)
    assert_allclose(fine.x, np.geomspace(1, 20, 129))
    assert (fine.labels == Enrichment().regimes(K=fine.x, m=fine.y).labels).all()
    assert fine.evaluated < 0.15 * 129**2
    with pytest.raises(ValueError, match="limit is 25,000,000"):
        Enrichment().regimes(**axes, refine=12)


def test_a_lotka_volterra_web_loads_nothing_heavy():
    code = """
import sys, foodweb as fw
web = fw.LotkaVolterra([1, -0.25], [[-1, -1], [0.5, 0]])
web.equilibria(), web.simulate([1, 1], [0, 1]), web.press([0.5, 0.5])
print(*{"numba", "sympy", "symengine", "matplotlib", "IPython"} & set(sys.modules))"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_a_density_that_no_slope_depends_on_is_not_taken_for_a_temporary():
    web = per_capita("abc", lambda a, b, c, p: [p * b + 1, np.exp(p * b), -p], p=3.0)
    x = np.array([7.0, 0.2, 1.0])
    assert_allclose(web.jacobian(x), differenced(web, x), rtol=1e-6)
    assert_allclose(system_of(web).local(x[None], np.zeros((1, 0)))[0][0], web.growth(x))
