"""The command says when it compiles."""

import logging
import os
import subprocess
import sys

from markovcredit.cli import main
from markovcredit.cli.commands import models
from markovcredit.cli.compiling import NOTICE
from tests.reference import ROOT


def test_only_the_run_with_a_cold_cache_says_so(tmp_path):
    cache = tmp_path / "cache"
    cache.mkdir()
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache), "PYTHONPATH": str(ROOT)}
    words = ["defaults", "contagion", "names=125", "hazard=33bp", "jumps=1bp", "--t", "5"]
    line = [sys.executable, "-m", "markovcredit", *words]
    cold, warm = (
        subprocess.run(line, env=environment, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    assert cold.stderr.splitlines() == [NOTICE]
    assert warm.stderr == ""
    assert cold.stdout == warm.stdout


def test_each_run_says_so_once_and_leaves_the_logger_as_it_was(monkeypatch, capsys, caplog):
    log = logging.getLogger("markovcredit.compiler")

    def compile_two_loops():
        log.info("one")
        log.info("two")
        raise OSError("a failure must restore it too")

    monkeypatch.setattr(models.models, "callback", compile_two_loops)
    caplog.set_level(logging.ERROR, log.name)
    handlers = list(log.handlers)
    for _ in range(2):
        assert main(["models"]) == 2
        assert capsys.readouterr().err.count(NOTICE) == 1
        assert (log.level, log.propagate, log.handlers) == (logging.ERROR, True, handlers)
