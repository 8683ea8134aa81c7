import re

import nbformat
import pytest
from books import PAPERS, ROOT

from foodweb.reproduce import Finding, cards, checks, claims, scorecard
from foodweb.reproduce.checks import Claim

FAILS = Finding({"x": 1}, holds=False, says="It does not.")
ENTRIES = [
    Claim("T1", "Fig. 1", "The main one.", weight="main").entry(Finding({"x": 1}, holds=True)),
    Claim("T2", "Fig. 2", "A detail.").entry(FAILS),
    Claim("T3", "Eq. 3", "A garbled sign.", scan=True).entry(FAILS),
    Claim("T4", "Ours", "Our own.", own=True).entry(Finding({"x": 1}, holds=True)),
]


@pytest.fixture
def card(tmp_path, monkeypatch):
    shown = []
    monkeypatch.setenv("FOODWEB_OUT", str(tmp_path))
    monkeypatch.setattr(scorecard, "show_html", shown.append)

    def make(entries=ENTRIES, **keys):
        ledger = {"format": 1, "parameters": {}, "claims": entries, **keys}
        claims.write(tmp_path / "claims" / "pond.json", ledger)
        return scorecard.Scorecard({"pond": "Pond"}), shown

    return make


def linked(html):
    return re.findall(r'pond.html#claim-(\w+)"', html)


def test_a_scanning_slip_says_so_before_its_evidence_is_opened():
    assert ["not counted" in cards.summary(entry) for entry in ENTRIES] == [
        entry["scan"] for entry in ENTRIES
    ]


@pytest.mark.parametrize(
    ("marks", "finding", "folded"),
    [
        ({}, {"holds": True}, True),
        ({"weight": "main"}, {"holds": True}, False),
        ({"own": True}, {"holds": True}, False),
        ({}, {"holds": False}, False),
        ({}, {"holds": False, "corrected": True, "note": "A sign."}, False),
    ],
)
def test_only_the_finding_of_a_side_check_is_folded(marks, finding, folded):
    found = Finding({"x": 1}, says="Seen.", **finding)
    entry = Claim("T1", "Fig. 1", "It is so.", **marks).entry(found)
    shown, _, evidence = cards.full(entry).partition("<details>")
    assert "It is so." in shown and ("Seen." in evidence, "Seen." in shown) == (folded, not folded)


def test_own_findings_and_scanning_slips_are_kept_apart(card):
    score, shown = card()
    score.main(["pond"]), score.slips(), score.ledger("pond"), score.counts(["pond"])
    assert [linked(html) for html in shown[:3]] == [["T1"], ["T3"], ["T1", "T4", "T2"]]
    assert re.findall(r"<td>(\d)</td>", shown[3])[:5] == ["1", "0", "1", "0", "2"]


def test_an_experiment_is_named_and_loses_its_fixed_headline(card):
    score, shown = card(experiment={"parameters": ["K"], "equations": True})
    score.highlights({"T1": "Reproduced after all.", "T2": "A fixed headline."})
    assert "changes to the equations, K" in shown[0] and linked(shown[1]) == ["T2"]
    assert "(experiment)" in shown[1] and "It does not." in shown[1] and "fixed" not in shown[1]


def test_our_own_findings_have_their_own_labels(card):
    gone = Claim("T5", "Withdrawn", "An old one.", own=True).entry("It was an artefact.")
    score, shown = card([ENTRIES[3], gone])
    score.ledger("pond")
    assert re.findall(r">(\w+)</span></summary>", shown[0]) == ["checked", "withdrawn"]


def test_a_released_claims_file_opens(card):
    old = ("id", "where", "statement", "paper", "computed", "verdict", "note", "tolerance")
    score, shown = card([{key: entry[key] for key in old} for entry in ENTRIES])
    score.highlights({"T2": "A fixed headline."}), score.ledger("pond")
    assert "A fixed headline." in shown[0] and len(linked(shown[1])) == 4


def recorded(name):
    """A chapter's claims as they are declared, each with its recorded verdict."""
    declared = checks.load(ROOT / "book" / "claims", name)
    entries = claims.read(ROOT / "book" / "expected" / f"{name}.json")["claims"]
    return [vars(declared[entry["id"]]) | entry for entry in entries]


def text(file):
    if file.endswith(".md"):
        return (ROOT / file).read_text("utf-8")
    return "\n".join(cell.source for cell in nbformat.read(ROOT / file, 4).cells)


@pytest.mark.parametrize("name", PAPERS)
def test_the_written_summaries_say_what_the_claims_say(name):
    """The five rows are written out on three pages, so that each reads without a run."""
    (row,) = re.findall(rf"(?m)^\| \[.*\]\({name}\.ipynb\) \|.*", text("book/scorecard.ipynb"))
    paper, version, _, answer, caveat = row.strip("| ").split(" | ")
    main = {c["id"]: c["verdict"] for c in recorded(name) if c["weight"] == "main"}
    assert set(re.findall(r"#claim-(\w+)", answer)) == main.keys() and "#claim-" in caveat
    assert answer.startswith("**Yes**") == (set(main.values()) == {claims.REPRODUCED})
    box = text(f"book/{name}.ipynb").partition("\n## ")[0]
    assert all(f"#claim-{id})" in box for id in main)
    assert (version == "Preprint") == ("preprint" in box)

    def unlinked(markdown):
        without_claims = re.sub(r" \(\[[A-Z]\d+\].*?\)\)", "", markdown)
        return re.sub(r"\[([^]]+)\]\([^)]+\)", r"\1", without_claims)

    counts = " | ".join(str(claims.tally(recorded(name))[v]) for v in claims.VERDICTS)
    assert unlinked(row) in text("README.md") and unlinked(row) in unlinked(text("book/intro.md"))
    assert all(link in text("book/intro.md") for link in re.findall(r"\(\w+\.ipynb#.*?\)", caveat))
    assert f"| {unlinked(paper)} | {counts} |" in text("README.md")
