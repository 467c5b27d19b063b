import datetime
import re
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

import markovcredit as mc
from tests.files.samples import FAULTS


def saved(rows, formats=(), merged=(), change=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, number_format in dict(formats).items():
        book.active[cell].number_format = number_format
    for block in merged:
        book.active.merge_cells(block)
    if change:
        change(book)
    book.save("book.xlsx")
    return "book.xlsx"


def edited(path, *replacements):
    with zipfile.ZipFile(path) as old, zipfile.ZipFile("edited.xlsx", "w") as new:
        for name in old.namelist():
            data = old.read(name)
            for before, after in replacements:
                data = re.sub(before.encode(), after.encode(), data)
            new.writestr(name, data)
    return "edited.xlsx"


def test_formulas_count_only_once_calculated():
    path = FAULTS / "uncalculated.xlsx"
    with pytest.raises(mc.FileFormatError, match=r"row 3, column 'Exposure'.*save it again"):
        mc.read_portfolio(path)
    results = ("B2</f><v>0", "B2</f><v>200"), ("3</f><v>0", "3</f><v>0.06")
    book = mc.read_portfolio(edited(path, *results))
    assert book.losses(0.2).mean() == pytest.approx(18, rel=1e-9)
    assert "out of date" in repr(book)
    calculated = mc.read_portfolio(edited(path, (' fullCalcOnLoad="1"', "")))
    assert calculated.exposures == (100, 0, 300)


@pytest.mark.parametrize(
    "rows",
    [
        [["PD", "=A9"], [0.1, 5]],
        [["PD", "EAD"], [0.1, "=2*3"]],
        [["Name", "PD"], ["=A9", 0.1]],
        [["Date", "PD"], ["=TODAY()", 0.1]],
    ],
)
def test_no_uncalculated_formula_is_taken_as_text(rows):
    with pytest.raises(mc.FileFormatError, match="never calculated"):
        mc.read_portfolio(saved(rows))


def test_a_formula_that_is_not_read_does_no_harm():
    assert mc.read_portfolio(saved([["PD", "Check"], [0.07, "=A2"]])).p == (0.07,)


def test_a_unit_in_the_format_gives_the_expected_loss():
    book = mc.read_portfolio(FAULTS / "unit-in-format.xlsx")
    assert book.losses(0.2).mean() == pytest.approx(0.013, rel=1e-9)


@pytest.mark.parametrize(
    ("value", "number_format", "p"),
    [
        (0.5, r"0.0\ \b\p", 0.00005),
        (0.5, "0.0 bps", 0.00005),
        (0.5, "[$bp-409] 0.0", 0.00005),
        (0.5, 'General" basis points"', 0.00005),
        (0.5, '[Blue]#,##0.0" bp"_);[Red](#,##0.0" bp");"-"', 0.00005),
        (0.5, '0.0"‰"', 0.0005),
        (0.5, '0.0"%"', 0.005),
        (0.5, '0.0" pct"', 0.005),
        (0.5, "0.0_%", 0.5),
        (0.5, '0.0;0.0"%"', 0.5),
        (0.5, '[>=1]0" bp";0.0%', 0.5),
        (50, '[>=1]0" bp";0.0%', 0.005),
        (500, '0.0," bp"', 0.00005),
        (0.0042, "0%%", 0.0042),
        (0.0042, "0.00E+00", 0.0042),
    ],
)
def test_units_in_number_formats(value, number_format, p):
    assert mc.read_portfolio(saved([["PD"], [value]], {"A2": number_format})).p == (p,)


def test_a_format_that_contradicts_itself_or_the_header_is_refused():
    for title, number_format in [("PD", '0%" bp"'), ("PD (%)", '0.0" bp"')]:
        with pytest.raises(mc.FileFormatError, match="row 2"):
            mc.read_portfolio(saved([[title], [0.5]], {"A2": number_format}))


def test_per_mille_in_both_the_header_and_the_format():
    assert mc.read_portfolio(saved([["PD (‰)"], [0.5]], {"A2": '0.0"‰"'})).p == (0.0005,)


@pytest.mark.parametrize("euros", ["#,##0 [$€-407]", '0" EUR"', '"€"0.0,,"M"'])
def test_formats_of_two_currencies_are_refused(euros):
    rows = [["PD", "EAD"], [0.1, 100], [0.1, 2_500_000.5]]
    same = mc.read_portfolio(saved(rows, {"B2": "€0", "B3": euros}))
    assert same.exposures == (100, 2_500_000.5)
    with pytest.raises(mc.FileFormatError, match=r"row 3.*in EUR, but a row above is in USD"):
        mc.read_portfolio(saved(rows, {"B2": '"$"#,##0', "B3": euros}))
    with pytest.raises(mc.FileFormatError, match="in EUR, but a row above is in SEK"):
        mc.read_portfolio(saved(rows, {"B2": "#,##0 [$SEK]", "B3": euros}))


def test_thousands_and_millions():
    formats = {"B2": '0.0,,"M"', "B3": "#,##0,", "B4": '0"k"', "B5": '0.0" m"', "B6": '0" EUR"'}
    rows = [["PD", "EAD"], *([0.1, x] for x in (1_234_567, 5400, 7, 1.5, 3))]
    exposures = mc.read_portfolio(saved(rows, formats)).exposures
    assert exposures == (1_234_567, 5400, 7000, 1_500_000, 3)


def test_tenors_in_number_formats():
    rows = [["Tranche", "Maturity", "Spread"], ["3-6", 6, 100], ["3-6", 7, 120]]
    quotes = mc.read_quotes(saved(rows, {"B2": '0"M"', "B3": '0" years"'}))
    assert [quote.instrument.maturity for quote in quotes] == [0.5, 7]


def test_a_merged_cell_counts_for_each_row():
    path = FAULTS / "merged.xlsx"
    assert [quote.instrument.maturity for quote in mc.read_quotes(path)] == [7, 7]
    assert mc.read_quotes(path, skip_rows=[2])[0].instrument.maturity == 7


def test_merged_titles():
    rows = [
        ["Quotes of the day"],
        ["Tranche", "5Y", None, "7Y"],
        [None, "Upfront", "Spread", "Upfront", "Spread"],
        ["0-3", 30, 500, 40, 500],
        ["3-6", None, 168, None, 200],
    ]
    assert list(mc.read_quotes(saved(rows, merged=["A1:E1", "A2:A3", "B2:C2", "D2:E2"]))) == [
        mc.Quote(mc.Tranche(0, 0.03, 5, 0.05), upfront=0.3),
        mc.Quote(mc.Tranche(0, 0.03, 7, 0.05), upfront=0.4),
        mc.Quote(mc.Tranche(0.03, 0.06, 5), 0.0168),
        mc.Quote(mc.Tranche(0.03, 0.06, 7), 0.02),
    ]
    rows = [[None, "Spread (%)"], ["Name", "3Y", "5Y"], ["A", 1.5, 2], ["B", 3]]
    book = mc.read_portfolio(saved(rows, merged=["B1:C1", "B4:C4"]))
    assert book.spreads == ({3: 0.015, 5: 0.02}, {3: 0.03, 5: 0.03})


@pytest.mark.parametrize(
    ("block", "cause"), [("B2:B3", "of each or of all"), ("A2:B2", "different kinds")]
)
def test_a_merged_number_with_two_meanings_is_refused(block, cause):
    with pytest.raises(mc.FileFormatError, match=cause):
        mc.read_portfolio(saved([["PD", "EAD"], [0.1, 5], [0.2, 5]], merged=[block]))


def test_hidden_rows_and_columns_count_and_are_named():
    def hide(book):
        book.active.row_dimensions[3].hidden = True
        book.active.column_dimensions["B"].hidden = True

    book = mc.read_portfolio(saved([["PD", "EAD"], [0.1, 5], [0.2, 6]], change=hide))
    assert book.exposures == (5, 6)
    assert "hidden rows 3 count" in repr(book)
    assert "'EAD' is hidden" in repr(book)
    assert "hidden rows" not in repr(mc.read_portfolio("book.xlsx", skip_rows=[3]))


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_never_taken_unasked(state):
    def add(book):
        old = book.create_sheet("Old")
        old.append(["PD"])
        old.append([0.9])
        old.sheet_state = state

    assert mc.read_portfolio(saved([["PD"], [0.1]], change=add)).p == (0.1,)
    with pytest.raises(mc.FileFormatError, match="hidden sheets 'Old'"):
        mc.read_portfolio(saved([["Read me"]], change=add))
    assert mc.read_portfolio("book.xlsx", sheet="Old").p == (0.9,)


def test_dates_that_count_from_1904():
    def count_from_1904(book):
        book.epoch = openpyxl.utils.datetime.MAC_EPOCH

    rows = [["Date", "PD"], [datetime.date(2026, 2, 10), 0.1]]
    assert "2026-02-10" in repr(mc.read_portfolio(saved(rows, change=count_from_1904)))


def test_reading_neither_warns_nor_touches_the_filters(monkeypatch):
    extension = '<extLst><ext uri="{0}"/></extLst></worksheet>'
    path = edited(saved([["PD"], [0.07]]), ("</worksheet>", extension))
    with warnings.catch_warnings(action="error"), monkeypatch.context() as patch:
        patch.delattr(warnings, "catch_warnings")
        with ThreadPoolExecutor(4) as pool:
            assert {book.p for book in pool.map(mc.read_portfolio, [path] * 8)} == {(0.07,)}
