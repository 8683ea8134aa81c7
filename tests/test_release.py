"""What was written against a release keeps working: its names, its notebooks and its book."""

import json
import os
import subprocess
import sys

import pytest
from books import ROOT, foodweb
from public_names import arguments, find
from release import RELEASES, check_out

COARSE = {"ryabov": {"n": 20, "days": 2000.0, "seeds": 1, "resolution": 5}}


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    return check_out(request.param, tmp_path_factory.mktemp("release"))


def public_names(release):
    done = subprocess.run(
        [sys.executable, ROOT / "tests" / "public_names.py"],
        cwd=release,
        env={**os.environ, "PYTHONPATH": str(release / "lib")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def accepts(old, new):
    """Whether every call that suited the arguments `old` means the same to `new`."""
    if old is None:
        return True
    if new is None:
        return False
    by_position = [a[0] for a in old if a[1].startswith("POSITIONAL")]
    now = {name: (kind, default) for name, kind, default in new}
    kept = all(
        kind in [k for k, _ in now.values()]
        if kind.startswith("VAR")
        else name in now
        and now[name][0] in (kind, "POSITIONAL_OR_KEYWORD")
        and default in (None, now[name][1])
        for name, kind, default in old
    )
    added = [a for a in new if a[0] not in [b[0] for b in old] and not a[1].startswith("VAR")]
    in_order = [a[0] for a in new[: len(by_position)]] == by_position
    return kept and in_order and all(default is not None for _, _, default in added)


def test_released_names_and_arguments_are_kept(release):
    released, broken = public_names(release), {}
    for path, old in released.items():
        try:
            new = arguments(find(path))
        except (AttributeError, ImportError):
            broken[path] = "is gone"
        else:
            if not accepts(old, new):
                broken[path] = f"took {old}, and takes {new}"
    assert len(released) > 600
    assert broken == {}


def test_released_notebook_parameters_are_kept(release):
    def listed(root):
        names, chapter = set(), None
        for line in foodweb("list", cwd=root).stdout.splitlines():
            if line.startswith(" "):
                names.add((chapter, line.split()[0]))
            else:
                chapter = line
        return names

    old = listed(release)
    assert len(old) > 100 and old <= listed(ROOT)


@pytest.mark.book
def test_a_released_book_builds_without_drift(tmp_path):
    """The costliest chapter runs at a coarse scale, so its numbers are not compared."""
    release = check_out(RELEASES[0], tmp_path)
    for name, values in COARSE.items():
        path = release / "book" / f"{name}.ipynb"
        notebook = json.loads(path.read_text("utf-8"))
        (cell,) = (c for c in notebook["cells"] if "parameters" in c["metadata"].get("tags", []))
        cell["source"] += [f"\n{key} = {value}" for key, value in values.items()]
        path.write_text(json.dumps(notebook), "utf-8")
    done = foodweb("build", cwd=release)
    assert done.returncode == 0, done.stdout + done.stderr
    for notebook in (release / "book").glob("*.ipynb"):
        page = (release / "_build" / "html" / "book" / f"{notebook.stem}.html").read_text("utf-8")
        assert 'class="fw-claim' in page
