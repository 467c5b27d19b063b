import datetime
import json
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import markovcredit as mc
from markovcredit.tables import disk
from markovcredit.tables import rows as table_rows
from tests.reference import PUBLISHED, ROOT, quotes


def saved(text, encoding="utf-8"):
    Path("file.csv").write_bytes(text.encode(encoding))
    return "file.csv"


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def content(portfolio):
    return portfolio.names, portfolio.p, portfolio.exposures, portfolio.recoveries


LOANS = (("Société", "Total"), (0.015, 0.02), (1036.23, 500), (0.4, 0.25))
PLAIN = "Name,PD,Exposure,Recovery\nSociété,0.015,1036.23,0.4\nTotal,0.02,500,0.25\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end):
    assert content(mc.read_portfolio(saved(PLAIN.replace("\n", line_end), encoding))) == LOANS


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


@pytest.mark.parametrize("tenor", ["2Y5Y", "6M5Y", "1Y2W", "½Y", "1 1/2 years"])
def test_a_part_of_a_tenor_is_not_taken_for_it(tenor):
    with pytest.raises(mc.FileFormatError, match="is no maturity"):
        mc.read_quotes(saved(f"Tranche,Tenor,Spread\n3-6,{tenor},168"))


@pytest.mark.parametrize("header", ["Monthly PD,X", "PD 90d,X", "Five-year PD,X", "PD,Horizon"])
def test_a_horizon_that_is_not_read_is_told(header):
    with pytest.warns(UserWarning, match="taken as 1-year PDs"):
        mc.read_portfolio(saved(f"{header}\n1%,5"))
    with warnings.catch_warnings(action="error"):
        assert mc.read_portfolio("file.csv", columns={1: "PD 5Y"}).horizon == 5


def test_an_amount_that_is_recovered_is_no_exposure():
    assert mc.read_portfolio(saved("PD,Recovery amount\n1%,30")).exposures == (1,)


@pytest.mark.parametrize(
    ("header", "ends"),
    [
        ("Attach (%),Detach (bp)", "3,600"),
        ("Attach (fraction),Detach (%)", "0.03,6"),
        ("Attach,Detach (%)", "3,6"),
    ],
)
def test_each_end_of_a_tranche_has_its_own_unit(header, ends):
    (quote,) = mc.read_quotes(saved(f"{header},5Y\n{ends},168"))
    assert quote.instrument == mc.Tranche(0.03, 0.06, 5)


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
        ('Name,PD\n"A,0.1\nB,0.2\nC,0.3', "quotation mark"),
        ("Name,5Y\nA,0.0042", "looks like a fraction"),
        ("Name,Spread\nA,42", "no tenor"),
        ("Name,PD\nA,-0.1", "is negative"),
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


def test_what_a_workbook_shows_is_what_is_read():
    book = workbook(A=[["PD", "EAD"], [0.5, 3]])
    book["A"]["A2"].number_format = '0.0"%"'
    book.save("book.xlsx")
    assert mc.read_portfolio("book.xlsx").p == (0.005,)
    book["A"]["B2"] = "=2*3"
    book.save("book.xlsx")
    with pytest.raises(mc.FileFormatError, match="save it again"):
        mc.read_portfolio("book.xlsx")


def test_a_frame_as_a_grid():
    found = mc.read_quotes(pd.DataFrame({5: [300, 188], 7: [398, 234]}, index=["3-6", "6-9"]))
    assert found[3] == mc.Quote(mc.Tranche(0.06, 0.09, 7), 0.0234)


def test_two_sheets_need_a_choice():
    workbook(A=[["PD"], [0.1]], B=[["PD"], [0.2]]).save("book.xlsx")
    with pytest.raises(mc.FileFormatError, match="--sheet"):
        mc.read_portfolio("book.xlsx")
    assert mc.read_portfolio("book.xlsx", sheet="B").p == (0.2,)


QUOTES = {
    mc.Quote(instrument, **price)
    for t, upfront, spread, index in [(5, -0.025, 0.103623, 0.008), (7, 0.04, 0.12, 0.009)]
    for instrument, price in [
        (mc.Tranche(0, 0.03, t, 0.05), {"upfront": upfront}),
        (mc.Tranche(0.03, 0.06, t), {"spread": spread}),
        (mc.Index(t), {"spread": index}),
    ]
}


@pytest.mark.parametrize(
    "text",
    [
        'Tranche,Tenor,Upfront,Spread\n0-3,5Y,-2.5,500\n3-6,5Y,0,"1,036.23"\nIndex,5Y,,80\n0-3,7Y,4,500\n3-6,7Y,,1200\nIndex,7Y,,90',
        "Attach;Detach;Maturity;Quote;Running\n0;0,03;5;(2,5%);5%\n0,03;0,06;5;1036,23;\n0;1;5;80;\n0;0,03;7;4%;500\n0,03;0,06;7;1200bp;\n0;1;7;90;",
        "Quotes\n,5 Yr,7 Yr\n0%–3%,−2.5% + 500bp,4% + "
        "500bp\n3%–6%,1036.23,1200\nITRX.9_0%-100%,80,90",
        "Tranche\t5\t7\tCoupon\n[0, 3] upfront\t-2.5\t4\t500\n[3, 6]\t1036.23\t1200\nindex\t80\t90",
        "Maturity,0-3% (%),3-6% (bp),Index\n5Y,-2.5,1036.23,80\n84M,4,1200,90\nCoupon,500,,",
        "Tranche,Maturity (months),Points,Running "
        "spread\n0-3,60,-2.5,500\n3-6,60,,1036.23\nIndex,60,,80\n0-3,84,4,500\n3-6,84,,1200\nIndex,84,,90",
        "Tranche,5Y Upfront,5Y Spread,7Y Upfront,7Y "
        "Spread\n0-3,-2.5,500,4,500\n3-6,,1036.23,,1200\nIndex,,80,,90",
    ],
)
def test_quotes_in_rows_and_in_grids_either_way_round(text):
    found = mc.read_quotes(saved(text))
    assert (set(found), len(found), len(found.to_frame())) == (QUOTES, 6, 6)


def test_the_example_quotes_are_the_published_ones():
    for year, day in [(2004, "2004-08-04"), (2006, "2006-11-28")]:
        expected = quotes(PUBLISHED["herbertsson_itraxx"][day]["market"])
        assert list(mc.read_quotes(ROOT / f"examples/itraxx-{year}.csv")) == expected
    expected = {x for t in (5, 7, 10) for x in quotes(PUBLISHED["gatarek_itraxx_9"][str(t)], t)}
    assert set(mc.read_quotes(ROOT / "examples/itraxx-2008.csv")) == expected


def test_dates_and_baskets():
    rows = [
        ["Date", "Instrument", "Maturity", "Spread"],
        [datetime.date(2026, 2, 10), "2nd-to-default", datetime.date(2031, 6, 20), 50],
    ]
    workbook(A=rows).save("book.xlsx")
    assert mc.read_quotes("book.xlsx")[0].instrument == mc.NthToDefault(
        2, "2031-06-20", trade_date="2026-02-10"
    )


@pytest.mark.parametrize(
    ("text", "cause", "options"),
    [
        (
            "Tranche,Maturity,Upfront\n0-3,5,27.6",
            "row 2, column 'Upfront': this upfront has no coupon",
            {"coupon": "500bp"},
        ),
        (
            "Tranche,Tenor,Upfront,Coupon\n0-3,5,0.276,500",
            "looks like a fraction",
            {"units": {"Upfront": "fraction"}},
        ),
        (
            "Tranche,Tenor,Upfront,Spread\n0-3,5,#N/A,500\n3-6,5,,168",
            "upfront is missing",
            {"skip_rows": [2]},
        ),
        (
            "Tranche,Tenor,Upfront Bid,Spread\n0-3,5,27,500",
            "of no one kind",
            {"columns": {"Upfront Bid": "upfront"}},
        ),
        ("Tranche,Tenor,Bid,Ask\n3-6,5,160,170", "with the mid", {"columns": {"Bid": "quote"}}),
        (
            "Date,Tranche,Maturity,Spread\n03/04/2024,3-6,20/06/2029,168",
            "year-month-day",
            {"date": "2024-04-03"},
        ),
        ("Tranche,Spread\n3-6,168", "no maturity", {"maturity": 5}),
        ("Tranche,5Y\n0-1%,30", "upfront or a spread", {"units": {"5Y": "bp"}}),
        ("Tranche,5Y\n0-1,30\n1-3,400", "upfront or a spread", {"units": {"5Y": "bp"}}),
        (
            "Tranche,5Y,7Y\n0-3,27.6,30",
            "upfront or a spread",
            {"units": {"5Y": "%", "7Y": "%"}, "coupon": 0},
        ),
        (
            "Tranche,Tenor,Upfront,Coupon\n0-3,5,27.6,5",
            "coupon of 5 bp",
            {"units": {"Coupon": "%"}},
        ),
        ("Tranche,Tenor,Spread\n3-6,5,168\n3-6,5,170", "quoted twice", {"skip_rows": [2]}),
        (
            "Tranche,Tenor,Spread\n3-6,5,168\n6-9,5,",
            "row 3: there is no spread",
            {"skip_rows": [3]},
        ),
        (
            "Tranche,Tenor,Spread\n0-3,5,900\n06-Mar,5,168",
            "row 3, column 'Tranche'.*date of it",
            {"skip_rows": [3]},
        ),
        ("Tranche,Tenor,Spread\n0-3,5,900\n6-3,5,168", "attach < detach", {"skip_rows": [3]}),
        (
            "Date,Tranche,Tenor,Spread\n1/2/2026,3-6,5,1\n1/3/2026,3-6,5,2",
            "several dates",
            {"date": "1/3/2026"},
        ),
    ],
)
def test_unclear_quotes_are_refused_and_an_option_settles_them(text, cause, options):
    with pytest.raises(mc.FileFormatError, match=cause):
        mc.read_quotes(saved(text))
    assert len(mc.read_quotes("file.csv", **options)) >= 1


@pytest.mark.parametrize(
    "text", ['// loans\n[{"pd": 0.01}]', '```json\n[{"pd": 0.01}]\n```', "{'pd': [0.01]}"]
)
def test_broken_json_is_refused_as_json(tmp_path, text):
    (path := tmp_path / "loans.json").write_text(text)
    with pytest.raises(mc.FileFormatError, match="not valid JSON"):
        mc.read_portfolio(path)
