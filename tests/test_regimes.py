from dataclasses import dataclass

import numpy as np
import pytest

import foodweb as fw
from foodweb.analysis import grids
from foodweb.primer import Enrichment, Module


@dataclass(frozen=True)
class Searched(fw.Model):
    """The primer's module, with its Lotka-Volterra form hidden."""

    K: float = 1.0
    a_np: float = 1.0
    species = Module.species

    def growth(self, x):
        R, N, P = x
        return [
            1 - R / self.K - N - 0.4 * P,
            0.5 * R - self.a_np * P - 0.2,
            0.12 * R + 0.6 * self.a_np * N - 0.3,
        ]


def test_a_searched_map_equals_the_exact_one():
    axes = {"K": np.geomspace(0.11, 90, 25), "a_np": [0.1, 0.45, 0.7, 1.4]}
    exact = Module().regimes(**axes).labels
    assert len(np.unique(exact)) == 4
    assert (Searched().regimes(**axes).labels == exact).all()


def test_cycles_lie_beyond_the_hopf_curve():
    K, m = np.linspace(0.55, 12, 24), np.array([[0.1], [0.2], [0.3]])
    star = m / (0.45 - m)
    expected = np.select([star > K, 1 + 2 * star > K], ["R", "R+C"], "no stable equilibrium")
    assert (Enrichment().regimes(K=K, m=m[:, 0]).labels == expected).all()


@dataclass(frozen=True)
class Liebig(fw.Model):
    """Two consumers, each limited by the scarcer of two nutrients, in very different units."""

    S1: float = 1e6
    S2: float = 2e-6
    species = ("A", "B", "X", "Y")

    def rhs(self, x):
        A, B, X, Y = x
        gx, gy = min(A / (A + 1e5), B / (B + 3e-7)), min(A / (A + 3e5), B / (B + 1e-7))
        return [
            0.25 * (self.S1 - A) - 1e-2 * gx * X - 3e6 * gy * Y,
            0.25 * (self.S2 - B) - 6e-14 * gx * X - 2e-6 * gy * Y,
            (gx - 0.25) * X,
            (gy - 0.25) * Y,
        ]


def test_a_coarse_map_of_a_kinked_model_follows_the_consumption_vectors():
    S1, S2 = np.geomspace(1.1e4, 1e8, 12), np.array([[2e-6], [3e-5]])
    ratio = (S1 - 1e5) / (S2 - 1e-7)  # the supply, seen from where the two isoclines cross
    conditions = [S1 + 0 * S2 < 1e5 / 3, ratio < 1e-2 / 6e-14, ratio < 3e6 / 2e-6]
    expected = np.select(conditions, ["A+B", "A+B+X", "A+B+X+Y"], "A+B+Y")
    assert len(np.unique(expected)) == 4
    assert (Liebig().regimes(S1=S1, S2=S2[:, 0]).labels == expected).all()


def test_bad_axes():
    with pytest.raises(ValueError, match="two parameters"):
        Module().regimes(K=[1, 2])
    with pytest.raises(ValueError, match="K must lie in"):
        Module().regimes(K=[0, 1], r=[1])
    with pytest.raises(ValueError, match="unknown parameter 'Q'"):
        Module().regimes(K=[1], Q=[1])


@pytest.mark.parametrize(("points", "refine"), [(30_000, 0), (41, 10)])
def test_an_absurd_map_is_refused_with_the_limit(points, refine):
    values = np.linspace(1, 2, points)
    with pytest.raises(ValueError, match="the limit is 25,000,000"):
        Module().regimes(K=values, a_np=values, refine=refine)


def test_a_part_of_a_map_is_refined_only_where_its_own_labels_differ():
    rows, columns = np.indices((65, 65))
    truth = np.where(columns > 0.7 * rows + 5, "cycles", "collapse")
    part = rows > 20
    part[3, 3], truth[3, 3] = True, "island"

    def label(x, y):
        assert part[y.astype(int), x.astype(int)].all()
        return truth[y.astype(int), x.astype(int)]

    first = np.arange(0, 65, 8)
    _, _, codes, names, evaluated = grids.refined(label, first, first, 3, part)
    assert (np.array(names)[codes] == truth)[part].all() and evaluated < part.sum() / 6
