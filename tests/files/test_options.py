"""An option that the user gave is used, or else refused or named in a warning."""

import inspect
import json

import pytest

import markovcredit as mc
from markovcredit.cli import main
from tests.files.samples import FAULTS, saved

LOANS = "Name,PD,RR,Note\nA,1%,0.4,7"
QUOTES = "Tranche,Tenor,Upfront,Coupon,Spread\n0-3,5,30,500,\n3-6,5,,,168"


def test_the_coupon_counts_beside_a_par_spread(capsys):
    path = str(FAULTS / "par-beside-upfront.csv")
    assert main(["implied", "gaussian-copula", path, "--coupon", "100bp", "--format", "json"]) == 0
    (row,) = json.loads(capsys.readouterr().out)["correlations"]
    assert row["compound"] == pytest.approx([0.35], abs=1e-4)
    with pytest.warns(UserWarning, match="if it is the par spread"):
        mc.read_quotes(path)


def test_a_surface_has_two_upfronts_a_maturity():
    quotes = mc.read_quotes(FAULTS / "surface.csv", coupon="100bp")
    coupons = [quote.instrument.coupon for quote in quotes if quote.upfront is not None]
    assert (len(quotes), coupons) == (36, [0.01] * 12)


def test_a_standard_coupon_beside_an_upfront_is_not_overruled():
    text = "Tranche,Tenor,Upfront,Spread\n0-3,5,30,500"
    with pytest.raises(mc.FileFormatError, match="gives another"):
        mc.read_quotes(saved(text), coupon="100bp")
    (par,) = mc.read_quotes(saved(text.replace("Spread", "Par spread")), coupon="100bp")
    assert par.instrument.coupon == 0.01
    mixed = mc.read_quotes(saved(text + "\n3-6,5,4,"), coupon="100bp")
    assert [quote.instrument.coupon for quote in mixed] == [0.05, 0.01]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (LOANS, {"sheet": "A"}),
        (LOANS, {"date": "2026-01-30"}),
        (LOANS, {"skip_rows": [9]}),
        (LOANS, {"pool_p": 0.01}),
        (LOANS, {"units": {"Note": "%"}}),
        (LOANS, {"units": {"PD": "bp"}}),
        (LOANS, {"columns": {"RR": "lgd"}, "recovery": 0.3}),
        (QUOTES, {"coupon": "100bp"}),
        (QUOTES, {"maturity": 7}),
        (QUOTES, {"date": "Monday"}),
    ],
)
def test_an_option_with_no_effect_is_named(text, options):
    reader = mc.read_portfolio if text == LOANS else mc.read_quotes
    with pytest.warns(UserWarning, match=f"{next(iter(options))}= .* has no effect"):
        assert "has no effect" in " ".join(reader(saved(text), **options).notes)


@pytest.mark.filterwarnings("default")
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("file.csv rho=0 hazard=1%", "hazard= has no effect"),
        ("file.csv rho=0 rho=0.1", "rho= has no effect"),
        ("file.csv rho=0 --sheet A", "(--sheet) has no effect"),
        ("file.csv rho=0 --for quotes", "--for has no effect"),
        ("file.csv rho=0 --portfolio file.csv", "both portfolios"),
        ("file.csv rho=0 --unit PD=% --unit PD=bp", "give it once"),
        ("common-shock names=2 own=0 common=1% --skip-row 2", "--skip-row has no effect"),
        ("common-shock names=2 own=0 common=1% --date Monday", "--date has no effect"),
        ("common-shock names=2 own=0 common=1% --maturity 7", "--maturity has no effect"),
    ],
)
def test_a_command_ignores_no_option(capsys, line, message):
    saved(LOANS)
    main(["price", *line.split(), "--tranche", "index 1Y"])
    assert capsys.readouterr().err.count(message) == 1


def test_a_poisson_row_with_a_pd_below_one_is_one_borrower():
    assert mc.read_portfolio(FAULTS / "poisson-borrowers.csv").sizes == (1,) * 300
    mixed = mc.read_portfolio(saved("PD,Default\n0.25,Poisson\n0.75,Poisson\n2,Poisson"))
    assert (mixed.sizes, mixed.p) == ((1, 1, 4), (0.25, 0.75, 0.5))


@pytest.mark.parametrize("reader", [mc.read_portfolio, mc.read_quotes])
def test_a_misspelt_option_is_refused_and_the_signature_shows_the_right_ones(reader):
    with pytest.raises(mc.ParameterError, match=r"there is no option skiprows: give .*columns, "):
        reader(saved(LOANS), skiprows=[2])
    signature = inspect.signature(reader)
    signature.bind("file.csv", skip_rows=[2])
    with pytest.raises(TypeError):
        signature.bind("file.csv", skiprows=[2])


def test_a_blank_column_that_is_named_as_the_date_keeps_every_row():
    path = saved("Name,PD,When\nA,1%,\nB,2%,")
    with pytest.warns(UserWarning, match="'When' is not needed"):
        assert mc.read_portfolio(path, columns={"When": "date"}).p == (0.01, 0.02)


@pytest.mark.parametrize(("title", "role"), [("T", "tenor months"), ("Life (M)", "tenor")])
def test_a_period_counts_in_a_given_role_and_in_the_title_behind_it(title, role):
    def read(reader, others, cells):
        return reader(saved(f"{title},{others}\n18,{cells}"), columns={title: role})

    assert read(mc.read_quotes, "Tranche,Spread", "3-6,168")[0].instrument.maturity == 1.5
    assert read(mc.read_portfolio, "Alder", "60").spreads == ({1.5: 0.006},)
    assert read(mc.read_rates, "Zero", "2%").times == (1.5,)
