"""Quotes from files."""

import datetime
import warnings

import pandas as pd
import pytest

import markovcredit as mc
from tests.files.samples import saved, workbook
from tests.reference import PUBLISHED, ROOT, quotes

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


def test_a_frame_as_a_grid():
    found = mc.read_quotes(pd.DataFrame({5: [300, 188], 7: [398, 234]}, index=["3-6", "6-9"]))
    assert found[3] == mc.Quote(mc.Tranche(0.06, 0.09, 7), 0.0234)


@pytest.mark.parametrize("tenor", ["2Y5Y", "6M5Y", "2Yx5Y", "5Y / 7Y", "1Y2W", "½Y", "1 1/2 years"])
def test_a_part_of_a_tenor_is_not_taken_for_it(tenor):
    with pytest.raises(mc.FileFormatError, match="is no maturity"):
        mc.read_quotes(saved(f"Tranche,Tenor,Spread\n3-6,{tenor},168"))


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


@pytest.mark.parametrize("title", ["60 months", "Spread 60 months"])
def test_a_title_in_months_is_turned_into_years_once(title):
    (quote,) = mc.read_quotes(saved(f"Tranche,{title}\n3-6,168"))
    assert quote.instrument.maturity == 5


@pytest.mark.parametrize(
    ("title", "years"), [("Tenor (M)", 3), ("Month", 3), ("Life (mths)", 3), ("M", 36)]
)
@pytest.mark.filterwarnings("ignore:.*column 'M'. these are taken as maturities")
def test_bare_maturities_are_in_the_period_of_their_title(title, years):
    assert mc.read_quotes(saved(f"{title},3-6,6-9\n36,168,70"))[0].instrument.maturity == years


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("Days,3-6,6-9\n30,168,70", {}, "'30 days' is no maturity"),
        ("Tranche,Tenor,Unit,Spread\n3-6,6,Months,168", {}, "seems to be in months"),
    ],
)
def test_what_is_not_in_years_is_not_taken_for_them(text, options, cause):
    with pytest.raises(mc.FileFormatError, match=cause):
        mc.read_quotes(saved(text), **options)


@pytest.mark.parametrize(
    "text",
    [
        "Tranche,Tenor,Spread\n0-3,5,27.6% + 500bp\n3-6,5,168",
        "Tranche,Tenor,Quote,Type,Coupon\n0-3,5,27.6,PUF,500\n3-6,5,1.68%,Running,",
        "Tranche,Tenor,Quote,Type,Coupon\n0-3,5,27.6,Points,500\n3-6,5,168,Spread,",
        "Tranche,Tenor,Upfront,Coupon,Spread,Unit\n0-3,5,27.6,500,,bp\n3-6,5,,,168,bp",
        "Tranche,5Y (bp),Coupon\n0-3 upfront (%),27.6%,500\n3-6 (%),168,",
        "Tranche,Tenor,Quote,Type,Coupon\n0-3,5,27.6,Upfront + 500bp,500\n3-6,5,168,Spread,",
        "Tranche,5Y (%),Coupon\n0-3 upfront (500 bp running),27.6,500\n3-6 spread,1.68,",
        "Tranche,5Y,Coupon\n0-3 upfront,27.6,500\n3-6 no upfront,168,",
    ],
)
def test_a_cell_or_its_row_tells_an_upfront_from_a_spread(text):
    assert list(mc.read_quotes(saved(text))) == [
        mc.Quote(mc.Tranche(0, 0.03, 5, 0.05), upfront=0.276),
        mc.Quote(mc.Tranche(0.03, 0.06, 5), 0.0168),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Tranche,Tenor,Spread\n0-3% (upfront),5,27.6",
        "Tranche,Tenor,Spread,Type\n3-6,5,4.5,Upfront",
        "Tranche,Tenor,Spread,Unit\n3-6,5,1.68,%",
        "Tranche,Tenor,Quote (bp),Unit\n0-3,5,27.6,%",
        "Tranche,5Y (bp),Coupon\n0-3 upfront (%),27.6,500",
    ],
)
def test_a_row_that_contradicts_its_column_is_refused(text):
    with pytest.raises(mc.FileFormatError, match=r"row 2.*its row .* but its column"):
        mc.read_quotes(saved(text))


@pytest.mark.parametrize(
    ("title", "equity"),
    [("5Y Spread", "27.6"), ("5Y Spread", "27.6%"), ("5Y (bp)", "27.6"), ("5Y (bp)", "27.6 + 500")],
)
def test_an_equity_quote_that_is_like_an_upfront_in_percent_is_told(title, equity):
    with pytest.warns(UserWarning, match=r"row 2.*27\.6 on the equity tranche is taken as"):
        mc.read_quotes(saved(f"Tranche,{title}\n0-3,{equity}\n3-6,168"))


@pytest.mark.parametrize(
    ("text", "options", "cause", "read_as"),
    [
        ("Tranche,Spread\n3-6,168", {"maturity": "7,5"}, "decimal comma", "3-6% 7.5y"),
        ("Tranche,Tenor,Spread\n3-6 7Y,5,168", {}, "two tenors", "3-6% 5y"),
        ("Tranche,Tenor,Spread 5Y\n3-6,7,168", {}, "two tenors", "3-6% 5y"),
        ("Series,3-6,6-9\n9,168,", {}, "taken as maturities", "3-6% 9y"),
        ("Tranche,5Y\n3-6 7Y,168", {}, "two tenors", "3-6% 5y"),
        ("Tranche,Attach,Detach,Tenor,Spread\n6-9,3,6,5,168", {}, "two tranches", "3-6% 5y"),
        ("Tranche,Tenor,Spread (bp)\n,,%\n3-6,5,168", {}, "title's bp is taken", "3-6% 5y"),
    ],
)
def test_what_has_two_readings_is_told(text, options, cause, read_as):
    with pytest.warns(UserWarning, match=cause):
        (quote,) = mc.read_quotes(saved(text), **options)
    assert (str(quote.instrument), quote.spread) == (read_as, 0.0168)


def test_what_is_said_twice_alike_gives_no_warning():
    text = "Tranche,Attach,Detach,Tenor,Spread (bp)\n,,,,bp\n3-6% 5Y,0.03,0.06,60M,168"
    with warnings.catch_warnings(action="error"):
        assert mc.read_quotes(saved(text)) == (mc.Quote(mc.Tranche(0.03, 0.06, 5), 0.0168),)
