"""The chapter "Your own web" follows its model cell and its parameters."""

import pytest
from chapters import assert_claims_move, run_chapter
from numpy.testing import assert_allclose

pytestmark = pytest.mark.slow


def run(edit=None, **parameters):
    return run_chapter("your-own-web", edit, resolution=5, **parameters)


def test_without_omnivory_it_is_the_released_lake():
    chain = run(w=0.0)
    assert_allclose(chain["calm"].mean, [0.6440666000687626, 0.93814100980683, 0.1752564039227])
    assert chain.changed == {"W5"} and not chain.errors


def test_an_edited_equation_moves_every_claim():
    crowded = run({"- self.c * F - 0.2": "- self.c * F - 0.2 - 0.005 * Z"})
    assert not crowded.errors and "0.005" in crowded["lake"].latex()
    assert_claims_move(run(), [crowded])


def test_a_lake_without_fish_or_cycles_leaves_claims_untested():
    poor = run(e=0.22, m=0.5)
    assert not poor.errors
    assert {poor.claims[id]["verdict"] for id in ("W2", "W3", "W4", "W5")} == {"not testable"}
