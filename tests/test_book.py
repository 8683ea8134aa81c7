"""The files of the whole book. Building it has already checked every claim against its record."""

import csv
import json
from xml.etree import ElementTree

import numpy as np
import pytest
from books import ROOT
from PIL import Image

from foodweb.reproduce.claims import VERDICTS
from foodweb.reproduce.sources import notebooks

FIGURES = {
    "krivan": [*range(1, 9)],
    "ispolatov": [*range(1, 13)],
    "shchekinova": [*range(1, 11)],
    "ryabov": [1, 2, 3, 4, "s1", "s2", "s3", "s4", "s5"],
    "chang": [1, 2, 3, 4, "b1", "b2", "b3", "b4"],
}
CLAIMS = {"krivan": 26, "ispolatov": 22, "shchekinova": 38, "ryabov": 24, "chang": 17}


def page(built, name):
    return (built / "html" / "book" / f"{name}.html").read_text("utf-8")


def claims(built, name):
    return json.loads((built / "claims" / f"{name}.json").read_text("utf-8"))["claims"]


@pytest.mark.parametrize("name", FIGURES)
def test_every_figure_is_written_and_shown(built, name):
    for label in FIGURES[name]:
        stem = built / "figures" / name / f"fig{label}"
        assert np.array(Image.open(stem.with_suffix(".png")).convert("L")).std() > 5
        assert ElementTree.parse(stem.with_suffix(".svg")).getroot().tag.endswith("svg")
        assert f'<figure id="fig{label}">' in page(built, name)
    tables = list((built / "figures" / name).glob("*.csv"))
    assert len(tables) >= len(FIGURES[name]) - 2  # diagrams have none
    for path in tables:
        header, *rows = csv.reader(path.read_text("utf-8").splitlines())
        assert rows and {len(row) for row in rows} == {len(header)}
    assert name != "ispolatov" or "table1.csv" in [path.name for path in tables]


@pytest.mark.parametrize("name", CLAIMS)
def test_every_claim_is_judged_shown_and_scored(built, name):
    found = {claim["id"]: claim for claim in claims(built, name)}
    assert {f"{name[0].upper()}{k + 1}" for k in range(CLAIMS[name])} <= found.keys()
    for id, claim in found.items():
        assert claim["where"] and claim["statement"] and (claim["own"] or claim["paper"])
        assert claim["verdict"] in VERDICTS
        assert claim["note"] if claim["verdict"] == "not testable" else claim["computed"]
        assert page(built, name).count(f'id="claim-{id}"') == 1
        assert f"{name}.html#claim-{id}" in page(built, "scorecard")


@pytest.mark.parametrize("name", ["primer", "synthesis", "your-own-web"])
def test_the_books_own_findings_hold(built, name):
    standing = [claim for claim in claims(built, name) if claim["where"] != "Withdrawn"]
    assert {claim["verdict"] for claim in standing} == {"reproduced"}


@pytest.mark.parametrize("name", notebooks(ROOT))
def test_notebooks_ran_cleanly_and_can_be_downloaded(built, name):
    text = (built / "html" / "_sources" / "book" / f"{name}.ipynb").read_text("utf-8")
    cells = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]
    assert all(cell["execution_count"] for cell in cells)
    assert [o for c in cells for o in c["outputs"] if o.get("name") == "stderr"] == []
    assert f"{ROOT}/" not in text and f"{built}/" not in text
    assert f"_sources/book/{name}.ipynb" in page(built, name)
    assert len(page(built, name).encode()) < 6e6


def test_the_picture_on_the_front_page_is_the_computed_one(built):
    stored, computed = (
        np.array(Image.open(path).convert("L").resize((80, 50), Image.Resampling.BOX), float)
        for path in (ROOT / "book/repairs.png", built / "figures/synthesis/fig-repairs.png")
    )
    assert np.abs(stored - computed).max() < 30, "copy fig-repairs.png to book/repairs.png"
