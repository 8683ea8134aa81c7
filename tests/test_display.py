from dataclasses import dataclass
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from foodweb import LotkaVolterra, Trajectory
from foodweb.display import (
    Slider,
    colours,
    draw_branch,
    draw_press,
    draw_regimes,
    draw_regions,
    draw_trajectory,
    label_ends,
    legend_below,
    looks,
    panels,
    plain,
    tidy,
)
from foodweb.papers.chang import Partitioning
from foodweb.primer import Enrichment
from foodweb.reproduce.tables import columns


def test_a_slider_changes_its_picture_and_not_its_axes():
    figures = []

    def draw(slope):
        fig, ax = panels()
        ax.plot([0, 1], [0, slope])
        figures.append(fig)
        return fig

    slider = Slider(draw, [1, 10, 1000], start=9, label="a <b>", alt="A line")
    before = bytes(slider.picture.value)
    slider.control.value = 2
    assert before == slider.frames[1] != bytes(slider.picture.value)
    axes = [figure.axes[0] for figure in figures]
    assert len({(ax.get_ylim(), ax.get_position().bounds) for ax in axes}) == 1
    forms = slider._repr_mimebundle_()
    assert "application/vnd.jupyter.widget-view+json" in forms
    assert "a &lt;b&gt;" in forms["text/html"]
    with pytest.raises(ValueError, match="at least two"):
        Slider(draw, [1], label="a", alt="A line")


def test_regions_are_labelled_in_place_or_handed_to_the_legend():
    x = y = np.linspace(0, 1, 101)
    labels = np.tile(np.select([x < 0.5, x < 0.51], ["left", "sliver"], "right"), (101, 1))
    _, ax = panels()
    thin = draw_regions(ax, x, y, labels)
    places = {text.get_text(): text.get_position()[0] for text in ax.texts}
    assert places["left"] < 0.5 < places["right"]
    assert [patch.get_label() for patch in thin] == ["sliver"]


def test_plain_text_is_not_mathematics():
    fig, ax = panels()
    ax.set_title(r"Lake $\nonsense$")
    with pytest.raises(ValueError):
        fig.draw_without_rendering()
    ax.set_title(plain(r"Lake $\nonsense$"))
    fig.draw_without_rendering()


def test_smooth_edges_leave_every_grid_point_its_own_colour():
    x = np.arange(12.0)
    labels = np.random.default_rng(1).choice(["", " ", "  "], (12, 12))
    palette = {"": "#ff0000", " ": "#00ff00", "  ": "#0000ff"}
    fig, ax = panels(height=7)
    draw_regions(ax, x, x, labels, palette, smooth=True)
    canvas = FigureCanvasAgg(fig)
    canvas.draw()
    picture = np.asarray(canvas.buffer_rgba())[::-1]
    for (row, column), label in np.ndenumerate(labels[1:-1, 1:-1]):
        across, up = ax.transData.transform((column + 1, row + 1)).astype(int)
        assert picture[up, across, :3].argmax() == len(label)


def test_a_map_of_outcomes_is_drawn_hatched_and_exported():
    x = np.linspace(0, 1, 50)
    labels = np.tile(np.select([x < 0.5, x < 0.52], ["R+C", "undecided"], r"$\bad{$"), (50, 1))
    outcomes = SimpleNamespace(parameters=("K", "m"), x=x, y=x, labels=labels)
    fig, ax = panels()
    thin = draw_regimes(ax, outcomes, {"R+C": ("Both", "yellow", "//")}, legend=False)
    ax.plot(x, x, label="rule"), ax.plot(x, 1 - x, label="rule")
    legend_below(fig, *thin)
    fig.draw_without_rendering()
    assert [text.get_text() for text in fig.legends[0].texts] == ["rule", "undecided"]
    assert ["//"] in [getattr(area, "hatches", None) for area in ax.collections]
    table = columns(tidy(outcomes, panel="a"))
    assert list(table) == ["panel", "K", "m", "outcome"] and table["outcome"][25] == "undecided"


def test_names_of_species_stay_text():
    run = Trajectory(np.arange(2.0), np.ones((2, 2)), species=("_sp", r"$\bad{$"))
    fig, ax = panels()
    draw_trajectory(ax, run)
    fig.draw_without_rendering()
    assert [text.get_text() for text in ax.get_legend().texts] == ["_sp", plain(r"$\bad{$")]


def test_labels_at_the_ends_of_lines_keep_their_order_and_do_not_overlap():
    fig, ax = panels()
    for k in (2, 0, 1):
        ax.plot([0, 1], [0, 1 + k / 1000], label=f"line {k}")
    label_ends(ax)
    fig.draw_without_rendering()
    boxes = [text.get_window_extent() for text in sorted(ax.texts, key=lambda t: t.get_text())]
    assert len(boxes) == 3 and all(low.y1 <= high.y0 for low, high in pairwise(boxes))


def test_every_species_has_its_own_colour_and_a_line():
    class Many(LotkaVolterra):
        shown_as = {"x3": ("grass $G$", "resource"), "x0": (r"mice $\mu_1$", "red")}

    web, (fig, ax) = Many(np.ones(30), -np.eye(30)), panels()
    run = Trajectory(np.arange(2.0), np.ones((2, 30)), species=web.species)
    draw_trajectory(ax, run, model=web)
    assert len({line.get_color() for line in ax.lines}) == 30
    assert (ax.lines[3].get_label(), ax.lines[3].get_color()) == ("Grass $G$", colours.RESOURCE)
    assert looks(web)["x0"].html == "<i>μ<sub>1</sub></i>"
    legend_below(fig)
    assert ax.get_legend() is None and len(fig.legends[0].texts) == 30
    with pytest.raises(ValueError, match="do not name the columns"):
        draw_trajectory(ax, run, model=Enrichment())
    with pytest.raises(ValueError, match="cannot be headed by"):
        draw_press(ax, np.eye(4), ["a", "b", "c"])
    Many.shown_as = {"x0": ("mice", "pray")}
    with pytest.raises(ValueError, match="'pray' is no colour"):
        looks(web)


def test_a_parameter_called_shown_as_is_only_a_parameter():
    @dataclass(frozen=True)
    class Older(Enrichment):
        shown_as: dict = None

    assert looks(Older(shown_as={"R": 3}))["R"].label == "$R$"


def test_a_branch_leaves_room_for_what_is_drawn_after_it():
    web, (_, ax) = Enrichment(), panels()
    draw_branch(ax, web.branch("K", (1, 8), web.equilibria()[-1]), model=web)
    ax.plot([8], [50])
    assert ax.get_ylim()[0] == 0 and ax.get_ylim()[1] > 50


def test_a_model_names_and_shades_its_regions_alike_in_every_panel():
    def draw(ax, *labels, **options):
        x = np.arange(200.0)
        grid = np.tile([*labels, *["undecided"] * (200 - len(labels))], (200, 1))
        found = SimpleNamespace(parameters=("alpha", "r1"), x=x, y=x, labels=grid)
        thin = draw_regimes(ax, found, model=Partitioning(), **options)
        return {patch.get_label(): (patch.get_facecolor(), patch.get_hatch()) for patch in thin}

    fig, (left, middle, right) = panels(1, 3)
    either, other = "R1+R2+Z1 | R1+R2+Z2", "R2+Z2 | R1+R2+Z1+Z2"
    first = draw(left, "R1+R2+Z1+Z2", "R2+Z1+Z2", "R2+Z2", "R1+R2+Z1 cycle", "R1", either, other)
    assert set(first) == {
        "Coexistence",
        "Resource 1 lost",
        "Resource 1 and prey lost",
        "Cycles, predator lost",
        "Resource 1 alone",
        "Predator lost or prey lost",
        "Resource 1 and prey lost or coexistence",
    }
    assert len(set(first.values())) == 7 and left.get_xlabel() == "Intraguild predation $α$"
    assert draw(middle, other).items() <= first.items()
    merged = draw(right, "R2+Z1+Z2", "R1+Z1+Z2 | R1+R2+Z1+Z2", "R2+Z2", among=("Z1", "Z2"))
    assert set(merged) == {"Coexistence", "Predator alone"}
    legend_below(fig)
    assert len(fig.legends[0].texts) == 8
