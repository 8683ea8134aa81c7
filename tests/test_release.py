"""What was written against a release keeps working: its names, its notebooks and its book."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from books import ROOT, foodweb
from chapters import run_chapter
from public_names import arguments, find
from release import RELEASES, check_out

from foodweb.reproduce import claims

COARSE = {
    "primer": {"resolution": 11},
    "krivan": {"resolution": 11},
    "ispolatov": {"resolution": 17, "webs": 10},
    "shchekinova": {"resolution": 20, "seeds": 2},
    "ryabov": {"n": 20, "days": 2000.0, "seeds": 1, "resolution": 5},
    "chang": {"resolution": 11, "map_points": 3},
    "synthesis": {"seeds": 1, "webs": 10, "trial_size": 3, "resolution": 2},
    "your-own-web": {"resolution": 5},
}
COSTLY = {"99a3d5e": ["ryabov"], "a32724d": ["ryabov", "shchekinova", "synthesis", "chang"]}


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


def test_released_claim_files_open_whole(release):
    paths = list((release / "book" / "expected").glob("*.json"))
    assert len(paths) >= 7
    for path in paths:
        assert claims.read(path) == json.loads(path.read_text("utf-8"))


@pytest.mark.book
@pytest.mark.parametrize("commit", RELEASES)
def test_a_released_book_builds_without_drift(commit, tmp_path):
    """Its costliest chapters run at a coarse scale, so their numbers are not compared."""
    release = check_out(commit, tmp_path)
    for name in COSTLY[commit]:
        path = release / "book" / f"{name}.ipynb"
        notebook = json.loads(path.read_text("utf-8"))
        (cell,) = (c for c in notebook["cells"] if "parameters" in c["metadata"].get("tags", []))
        cell["source"] += [f"\n{key} = {value}" for key, value in COARSE[name].items()]
        path.write_text(json.dumps(notebook), "utf-8")
    done = foodweb("build", cwd=release)
    assert done.returncode == 0, done.stdout + done.stderr
    for notebook in (release / "book").glob("*.ipynb"):
        page = (release / "_build" / "html" / "book" / f"{notebook.stem}.html").read_text("utf-8")
        assert 'class="fw-claim' in page


def claims_of(root, name):
    folder = root / "book" / "claims"
    files = [*folder.glob(f"{name}.py"), *folder.glob(f"{name}/*.py")]
    return {path.name: path.read_bytes() for path in files}


@pytest.mark.slow
def test_released_notebooks_run_alone(release, tmp_path):
    """A chapter whose claims are still the released ones has met just those in its own book."""
    separate = (release / "book" / "claims").is_dir()
    changed = [n for n in COARSE if separate and claims_of(release, n) != claims_of(ROOT, n)]
    (tmp_path / "book").mkdir()
    for name in {"primer", "ryabov", *changed}:  # Ryabov's reads the book's data
        shutil.copy(release / "book" / f"{name}.ipynb", tmp_path / "book")
        run = run_chapter(name, root=tmp_path, **COARSE[name] if name != "primer" else {})
        assert run.claims and 'class="fw-claim' in run.html
        assert not separate or not run.errors
