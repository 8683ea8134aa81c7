"""The commands, on a one-chapter book."""

import json
import signal
import subprocess
import sys
import time
from importlib.metadata import version

import psutil
import pytest
from books import CLAIM, COMMAND, ROOT, contents, foodweb, write_chapter

from foodweb.reproduce import cli, outputs


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run pnod", "Did you mean 'pond'?"),
        ("run pond -p k 3", "Did you mean 'K'?"),
        ("run pond -p K many", "K must be a number"),
        ("run pond -p K nan", "K must be a number"),
        ("run pond -p K -1e-3", "K must lie in (0, inf)"),
        ("run pond -p seeds 2.5", "seeds must be a whole number"),
        ("run pond -p kernel peak", "Did you mean 'peaked'?"),
        ("run pond -p abundance_file none.csv", "there is no file none.csv"),
        ("run pond -p abundance_file bad.csv", "row 2 (North), column 3 (b)"),
        ("run pond -p K", "expected 2 arguments"),
        ("run pond --jobs 0", "above 0"),
        ("run pond --out bad.csv", "must be a folder"),
        ("build --out book", "outside the book's sources"),
        ("copy .", "exists already"),
    ],
)
def test_mistakes_are_refused_in_one_line(tiny, arguments, message, monkeypatch, capsys):
    monkeypatch.chdir(tiny)
    monkeypatch.setattr(signal, "signal", lambda *_: None)  # pytest keeps its own handlers
    (tiny / "bad.csv").write_text("lake,a,b\nNorth,1,-2\n")
    before = contents(tiny)
    with pytest.raises(SystemExit, match="2"):
        sys.exit(cli.main(arguments.split()))
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert contents(tiny) == before


def test_list_shows_parameters_and_defaults(tiny):
    lines = foodweb("list", cwd=tiny / "book").stdout.splitlines()
    assert lines[0] == "pond" and lines[1].split()[:5] == ["K", "=", "2.0", "carrying", "capacity,"]


def test_the_version_is_shown(tmp_path):
    assert foodweb("--version", cwd=tmp_path).stdout == f"foodweb {version('foodweb')}\n"


def test_an_experiment_reports_changed_verdicts_and_spares_the_book(tiny):
    done = foodweb("run", "pond", "-p", "K", "0.5", cwd=tiny)
    assert done.returncode == 0, done.stderr
    assert "T1: verdict was 'reproduced', is now 'not reproduced'" in done.stdout
    assert "T2: verdict was 'reproduced', is now 'not testable'" in done.stdout
    assert "Notebook: _runs" in done.stdout and not (tiny / "_build").exists()
    assert json.loads((tiny / "_runs/claims/pond.json").read_text())["parameters"]["K"] == 0.5


@pytest.mark.slow
def test_drift_fails_until_it_is_recorded(tiny):
    write_chapter(tiny, CLAIM.replace("K / 2", "K / 2.1"))
    failed = foodweb("run", "pond", "-p", "K", "2", cwd=tiny)
    assert failed.returncode == 1 and "T1: half of K: recorded 1.0, computed 0.95" in failed.stderr
    assert "T1: half of K: recorded 1.0, computed 0.95" in foodweb("record", cwd=tiny).stdout
    assert foodweb("run", "pond", cwd=tiny).returncode == 0


@pytest.mark.slow
def test_a_chapter_that_stops_reporting_claims_fails(tiny):
    write_chapter(tiny, "pass")
    done = foodweb("run", "pond", cwd=tiny)
    assert done.returncode == 1 and "T1: missing" in done.stderr


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("import time; time.sleep(600)", "still running after 8 s"),
        ("import sys; sys.exit(0)", "ended the notebook early"),
        ("import os; os._exit(1)", "the kernel died"),
    ],
)
@pytest.mark.slow
def test_a_bad_cell_is_named_and_the_last_book_stays(tiny, cell, cause):
    (tiny / "_build/html").mkdir(parents=True)
    (tiny / "_build/html/index.html").write_text("the last good book")
    outputs.remember(tiny / "_build", ["html/index.html"])
    before = contents(tiny / "_build")
    write_chapter(tiny, cell, CLAIM)
    done = foodweb("build", "--timeout", 8, cwd=tiny)
    assert done.returncode == 1
    assert f"chapter pond failed: code cell 2, which starts `{cell}`" in done.stderr
    assert cause in done.stderr and contents(tiny / "_build") == before


@pytest.mark.slow
def test_a_rebuild_shows_edits_keeps_other_files_and_fails_on_warnings(tiny, monkeypatch):
    monkeypatch.delenv("FOODWEB_REPOSITORY", raising=False)
    out, helper = tiny / "out", tiny / "book" / "helper.py"
    (out / "html").mkdir(parents=True)
    for name in ("notes.txt", "html/mine.txt", "html/index.html"):
        (out / name).write_text("mine")
    write_chapter(tiny, "import helper; print(helper.WORD)", CLAIM)
    for word in ("first-word", "second-word"):
        helper.write_text(f"WORD = {word!r}")
        assert foodweb("build", "--out", out, cwd=tiny).returncode == 0
        assert word in (out / "html/book/pond.html").read_text("utf-8")
    page = (out / "html/book/pond.html").read_text("utf-8")
    assert "github.com/executablebooks" not in page and "mybinder" not in page
    before = contents(out)
    assert list(before.values()).count(b"mine") == 3
    (tiny / "_toc.yml").write_text("format: jb-book\nroot: book/pond\nchapters: [file: book/b]\n")
    (tiny / "book/b.md").write_text("# B\n{doc}`nowhere`\n")
    done = foodweb("build", "--out", out, cwd=tiny)
    assert done.returncode == 1 and "nowhere" in done.stderr and contents(out) == before


@pytest.mark.slow
def test_ctrl_c_stops_kernels_and_workers(tiny):
    work = "lambda k: (pathlib.Path(f'{k}.started').touch(), time.sleep(600))"
    write_chapter(tiny, f"import pathlib, time, foodweb\nfoodweb.sweep({work}, [0, 1], jobs=2)")
    group = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)  # Windows signals a whole group
    command = [*COMMAND, "run", "pond"]
    process = subprocess.Popen(command, cwd=tiny, stderr=subprocess.PIPE, creationflags=group)
    try:
        while len(list(tiny.glob("book/*.started"))) < 2:
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.1)
        family = psutil.Process(process.pid).children(recursive=True)
    finally:
        process.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGINT))
    assert process.wait(60) == 130 and b"Traceback" not in process.stderr.read()
    alive = psutil.wait_procs(family, timeout=3)[1]
    assert len(family) >= 4 and all(p.status() == psutil.STATUS_ZOMBIE for p in alive)
    assert not (tiny / "_runs").exists()


@pytest.mark.slow
def test_a_closed_pipe_loses_nothing(tiny):
    process = subprocess.Popen([*COMMAND, "run", "pond"], cwd=tiny, stdout=subprocess.PIPE)
    process.stdout.close()
    assert process.wait() == 0 and (tiny / "_runs/claims/pond.json").is_file()


def test_copy_is_whole_and_never_overwrites(tmp_path):
    assert foodweb("copy", "mine", cwd=tmp_path).returncode == 0
    assert contents(tmp_path / "mine/book/expected") == contents(ROOT / "book/expected")
    (tmp_path / "mine/_toc.yml").unlink()
    (tmp_path / "mine/book/primer.ipynb").write_text("edited")
    before = contents(tmp_path)
    assert foodweb("copy", "mine", cwd=tmp_path).returncode == 2 and contents(tmp_path) == before
