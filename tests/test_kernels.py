"""How the kernels are compiled and kept, and what they take on trust from Numba and SciPy."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import DOP853
from webs import HastingsPowell, per_capita

from foodweb.analysis import kernels
from foodweb.analysis.runs import TOLERANCE, Runs, densities_at
from foodweb.model import system_of

CALLEE = """
from foodweb.analysis.kernels import inner
SCALE = {scale}
@inner
def shifted(x):
    return x + {shift}
"""
CALLER = """
from callee import SCALE, shifted
from foodweb.analysis.kernels import jit
@jit
def outer(x):
    return SCALE * shifted(x)
print(outer(1), sum(outer.stats.cache_hits.values()))
"""


def test_kept_code_is_renewed_when_what_it_imports_changes(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)

    def result_and_hits(scale, shift):
        (tmp_path / "callee.py").write_text(CALLEE.format(scale=scale, shift=shift))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", tmp_path / "caller.py"]
        return subprocess.check_output(command, env=environment, text=True).split()

    assert result_and_hits(scale=1, shift=1) == ["2", "0"]
    assert result_and_hits(scale=1, shift=1) == ["2", "1"]
    assert result_and_hits(scale=1, shift=2) == ["3", "0"]
    assert result_and_hits(scale=5, shift=2) == ["15", "0"]


def test_code_that_cannot_be_kept_compiles_and_says_so(capsys, monkeypatch):
    monkeypatch.setattr(kernels, "is_watched", lambda: True)
    double = kernels.inner(eval("lambda x: 2 * x", {}))  # a function without a file
    with kernels.announced("a kernel"):
        assert double(4) == 8
    notice = capsys.readouterr().err
    assert "in every process" in notice and "once" not in notice


def test_an_option_that_numba_lacks_is_left_out():
    assert kernels._if_offered(fastmath=True, withdrawn=True) == {"fastmath": True}


def test_an_explicit_step_is_that_of_scipy():
    """The coefficients are read from undocumented attributes of DOP853."""
    web, x0, h = HastingsPowell(), np.array([0.8, 0.2, 8.0]), 0.4
    runs = Runs(system_of(web), x0[None], np.zeros((1, 0)))
    runs.step[:] = h
    runs.advance(np.arange(1), 1)

    def slope(_, z):
        return web.growth(np.exp(z))

    allowed = TOLERANCE * (1 + 1e-3 * np.abs(np.log(x0)))
    scipy = DOP853(slope, 0, np.log(x0), 9, first_step=h, atol=allowed, rtol=1e-13)
    scipy.step()
    assert runs.time[0] == scipy.t == h
    assert_allclose(runs.z[0], scipy.y, rtol=1e-14)
    scipy.step()  # its length comes from the first one's estimate of the error
    assert runs.step[0] == pytest.approx(scipy.step_size, rel=1e-3)


def test_the_rates_see_each_density_to_its_last_digits():
    """M grows at N / p, so after a time of one its log is the density of N that the rates saw."""
    N = np.exp(np.linspace(-290, 290, 1001))
    system = system_of(per_capita("NM", lambda N, M, p: [0 * N, N / p], p=1.0), {"p": N})
    found = densities_at(system, np.column_stack([N, N**0]), N[:, None], np.arange(2.0))
    assert_allclose(np.log(found[:, 1, 1]), 1, rtol=1e-13)
