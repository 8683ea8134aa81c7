"""Chromium with the network blocked, and a JupyterLab for it to open."""

import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if chromium is None:
        pytest.skip("there is no chromium on PATH; on Debian: apt-get install chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Opens an address, and fails afterwards on any outside request or script error."""
    problems, context = [], browser.new_context()
    context.set_default_timeout(90_000)

    def block(route):
        problems.append(f"outside request: {route.request.url}")
        route.abort()

    def open_page(path, width=1280):
        page = context.new_page()
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("requestfailed", lambda request: problems.append(f"failed: {request.url}"))
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(path.as_uri())
        page.evaluate("window.MathJax?.startup?.promise")
        return page

    context.route(re.compile("^(?!file:|data:)"), block)
    yield open_page
    context.close()
    assert problems == []


@pytest.fixture
def read(visit, built):
    """Opens a page of the built book, such as "book/chang", and waits until it has settled."""
    return lambda name, width=1280: settled(visit(built / "html" / f"{name}.html", width))


def settled(page):
    page.wait_for_selector("html[data-ready]", state="attached")
    return page


def every(page, selector, expression):
    """The value of a JavaScript expression in `e` for each element that the selector finds."""
    return page.eval_on_selector_all(selector, f"found => found.map(e => {expression})")


@contextmanager
def jupyterlab(browser, root, tmp_path, kernels=True):
    """A function that opens a notebook under `root` in plain JupyterLab, and returns the page."""
    token, home = secrets.token_hex(), tmp_path / "jupyter"
    tracker = home / "lab/user-settings/@jupyterlab/notebook-extension/tracker.jupyterlab-settings"
    tracker.parent.mkdir(parents=True)
    tracker.write_text('{"windowingMode": "none"}')  # draw the cells that are out of sight too
    folders = {f"JUPYTER_{kind}_DIR": str(home) for kind in ("CONFIG", "DATA", "RUNTIME")}
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--expose-app-in-browser",
        f"--LabApp.notebook_starts_kernel={kernels}",
    ]
    offline = ["--LabApp.news_url=", "--LabApp.extension_manager=readonly"]
    offline += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    server = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options, *offline],
        cwd=root,
        env={**os.environ, **folders, "JUPYTER_TOKEN": token},
    )
    try:
        while not (started := list(home.glob("jpserver-*-open.html"))):
            assert server.poll() is None
            time.sleep(0.2)
        time.sleep(1)
        address = re.search(r"http://127.0.0.1:\d+", started[0].read_text())[0]
        page = browser.new_page()
        page.set_default_timeout(120_000)

        def open_notebook(path):
            page.goto(f"{address}/lab/tree/{path}?token={token}&reset")
            return page

        yield open_notebook
        page.close()
    finally:
        server.terminate()
        server.wait(60)


@contextmanager
def running_in_jupyterlab(browser, tiny, tmp_path):
    """The page of the tiny book's chapter, with all its cells set running."""
    with jupyterlab(browser, tiny, tmp_path) as open_notebook:
        page = open_notebook("book/pond.ipynb")
        page.get_by_text("| Idle").wait_for()
        page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
        yield page
