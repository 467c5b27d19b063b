import json

import pytest

from markovcredit.models import MODELS
from tests.oracles import assert_close
from tests.reference import COMPUTED


def test_json_has_strings_when_digits_are_asked_for(run):
    line = "defaults examples/itraxx-2004.toml --t 5 --format json"
    expected = COMPUTED["counts"][0]["pmf"]["125"]
    fine = json.loads(run(f"{line} --digits 50").out)
    assert isinstance(fine["probabilities"][125], str)
    assert fine["certified"]
    assert_close([fine["probabilities"][125]], [expected], 1e-49)
    assert_close(json.loads(run(line).out)["probabilities"][125], expected, 1e-11)


def test_exact_csv_and_table(run):
    line = "defaults correlated-binomial names=2 p=10% rho=1/2"
    csv = run(f"{line} --digits exact --format csv").out
    assert csv == "defaults,probability\n0,171/200\n1,9/100\n2,11/200\n"
    table = [row.split() for row in run(line).out.splitlines()]
    assert table == [["defaults", "probability"], ["0", "0.855"], ["1", "0.09"], ["2", "0.055"]]


@pytest.mark.parametrize(
    "jumps",
    ["jumps=1%,2%,2%", "'jumps=[0.01, 0.02, 0.02]'", "jumps={1:1%,2:2%}", "jumps.1=1% jumps.2=2%"],
)
def test_lists_and_tables(run, jumps):
    moves = "rates=(0,1):4%,(1,2):6%,(2,3):8%,(3,4):6%"
    expected = run(f"defaults default-chain names=4 {moves} --t 1 --digits 20")
    assert expected.status == 0
    assert run(f"defaults contagion names=4 hazard=1% {jumps} --t 1 --digits 20") == expected


def test_settings_override_a_file(run):
    changed = run("defaults examples/itraxx-2004.toml names=3 jumps=0 --t 5")
    assert changed == run("defaults contagion names=3 hazard=0.0033 jumps=0 --t 5")


def test_models_lists_every_parameter(run):
    text = run("models").out
    assert all(f"{name}:" in text for name in MODELS)
    assert "decay          The damping" in text


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("defaults beta-binomial names=5 p=1.2 rho=0", "p is '1.2'"),
        ("defaults beta-binomial names=5 p=nan rho=0", "not a number"),
        ("defaults beta-binomial names=1e9 p=0.1 rho=0", "limit"),
        ("defaults beta-binomial names=5 p=0.1 rho", "key=value"),
        ("defaults beta-binomial names=5 p=0.1 rho=[0", "cannot be read"),
        ("defaults beta-binomial names=5 p=0.1 rho=", "not a number"),
        ("defaults beta-binomial names=5 p=0.1 rho=0 rho.x=1", "no part"),
        ("defaults correlated-binomial names=50 p=3% rho=-0.001", "negative"),
        ("defaults examples/itraxx-2004.toml", "give a time"),
        ("defaults examples/itraxx-2004.toml --t -1", "0 or more"),
        ("defaults examples/itraxx-2004.toml --t 1 --digits many", "--digits"),
        ("defaults missing.toml", "No such file"),
        ("defaults nonsense", "no model"),
        ("defaults contagion --format xml", "xml"),
    ],
)
def test_a_failure_is_one_line(run, line, cause):
    status, out, err = run(line)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert cause in err
