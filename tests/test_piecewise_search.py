"""The search under minima, maxima and thresholds, against enumerations of the pieces."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from webs import per_capita, plain, rescaled, untraced

from foodweb.analysis import curves, search
from foodweb.model import system_of

DILUTION = 0.2


def competitors(half, content, supply, law=np.min):
    """A chemostat with a row of `half` and `content` for each resource. Consumers come first."""
    n = half.shape[1]

    def rates(*x):
        N, R = np.array(x[:n]), np.array(x[n:])
        growth = law(R[:, None] / (half + R[:, None]), axis=0)
        return [*(N * (growth - DILUTION)), *(DILUTION * (supply - R) - content @ (growth * N))]

    return plain([f"x{i}" for i in range(sum(half.shape))], rates)


def enumerated(half, content, supply, law=np.min):
    """Each consumer holds one resource at its R*, and the mass balances give the densities."""
    (m, n), star = half.shape, half * DILUTION / (1 - DILUTION)
    states = [np.append(np.zeros(n), supply)]
    for k in range(1, m + 1):
        for who, by in itertools.product(
            itertools.combinations(range(n), k), itertools.permutations(range(m), k)
        ):
            N = np.zeros(n)
            N[list(who)] = np.linalg.solve(content[np.ix_(by, who)], supply[[*by]] - star[by, who])
            R = supply - content @ N
            at_rest = np.allclose(law(R[:, None] / star[:, who], axis=0), 1)
            if at_rest and (N >= 0).all() and (R > 0).all():
                states.append(np.append(N, R))
    return sorted(states, key=lambda x: (np.count_nonzero(x), tuple(np.flatnonzero(x)), tuple(x)))


def random_chemostat(seed, resources, consumers):
    """Each consumer needs most of one resource, but they are alike, so the pieces are narrow."""
    rng = np.random.default_rng(seed)
    special = np.eye(resources, consumers)
    half = rng.lognormal(-1, 0.05, special.shape) * (1 + 0.3 * special)
    content = rng.uniform(0.1, 0.2, special.shape) + 0.2 * np.roll(special, seed, axis=0)
    return half, content, rng.uniform(9, 11, resources)


@pytest.mark.parametrize(
    ("seed", "resources", "consumers", "written"), [(0, 3, 4, lambda web: web), (1, 2, 2, untraced)]
)
def test_every_state_under_the_law_of_the_minimum(seed, resources, consumers, written):
    chemostat = random_chemostat(seed, resources, consumers)
    exact = enumerated(*chemostat)
    assert np.count_nonzero(exact[-1]) == 2 * resources
    assert_allclose([e.x for e in written(competitors(*chemostat)).equilibria()], exact, rtol=1e-6)


def test_one_community_is_reached_through_its_parts_in_any_units():
    chemostat, units = random_chemostat(3, 3, 3), np.array([1e7, 1e-5, 1, 1e-6, 1e4, 1e2])
    web = rescaled(competitors(*chemostat), units, plain)
    (found,) = web.equilibria(web.species)
    assert_allclose(found.x / units, enumerated(*chemostat)[-1], rtol=1e-6)


def test_consumers_that_take_the_best_resource():
    half, content = np.array([[1, 1.1], [1.1, 1]]), np.array([[0.2, 0.19], [0.19, 0.2]])
    chemostat = half, content, np.array([1.0, 1.0]), np.max
    assert_allclose([e.x for e in competitors(*chemostat).equilibria()], enumerated(*chemostat))


@pytest.mark.parametrize(
    ("intake", "piecewise"),
    [
        (lambda R: min(R, 1.5), True),
        (lambda R: np.interp(R, [0, 1, 3], [0, 1, 1.2]), True),
        (lambda R: R if R > 0.7 else R / 2, True),
        (lambda R: R**4 / (1 + R**4), False),
        (lambda R: np.tanh(R), False),
    ],
)
def test_only_piecewise_rates_pay_for_curves(intake, piecewise):
    web = per_capita("RC", lambda R, C: [1 - R / 4 - intake(R) / R * C, intake(R) - 0.6])
    system = system_of(web)
    with np.errstate(all="ignore"):
        assert curves.is_piecewise(system, search.find_scales(system), [0, 1]) == piecewise
