import os
from fnmatch import fnmatch
from pathlib import Path

import pytest
from books import ROOT, foodweb, tiny_book
from browsers import browser, read, visit  # noqa: F401  (fixtures)

from foodweb.reproduce.runner import THREADS

SLOW_FIXTURES = {"browser", "cluster", "fragile_cluster"}
# These groups start first, so that no worker is left alone with one of them at the end.
LONGEST_FIRST = ["book", "test_release*", "test_*_chapter", "test_wheel", "test_your_own_web"]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("FOODWEB_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"a skip is a failure when FOODWEB_NO_SKIPS is set: {report.longrepr[2]}"
    return report


def pytest_configure(config):
    """Each worker of pytest-xdist has one core, so what it starts keeps to one core too."""
    if config.getoption("numprocesses"):
        os.environ.update(dict.fromkeys(["FOODWEB_JOBS", *THREADS], "1"))


@pytest.hookimpl(tryfirst=True)  # before the markers are read
def pytest_collection_modifyitems(items):
    for item in items:
        if "built" in item.fixturenames:
            item.add_marker("book")
        if item.get_closest_marker("book") or SLOW_FIXTURES.intersection(item.fixturenames):
            item.add_marker("slow")
        item.add_marker(pytest.mark.xdist_group(group(item)))
    if "PYTEST_XDIST_WORKER" in os.environ:
        items.sort(key=lambda item: rank(group(item)))
    else:
        items.sort(key=lambda item: "built" in item.fixturenames)  # the quick tests report first


def group(item):
    """One worker runs a whole group, so that the book and a file's fixtures are made once."""
    return "book" if "built" in item.fixturenames else item.path.stem


def rank(name):
    matches = (k for k, pattern in enumerate(LONGEST_FIRST) if fnmatch(name, pattern))
    return next(matches, len(LONGEST_FIRST))


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The whole book, built once for all tests. FOODWEB_TEST_BUILD names a folder to keep it in."""
    out = Path(os.environ.get("FOODWEB_TEST_BUILD") or tmp_path_factory.mktemp("built")).resolve()
    workers = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 0))
    jobs = ["--jobs", max(2, workers // 2)] if workers else []  # the other workers are busy too
    done = foodweb("build", "--out", out, *jobs, cwd=ROOT)
    assert done.returncode == 0, done.stdout + done.stderr
    return out


@pytest.fixture
def tiny(tmp_path):
    return tiny_book(tmp_path / "my bóok")
