"""The notebook on coarse grids: its plain equations, edits to them, far settings and field data."""

from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
from chapters import assert_claims_move, run_chapter
from openpyxl import Workbook

from foodweb.papers import ryabov
from foodweb.reproduce import Chapter

pytestmark = pytest.mark.slow

COARSE = {"n": 40, "days": 4000.0, "seeds": 1, "resolution": 5}
CROWDING = {"dP = (r - self.m) * P": "dP = (r - self.m - 0.01 * P) * P"}
HANDLING = {"self.h * sum(a * rho * P)": "sum((self.h + H) * a * rho * P)"}
PONDS = [f"Pond {letter}" for letter in "ABCDEFG"]
WITHOUT_PREMISE = {"R23", "R25", "R34", "R36"}  # the claims that need no living community


@pytest.fixture(autouse=True, scope="module")
def one_worker():
    with mock.patch.dict("os.environ", FOODWEB_JOBS="1"):
        yield


def coarse(edit=None, **parameters):
    return run_chapter("ryabov", edit, **COARSE | parameters)


@pytest.fixture(scope="module")
def workbook(tmp_path_factory):
    path, book = tmp_path_factory.mktemp("field") / "counts.xlsx", Workbook()
    for sheet, count in (book.active, 1), (book.create_sheet("Summer"), 7):
        sheet.append(["lake", "Year", "Euglena", "Ceratium"])
        sheet.append(["North", 2010, count, 2])
        sheet.append(["Dry", 2010, 0, 0])
    book.save(path)
    return {"abundance_file": str(path), "abundance_sheet": "Summer"}


@pytest.fixture(scope="module")
def other(tmp_path_factory):
    """Other constants, and a table of eight sites that needs every option."""
    path = tmp_path_factory.mktemp("field") / "counts.csv"
    rows = [";".join(["name", "Jezioro Łąki", "Depth", *PONDS])]
    rows += ["Łuk;1,500;2" + 7 * ";1", "Euglena;3,250;2" + 7 * ";0", "Debris;9;2" + 7 * ";9"]
    path.write_text("\n".join(rows), "cp1250")
    options = {"decimal": ",", "skip": "Debris, Depth", "taxa": "rows", "encoding": "cp1250"}
    table = {f"abundance_{name}": value for name, value in (options | {"file": str(path)}).items()}
    return coarse(sigma=0.06, N0=18.0, h=0.6, m=0.12, seed=1, **table)


@pytest.fixture(scope="module")
def no_prey(workbook):
    return coarse(mu=0.05, **workbook)


@pytest.fixture(scope="module")
def edited(workbook):
    """Self-limited prey, a predator that dies out, and a sample of zeros."""
    return coarse(CROWDING, m_Z=0.3, abundance_sample="Dry", **workbook)


def judged(claims):
    return {id for id, claim in claims.items() if claim["verdict"] != "not testable"}


@pytest.mark.parametrize("size", [1, 4, 30])
def test_the_notebooks_equations_are_the_librarys(size):
    run, rng = coarse(), np.random.default_rng(size)
    values = {k: v * rng.uniform(0.8, 1.2) for k, v in run["web"].parameters.items() if k != "H"}
    H = tuple(rng.uniform(0.2, 0.7, size))
    for x in 10 ** rng.uniform(-3, 2, (10, size + 2)):
        assert run["Web"](H, **values).rhs(x) == pytest.approx(ryabov.Web(H, **values).rhs(x))
    assert not run.chapter.edited and run.claims["R34"]["verdict"] == "reproduced"


def test_an_edit_moves_the_small_web(edited):
    handled = run_chapter("ryabov", HANDLING, only="fast", **COARSE)
    for run, dilution_holds in (edited, True), (handled, False):
        assert not np.allclose(run["run"].x, run["fast"].history, rtol=0.01)
        assert run["explorer"].spec["code"] != coarse()["explorer"].spec["code"]
        assert run.claims["R34"]["verdict"] == "not reproduced"
        assert (run.recheck("R23")["verdict"] == "reproduced") == dilution_holds
    handled.chapter.compare(handled["web"], handled["published"])
    assert handled.chapter.edited and not handled.errors


def test_an_edit_disowns_the_compiled_results(edited):
    assert edited.chapter.edited and not edited.errors
    assert judged(edited.claims) == {"R23", "R34", "R36"}
    disowned = edited.html.count("This figure does not follow the edited equations")
    assert disowned == edited.html.count("<figure ") - 3  # the diagram, the small web, the control
    assert "The slider does not follow" in edited.html and "R34: verdict was" in edited.html


def test_every_claim_can_come_out_differently(other):
    before, after = (
        {id: run.recheck(id, full_size=True) for id in run.claims} for run in (coarse(), other)
    )
    assert before.keys() - judged(before) == {"R24", "R33"}
    undefended = ryabov.Study(ryabov.Web(a_min=0.1), days=4000, seeds=1)
    moved = [*after.values(), coarse().recheck("R3", study=undefended)]
    assert_claims_move(SimpleNamespace(claims=before), moved)


def test_a_small_run_cannot_refute_the_paper():
    run = coarse()
    assert run.claims["R2"]["verdict"] == "not testable" and "smaller" in run.claims["R2"]["note"]
    assert run.recheck("R2", full_size=True)["verdict"] == "not reproduced"


def test_the_control_fails_for_a_straight_rank_curve():
    straight = {1: np.exp(-0.05 * np.arange(200))[None]}
    assert coarse().recheck("R36", draws=straight)["verdict"] == "not reproduced"


def test_claims_without_their_premise_are_not_testable(no_prey, edited):
    with mock.patch.object(Chapter, "edited", False):  # the solver's runs ignore the edit
        no_predator = {id: edited.recheck(id) for id in edited.claims}
    assert judged(no_prey.claims) == judged(no_predator) == WITHOUT_PREMISE
    assert not no_prey.errors and not edited.errors


def test_a_table_is_read_as_the_parameters_say(other):
    field = other["parts"][-1]
    assert field["sample"] == "Jezioro Łąki" and "your sample Jezioro Łąki" in other.html
    assert (field["taxon"].tolist(), field["abundance"].tolist()) == (
        ["Euglena", "Łuk"],
        [3.25, 1.5],
    )


def test_no_sample_is_left_out_in_silence(other, edited):
    assert f"Not drawn, unless abundance_sample names one: {', '.join(PONDS)}." in other.html
    assert "abundance_sample names one: North." in edited.html
    assert "no counts above zero" in edited.html.partition("The rank curve of “Dry”")[2][:100]
    assert [part["source"] for part in edited["parts"]] == ["model"]


def test_a_sheet_is_chosen_and_what_is_set_aside_is_shown(no_prey):
    assert no_prey["parts"][-1]["abundance"].tolist() == [7, 2]
    assert "Year" in no_prey.html.partition("counts.xlsx: ")[2][:200]
