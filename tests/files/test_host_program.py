"""Files read alike whatever the host program has set, and absurd numbers get clear errors."""

import _strptime
import calendar
import datetime
import decimal
from fractions import Fraction

import openpyxl
import pandas as pd
import pytest
import sympy as sp

import markovcredit as mc
from markovcredit.tables.cells import read_day
from tests.files.samples import saved

LONG = "7" * 5000
ABSURD = ["1e-99999999999999999999", "1e99999999999999999999", "-1e999999", "1e999", LONG]


@pytest.mark.parametrize("traps", [[], list(decimal.getcontext().traps)])
def test_the_decimal_context_changes_nothing(traps):
    book = openpyxl.Workbook()
    book.active.append(["PD"])
    book.active.append([1.23456])
    book.active["A2"].number_format = '0.0"%"'
    book.save("book.xlsx")
    paths = ["book.xlsx", saved("PD\n1.23456%", "a.csv"), saved('[{"pd":0.0123456}]', "a.json")]
    model = mc.Contagion(names=2, hazard="1234567/7654321", jumps=0.0123456)
    with decimal.localcontext(decimal.Context(prec=2, Emin=-2, Emax=2, traps=traps)):
        assert {mc.read_portfolio(path).p for path in paths} == {(0.0123456,)}
        mc.save(model, "model.toml")
        assert mc.load("model.toml") == model
        with pytest.raises(mc.FileFormatError, match="exponent"):
            mc.read_portfolio(saved(f'[{{"3Y": 50, "5Y": {ABSURD[0]}}}]', "a.json"))


@pytest.mark.parametrize("text", ["20-Dec-2031", "20-DEC-31", "20 December 2031", "Dec 20, 2031"])
def test_months_are_english_in_a_german_locale(monkeypatch, text):
    months = ["", *(f"Monat{letter}" for letter in "abcdefghijk"), "Dez"]
    monkeypatch.setattr(calendar, "month_abbr", months)
    monkeypatch.setattr(calendar, "month_name", months)
    monkeypatch.setattr(_strptime, "_TimeRE_cache", _strptime.TimeRE())
    monkeypatch.setattr(_strptime, "_regex_cache", {})
    assert datetime.datetime.strptime("Dez", "%b").month == 12
    assert read_day(text) == datetime.date(2031, 12, 20)


def test_model_files_keep_integers_of_any_length():
    long = 7 * (10**5000 - 1) // 9
    for hazard in (long, Fraction(1, long), sp.Symbol("a") / long, sp.pi * long):
        model = mc.Contagion(names=2, hazard=hazard, jumps=0)
        mc.save(model, "model.toml")
        assert mc.load("model.toml") == model
    text = f'format = 1\nmodel = "contagion"\nnames = 2\nhazard = {LONG}\njumps = [{LONG}]'
    assert mc.load(saved(text, "model.toml")) == mc.Contagion(names=2, hazard=long, jumps=[long])


@pytest.mark.parametrize("number", [*ABSURD, "-1e-9999", "nan", "0x" + LONG], ids=lambda x: x[:9])
@pytest.mark.parametrize("key", ["format", "model", "names", "p", "rho"])
def test_an_absurd_number_in_a_model_file_is_refused(key, number):
    lines = {"format": 1, "model": '"gaussian-copula"', "names": 2, "p": 0.1, "rho": 0.1}
    text = "\n".join(f"{name} = {value}" for name, value in {**lines, key: number}.items())
    with pytest.raises(mc.MarkovCreditError, match=r"model\.toml"):
        mc.load(saved(text, "model.toml"))


@pytest.mark.parametrize(
    "lines",
    [
        'model = "contagion"\nhazard = 0\njumps = -1e9999',
        'model = "correlated-binomial"\np = 0.1\nrho = [0.1]\ndecay = 1e9999',
        'model = "common-shock"\nown = 0\ncommon = { times = [1e9999, 1], rates = [0, 0] }',
    ],
)
def test_a_long_number_does_not_break_its_own_refusal(lines):
    with pytest.raises(mc.ParameterError):
        mc.load(saved(f"format = 1\nnames = 2\n{lines}", "model.toml"))


@pytest.mark.parametrize("number", ABSURD, ids=lambda x: x[:9])
def test_an_absurd_number_in_a_table_is_refused(number):
    for reader, path in [
        (mc.read_portfolio, saved(f"PD,EAD\n0.1,{number}", "a.csv")),
        (mc.read_portfolio, saved(f'[{{"pd": 0.1, "ead": {number}}}]', "a.json")),
        (mc.read_quotes, saved(f"Tranche,Tenor,Spread\n0-3,5,{number}", "b.csv")),
        (
            mc.read_portfolio,
            pd.DataFrame({"PD": [0.1], "EAD": pd.Series([10**5000], dtype=object)}),
        ),
    ]:
        with pytest.raises(mc.FileFormatError):
            reader(path)
