import numpy as np
import pytest
from numpy.testing import assert_allclose
from webs import chemostat, kinds, per_capita, plain

from foodweb.primer import Enrichment, Module


def test_both_ends_of_the_window_of_coexistence():
    model = Module(K=4)
    branch = model.branch("K", (0.1, 100), model.equilibria()[-1])
    assert kinds(branch) == {("invasion", 2.5), ("invasion", 15.625)}
    assert branch.x.min() == 0 and set(branch.stability[1:-1]) == {"stable"}


def test_an_s_shaped_branch():
    model = per_capita("x", lambda x, p: [p - (x - 3) ** 3 + 3 * (x - 3)], p=0.0)
    branch = model.branch("p", (-5, 5), [3])
    assert kinds(branch) == {("fold", -2), ("fold", 2)}
    assert sorted(branch.values[[0, -1]]) == pytest.approx([-5, 5])


def test_a_closed_loop_is_walked_once():
    model = per_capita("x", lambda x, p: [1 - (x - 3) ** 2 - p**2], p=0.0)
    found = model.branch("p", (-2, 2), [4]).bifurcations
    assert [(b.kind, round(b.value, 6)) for b in found] == [("fold", 1), ("fold", -1)]


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_densities_and_parameter_far_from_one(unit):
    def growth(R, C, K):
        return [1 - R / K - C * unit / (1 + R / unit), 0.45 * R / (unit + R) - 0.314]

    model = per_capita("RC", growth, p=3 * unit)
    branch = model.branch("p", (unit, 8 * unit), model.equilibria()[-1])
    assert_allclose([b.value / unit for b in branch.bifurcations], [2.308824, 5.617647], rtol=1e-6)


def test_a_range_of_many_decades():
    model = Enrichment()
    branch = model.branch("K", (1e-3, 1e6), model.equilibria()[-1])
    assert kinds(branch) == {("invasion", 2.308824), ("hopf", 5.617647)}
    assert branch.values[-1] == pytest.approx(1e6)


def test_a_plain_model_with_an_influx():
    assert kinds(chemostat(2.0).branch("p", (0.1, 5), [1 / 3, 5 / 3])) == {("invasion", 0.333333)}
    assert kinds(chemostat(2.0).branch("p", (0.1, 5), [2, 0])) == {("invasion", 0.333333)}


def test_corners_are_followed():
    bend = per_capita("x", lambda x, p: [min(p, 2) - x], p=1.0).branch("p", (0.5, 4), [1])
    assert_allclose(bend.x[:, 0], np.minimum(bend.values, 2), rtol=1e-6)
    assert bend.values[-1] == pytest.approx(4) and not bend.bifurcations
    peak = per_capita("x", lambda x, p: [2 - 3 * abs(x - 3) - p], p=0.5).branch("p", (0, 4), [3.5])
    (fold,) = peak.bifurcations
    assert (fold.kind, fold.value) == ("fold", pytest.approx(2, abs=2e-5))
    assert sorted(peak.x[[0, -1], 0]) == pytest.approx([7 / 3, 11 / 3])


def test_a_branch_that_runs_to_infinity_ends():
    branch = per_capita("x", lambda x, p: [1 - p * x], p=1.0).branch("p", (-1, 2), [1])
    assert branch.x.max() > 1e4 and branch.values.min() > 0 and not branch.bifurcations


def test_the_empty_state():
    model = per_capita("x", lambda x, p: [p - x], p=1.0)
    assert kinds(model.branch("p", (-1, 2), [0])) == {("invasion", 0)}


@pytest.mark.parametrize(
    ("name", "span", "x", "message"),
    [
        ("k", (1, 8), [3, 0], "Did you mean 'K'"),
        ("K", (4, 8), [3, 0], "contain K = 3"),
        ("K", (-1, 8), [3, 0], "K must lie in"),
        ("K", (1, 8), [1, 1], "not an equilibrium"),
    ],
)
def test_bad_input(name, span, x, message):
    with pytest.raises(ValueError, match=message):
        Enrichment().branch(name, span, x)


def listed(branch):
    return sorted((b.kind, b.value) for b in branch.bifurcations)


def at(*expected):
    return [(kind, pytest.approx(value, abs=1e-5)) for kind, value in expected]


def patches(local, species, count, traced):
    """Equal patches, each with the rates `local(state, p)`, whose members mix at a given rate."""

    def rates(*arguments):
        *x, p = arguments if traced else map(float, arguments)
        x = np.array(x).reshape(count, species)
        own, mixing = zip(*(local(state, p) for state in x), strict=True)
        return (np.array(own) + mixing[0] * (x.sum(axis=0) - count * x)).ravel()

    return lambda p: plain([f"s{i}" for i in range(count * species)], rates, p=p)


@pytest.mark.parametrize("traced", [True, False])
@pytest.mark.parametrize("count", [2, 3, 4, 5])
def test_real_eigenvalues_that_cross_together_are_one_branch_point(count, traced):
    """At the Allee threshold a patch has the slope 1/4, and mixing takes count * p from it."""
    model = patches(lambda x, p: (x * (1 - x) * (x - 0.5), p), 1, count, traced)(0.2)
    assert listed(model.branch("p", (0.01, 0.3), [0.5] * count)) == at(("branch", 0.25 / count))


@pytest.mark.parametrize("traced", [True, False])
@pytest.mark.parametrize("mixing", [0.0, 0.01])
def test_hopf_points_that_coincide_in_equal_patches_are_listed_once(mixing, traced):
    """At R = 1 a patch has the trace (K - 3) / 2K, and mixing takes 6 * mixing from it."""

    def local(x, K):
        R, C = x
        return [R * (1 - R / K) - R * C / (1 + R), C * (R / (1 + R) - 0.5)], mixing

    branch = patches(local, 2, 3, traced)(2.0).branch("p", (1.5, 5), [1, 1] * 3)
    assert listed(branch) == at(*(("hopf", K) for K in sorted({3, 3 / (1 - 12 * mixing)})))


def linear_about_one(matrix):
    """A model whose Jacobian at (1, 1, ...) is `matrix(p)`."""
    n = len(matrix(0.0))
    return per_capita(
        "abcd"[:n], lambda *v: np.array(matrix(v[-1])) @ (np.array(v[:-1]) - 1), p=-0.3
    )


@pytest.mark.parametrize(
    ("matrix", "expected"),
    [
        (lambda p: [[p, 1], [1, p]], []),
        (lambda p: [[p + 1, 1], [-1, p - 1]], ["branch"]),
        (lambda p: [[p, -1], [1e-10, 0]], ["hopf"]),
        (lambda p: [[p, -1e-3, 0], [1e-3, p, 0], [0, 0, -1e4]], ["hopf"]),
        (lambda p: [[p, -1, 0], [1, p, 0], [0, 0, p]], ["branch", "hopf"]),
    ],
    ids=["neutral saddle", "one eigenvector", "slow consumer", "fast bystander", "zero and pair"],
)
def test_only_a_complex_pair_makes_a_hopf_point(matrix, expected):
    model = linear_about_one(matrix)
    branch = model.branch("p", (-0.5, 0.6), np.ones(len(model.species)))
    assert listed(branch) == at(*((kind, 0) for kind in expected))
