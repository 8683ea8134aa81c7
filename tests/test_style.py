"""The book's style, and the Matplotlib settings of whoever borrows it."""

import matplotlib as mpl
import numpy as np
import pytest
from scipy.spatial.distance import pdist

from foodweb.display import colours, panels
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


# Linear RGB as it is seen without red or green cones, after Machado and colleagues (2009).
SIGHT = {
    "full": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
}
XYZ = [[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]]  # over that of white


@pytest.mark.parametrize("sight", SIGHT)
def test_the_colours_of_regions_stay_apart(sight):
    """By CIE 1976 distance, of which about 2 is just noticeable."""
    alone = [colours.RESOURCE_ONLY, colours.PREY_ONLY, colours.PREDATOR_ONLY]
    others = [colours.COEXISTENCE, colours.CYCLES, colours.BISTABLE, colours.EMPTY]
    rgb = mpl.colors.to_rgba_array(alone + others)[:, :3].T
    x, y, z = np.cbrt(XYZ @ (SIGHT[sight] @ ((rgb + 0.055) / 1.055) ** 2.4).clip(0, 1))
    assert pdist(np.c_[116 * y, 500 * (x - y), 200 * (y - z)]).min() > 12
