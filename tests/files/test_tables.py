"""Portfolios from tables, as people save them."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import markovcredit as mc
from markovcredit.tables import disk
from markovcredit.tables import rows as table_rows
from tests.files.samples import saved, workbook


def content(portfolio):
    return portfolio.names, portfolio.p, portfolio.exposures, portfolio.recoveries


LOANS = (("Société", "Total"), (0.015, 0.02), (1036.23, 500), (0.4, 0.25))
PLAIN = "Name,PD,Exposure,Recovery\nSociété,0.015,1036.23,0.4\nTotal,0.02,500,0.25\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end):
    assert (
        content(mc.read_portfolio(saved(PLAIN.replace("\n", line_end), encoding=encoding))) == LOANS
    )


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace(",", "\t"),
        "Name,PD,Loan Amount,LGD,LGD Std Dev,Recovery "
        "Lag\n,(%),EUR,,,\nSociété,1.5,1036.23,0.6,0.1,12\nTotal,2,500,0.75,0.1,18\nSource: us",
        "sep=;\n" + PLAIN.replace(",", ";"),
        "TICKER;pd;EAD;lgd\nSociété;0,015;1.036,23;0,6\nTotal;2,0E-02;500;0,75",
        'Company,PD (%),Notional (EUR),Recovery Rate\nSociété,1.5,"1,036.23",40\nTotal,2,€ 500,25',
        "Our loans, by PD\n\n,Obligor,PD,,EAD,RR,LGD,Note,\n,Société,150bp,x,1 "
        "036.23,40%,0.6,,\n,,,,,,,,\n,Total,2 %,,500,25%,0.75,a,",
        ",DefaultProbability,Outstanding "
        "Balance,recovery_rate\nSociété,.015,1036.23,0.40\nTotal,0.02,500,0.25",
        json.dumps(
            {
                "loans": [
                    {"ID": n, "PD": str(p), "EAD": e, "RR": r}
                    for n, p, e, r in zip(*LOANS, strict=True)
                ]
            }
        ),
    ],
)
def test_portfolios_as_people_save_them(text):
    portfolio = mc.read_portfolio(saved(text))
    assert (content(portfolio), len(portfolio)) == (LOANS, 2)


def test_a_workbook_and_a_data_frame():
    rows = [["Loans"], [], ["Name", "PD", "EAD", "Recovery (%)"], *zip(*LOANS, strict=True)]
    book = workbook(About=[["Read me"]], Data=rows)
    for cell in ("D4", "D5"):
        book["Data"][cell].number_format = "0%"
    book.save("book.xlsx")
    assert content(mc.read_portfolio("book.xlsx")) == LOANS
    frame = pd.read_csv(saved(PLAIN), index_col="Name", dtype={"PD": np.float32})
    assert content(mc.read_portfolio(frame)) == LOANS
    assert list(mc.read_portfolio(frame).to_frame()["exposure"]) == [1036.23, 500]


@pytest.mark.parametrize(
    "header", ["6M,5Y", "6 Mo,5 Yr", "Spread_6M,Spread_5Y", "CDS 0.5y (bp),cds5Y", "0.5,5"]
)
def test_spreads_by_tenor(header):
    portfolio = mc.read_portfolio(saved(f"Ticker,{header}\nA,10,24.44\nB,,1%"))
    assert portfolio.spreads == ({0.5: 0.001, 5: 0.002444}, {5: 0.01})
    value = mc.price(mc.CDS(5, name=0), portfolio.copula(0.3), **portfolio.terms)
    assert value.spread == pytest.approx(0.002444, rel=1e-11)


@pytest.mark.parametrize("tenor", ["1Y6M", "1y 6m", "1 year 6 months"])
def test_years_and_months_add_up(tenor):
    for text in (f"Tranche,Tenor,Spread\n3-6,{tenor},168", f"Tranche,{tenor}\n3-6,168"):
        assert mc.read_quotes(saved(text))[0].instrument.maturity == 1.5
    for text in (f"Name,{tenor}\nAlder,60", f"Tenor,Alder\n{tenor},60"):
        assert mc.read_portfolio(saved(text)).spreads == ({1.5: 0.006},)
    assert mc.read_portfolio(saved(f"Name,PD {tenor}\nAlder,1%")).horizon == 1.5


@pytest.mark.parametrize(
    "header", ["Monthly PD,X", "PD 90d,X", "Five-year PD,X", "PD 2-3Y,X", "PD,Horizon"]
)
def test_a_horizon_that_is_not_read_is_told(header):
    with pytest.warns(UserWarning, match="taken as 1-year PDs"):
        mc.read_portfolio(saved(f"{header}\n1%,5"))
    with warnings.catch_warnings(action="error"):
        assert mc.read_portfolio("file.csv", columns={1: "PD 5Y"}).horizon == 5


@pytest.mark.parametrize(
    ("unit", "size"), [("(‰)", 5e-3), ("per mille", 5e-3), ("per 1000", 5e-3), ("‱", 5e-4)]
)
def test_rarer_units_in_a_header(unit, size):
    assert mc.read_portfolio(saved(f"PD {unit}\n5")).p == (size,)
    assert mc.read_portfolio(saved(f"Name,PD\n,{unit}\nAlder,5")).p == (size,)
    assert mc.read_quotes(saved(f"Tranche,Tenor,Spread {unit}\n3-6,5,5"))[0].spread == size
    assert mc.read_rates(saved(f"Tenor,Rate {unit}\n1Y,5")).rates == (size,)


def test_a_column_holds_one_currency():
    for text in ("EAD\n1%,$100\n1%,¥100", "EAD\n1%,5 CHF\n1%,GBP 5", "EAD (€)\n1%,100\n1%,$100"):
        with pytest.raises(mc.FileFormatError, match=r"row 3.*convert all to one"):
            mc.read_portfolio(saved(f"PD,{text}"))
    book = mc.read_portfolio(saved("PD,EAD\n1%,$1\n1%,2 USD\n1%,3\n1%,€0"))
    assert book.exposures == (1, 2, 3, 0)


@pytest.mark.filterwarnings("error")
def test_exposures_beside_several_currencies():
    rows = "Currency\n1%,100,USD\n1%,10000,JPY"
    with pytest.warns(UserWarning, match="2 currencies.*convert them to one"):
        mc.read_portfolio(saved(f"PD,EAD,{rows}"))
    assert mc.read_portfolio(saved(f"PD,EAD (EUR),{rows}")).exposures == (100, 10_000)
    assert len(mc.read_portfolio(saved(f"PD,EAD,{rows}"), columns={"Currency": "ignore"})) == 2
    assert len(mc.read_portfolio(saved("PD,EAD,Ccy\n1%,100,USD\n1%,5,usd"))) == 2


@pytest.mark.parametrize("unit", ["%", "‰"])
def test_shares_by_tenor_may_be_no_spreads(unit):
    with pytest.raises(mc.FileFormatError, match="spreads or default probabilities"):
        mc.read_portfolio(saved(f"Tenor,Alder ({unit}),Birch ({unit})\n1Y,1,2\n5Y,3,4"))


def test_an_amount_that_is_recovered_is_no_exposure():
    assert mc.read_portfolio(saved("PD,Recovery amount\n1%,30")).exposures == (1,)


@pytest.mark.parametrize(
    ("title", "recovery"),
    [
        ("1-LGD", 0.3),
        ("Recovery (1-LGD)", 0.3),
        ("LGD (1 - Recovery)", 0.7),
        ("1-RR", 0.7),
        ("Stage 1 - LGD", 0.7),
    ],
)
def test_one_less_a_share_is_the_other_share(title, recovery):
    assert mc.read_portfolio(saved(f"PD,{title}\n1%,0.3")).recoveries == (recovery,)


def test_a_recovery_rating_is_no_recovery():
    assert mc.read_portfolio(saved("PD,Recovery rating\n1%,3")).recoveries == (0,)


def test_a_poisson_pool_keeps_its_expected_loss():
    portfolio = mc.read_portfolio(
        saved("Name;EAD;LGD;PD;Default\nA;10;0,5;0,1;Bernoulli\nPool;2;0,25;3,05;Poisson")
    )
    assert (len(portfolio), portfolio.sizes) == (2, (1, 31))
    assert portfolio.losses(0.2).mean() == pytest.approx(0.5 + 0.5 * 3.05, rel=1e-9)
    assert "Poisson pools" in repr(portfolio)


@pytest.mark.parametrize(
    ("text", "cause", "options", "p"),
    [
        (
            "PD,Recovery,RR\n0.1,0.4,0.3",
            "'Recovery' and column 'RR' could both",
            {"columns": {"rr": "ignore"}},
            0.1,
        ),
        (
            "PD,Recovery,Recovery senior\n0.1,0.4,0.3",
            "could both be the recovery",
            {"columns": {3: "recovery"}},
            0.1,
        ),
        ("PD,Recovery,LGD\n0.1,0.4,0.4", "disagree", {"recovery": 0.3}, 0.1),
        (
            "PD,Recovery\n0.1,500",
            "row 2, column 'Recovery': 500 cannot",
            {"units": {"Recovery": "bp"}},
            0.1,
        ),
        ("PD,Recovery\n0.1,0.4\n0.1,40", "row 3, column 'Recovery'", {"skip_rows": [3]}, 0.1),
        ("PD,Recovery (%)\n0.1,0.4", "look like fractions", {"units": {2: "fraction"}}, 0.1),
        ("Name,PD\nA,1.5", "1.5 cannot be a default probability", {"units": {"PD": "%"}}, 0.015),
        (
            "Date,PD\n2026-01-30,0.1\n2026-02-27,0.2",
            "row 3, column 'Date': the file holds several",
            {"date": "27.02.2026"},
            0.2,
        ),
        ("PD (%);EAD\n1;1,036", "decimal mark or a thousands", {"decimal": ","}, 0.01),
        ("PD,5Y\n0.1,50", "measure of default risk", {"columns": {"5Y": "ignore"}}, 0.1),
        ("Name,PD\nA,0.5%\nB,0.8", "0.8 stands among percentages", {"units": {"PD": "%"}}, 0.005),
        (
            "Name,PD,EAD\nA,0.1,1\nB,0.1,2\nEnergy Total,0.1,3\nC,0.1,5",
            "row 4: this looks like a total",
            {"skip_rows": [4]},
            0.1,
        ),
        ("Name,Risk\nA,0.1", "no header", {"columns": {"Risk": "pd"}}, 0.1),
        ("Name,PD\nA,0.1\nB,", "row 3, column 'PD': there is no", {"skip_rows": [3]}, 0.1),
        (
            "Name,PD,EAD\nA,0.1,1\nB,0.1,2\nTotal,0.1,3",
            "row 4: this looks like a total",
            {"skip_rows": [4]},
            0.1,
        ),
        ("Name,PD,EAD\nA,0.1,5\nB,0.1,1,036.23", "row 3: it has 4 cells", {"skip_rows": [3]}, 0.1),
    ],
)
def test_what_is_ambiguous_is_refused_and_an_option_settles_it(text, cause, options, p):
    with pytest.raises(mc.FileFormatError, match=cause):
        mc.read_portfolio(saved(text))
    assert mc.read_portfolio("file.csv", **options).p[0] == p


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("Name,PD", "no rows"),
        ("Name,1 - PD\nA,0.99", "no header"),
        ('Name,PD\n"A,0.1\nB,0.2\nC,0.3', "quotation mark"),
        ("Name,5Y\nA,0.0042", "looks like a fraction"),
        ("Name,Spread\nA,42", "no tenor"),
        ("Name,PD\nA,-0.1", "is negative"),
        ("Name,PD\nA,0.01²", "is not a number"),
        ("PD,EAD\n1%,10⁶", "is not a number"),
        ("Name,PD (bp)\nA,1%", "as its header says"),
        ("Name;PD\nA;0.1\nB;0,2", "decimal mark"),
        ('[{"pd": 0.1, "pd": 0.2}]', "twice"),
        ("PK\3\4 damaged", "no readable workbook"),
    ],
)
def test_what_is_absurd_is_refused(text, cause):
    with pytest.raises(mc.FileFormatError, match=cause):
        mc.read_portfolio(saved(text))


def test_oversized_files_are_refused():
    with Path("huge.csv").open("wb") as file:
        file.truncate(disk.MAX_BYTES + 1)
    for path in ("huge.csv", saved("PD\n" + "0.1\n" * 2 * table_rows.MAX_ROWS)):
        with pytest.raises(mc.LimitError):
            mc.read_portfolio(path)


def test_two_sheets_need_a_choice():
    workbook(A=[["PD"], [0.1]], B=[["PD"], [0.2]]).save("book.xlsx")
    with pytest.raises(mc.FileFormatError, match="--sheet"):
        mc.read_portfolio("book.xlsx")
    assert mc.read_portfolio("book.xlsx", sheet="B").p == (0.2,)


@pytest.mark.parametrize(
    "text", ['// loans\n[{"pd": 0.01}]', '```json\n[{"pd": 0.01}]\n```', "{'pd': [0.01]}"]
)
def test_broken_json_is_refused_as_json(text):
    with pytest.raises(mc.FileFormatError, match="not valid JSON"):
        mc.read_portfolio(saved(text, "loans.json"))
