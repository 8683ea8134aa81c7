"""The package, installed away from the checkout, under awkward but ordinary conditions."""

import os
import subprocess
import sys

import pytest
from books import ROOT, contents

pytestmark = pytest.mark.slow


def test_a_wheel_runs_a_chapter_from_its_own_sources(tmp_path):
    home = tmp_path / "Křivan's café"
    environment, work = home / "my env", home / "my work"
    work.mkdir(parents=True)
    programs = environment / ("Scripts" if os.name == "nt" else "bin")
    python = str(programs / "python")
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", home, ROOT]
    subprocess.run(build, check=True, capture_output=True)  # the wheel is made from the sdist
    subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    (wheel,) = home.glob("*.whl")
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--no-compile", wheel], check=True)
    assert not list(environment.glob("**/site-packages/distributed"))
    for kernel in environment.glob("share/jupyter/kernels/*/kernel.json"):
        kernel.unlink()
    bare = {"HOME": str(home), "PATH": os.defpath, "LC_ALL": "C"}
    if os.name == "nt":
        bare |= {"USERPROFILE": str(home), "SYSTEMROOT": os.environ["SYSTEMROOT"]}
    bare |= {"PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}

    def foodweb(*arguments):
        command = [programs / "foodweb", *arguments]
        return subprocess.run(command, cwd=work, env=bare, capture_output=True, text=True)

    assert "ryabov" in foodweb("list").stdout
    done = foodweb("run", "chang", "-p", "resolution=11", "-p", "map_points=3")
    assert done.returncode == 0, done.stderr
    assert (work / "_runs/figures/chang/figb4.svg").is_file()
    assert "needs the dask extra" in foodweb("build", "--scheduler", "127.0.0.1:0").stderr
    assert foodweb("copy", "mine").returncode == 0
    assert contents(work / "mine/book/expected") == contents(ROOT / "book/expected")
    assert contents(work / "mine/docs") == contents(ROOT / "docs")
