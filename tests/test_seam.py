"""One path to each answer: the same equations give the same results, however they are written."""

import pickle
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose
from webs import per_capita, plain, untraced

import foodweb as fw
from foodweb.analysis import invasion, search
from foodweb.equations import compiled
from foodweb.model import system_of
from foodweb.papers import chang, krivan, shchekinova


def retyped(model):
    """The same equations and parameters, in a class that the library knows nothing about."""
    kind = type(model)
    namespace = {
        "__annotations__": dict.fromkeys(model.parameters.keys() - {"u"}, float),
        "species": model.species,
        "rhs": lambda self, x: kind.rhs(fw.binding.unchecked(model, **self.parameters), x),
    }
    values = {name: model.parameters[name] for name in namespace["__annotations__"]}
    return dataclass(frozen=True)(type("Retyped", (fw.Model,), namespace))(**values)


@pytest.mark.parametrize(
    ("model", "axes"),
    [
        (krivan.Imperfect(), {"K": [0.1, 0.3, 0.65, 3], "eps": [0.03]}),
        (chang.Partitioning(), {"alpha": np.linspace(0, 1, 7), "s": np.linspace(0, 0.5, 7)}),
        (shchekinova.Immobilization(), {"K": [0.5, 0.95, 1.5, 3], "i_m": [0, 0.1, 0.3]}),
        (shchekinova.Turnover(r=0.3, b=0.02), {"K": [0.5, 3], "t_r": [0, 0.01, 0.2, 0.3]}),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_papers_class_gives_what_the_general_path_gives(model, axes):
    ours, general = model.regimes(**axes), retyped(model).regimes(**axes)
    assert ours.labels.tolist() == general.labels.tolist()
    assert len(ours.stable) > 2
    across, up = axes
    grid = {across: ours.x, up: ours.y[:, None]}
    for community, holds in ours.stable.items():
        assert (np.isfinite(model.stable_state(community, **grid)[..., 0]) == holds).all()


@pytest.mark.parametrize(
    ("parent", "values", "unharmed", "harmed"),
    [
        (shchekinova.Immobilization, {"K": 3.0}, "S_m+S_i+G+F", "S_m+G"),
        (shchekinova.Turnover, {"K": 3.0}, "S1+S2+G+F", "S1+G"),
        (krivan.Imperfect, {"K": 0.8}, "R+x+y", "R+x"),
        (chang.Partitioning, {"K1": 50.0}, "R1+R2+Z1+Z2", "R1+Z1"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_new_term_that_defaults_to_zero_reaches_a_map(parent, values, unharmed, harmed):
    method = "rhs" if parent is shchekinova.Immobilization else "growth"

    def rates(self, x):
        *others, predator = getattr(parent, method)(self, x)
        return [*others, predator - self.c * (x[-1] if method == "rhs" else 1)]

    namespace = {"__annotations__": {"c": float}, "c": 0.0, method: rates}
    web = dataclass(frozen=True)(type("Culled", (parent,), namespace))()
    found = web.regimes(c=[0, 20], **{name: [value] for name, value in values.items()})
    labels = found.labels[0].tolist()
    assert labels == [unharmed, harmed]
    (last,) = (e.x for e in web.replace(c=20.0).equilibria() if e.stability == "stable")
    assert last[-1] == 0


def test_a_list_of_closed_forms_is_verified_and_not_inherited_by_other_rates():
    class Listed(fw.Model):
        species = ("N",)

        def growth(self, x):
            return [(1 - x[0]) * (x[0] - 0.2)]

        def closed_forms(self):
            return [[0], [1]]

    class Wrong(Listed):
        def closed_forms(self):
            return [[0], [2]]

    class Wider(Listed):
        def growth(self, x):
            return [(1 - x[0]) * (x[0] - 0.5)]

    found = [[e.x[0] for e in kind().equilibria()] for kind in (Listed, Wrong, Wider)]
    assert found == [[0, 1], pytest.approx([0, 0.2, 1]), pytest.approx([0, 0.5, 1])]


def litter(R, D, C, K):
    """A consumer C of a resource R and of dead matter D, which only C's feeding makes."""
    return [R * (1 - R / K - C), R * C - D * C, C * (R + 0.5 * D - 2)]


@pytest.mark.parametrize("written", [lambda web: web, untraced])
def test_a_line_of_equilibria_attracts_where_nobody_can_invade_its_end(written):
    poor, rich = (written(plain("RDC", litter, p=K)) for K in (1.0, 3.0))
    assert [*fw.attractors(poor, p=[poor.p])] == [("R",)]
    assert [*fw.attractors(rich, p=[rich.p])] == [("R", "D", "C")]
    assert_allclose(poor.stable_state(["R"]), [1, 0, 0])


def test_a_line_attracts_along_a_stretch_that_keeps_others_out():
    """Litter L smothers the plant above 1, and feeds a grazer above p."""
    web = plain("PLG", lambda P, L, G, p: [P * (1 - P - L), L * (P - G), G * (L - p)], p=3.0)
    assert fw.attractors(web, p=[0.5, 3.0])[("L",)].tolist() == [False, True]
    assert 1 < web.stable_state(["L"])[1] < 3


def test_a_species_that_just_breaks_even_at_a_lines_end_must_limit_itself():
    helped = plain("RCD", lambda R, C, D: [R * (1 - R - C), C * R * C / (1 + C), 0.1 * R * C])
    assert ("R",) not in fw.attractors(helped, p=[0.0])
    assert ("R",) in fw.attractors(plain("RDC", litter, p=2.0), p=[2.0])


@pytest.mark.filterwarnings("ignore:.* is conserved")
def test_a_cell_of_a_map_does_not_depend_on_the_others():
    web = plain("RCD", lambda R, C, D, p: [R * (1 - R - C), C * (R - 2), p * R * C], p=0.0)
    for values in ([0.0], [0.0, 0.1]):
        assert fw.attractors(web, p=values)[("R",)].all()
    closed = plain("NA", lambda N, A: [0.5 * A - N * A, N * A - 0.5 * A])
    assert not fw.attractors(closed, p=[0.0])


def test_a_rate_that_is_zero_by_cancellation_is_still_linear(monkeypatch):
    monkeypatch.delattr(invasion, "_together")
    found = shchekinova.Turnover().regimes(K=[0.1, 3], t_r=np.linspace(0.01, 3, 40))
    assert found.stable["S2",].any()


@pytest.mark.parametrize("unit", [1, 30, 100])
def test_a_short_stretch_of_a_line_is_found_in_any_unit(unit):
    def rates(S, C):
        return [-S * C, C * (1 / 3 - S * unit / (unit**2 + S**2))]

    assert 0.38 < plain("SC", rates).stable_state(["S"])[0] / unit < 2.62


@pytest.mark.parametrize("handling", [0.0, 0.3])
def test_consumers_with_one_diet_need_no_search(handling, monkeypatch):
    """At p = 0 they eat the same, so one excludes the other, and a line of roots is near."""

    def growth(A, B, X, Y, p):
        x, y = (0.5 + p) * A + (0.5 - p) * B, (0.5 - p) * A + (0.5 + p) * B
        full_x, full_y = 1 + handling * x, 1 + handling * y
        return [
            1 - A - (0.5 + p) * X / full_x - (0.5 - p) * Y / full_y,
            1 - B - (0.5 - p) * X / full_x - (0.5 + p) * Y / full_y,
            x / full_x - 0.4 - p * X / (1 + X),
            y / full_y - 0.4001,
        ]

    monkeypatch.delattr(search, "search")
    found = fw.attractors(per_capita("ABXY", growth, p=0.0), p=[0, 0.3])
    assert {"".join(k): v.tolist() for k, v in found.items()} == {
        "ABX": [True, False],
        "ABXY": [False, True],
    }


@pytest.mark.parametrize("kind", [krivan.Switching, chang.Partitioning, shchekinova.Immobilization])
def test_a_system_can_be_sent_to_a_worker(kind):
    model = kind()
    name, value = next(iter(model.parameters.items()))
    system = system_of(model, {name: [value, 0.5 * value]})
    x = np.linspace(1, 2, len(model.species))
    assert_allclose(pickle.loads(pickle.dumps(system)).at([value]).rhs(x), model.rhs(x))


def test_runs_need_no_llvm(monkeypatch):
    monkeypatch.setattr(compiled, "BACKEND", "lambda")
    web = per_capita("RC", lambda R, C: [1 - R / 7.25 - C / (1 + R), R / (1 + R) - 0.5])
    without = web.settle([1, 1])
    monkeypatch.undo()
    compiled.compiled.cache_clear()
    assert (without.kind, without.period) == ("cycle", pytest.approx(web.settle([1, 1]).period))


def test_a_simulation_compiles_nothing():
    script = (
        "import sys; from foodweb.primer import Enrichment; Enrichment().simulate([1, 1], [0, 9]);"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
