"""``calibrate`` with ``--by-maturity`` and with ``--portfolio``."""

import json

import pytest

import markovcredit as mc
from tests.reference import ROOT

SURFACE = f"{ROOT / 'tests/data/faults/surface.csv'} --coupon 100bp --rate 3.4%"


@pytest.mark.parametrize(
    ("model", "start"),
    [("contagion", "15: 30bp, 21: 30bp, 32: 30bp"), ("systematic-default", "[7, 8, 6, 11, 93]")],
)
def test_a_whole_surface_from_a_cold_start(run, model, start):
    status, out, err = run(f"calibrate {model} {SURFACE} --by-maturity --format json")
    errors = json.loads(out)["errors"]
    assert (status, len(errors)) == (0, 36)
    assert max(map(abs, errors)) < 0.1e-4
    assert start in err


@pytest.fixture
def files(tmp_path):
    names = tmp_path / "names.csv"
    rows = [f"N{i},{20 + 7 * i},{30 + 8 * i},{0.3 + 0.2 * (i % 2)}" for i in range(20)]
    names.write_text("\n".join(["Ticker,3Y,5Y,Recovery", *rows]))
    pool = mc.read_portfolio(names)
    true = mc.SystematicDefault.from_total(pool.curves(), "20bp", "80bp")
    lines = ["Tenor,0-5,5-15,0-100"]
    for t in (3, 5):
        stack = [mc.Tranche(0, 0.05, t), mc.Tranche(0.05, 0.15, t), mc.Index(t)]
        spreads = (f"{1e4 * x.spread:.6f}" for x in mc.price(stack, true, **pool.terms))
        lines.append(",".join([f"{t}Y", *spreads]))
    quotes = tmp_path / "quotes.csv"
    quotes.write_text("\n".join(lines))
    return f"{quotes} --portfolio {names}"


def test_the_split_of_a_portfolio_saves_and_reprices_a_cds(run, files, tmp_path):
    status, _, err = run(f"calibrate systematic-default {files} --save {tmp_path}/fit.toml")
    assert status == 0
    assert "misses" not in err
    value = mc.price(mc.CDS(5, name=3), mc.load(tmp_path / "fit.toml"), recovery=0.5)
    assert value.spread == pytest.approx(54e-4, rel=1e-6)


def test_like_names_take_the_average_of_a_portfolio(run, files, tmp_path):
    _, _, err = run(f"calibrate beta-binomial {files} --save {tmp_path}/fit.toml")
    assert "the pool's average: 20 names, a recovery of 40.00%" in err
    curves = mc.read_portfolio(tmp_path / "names.csv").curves()
    average = sum(curve.default_probability(5) for curve in curves) / 20
    assert mc.load(tmp_path / "fit.toml").default_probability(5) == pytest.approx(average)
    assert "only a first guess" in run(f"calibrate contagion {files} --by-maturity jumps=1%").err
