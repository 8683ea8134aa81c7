"""Basins, phase planes and bifurcation diagrams, against answers worked out by hand."""

from dataclasses import dataclass

import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter
from webs import per_capita

import foodweb as fw
from foodweb.display import draw_bifurcation, draw_phase_plane, looks, panels
from foodweb.reproduce.tables import columns


@dataclass(frozen=True)
class Grazing(fw.Model):
    """Rosenzweig-MacArthur in any units. R* = 1, the Hopf point is at K = 3, and C* = 2 - 2/K."""

    K: float = 4.0
    cells: float = 1.0
    fleas: float = 1.0
    rate: float = 1.0
    species = ("algae", "C")
    shown_as = {"C": ("water fleas", "prey"), "K": "carrying capacity"}

    def growth(self, x):
        R, C = x[0] / self.cells, x[1] / self.fleas
        return [self.rate * (1 - R / self.K - C / (1 + R)), self.rate * (R / (1 + R) - 0.5)]


@dataclass(frozen=True)
class Rings(fw.Model):
    """Circles about (3, 3): those of radius 1 and 2 attract, and that of radius 1.5 repels."""

    species = ("X", "Y")

    def rhs(self, x):
        X, Y = x[0] - 3, x[1] - 3
        square = X**2 + Y**2
        outwards = 0.1 * (1 - square) * (2.25 - square) * (4 - square)
        return [outwards * X - Y, outwards * Y + X]


@dataclass(frozen=True)
class Lake(fw.Model):
    """At rest load = 9 P - 6 P^2 + P^3, which folds at (load, P) = (4, 1) and (0, 3)."""

    load: float = 2.0
    species = ("P",)

    def rhs(self, x):
        return [self.load - 9 * x[0] + 6 * x[0] ** 2 - x[0] ** 3]


@dataclass(frozen=True)
class Chain(fw.Model):
    """Hastings and Powell (1991), which is at rest for b = 2 and chaotic for b = 3."""

    b: float = 3.0
    species = ("X", "Y", "Z")

    def growth(self, x):
        X, Y, Z = x
        first, second = 5 / (1 + self.b * X), 0.1 / (1 + 2 * Y)
        return [1 - X - first * Y, first * X - second * Z - 0.4, second * Y - 0.01]


RIVALS = fw.LotkaVolterra([1, 1], [[-1, -2], [-2, -1]], species=("X", "Y"))
SIX = fw.LotkaVolterra(np.ones(6), -0.5 * (np.eye(6) + 1))  # each has the density 2/7


def lines(ax, label):
    return [line.get_xydata() for line in ax.lines if line.get_label() == label]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().texts]


def holds_everything(ax):
    data = [line.get_xydata() for line in ax.lines if line.get_transform() is ax.transData]
    points, limits = np.vstack(data), np.array([ax.get_xlim(), ax.get_ylim()])
    slack = 1e-6 * limits[:, 1]
    return not ((points < limits[:, 0] - slack) | (points > limits[:, 1] + slack)).any()


def test_the_commoner_of_two_equal_rivals_wins():
    starts = np.stack(np.meshgrid([0.1, 0.4, 2], [0.2, 0.3, 1, 3]), axis=-1)
    found = RIVALS.basins(starts)
    assert [end.label for end in found.outcomes] == ["Y", "X"]
    assert (found.index == (starts[..., 0] > starts[..., 1])).all()
    unbounded = RIVALS.replace(A=np.eye(2)).basins([[1, 1], [2, 3]])
    assert [end.kind for end in unbounded.outcomes] == ["undecided"]
    with pytest.raises(ValueError, match="one density for each of X, Y"):
        RIVALS.basins([[1, 2, 3]])


def test_endings_with_the_same_survivors_are_told_apart_by_where_they_lie():
    found = Lake().basins([[0.1], [1.9], [2.1], [9]])
    assert found.index.tolist() == [0, 0, 1, 1]
    assert [end.mean[0] for end in found.outcomes] == pytest.approx([2 - 3**0.5, 2 + 3**0.5])
    found = Rings().basins([[3.2, 3], [3, 4.4], [4.6, 3], [3, 5.2]])
    assert found.index.tolist() == [0, 0, 1, 1]
    assert [end.high[0] for end in found.outcomes] == pytest.approx([4, 5], rel=1e-3)


@pytest.mark.parametrize("units", [(1.0, 1.0, 1.0), (1e9, 1e-6, 1e-5)], ids=["plain", "odd"])
def test_a_phase_plane_finds_its_own_window_and_time_scale(units):
    scale, (_, ax) = np.array(units[:2]), panels()
    model = Grazing(4.0, *units)
    draw_phase_plane(ax, model, scale * [1.2, 1.4])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("algae", "Water fleas $C$")
    assert holds_everything(ax) and (np.array(ax.viewLim.max) / scale < 6).all()
    (unstable,) = lines(ax, "Unstable equilibrium")
    np.testing.assert_allclose(unstable / scale, [[0, 0], [4, 0], [1, 1.5]], atol=1e-9)
    hump, upright = (c.get_paths()[0].vertices / scale for c in ax.collections[-2:])
    np.testing.assert_allclose(hump[:, 1], (1 - hump[:, 0] / 4) * (1 + hump[:, 0]), atol=0.01)
    np.testing.assert_allclose(upright[:, 0], 1, atol=0.01)
    (cycle,) = lines(ax, "Cycles")
    late = Grazing().simulate([1.2, 1.4], [0, *np.linspace(500, 520, 2000)]).x[1:]
    np.testing.assert_allclose(np.ptp(cycle, axis=0) / scale, np.ptp(late, axis=0), rtol=0.01)


def test_orbits_are_coloured_by_their_endings_in_either_plane():
    _, ax = panels()
    draw_phase_plane(ax, RIVALS, [[0.2, 0.1], [0.1, 0.2], [2, 1.5]], species=("Y", "X"))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$Y$", "$X$") and holds_everything(ax)
    ends = [path[-1] for name in "XY" for path in lines(ax, f"${name}$ alone")]
    np.testing.assert_allclose(ends, [[0, 1], [0, 1], [1, 0]], atol=0.01)
    assert len({line.get_color() for line in ax.lines if "alone" in line.get_label()}) == 2


def test_what_a_window_leaves_out_is_named():
    _, ax = panels()
    draw_phase_plane(ax, Grazing(K=2.0), window=[(1.5, 3), (0, 1)])
    assert {"Stable equilibrium (1 outside)", "Isocline of water fleas (none in view)"} <= {
        *legend(ax)
    }


def test_a_larger_web_is_projected_and_shows_without_a_chapter():
    fig, ax = panels()
    drawn = draw_phase_plane(ax, SIX, np.arange(1, 7) / 10, species=("x4", "x5"), until=3)
    np.testing.assert_allclose(lines(ax, "Stable equilibrium"), [[[2 / 7, 2 / 7]]])
    end = SIX.simulate(np.arange(1, 7) / 10, [0, 3]).x[-1]
    np.testing.assert_allclose(lines(ax, "Orbit")[0][-1], end[4:], rtol=1e-5)
    assert len(columns(drawn)["stability"]) > 6 * 2**6 and not ax.collections
    assert all("image/png" in DisplayFormatter().format(shown)[0] for shown in (fig, drawn))


def marks(drawn, name):
    return sorted((row["bifurcation"], row[name]) for row in drawn if "bifurcation" in row)


@pytest.mark.parametrize("cells", [1.0, 1e9], ids=["plain", "odd"])
def test_a_diagram_has_every_branch_and_the_whole_cycle(cells):
    model, (_, ax) = Grazing(K=99.0, cells=cells), panels()
    drawn = draw_bifurcation(ax, model, [cells, 1], "C", K=np.geomspace(0.5, 8, 12))
    assert marks(drawn, "K") == [("hopf", pytest.approx(3)), ("invasion", pytest.approx(1))]
    assert ax.get_xscale() == "log" and ax.get_xlabel() == "Carrying capacity $K$"
    K, C = np.vstack(lines(ax, "Stable")).T
    np.testing.assert_allclose(C[C >= 0], np.maximum(2 - 2 / K, 0)[C >= 0], atol=1e-6)
    assert K[C >= 0].max() == pytest.approx(3, rel=0.02)
    assert sum("stability" in block for block in drawn) == 3  # no branch is drawn twice
    late = Grazing(K=8.0).simulate([1, 1], [0, *np.linspace(500, 600, 5000)]).x[1:, 1]
    assert drawn[-1]["high"][-1, 1] == pytest.approx(late.max(), rel=0.01)
    assert ax.get_ylim()[0] == 0 and ax.get_ylim()[1] > late.max() and holds_everything(ax)


def test_a_diagram_shows_the_state_that_its_start_never_reaches():
    _, ax = panels()
    drawn = draw_bifurcation(ax, Lake(), [0.1], load=np.linspace(1, 6, 6))
    assert marks(drawn, "load") == [("fold", pytest.approx(4))]
    load, P = np.vstack(lines(ax, "Stable")).T
    assert (P[load < 2] > 3).any() and (P[load < 2] < 1).any() and not ((P > 1.1) & (P < 3)).any()


def test_chaos_is_one_ending_and_has_a_range():
    assert [e.kind for e in Chain().basins([[0.8, 0.2, 8], [0.7, 0.1, 9]]).outcomes] == ["chaos"]
    _, ax = panels()
    drawn = draw_bifurcation(ax, Chain(), [0.8, 0.2, 8], "Z", b=[2, 2.3, 3])
    assert drawn[-1]["ending"].ravel().tolist() == ["equilibrium", "cycle", "chaos"]
    assert {"Range of the cycle", "Range of chaos"} <= {*legend(ax)} and holds_everything(ax)


def test_an_entry_of_an_array_can_be_the_axis():
    """The first of six equal rivals gets in when its rate passes the others' pressure, 5/6."""
    _, ax = panels()
    draw_bifurcation(ax, SIX, np.ones(6), **{"r[0]": [0.7, 0.8, 1.0]})
    rate, x0 = np.vstack(lines(ax, "Stable")).T
    expected = np.maximum(12 * rate - 10, 0) / 7
    np.testing.assert_allclose(x0[x0 >= 0], expected[x0 >= 0], atol=1e-6)
    assert (x0 > 0.28).any() and (x0 == 0).any()
    assert sum(line.get_marker() == "o" for line in ax.lines) > 100  # the unstable ones, as dots


@pytest.mark.parametrize(
    ("draw", "options", "message"),
    [
        (draw_phase_plane, {"species": ("algae", "c")}, "unknown species 'c'. Did you mean 'C'"),
        (draw_phase_plane, {"species": "C"}, "two different species"),
        (draw_phase_plane, {"window": (0, 1)}, "window must be"),
        (draw_phase_plane, {"until": 0}, "until must lie in"),
        (draw_bifurcation, {"species": "Z", "K": [1, 2]}, "unknown species 'Z'"),
        (draw_bifurcation, {"k": [1, 2]}, "unknown parameter 'k'. Did you mean 'K'"),
        (draw_bifurcation, {"K": 3}, "at least two different values"),
        (draw_bifurcation, {}, "give one parameter"),
    ],
)
def test_a_mistake_is_named(draw, options, message):
    with pytest.raises(ValueError, match=message):
        draw(panels()[1], Grazing(), [1, 1], **options)


def test_a_neutral_centre_is_not_called_stable():
    _, ax = panels()
    web = per_capita("HL", lambda H, L, a: [a - L, 0.5 * H - 1], p=1.0)
    draw_bifurcation(ax, web, [1, 1], p=[0.5, 1, 2])
    labels = ax.get_legend_handles_labels()[1]
    assert "Marginal" in labels and "Stable" not in labels


def test_an_orbit_beyond_the_window_is_named_and_ends_in_its_survivors_colour():
    _, ax = panels()
    web = fw.LotkaVolterra([1, 1], [[-1, -1.5], [-1.5, -1]], species=("X", "Y"))
    draw_phase_plane(ax, web, [[3, 2], [0.1, 0.2]], window=[(0, 0.5), (0, 0.5)])
    colour = {line.get_label(): line.get_color() for line in ax.lines}
    assert colour["$X$ alone (outside)"] == looks(web)["X"].colour
    assert colour["$Y$ alone (partly outside)"] == looks(web)["Y"].colour


def test_a_forgotten_argument_is_named():
    _, ax = panels()
    web = fw.LotkaVolterra([1, 1], -np.eye(2))
    for arguments, message in [
        ((web, [1, 1]), "must be the axes"),
        ((ax, fw.LotkaVolterra), "must be a model"),
        ((ax, web, {"x0": 1}), "densities must be numbers"),
    ]:
        with pytest.raises(ValueError, match=message):
            draw_phase_plane(*arguments)
