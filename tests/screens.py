"""How far a reader scrolls in a chapter as it opens, in screens of 1280 x 800.

python tests/screens.py _runs/pages/chang/book/chang.html   # after foodweb run chang --html
"""

import shutil
import sys
from pathlib import Path

from browsers import settled
from playwright.sync_api import sync_playwright

WIDTH, HEIGHT = 1280, 800
LIMITS = {"main figure": 1.5, "live model": 7, "whole chapter": 36}


def screens(page):
    """The distances to the top of the main figure and of the live model, and to the page's end."""

    def top(selector):
        found = page.locator(selector)
        return found.first.bounding_box()["y"] if found.count() else float("inf")

    end = page.evaluate("document.documentElement.scrollHeight")
    places = top("figure.fw-main"), top("#try-it .fw-explorer"), end
    return {name: round(place / HEIGHT, 2) for name, place in zip(LIMITS, places, strict=True)}


if __name__ == "__main__":
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT})
        for path in map(Path, sys.argv[1:]):
            page.goto(path.resolve().as_uri())
            found = screens(settled(page))
            print(
                path.stem, *(f"{k} {v} (at most {LIMITS[k]})" for k, v in found.items()), sep="; "
            )
