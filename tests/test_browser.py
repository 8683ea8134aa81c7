"""The book as a reader meets it: opened from disk, with the network blocked."""

import os
import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urldefrag, urlparse

import pytest
from books import PAPERS, ROOT
from browsers import every, settled
from playwright.sync_api import expect
from screens import LIMITS, screens

from foodweb.reproduce.sources import pages

PAGES = [path.relative_to(ROOT).with_suffix("").as_posix() for path in pages(ROOT)]
PHONE = {"width": 390, "height": 800}
ALWAYS_SHOWN = ".tag_model, .tag_show-input"


@cache
def anchors(path):
    with open(path, encoding="utf-8") as file:
        return set(re.findall(r'\bid="([^"]+)"', file.read()))


def assert_is_whole(page):
    assert all(every(page, ".math", "!!e.querySelector('mjx-container')"))
    assert every(page, "mjx-merror, mjx-mtext[style*='red']", "e.textContent") == []
    assert all(every(page, "article img", "e.naturalWidth > 0 && e.alt.length > 20"))
    outputs = " ".join(every(page, ".cell_output", "e.textContent"))
    assert not re.search(r"Warning\b|Traceback|it/s]|<Figure|cannot be evaluated", outputs)
    for link in set(every(page, "a[href^='file:'], a[href]:not([href*=':'])", "e.href")):
        address, anchor = urldefrag(link)
        target = unquote(urlparse(address).path)
        assert os.path.isfile(target) and (not anchor or unquote(anchor) in anchors(target)), link
    to_the_top = every(page, "article p a[href$='glossary.html']", "e.textContent")
    assert all("glossary" in words.lower() for words in to_the_top)


def assert_folds_only_code_and_side_checks(page):
    assert all(every(page, f":is({ALWAYS_SHOWN}) .cell_input", "e.checkVisibility()"))
    assert page.locator(f".cell:not({ALWAYS_SHOWN}) .cell_input:visible").count() == 0
    assert page.locator("details.hide:not(:has(.cell_output))").count() == 0
    kept = ":is(.fw-figure, .fw-claim[id], section > p):not(.fw-solution *)"
    folded = page.locator(f"article {kept}").filter(visible=False, has_not_text="withdrawn")
    assert folded.count() == 0


def assert_fits_a_phone(page):
    page.set_viewport_size(PHONE)
    every(page, "article details", "e.open = true")
    page.evaluate("document.documentElement.dataset.code = 'shown'")
    page.evaluate("async () => { for (const _ of 'abc') await new Promise(requestAnimationFrame) }")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    cut = """(e => {
        const line = e.closest("div.math"), [inner, outer] = [e, line].map(x => x.getBoundingClientRect());
        const whole = inner.left > outer.left - 1 && inner.right < outer.right + 1;
        return !whole && !getComputedStyle(line, "::before").content.includes("Scroll") && line.textContent;
    })(e)"""  # noqa: E501
    assert not any(every(page, "div.math mjx-math", cut))


@pytest.mark.parametrize("name", PAGES)
def test_a_page_works_offline_and_on_a_phone(read, name):
    page, chapter = read(name), Path(name).name
    assert_is_whole(page)
    assert_folds_only_code_and_side_checks(page)
    if chapter in (*PAPERS, "synthesis"):
        found = screens(page)
        assert all(found[part] <= limit for part, limit in LIMITS.items()), found
        repeated = every(page, ".fw-verdict-box ~ .fw-figure img", "e.src")
        assert repeated == every(page, ".tag_main-figure img", "e.src")[:1]
    assert_fits_a_phone(page)
    every(page, "pre, code", "e.remove()")  # code may hold $ for Matplotlib
    assert not re.search(r"\{(glue|doc|cite|ref|term)\b|\$\S", page.inner_text("article"))


def test_one_switch_shows_the_code_keeps_the_place_and_is_remembered(read):
    page = read("book/chang")
    switch, place = page.get_by_role("switch", name="Show code"), page.locator("#fig3")
    place.evaluate("e => e.scrollIntoView({behavior: 'instant'})")
    before = place.bounding_box()["y"]
    switch.press("Space")
    assert all(every(page, ".cell_input:not(.fw-solution *)", "e.checkVisibility()"))
    assert place.bounding_box()["y"] == pytest.approx(before, abs=2)
    solution = page.locator(".fw-solution:has(.cell)").first
    expect(solution.locator(".cell_input")).to_be_hidden()
    solution.locator("summary").click()
    expect(solution.locator(".cell_input")).to_be_visible()

    page.set_viewport_size(PHONE)  # where the contents are behind a button
    page.locator("button.primary-toggle:visible").first.click()
    page.locator(".bd-sidenav a[href='primer.html']:visible").click()
    page.wait_for_url("**/primer.html")
    expect(settled(page).get_by_role("switch", name="Show code")).to_be_checked()
    switch.uncheck()
    assert_folds_only_code_and_side_checks(page)


def test_a_search_hit_lands_on_its_words(visit, built):
    page = visit(built / "html" / "search.html")
    address, hits = page.url, page.locator("#search-results a")
    for query, first in {"Krivan": "krivan", "IGP": "#term-IGP", "nullcline": "#term-Null"}.items():
        page.goto(f"{address}?q={query}")
        expect(hits.first).to_have_attribute("href", re.compile(first), timeout=60_000)
    for query, name in {"evolutionarily stable strategy": "krivan", "Holling": "glossary"}.items():
        page.goto(f"{address}?q={query}")
        hits.and_(page.locator(f"[href*='{name}.html']")).first.click()
        page.wait_for_url(f"**/{name}.html*")
        place = settled(page).locator(".fw-found")
        expect(place).to_contain_text(query)
        expect(place).to_be_in_viewport()


def test_links_lead_to_a_term_to_a_claims_code_and_to_named_files(read, built):
    page = read("book/chang", PHONE["width"])
    for ending in ("png", "svg", "csv"):
        with page.expect_download() as download:
            page.locator(f"#fig2 .fw-downloads a[href$='.{ending}']").click()
        assert download.value.suggested_filename == f"chang-fig2.{ending}"
        written = built / "figures" / "chang" / f"fig2.{ending}"
        assert download.value.path().read_bytes() == written.read_bytes()

    page.locator("#claim-C4 summary").click()
    page.locator("#claim-C4 a[href*='checks-']").click()
    expect(page.locator(":target")).to_be_in_viewport()
    expect(page.get_by_role("heading")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    page.get_by_role("button", name="Back").click()
    page.wait_for_url("**/chang.html")

    link = settled(page).locator("article a[title^='Glossary: ']").first
    term = link.get_attribute("title").removeprefix("Glossary: ")
    link.click()
    page.wait_for_url("**/glossary.html#*")
    expect(settled(page).locator("dt:target")).to_contain_text(term)
    expect(page.locator("dt:target")).to_be_in_viewport()


def test_the_front_page_opens_with_a_web_that_one_slider_moves(read):
    page = read("book/intro")
    assert not re.search(r"\b[KISRCPYW]\d+\b", page.inner_text("article"))
    slider, line = page.get_by_role("slider"), page.locator(".fw-live [role=status]")
    expect(slider).to_be_in_viewport()
    expect(line).to_contain_text("resource, prey and predator.")
    slider.press("Home")
    expect(line).to_contain_text("Lost: prey and predator.")
    slider.press("End")
    expect(line).to_contain_text("Lost: prey.")
    page.locator(".fw-live").get_by_role("textbox").fill("0.6")  # the caption's second stage
    page.keyboard.press("Enter")
    expect(line).to_contain_text("Lost: predator.")
