"""The book's own explorers and sliders, against Python and against the text beside them."""

import pytest
from books import ROOT
from explorers import assert_agrees_everywhere, enter, press, shown

from foodweb.reproduce.edits import prose
from foodweb.reproduce.sources import notebooks

CHAPTERS = [name for name, path in notebooks(ROOT).items() if b"Explorer(" in path.read_bytes()]


def lost(*names):
    """Exactly these species are missing at the end."""
    return lambda end, start: {name for name in end["mean"] if not end["mean"][name]} == set(names)


def cycles(end, start):
    return end["kind"] == "cycle" and all(end["mean"].values())


def gain(end, start, name):
    return end["mean"][name] / start["mean"][name]


def predator_gains(end, start):
    return gain(end, start, "y") > 3 and all(0.9 < gain(end, start, s) < 1.1 for s in ("R", "x"))


def defended_gains(end, start):
    return max(["P1", "P2", "P3", "P4"], key=lambda name: gain(end, start, name)) == "P4"


def prey_pays(end, start):
    return 0 < gain(end, start, "N") < 1 < gain(end, start, "P")


# The text's words; which explorer of the page; a button; the values set next; and what must follow.
# That is told from the ending, and from the one at the button.
FEW, MANY = {"G(0)": 0.5, "F(0)": 0.03}, {"G(0)": 0.5, "F(0)": 0.3}
PROMISES = {
    "primer": [
        ("watch the prey pay for the extra predators", 0, "Reset", {"K": 7}, prey_pays),
        ("by $K = 12$ it is lost", 0, "Reset", {"K": 12}, lost("N")),
        ("the predator wins", 0, "Alternative states", {"N(0)": 0.2, "P(0)": 2}, lost("N")),
        ("and the prey does", 0, "Alternative states", {"N(0)": 1, "P(0)": 0.2}, lost("P")),
    ],
    "krivan": [
        ("the predator takes all the gain", 0, "Reset", {"K": 3}, predator_gains),
        ("= 0.015$ the prey is lost", 0, "Reset", {"K": 3, "eps": 0.015}, lost("x")),
    ],
    "ispolatov": [
        ("= 0.3$ it is lost", 0, "Reset", {"eps": 0, "alpha": 0.3}, lost("x2")),
        ("to 0.54, and level 5 holds on", 1, "Reset", {"eps": 0.54}, lost()),
        ("now level 5 is lost", 1, "No shortcut", {"eps": 0.54}, lost("x5")),
    ],
    "shchekinova": [
        ("where the prey dies out", 0, "Reset", {}, lost("S_i", "G")),
        ("to 0.1 and the prey is saved", 0, "Reset", {"i_m": 0.1}, lost()),
        ("to 0.3 and the web cycles", 0, "Reset", {"i_m": 0.3}, cycles),
        ("many predators both consumers persist", 0, "Too poor to invade", MANY, lost()),
        ("with few both are lost", 0, "Too poor to invade", FEW, lost("G", "F")),
        ("At first it is the second pool", 1, "Reset", {}, lost("S2")),
        ("0.1$ it is the prey", 1, "Reset", {"t_r": 0.1}, lost("G")),
        ("at 0.2 nobody", 1, "Reset", {"t_r": 0.2}, lost()),
        ("at 0.3 everything but the second", 1, "Reset", {"t_r": 0.3}, lost("S1", "G", "F")),
    ],
    "ryabov": [
        ("0.3$ one of them is lost", 0, "Reset", {"sigma": 0.3}, lost("P3")),
        ("at 0.5 both are", 0, "Reset", {"sigma": 0.5}, lost("P2", "P3")),
        ("The best defended prey gains most", 0, "Reset", {"N0": 60}, defended_gains),
        ("80$ the web cycles", 0, "Reset", {"N0": 80}, cycles),
    ],
    "chang": [
        ("at 0.03 the predator is lost", 0, "Weak predation", {"alpha": 0.03}, lost("R2", "Z2")),
        ("at 0.5 the prey is", 0, "Weak predation", {"alpha": 0.5}, lost("Z1")),
        ("the case that the paper does not show", 0, "A resource is lost", {}, lost("R1")),
    ],
    "synthesis": [
        *[
            ("at 0.5, any of the four brings", 0, "Prey is eaten", {dial: 0.5}, lost("S"))
            for dial in ("diet", "switching", "partitioning")
        ],
        ("at 0.5, any of the four brings", 0, "Prey is eaten", {"stunning": 0.5}, lost()),
        ("at 0.6 saves the prey", 0, "Prey is outcompeted", {"stunning": 0.6}, lost()),
        ("is lost again", 0, "Prey is outcompeted", {"stunning": 0.6, "ease": 1}, lost("N")),
    ],
    "your-own-web": [
        ("all three species cycle", 0, "Fertilised and fished", {}, cycles),
        ("the fish die out", 0, "Fertilised and fished", {"w": 0}, lost("F")),
    ],
}


def ending(host):
    end, species = shown(host)["ending"], host.evaluate("host => host.view.spec.species")
    assert end["kind"] != "undecided"
    return end | {"mean": dict(zip(species, end["mean"], strict=True))}


def assert_promises_kept(hosts, name):
    text = prose(ROOT / "book" / f"{name}.ipynb")
    for words, which, button, values, holds in PROMISES[name]:
        assert words in text, "the text has changed, so this promise must"
        host = hosts[which]
        press(host, button)
        start = ending(host)
        for control in host.evaluate("host => host.view.spec.controls"):
            value, is_start = values.get(control["name"]), control["name"].endswith("(0)")
            assert value is None or is_start or control["low"] <= value <= control["high"], words
        if starts := {key[:-3]: x for key, x in values.items() if key.endswith("(0)")}:
            axes = host.evaluate(
                "({view}) => view.state.plane.map("
                "i => [view.spec.species[i], view.plane.extents[i].most])"
            )
            assert all(starts[species] < top for species, top in axes), "no click can reach it"
        enter(host, values)
        assert holds(ending(host), start), f"{words}: {shown(host)['line']}"


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_agrees_with_python_and_with_its_text(visit, built, name):
    path = built / "html" / "book" / f"{name}.html"
    assert path.read_text(encoding="utf-8").count("function solve(") == 1
    page = visit(path)
    hosts = page.locator(".fw-explorer").all()
    for host in hosts:
        spec = host.evaluate("host => host.view.spec")
        assert spec["caption"] and [c["name"] for c in spec["controls"] if not c["meaning"]] == []
        unsettled = assert_agrees_everywhere(host)
        assert len(unsettled) <= 1 and all("random" in label for label in unsettled)
    assert_promises_kept(hosts, name)
    for slider in page.locator(".fw-slider").all():
        seen = []
        for key in ("Home", "End"):
            slider.locator("input").press(key)
            seen.append([slider.locator("img").get_attribute("src"), slider.inner_text()])
        assert all(first != last for first, last in zip(*seen, strict=True))
