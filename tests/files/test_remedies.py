"""Each remedy is taken from its message and followed, in Python and on the command line."""

import ast
import re
import shlex
from pathlib import Path

import pytest

import markovcredit as mc
from markovcredit.cli import main

pytestmark = pytest.mark.filterwarnings("error:.*has no effect")

KEYWORD = re.compile(r"(\w+)=('[^']*'|\{[^…}]*\}|\[[\d, ]*\]|\d+)")
FLAGS = re.compile(r"\((--[a-z-]+ (?:'[^']*'|[^)])+)\)")
MODEL = "contagion names=3 hazard=1% jumps=0"
COMMANDS = {
    mc.read_portfolio: "risk file.csv --rho 0 --t 1",
    mc.read_quotes: f"price {MODEL} --quotes file.csv",
    mc.read_rates: f"price {MODEL} --tranche index --rate file.csv",
}

# A file with one fault, and a clean file that means what the first remedy makes of it.
PORTFOLIOS = [
    ("Name,PD\nA,2\nB,5", "Name,PD\nA,2%\nB,5%"),
    ("Name,PD\nA,1%\nB,-1%", "Name,PD\nA,1%"),
    ("Name,PD\nA,1%\nB,x\nC,y", "Name,PD\nA,1%"),
    ("Name,PD\nA,1%\nB,", "Name,PD\nA,1%"),
    ("Name,PD,EAD\nA,1%,1\nB,1%,2\nTotal,1%,3", "Name,PD,EAD\nA,1%,1\nB,1%,2"),
    ("Name,3Y,5Y\nA,10,20\nB,30,40\nTotal,40,60", "Name,3Y,5Y\nA,10,20\nB,30,40"),
    ("Name,PD\nA,1%\nB,2%\nTotal,3%", "Name,PD\nA,1%\nB,2%"),
    ("9M,Name,5Y\n1Y,A,60", "Name,5Y\nA,60"),
    ("Name,PD,EDF\nA,1%,2%", "Name,PD\nA,1%"),
    ("Name,PD,PD\nA,1%,2%", "Name,PD\nA,1%"),
    ("Name,PD,Moody's PD\nA,1%,2%", "Name,PD\nA,1%"),
    ("Name,PD,5Y\nA,1%,60", "Name,PD\nA,1%"),
    ("Name,PD,RR,LGD\nA,1%,0.4,0.5", "Name,PD,RR\nA,1%,0.4"),
    ("Name,PD,RR (%)\nA,1%,0.4", "Name,PD,RR\nA,1%,0.4"),
    ("Name,Spread\nA,60", "Name,5Y\nA,60"),
    ("Name,5Y\nA,0.006", "Name,5Y\nA,60"),
    ("Name,5\nA,0.006", "Name,5Y\nA,60"),
    ("Name,5,7\nA,0.006,0.007", "Name,5Y,7Y\nA,60,70"),
    ("Name,5Y,Spread 5Y\nA,60,70", "Name,5Y\nA,60"),
    ("Name,5Y\nA,60\nB,", "Name,5Y\nA,60"),
    ("Name;PD;EAD\nA;1%;1,036", "Name,PD,EAD\nA,1%,1036"),
    ("Date,Name,PD\n2026-01-02,A,1%\n2026-01-05,A,2%", "Name,PD\nA,1%"),
    ("Date,Name,PD\n01/02/2026,A,1%\n01/05/2026,A,2%", "Name,PD\nA,1%"),
    ("Date,As of,Name,PD\n2026-01-02,2026-01-05,A,1%", "Name,PD\nA,1%"),
    ("Name,PD,,Name,EAD\nA,1%,,B,5\nB,2%,,A,7", "Name,PD\nA,1%\nB,2%"),
    ("Tenor,Alder,Total\n5,60,70", "Name,5Y\nAlder,60\nTotal,70"),
    ("Tenor,Alder,Birch\n5,60,x", "Name,5Y\nAlder,60"),
    ("Tenor,Alder,\n5,60,70", "Name,5Y\nAlder,60"),
    ("Tenor,Alder,Term\n5,60,7", "Name,5Y\nAlder,60"),
    ("Tenor,Alder\n5,0.6%", "Name,5Y\nAlder,60"),
    ("Tenor,Alder\n5,0.006", "Name,5Y\nAlder,60"),
    ("Tenor,Alder\n5,60\nRecovery,40", "Name,5Y\nAlder,60"),
    ("Tenor,Alder\n5,60\n5Y,70", "Name,5Y\nAlder,60"),
]
SPREAD = "Tranche,Tenor,Spread\n3-6,5Y,168"
UPFRONT = "Tranche,Tenor,Upfront,Coupon\n0-3,5Y,30,500"
QUOTES = [
    ("Tranche,Tenor,Upfront\n0-3,5Y,30", UPFRONT),
    ("Tenor,Junior_0_3_Upfront\n5Y,30", UPFRONT),
    ("Tranche,Tenor,Upfront,Coupon\n0-3,5Y,0.3,500", UPFRONT),
    ("Tranche,Tenor,Upfront,Coupon\n0-3,5Y,30,5", UPFRONT),
    ("Tranche,Tenor,Upfront,Coupon\n0-3,5Y,30,0.05", UPFRONT),
    ("Tranche,Tenor,Upfront,Coupon,Spread\n0-3,5Y,30,500,1200", UPFRONT),
    ("Tranche,Tenor,Upfront bid,Spread\n0-3,5Y,30,500", UPFRONT),
    ("Tenor,0-3 upfront,0-3 upfront bid\n5Y,30,29", UPFRONT),
    ("Tranche,Spread\n3-6,168", SPREAD),
    ("Tranche,Tenor,Spread\n3-6,5Y,0.0168", SPREAD),
    ("Tranche,5\n3-6,0.0168", SPREAD),
    ("Tranche,Tenor,Bid,Ask\n3-6,5Y,168,170", SPREAD),
    ("Tranche,5Y bid,5Y ask\n3-6,168,170", SPREAD),
    ("Tranche,Tenor,Spread,Quote\n3-6,5Y,168,170", SPREAD),
    ("Tranche,Tenor,Term,Spread\n3-6,5Y,7Y,168", SPREAD),
    (f"{SPREAD}\n3-6,5Y,170", SPREAD),
    (f"{SPREAD}\n6-9,5Y,", SPREAD),
    (
        "Date,Tranche,5Y\n2026-01-02,3-6,168\n2026-01-05,3-6,170",
        "Date,Tranche,Maturity,Spread\n2026-01-02,3-6,2030-12-20,168",
    ),
]
ZERO = "Tenor,Zero\n1Y,2%"
RATES = [
    ("Tenor,Rate\n1Y,0.98", "Tenor,DF\n1Y,0.98"),
    ("Tenor,Zero\n1Y,0.2", "Tenor,Zero\n1Y,0.2%"),
    ("Tenor,Zero\n1Y,50", "Tenor,Zero\n1Y,50%"),
    ("Tenor,DF\n1Y,98", "Tenor,DF\n1Y,0.98"),
    (f"{ZERO}\n2Y,3", f"{ZERO}\n2Y,3%"),
    ("Tenor,Zero 3M,Zero 6M\n1Y,2%,3%", ZERO),
    ("Tenor,Zero,Swap\n1Y,2%,3%", ZERO),
    (f"{ZERO}\nSoon,3%", ZERO),
    (f"{ZERO}\n1Y1Y,3%", ZERO),
    (f"{ZERO}\n12M,3%", ZERO),
    (f"{ZERO}\n2Y,", ZERO),
    (f"{ZERO}\n2Y,300%", ZERO),
    ("Tenor,DF\n0,0.9\n1Y,0.98", "Tenor,DF\n1Y,0.98"),
    ("Type,Tenor,Rate\nZero,1Y,2%\nFuture,2Y,97", ZERO),
    ("Type,Tenor,Rate\nZero,1Y,2%\nSwap,2Y,3%", f"{ZERO}\n2Y,3%"),
    ("Basis,Tenor,Zero\nACT/360,1Y,2%\nACT/365,2Y,3%", "Tenor,Zero ACT/360\n1Y,2%\n2Y,3%"),
    ("Tenor,Zero,Basis\n1Y,2%,Simple\n2Y,3%,Annual", "Tenor,Simple zero\n1Y,2%\n2Y,3%"),
    ("Tenor,Swap,Basis\n1Y,2%,Annual\n2Y,3%,Semi", "Tenor,Swap\n1Y,2%\n2Y,3%"),
    ("As of,Maturity,Zero\n2026-01-01,2025-01-01,1%\n2026-01-01,2027-01-01,2%", ZERO),
    ("1Y,12M\n2%,3%", ZERO),
    ("1Y,2Y,Long\n2%,,3%", ZERO),
    ("1Y,2Y,3Y fwd\n2%,,3%", ZERO),
    ("1Y,2Y\n2%,\n3%,4%", ZERO),
    ("Date,1Y,2Y\n2026-01-02,2%,\n2026-01-05,3%,4%", ZERO),
]
CASES = [
    *((mc.read_portfolio, *case) for case in PORTFOLIOS),
    *((mc.read_quotes, *case) for case in QUOTES),
    *((mc.read_rates, *case) for case in RATES),
]
MOST_STEPS = 3


def meaning(result):
    if isinstance(result, mc.Portfolio):
        return result.names, result.p, result.spreads, result.exposures, result.recoveries
    return result


def outcomes_in_python(reader, options, steps=0):
    """The results of following each remedy, and each one that comes after it."""
    try:
        return [meaning(reader("file.csv", **options))]
    except mc.FileFormatError as error:
        message = str(error)
    remedies = KEYWORD.findall(FLAGS.sub("", message))
    assert remedies and steps < MOST_STEPS, message
    results = []
    for key, text in remedies:
        value = ast.literal_eval(text)
        if isinstance(value, dict):
            value = options.get(key, {}) | value
        results += outcomes_in_python(reader, options | {key: value}, steps + 1)
    return results


def outcomes_of_command(words, capsys, steps=0):
    status = main(words)
    out, err = capsys.readouterr()
    if status == 0:
        assert "has no effect" not in err
        return [out]
    remedies = FLAGS.findall(err.splitlines()[-1])
    assert remedies and steps < MOST_STEPS, err
    commands = [words + shlex.split(remedy) for remedy in remedies]
    return [out for x in commands for out in outcomes_of_command(x, capsys, steps + 1)]


@pytest.mark.parametrize(("reader", "faulty", "clean"), CASES)
def test_each_remedy_works(reader, faulty, clean, capsys):
    words = COMMANDS[reader].split()
    Path("file.csv").write_text(clean.replace("Total,", "Total SA,"))
    (right_output,) = outcomes_of_command(words, capsys, MOST_STEPS)
    right = repr(meaning(reader("file.csv"))).replace("Total SA", "Total")
    Path("file.csv").write_text(faulty)
    with pytest.raises(mc.FileFormatError):
        reader("file.csv")
    assert repr(outcomes_in_python(reader, {})[0]) == right
    assert outcomes_of_command(words, capsys)[0] == right_output


@pytest.mark.parametrize(
    ("reader", "text", "offer", "options", "flags"),
    [
        (mc.read_portfolio, "Name,Risk\nA,1%", "--column", {"columns": {"Risk": "pd"}}, "Risk=pd"),
        (mc.read_portfolio, "Name,Rating\nA,B", "--ratings", {"ratings": "pd.csv"}, "pd.csv"),
        (mc.read_quotes, "Tranche,X\n3-6 5Y,9", "--column", {"columns": {2: "spread"}}, "2=spread"),
        (
            mc.read_quotes,
            "Tranche,Maturity,Spread\n3-6,2031-12-20,168",
            "--date",
            {"date": "2026-12-18"},
            "2026-12-18",
        ),
        (
            mc.read_rates,
            "Date,Zero\n2031-12-20,2%",
            "--rate-option",
            {"date": "2026-12-18"},
            "date=2026-12-18",
        ),
        (
            mc.read_rates,
            "Tenor,X\n1Y,2%",
            "--rate-option",
            {"columns": {2: "zero"}},
            "column=2=zero",
        ),
    ],
)
def test_remedies_whose_value_only_the_user_knows(reader, text, offer, options, flags, capsys):
    Path("pd.csv").write_text("Rating,PD\nB,1%")
    Path("file.csv").write_text(text)
    with pytest.raises(mc.FileFormatError, match=f"{min(options)}="):
        reader("file.csv")
    assert reader("file.csv", **options).notes
    words = COMMANDS[reader].split()
    assert main(words) == 2 and f"({offer}" in capsys.readouterr().err
    assert main([*words, offer, flags]) == 0


@pytest.mark.parametrize("text", ["Tenor,Rate\n1Y,2\n5Y,3", "Tenor,Swap\n1Y,2\n5Y,3"])
def test_each_assumption_about_rates_has_an_option_that_settles_it(text, capsys):
    Path("file.csv").write_text(text)
    curve = mc.read_rates("file.csv")
    words = COMMANDS[mc.read_rates].split()
    assumptions = [note for note in curve.notes if note.startswith("assumed")]
    assert len(assumptions) >= 3
    for note in assumptions:
        ((key, value),) = KEYWORD.findall(FLAGS.sub("", note))
        settled = mc.read_rates("file.csv", **{key: ast.literal_eval(value)})
        assert settled != curve and note not in settled.notes
        assert main(words + shlex.split(FLAGS.search(note)[1])) == 0
        assert note not in capsys.readouterr().err


def test_a_remedy_says_which_of_two_files_it_is_for(capsys):
    Path("names.csv").write_text("Name,PD\nA,2\nB,5")
    Path("quotes.csv").write_text(SPREAD)
    words = ["price", "names.csv", "rho=0.3", "--quotes", "quotes.csv"]
    assert main(words) == 2
    message = capsys.readouterr().err.splitlines()[-1]
    remedy = f"{FLAGS.search(message)[1]} {message.rpartition('add ')[2]}"
    assert main(words + shlex.split(remedy)) == 0
