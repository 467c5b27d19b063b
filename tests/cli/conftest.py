import shlex
from typing import NamedTuple

import pytest

from markovcredit.cli import main
from markovcredit.cli.compiling import NOTICE
from tests.reference import ROOT


class Result(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(capsys):
    def run(line):
        words = [str(ROOT / w) if w.startswith("examples/") else w for w in shlex.split(line)]
        status = main(words)
        out, err = capsys.readouterr()
        return Result(status, out, err.replace(f"{NOTICE}\n", ""))  # the cache may be cold

    return run
