"""The book's style, and the Matplotlib settings of whoever borrows it."""

import matplotlib as mpl
import pytest

from foodweb.display import panels
from foodweb.display.style import STYLE


@pytest.fixture(autouse=True)
def new_session():
    with mpl.rc_context():
        mpl.rc_file_defaults()
        yield


def test_the_first_figure_has_the_whole_style():
    _, ax = panels()
    assert {key: mpl.rcParams[key] for key in STYLE} == dict(mpl.RcParams(STYLE))
    assert not ax.spines["top"].get_visible()


def test_settings_made_between_figures_are_kept():
    panels()
    mpl.rcParams.update({"lines.linewidth": 4, "axes.spines.top": True})
    _, ax = panels()
    assert ax.plot([0, 1])[0].get_linewidth() == 4 and ax.spines["top"].get_visible()


def test_settings_made_before_the_first_figure_are_kept():
    mpl.rcParams["font.size"] = 16
    _, ax = panels()
    assert ax.text(0, 0, "R").get_fontsize() == 16 and not ax.spines["top"].get_visible()


def test_a_first_figure_under_temporary_settings_does_not_cost_later_ones_their_style():
    with mpl.rc_context({"lines.linewidth": 4}):
        panels()
    assert panels()[1].plot([0, 1])[0].get_linewidth() == STYLE["lines.linewidth"]
