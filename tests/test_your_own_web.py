"""The chapter "Your own web" follows its model cell and its parameters."""

from unittest import mock

import pytest
from chapters import assert_claims_move, run_chapter
from numpy.testing import assert_allclose

pytestmark = pytest.mark.slow


def run(edit=None, **options):
    return run_chapter("your-own-web", edit, resolution=5, **options)


def test_without_omnivory_it_is_the_released_lake():
    chain = run(w=0.0)
    assert_allclose(chain["calm"].mean, [0.6440666000687626, 0.93814100980683, 0.1752564039227])
    assert chain.changed == {"W5"} and not chain.errors


def test_an_edited_equation_moves_every_claim():
    crowded = run({"- self.c * F - 0.2": "- self.c * F - 0.2 - 0.005 * Z"})
    assert not crowded.errors and "0.005" in crowded["lake"].latex()
    assert_claims_move(run(), [crowded])


def test_the_starts_of_the_rival_lake_reach_its_two_stable_states():
    book = run()
    stable = [e.x.tolist() for e in book["rivals"].equilibria() if e.stability == "stable"]
    reached = [end.mean.tolist() for end in book["basins"].outcomes]
    assert len(stable) == 2
    assert_allclose(sorted(reached), sorted(stable), rtol=1e-6)


def test_a_lake_without_fish_or_cycles_leaves_claims_untested():
    poor = run(e=0.22, m=0.5)
    assert not poor.errors
    assert {poor.claims[id]["verdict"] for id in ("W2", "W3", "W4", "W5")} == {"not testable"}


def test_a_fifth_species_and_a_sixth_site_are_not_dropped(capsys):
    five = {
        '("A", "Z", "F")': '("A", "Z", "F", "U", "V")',
        "A, Z, F = x": "A, Z, F, U, V = x",
        "- self.m,": "- self.m, 1 - U, 2 - V,",
        "[1, 0.1, 0.05]": "[1, 0.1, 0.05, 1, 1]",
    }
    lines = run(five, only="cycle")["right"].lines
    assert len({line.get_color() for line in lines}) == 5
    assert "V ranges from 2 to 2" in capsys.readouterr().out

    sites = {f"Site {k}": {"a": k, "b": 9} for k in range(1, 9)}
    with (
        mock.patch("foodweb.read_abundances", return_value=sites),
        mock.patch("foodweb.reproduce.Chapter"),
    ):
        lines = run(only="ponds")["ax"].lines
    assert [line.get_label() for line in lines] == list(sites)
    assert len({line.get_color() for line in lines}) == len(sites)
