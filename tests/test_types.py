"""A type checker passes a user's right lines, and finds each wrong one."""

import re
import subprocess
import sys
from pathlib import Path

from tests.reference import ROOT

PROGRAM = """
from fractions import Fraction

import numpy as np

import markovcredit as mc

model = mc.Contagion(names=125, hazard="40bp", jumps={1: "10bp", 7: 0.01})
hazard = 0.0 if isinstance(model.hazard, mc.HazardCurve) else float(model.hazard)
law: mc.Distribution = model.replace(hazard=Fraction(1, 100)).defaults("1/2", digits=30)
curve = mc.HazardCurve.from_spreads({5: 0.01})
pools: list[mc.Model] = [
    model,
    mc.DavisLo(names=50, hazard=curve, q="5%"),
    mc.GaussianCopula(names=2, hazard=[curve, "1%"], rho=np.eye(2)),
    mc.NetworkContagion(hazard=np.ones(2), jumps=[[0, 1], ["1%", 0]], sizes=[2, 3]),
    mc.Shocks(names=2, shocks={0: 0.1, (0, 1): curve}),
    mc.DefaultChain(names=2, rates={(0, 1): 2}),
]
mc.Independent(models=pools).sample_times(10, rng=1).mean()
model.losses(5, severities=[0.6] * 125, unit="1/10")
quotes = mc.read_quotes("quotes.csv", sheet="iTraxx")
fit = mc.calibrate(model, quotes)
fit.model.ordered_time(2).sf(5)

mc.Contagion(names=125, hazard=[0.004], jumps=0)  # wrong
mc.Contagion(names=125, hazzard=0.004, jumps=0)  # wrong
mc.DavisLo(names=50, p=0.01, q=None)  # wrong
mc.Independent(models=[curve])  # wrong
model.hazard.upper()  # wrong
model.hazard = 0.01  # wrong
model.defaults([1, 5])  # wrong
model.defaults(5, digits="exakt")  # wrong
model.defaults(5, method="exp")  # wrong
model.sample_times(10, seed=1)  # wrong
fit.model.rho  # wrong
mc.read_quotes("quotes.csv", shet="iTraxx")  # wrong
"""


def test_mypy_finds_the_wrong_lines_and_no_others():
    program = Path("program.py").resolve()
    program.write_text(PROGRAM, encoding="utf-8")
    mypy = [sys.executable, "-m", "mypy", "--follow-imports=silent", str(program)]
    report = subprocess.run(mypy, cwd=ROOT, capture_output=True, text=True, check=False)
    found = {int(line) for line in re.findall(r"program\.py:(\d+): error", report.stdout)}
    wrong = {n for n, line in enumerate(PROGRAM.splitlines(), 1) if line.endswith("# wrong")}
    assert found == wrong, report.stdout + report.stderr
