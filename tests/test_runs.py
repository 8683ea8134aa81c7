"""Runs that are edited, fail or collide: nothing is lost, and nothing is hidden."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from subprocess import PIPE

import nbformat
import pytest
from books import CLAIM, contents, foodweb, write_chapter
from nbformat.v4 import new_code_cell

from foodweb.reproduce import outputs

FIGURE = """\
import matplotlib.pyplot as plt
chapter.figure("1", plt.subplots()[0], {"x": [1]}, alt="Empty axes.")"""
EDITED = """\
import json, os, pathlib
path = pathlib.Path(os.environ["FOODWEB_OUT"], "claims", "pond.json")
marked = {"experiment": {"parameters": [], "equations": True}}
path.write_text(json.dumps(json.loads(path.read_text()) | marked))"""


@pytest.mark.slow
def test_an_edit_fails_as_drift_is_kept_and_runs_as_an_experiment(tiny):
    for name in ("claims/other.py", "claims/__pycache__/other.pyc", "data/lakes.csv"):
        (tiny / "book" / name).parent.mkdir(exist_ok=True)
        (tiny / "book" / name).write_text("")
    edited = CLAIM.replace("K > 1)", "K > 3)")
    write_chapter(tiny, edited.removesuffix("chapter.finish()"), FIGURE, "chapter.finish()")
    failed = foodweb("run", "pond", cwd=tiny)
    assert failed.returncode == 1 and not (tiny / "_runs").exists()
    assert "--experiment" in failed.stderr
    assert str(Path("_runs-failed/notebooks/pond.ipynb")) in failed.stderr
    assert (tiny / "_runs-failed/figures/pond/fig1.png").is_file()
    done = foodweb("run", "pond", "--experiment", "--html", cwd=tiny)
    assert done.returncode == 0, done.stderr
    assert "T1: verdict was 'reproduced', is now 'not reproduced'" in done.stdout
    page = tiny / "_runs/pages/pond/book/pond.html"
    assert "An experiment, not the recorded run" in page.read_text("utf-8")
    assert "the results" in (tiny / "_runs/figures/pond/EXPERIMENT.txt").read_text()
    assert "Run as an experiment" in (tiny / "_runs/figures/pond/fig1.svg").read_text("utf-8")
    carried = {"pond.ipynb", "claims/other.py", "data/lakes.csv"}
    assert outputs.files_in(tiny / "_runs/notebooks") == carried
    assert foodweb("copy", "../again", cwd=tiny).returncode == 0
    assert outputs.files_in(tiny.parent / "again/book") == carried | {"expected/pond.json"}
    assert foodweb("run", "pond", "--experiment", cwd=tiny).returncode == 0
    assert not page.exists()  # it showed another run


@pytest.mark.slow
def test_changed_equations_fail_until_recorded_even_if_no_number_moves(tiny):
    write_chapter(tiny, CLAIM, EDITED)
    failed = foodweb("run", "pond", cwd=tiny)
    assert failed.returncode == 1 and "the equations differ" in failed.stderr
    assert "the equations differ" in foodweb("record", cwd=tiny).stdout
    assert foodweb("run", "pond", cwd=tiny).returncode == 0


@pytest.mark.slow
def test_a_failure_shows_the_line_and_keeps_the_notebook(tiny):
    cell = (
        "import heapq\ndef third(row):\n    return row[2]\n"
        "print('so far', 'good')\nheapq.nsmallest(1, [[1]], key=third)"
    )
    write_chapter(tiny, CLAIM, FIGURE, cell, "print('never')")
    failed = foodweb("run", "pond", cwd=tiny)
    assert failed.returncode == 1 and "\x1b" not in failed.stderr
    for text in ("code cell 4", "so far good", "line 3", "return row[2]", "IndexError"):
        assert text in failed.stderr
    assert re.search(r"heapq.py:\d+.*\n-*> .*min\(.*\nCell", failed.stderr)
    cells = nbformat.read(tiny / "_runs-failed/notebooks/pond.ipynb", 4).cells
    assert len(cells) == 6  # and no banner
    assert cells[-2].outputs[-1].ename == "IndexError" and not cells[-1].outputs
    assert (tiny / "_runs-failed/figures/pond/fig1.csv").is_file()


@pytest.mark.slow
def test_tags_and_parameters_mean_what_they_say(tiny):
    write_chapter(tiny, CLAIM)
    notebook = nbformat.read(tiny / "book/pond.ipynb", 4)
    tagged = {
        "injected-parameters": "seeds = 99",
        "parameters": "pair = (1, 2)\nword = 'a'\ntop = 1.0",
        "raises-exception": "1 / 0",
        "plain": "import warnings; warnings.warn('careful'); print(K, seeds, pair, word, top)",
    }
    notebook.cells += [new_code_cell(code, metadata={"tags": [t]}) for t, code in tagged.items()]
    nbformat.write(notebook, tiny / "book/pond.ipynb")
    overrides = "-p K=3 -p pair 3,'inf' -p word -x -p top -inf"
    done = foodweb("run", "pond", *overrides.split(), cwd=tiny)
    assert done.returncode == 0, done.stderr
    shown = nbformat.read(tiny / "_runs/notebooks/pond.ipynb", 4).cells[-1].outputs
    streams = {output.name: output.text for output in shown}
    assert streams["stdout"] == "3.0 3 (3, 'inf') -x -inf\n"
    assert streams["stderr"].startswith("Line 1: UserWarning: careful")


def results(folder, text, names=("a.csv", "b.csv", "c/d.csv", "e.csv")):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


@pytest.mark.parametrize("refused", range(10))
def test_a_refused_move_leaves_old_and_new_files_whole(tmp_path, monkeypatch, refused):
    out = tmp_path / "out"
    outputs.publish(results(tmp_path / "first", "old", ["a.csv", "b.csv", "stale.csv"]), out)
    (out / "c").write_text("the user's own file, where a folder is to go")
    new = results(tmp_path / "second", "new")
    before, fresh, move, calls = contents(out), contents(new), shutil.move, iter(range(99))

    def move_unless_open(source, target):
        if next(calls) == refused:
            raise PermissionError("open in a spreadsheet")
        move(source, target)

    monkeypatch.setattr(shutil, "move", move_unless_open)
    with pytest.raises(PermissionError):
        outputs.publish(new, out)
    assert contents(out) == before and contents(new).items() >= fresh.items()


def test_runs_into_one_folder_do_not_mix(tmp_path):
    code = (
        "import pathlib, sys; from foodweb.reproduce.outputs import publish; print(flush=True); "
        "input(); publish(pathlib.Path(sys.argv[1]), pathlib.Path('out'), ())"
    )
    shared, pipes = [f"{k}.csv" for k in range(300)], {"stdin": PIPE, "stdout": PIPE}
    runs = []
    for name in "ab":
        results(tmp_path / name, name, [*shared, name])
        runs.append(subprocess.Popen([sys.executable, "-c", code, name], cwd=tmp_path, **pipes))
    for run in runs:
        run.stdout.readline()
    for run in runs:
        run.stdin.write(b"\n")
        run.stdin.flush()
    assert [run.wait() for run in runs] == [0, 0]
    assert len({(tmp_path / "out" / name).read_text() for name in shared}) == 1
    listed = json.loads((tmp_path / "out" / outputs.MANIFEST).read_text())["files"]
    assert set(listed) == {*shared, "a", "b"} and not list(tmp_path.glob("out/*kept*"))
