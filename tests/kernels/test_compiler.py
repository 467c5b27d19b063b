"""Numba is loaded only for floats, and works wherever and however the package is run."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import markovcredit as mc

LAW = """
import logging, math, markovcredit as mc
logging.basicConfig(level=logging.INFO)
def law():
    found = mc.Contagion(names=9, hazard=0.1, jumps=0).defaults(1).pmf(0)
    assert math.isclose(found, math.exp(-0.9), rel_tol=1e-12)
"""


def start(code, **environment):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(Path("cache").resolve()), **environment}
    command = [sys.executable, "-c", code]
    return subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True)


def messages(process):
    _, told = process.communicate(timeout=600)
    assert process.returncode == 0, told
    return told


def test_formulas_and_digits_do_not_load_numba():
    code = """
import sys, markovcredit as mc
for digits in (10, "exact"):
    mc.price(mc.Index(1), mc.Contagion(names=3, hazard=0.1, jumps=0.1), digits=digits)
    mc.NetworkContagion(hazard=[1, 2], jumps=[[0, 1], [1, 0]]).defaults(1, digits)
    mc.CommonShock(names=2, own=[1, 2], common=1).losses(1, [1, 3], digits=digits).ppf(0.9)
mc.StudentCopula(names=2, p=[0.3, 0.4], rho=0.1, df=30).defaults(digits=2)
assert "numba" not in sys.modules
"""
    assert not messages(start(code))


def test_processes_that_start_at_once_fill_one_cache_with_what_is_used():
    cold = [messages(process) for process in [start(f"{LAW}law()") for _ in range(3)]]
    assert {line.split(";")[0].split()[-1] for told in cold for line in told.splitlines()} == {
        "birth_sums",
        "poisson_laws",
    }
    assert not messages(start(f"{LAW}law()"))
    for file in Path("cache").rglob("*.nb?"):
        file.write_bytes(b"damaged")
    assert "compiling" in messages(start(f"{LAW}law()"))


def test_an_install_in_which_nothing_can_be_written():
    # A file in a folder's place stops every user, and root too.
    package = Path("site/markovcredit").resolve()
    shutil.copytree(Path(mc.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    blocked = package / "kernels/loops/__pycache__"
    blocked.touch()
    folders = dict.fromkeys(["NUMBA_CACHE_DIR", "HOME", "XDG_CACHE_HOME"], str(blocked))
    code = f"{LAW}law()\nassert 'site' in mc.__path__[0]"
    assert "compiling" in messages(start(code, PYTHONPATH=str(package.parent), **folders))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_while_another_thread_compiles():
    code = f"""{LAW}
import multiprocessing, threading
compiling = threading.Event()
logging.getLogger("markovcredit.compiler").addFilter(lambda _: compiling.set())
thread = threading.Thread(target=law)
thread.start()
compiling.wait()
child = multiprocessing.get_context("fork").Process(target=law, daemon=True)
child.start()
child.join(300)
assert child.exitcode == 0
"""
    messages(start(code))
