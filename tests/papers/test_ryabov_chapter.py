"""The notebook on coarse grids: its plain equations, edits to them, far settings and field data."""

from types import SimpleNamespace

import numpy as np
import pytest
from chapters import assert_claims_move, run_chapter

from foodweb.papers import ryabov

pytestmark = pytest.mark.slow

COARSE = {"n": 40, "days": 4000.0, "seeds": 1, "resolution": 5}
EDITS = {
    "self-limitation": {"dP = (r - self.m) * P": "dP = (r - self.m - 0.01 * P) * P"},
    "handling time": {"self.h * sum(a * rho * P)": "sum((self.h + H) * a * rho * P)"},
}


@pytest.fixture(autouse=True)
def one_worker(monkeypatch):
    monkeypatch.setenv("FOODWEB_JOBS", "1")


def coarse(edit=None, **parameters):
    return run_chapter("ryabov", edit, **COARSE | parameters)


def samples_only(**parameters):
    return run_chapter("ryabov", only="samples", **parameters)


def judged(run):
    return {id for id, claim in run.claims.items() if claim["verdict"] != "not testable"}


@pytest.mark.parametrize("size", [1, 4, 30])
def test_the_notebooks_equations_are_the_librarys(size):
    run, rng = coarse(), np.random.default_rng(size)
    values = {k: v * rng.uniform(0.8, 1.2) for k, v in run["web"].parameters.items() if k != "H"}
    H = tuple(rng.uniform(0.2, 0.7, size))
    for x in 10 ** rng.uniform(-3, 2, (10, size + 2)):
        assert run["Web"](H, **values).rhs(x) == pytest.approx(ryabov.Web(H, **values).rhs(x))
    assert not run.chapter.edited and run.claims["R34"]["verdict"] == "reproduced"


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_moves_the_small_web_and_disowns_the_compiled_results(edit):
    base, run = coarse(), coarse(EDITS[edit])
    assert run.chapter.edited and not run.errors
    assert not np.allclose(run["run"].x, base["run"].x, rtol=0.01)
    assert run["explorer"].spec["code"] != base["explorer"].spec["code"]
    assert judged(run) == {"R23", "R34", "R36"}
    assert run.claims["R34"]["verdict"] == "not reproduced"
    assert (run.claims["R23"]["verdict"] == "reproduced") == (edit == "self-limitation")
    disowned = run.html.count("This figure does not follow the edited equations")
    assert disowned == run.html.count("<figure ") - 3  # the diagram, the small web, the control
    assert "The slider does not follow" in run.html and "R34: verdict was" in run.html


def test_every_claim_can_come_out_differently():
    other = coarse(sigma=0.06, N0=18.0, h=0.6, m=0.12, seed=1)
    before, after = (
        {id: run.recheck(id, full_size=True) for id in run.claims} for run in (coarse(), other)
    )
    base = SimpleNamespace(claims=before)
    assert before.keys() - judged(base) == {"R24", "R33"}
    undefended = ryabov.Study(ryabov.Web(a_min=0.1), days=4000, seeds=1)
    assert_claims_move(base, [*after.values(), coarse().recheck("R3", study=undefended)])


def test_a_small_run_cannot_refute_the_paper():
    run = coarse()
    assert run.claims["R2"]["verdict"] == "not testable" and "smaller" in run.claims["R2"]["note"]
    assert run.recheck("R2", full_size=True)["verdict"] == "not reproduced"


def test_the_control_fails_for_a_straight_rank_curve():
    straight = {1: np.exp(-0.05 * np.arange(200))[None]}
    assert coarse().recheck("R36", draws=straight)["verdict"] == "not reproduced"


@pytest.mark.parametrize("far", [{"mu": 0.05}, {"m_Z": 0.3}], ids=["no prey", "no predator"])
def test_claims_without_their_premise_are_not_testable(far):
    run = coarse(**far)
    assert not run.errors
    assert judged(run) == {"R23", "R25", "R34", "R36"}


def test_a_table_is_read_as_the_parameters_say(tmp_path):
    rows = ["name;Jezioro Łąki;Depth;Pond", "Łuk;1,500;2;1", "Euglena;3,250;2;0", "Debris;9;2;9"]
    (tmp_path / "counts.csv").write_text("\n".join(rows), "cp1250")
    options = {"decimal": ",", "skip": "Debris, Depth", "taxa": "rows", "encoding": "cp1250"}
    options |= {"file": str(tmp_path / "counts.csv")}
    run = samples_only(**{f"abundance_{name}": value for name, value in options.items()})
    title, taxa, counts = run["samples"]["field"]
    assert (title, taxa, counts.tolist()) == ("Jezioro Łąki", ["Łuk", "Euglena"], [1.5, 3.25])
    assert "your sample Jezioro Łąki" in run.html


def test_a_sheet_is_chosen_and_what_is_set_aside_is_shown(tmp_path):
    from openpyxl import Workbook

    book = Workbook()
    for sheet, count in (book.active, 1), (book.create_sheet("Summer"), 7):
        sheet.append(["lake", "Year", "Euglena", "Ceratium"])
        sheet.append(["North", 2010, count, 2])
    book.save(tmp_path / "counts.xlsx")
    run = samples_only(abundance_file=str(tmp_path / "counts.xlsx"), abundance_sheet="Summer")
    assert run["samples"]["field"][2].tolist() == [7, 2]
    assert "counts.xlsx: " in run.html and "Year" in run.html.partition("counts.xlsx: ")[2][:200]
