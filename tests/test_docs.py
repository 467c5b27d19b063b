"""The code in the README and the manual runs, and the manual builds."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import markovcredit as mc
from markovcredit.cli import main
from tests.reference import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
@pytest.mark.filterwarnings("ignore:the best fit found misses")
def test_the_code_on_a_page(page):
    shutil.copytree(ROOT / "examples", "examples")
    text = page.read_text(encoding="utf-8")
    session = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner().run(session).failed == 0
    for language, code in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", text):
        Path("block").write_text(code, encoding="utf-8")
        if language == "python":
            subprocess.run([sys.executable, "block"], check=True)
        elif language == "toml":
            assert mc.load("block").defaults(1).mean() > 0
        for line in re.findall(r"(?m)^markovcredit (.*)", code) if language == "sh" else ():
            assert main(shlex.split(line)) == 0, line


def test_the_manual_builds_and_lists_every_public_name():
    build = [sys.executable, "-m", "mkdocs", "build", "--strict"]  # --quiet would make it lenient
    subprocess.run([*build, "--site-dir", Path("site").resolve()], cwd=ROOT, check=True)
    reference = Path("site/reference/index.html").read_text(encoding="utf-8")
    assert [name for name in mc.__all__ if f'id="markovcredit.{name}"' not in reference] == []
