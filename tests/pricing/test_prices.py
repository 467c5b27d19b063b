import datetime
import itertools

import numpy as np
import pytest
import sympy

import markovcredit as mc
from markovcredit.pricing.defaults import Defaults
from markovcredit.pricing.pool import Pool
from tests import oracles as o
from tests.cases import CASES
from tests.oracles import assert_close, mp
from tests.reference import COMPUTED, ITRAXX_2004, STIFF, build, tranches

TIMED = [name for name, case in CASES.items() if case.t is not None]
CONVENTIONS = ["midpoint", "continuous", "trapezoid", "one-period"]
FIGURES = ["protection", "annuity", "spread", "upfront", "expected_loss"]
CURVE = mc.DiscountCurve([0.7, 1.1, 3], [-0.01, 0, 0.05])
SMALL = mc.Contagion(names=3, hazard=0.1, jumps=0.1)
UNLIKE = mc.CommonShock(names=3, own=[0.1, 0.2, 0.3], common=0.1)


def figures(value):
    return [getattr(value, name) for name in FIGURES]


def test_the_reference_prices():
    chain, gaussian, mixed = (case["values"] for case in COMPUTED["prices"])
    values = mc.price([*tranches(), mc.Index(5), mc.CDS(5)], ITRAXX_2004, convention="continuous")
    assert_close([values[0].upfront, *(x.spread for x in values[1:])], chain, 1e-7)
    model = build(COMPUTED["counts"][-1])
    for recovery, expected in [(0.4, gaussian), (np.resize([0.4, 0.25], 125), mixed)]:
        assert_close(
            [x.spread for x in mc.price(tranches(), model, 0.03, recovery)], expected, 1e-7
        )


@pytest.mark.parametrize("name", TIMED)
@pytest.mark.parametrize("convention", CONVENTIONS)
def test_tranches_that_tile_the_pool_add_up_to_the_index(name, convention):
    model, points = CASES[name].model, [0, 0.1, 0.3, 0.35, 1]
    if name == "coupled-beta":  # its cross-correlation is admissible at every date only if small
        model = model.replace(rho=0.02)
    layers = [mc.Tranche(a, d, 1.5, frequency=1) for a, d in itertools.pairwise(points)]
    terms = {
        "recovery": [0.4, 0.2, 0.5, 0][: model.names],
        "notionals": [1, 2, 1, 3][: model.names],
    }
    *parts, index = mc.price(
        [*layers, mc.Index(1.5, frequency=1)], model, CURVE, convention=convention, **terms
    )
    assert_close(np.diff(points) @ [x.protection for x in parts], index.protection, 1e-9)
    if convention in ("midpoint", "one-period"):
        assert_close(np.diff(points) @ [x.annuity for x in parts], index.annuity, 1e-9)


@pytest.mark.parametrize(
    "name", [n for n in TIMED if hasattr(CASES[n].model, "sample_times") and n != "student"]
)
@pytest.mark.parametrize("convention", CONVENTIONS)
def test_simulation_agrees(name, convention):
    model = CASES[name].model
    book = [
        mc.Tranche(0.1, 0.4, 2.6, 0.05),
        mc.Tranche(0.5, 1, 2),
        mc.Index(2.6, frequency=2),
        mc.CDS(2, name=1),
        mc.VulnerablePut(2.6),
    ]
    mixed = {
        "recovery": [0.4, 0.2, 0.5, 0][: model.names],
        "notionals": [1, 2, 1, 3][: model.names],
    }
    for instruments, terms in [(book, mixed), ([mc.NthToDefault(2, 2.6)], {})]:
        terms = {"rate": CURVE, "convention": convention, **terms}
        drawn = mc.simulate_price(instruments, model, paths=30_000, rng=3, **terms)
        for exact, value in zip(mc.price(instruments, model, **terms), drawn, strict=True):
            gaps = np.subtract(figures(exact), figures(value))
            assert (abs(gaps) <= 4.5 * np.array(figures(value.standard_error)) + 1e-12).all()


def test_standard_errors_are_the_scatter_of_repeated_runs():
    runs = [
        mc.simulate_price(mc.Tranche(0, 0.3, 5, 0.05), SMALL, paths=500, rng=k) for k in range(200)
    ]
    scatter = np.std([figures(run) for run in runs], axis=0)
    assert scatter == pytest.approx(
        np.mean([figures(run.standard_error) for run in runs], axis=0), rel=0.15
    )


def test_the_worked_column_of_the_lecture_note():
    pool = Pool(mc.Contagion(names=100, hazard=0, jumps=0), 0.5, 1)
    defaults = Defaults(
        np.zeros(9, int), np.array([0.4, 0.9, 1.2, 1.7, 2.1, 2.8, 3.3, 3.5, 4.7]), np.arange(9)
    )
    lost, _ = mc.Tranche(0.02, 0.04, 5)._steps(pool, "midpoint", defaults)
    assert 2 * lost == pytest.approx([0, 0, 0, 0, 0.5, 0.5, 0.5, 0.5, 0], abs=1e-12)


@pytest.mark.parametrize("rate", [0.05, 0, -0.02, -0.2])  # at -0.2, Q - rI is singular too
@pytest.mark.parametrize(("digits", "tolerance"), [(None, 1e-11), (40, 1e-40), ("exact", 1e-40)])
@pytest.mark.parametrize(
    "model",
    [mc.Contagion(names=1, hazard=0.2, jumps=0), mc.CommonShock(names=1, own=0.2, common=0)],
)
def test_a_continuous_cds_with_a_stub_against_its_integrals(model, digits, tolerance, rate):
    decay, dates = o.real(0.2) + o.real(rate), [0, o.real(0.3), o.real(0.8), o.real(1.3)]
    protection = o.real(0.6) * mp.quad(lambda t: mp.exp(-decay * t) / 5, dates)
    annuity = sum(
        (b - a) * mp.exp(-decay * b)
        + mp.quad(lambda t, a=a: (t - a) * mp.exp(-decay * t) / 5, [a, b])
        for a, b in itertools.pairwise(dates)
    )
    value = mc.price(mc.CDS(1.3, coupon=0.5, frequency=2), model, rate, 0.4, "continuous", digits)
    expected = [
        protection,
        annuity,
        protection / annuity,
        protection - annuity / 2,
        o.real(0.6) * o.by(0.2, 1.3),
    ]
    assert_close(figures(value), expected, tolerance)
    assert value.upfront < 0
    assert value.certified == (
        digits == "exact" or (digits == 40 and isinstance(model, mc.Contagion))
    )


@pytest.mark.parametrize("model", [STIFF, mc.Contagion(names=125, hazard=0.001, jumps=0)])
@pytest.mark.parametrize("convention", ["continuous", "midpoint"])
def test_floats_are_right_for_remote_tranches(model, convention):
    book = [mc.Tranche(0.22, 0.3, 2), mc.Tranche(0.59, 1, 2), mc.NthToDefault(100, 1.1)]
    for rough, fine in zip(
        *(mc.price(book, model, CURVE, 0.4, convention, d) for d in (None, 20)), strict=True
    ):
        assert_close(figures(rough), figures(fine), 1e-11)


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize(
    "family",
    [
        lambda x: mc.Contagion(names=3, hazard=x, jumps=0.07),
        lambda x: mc.CommonShock(names=3, own=x, common=mc.HazardCurve([0.4, 1], [0.01, 0.03])),
    ],
)
def test_formulas(convention, family):
    a, r, recovery = sympy.symbols("a r R")
    point = {a: sympy.Rational(1, 9), r: sympy.Rational(3, 100), recovery: sympy.Rational(2, 5)}
    tranche = mc.Tranche(0.1, 0.7, 1, frequency=2)
    formula = mc.price(tranche, family(a), r, recovery, convention).spread
    assert not formula.has(sympy.Float, sympy.Integral)
    assert_close(
        formula.subs(point), mc.price(tranche, family("1/9"), 0.03, 0.4, convention).spread, 1e-11
    )


def test_a_users_own_chain_prices_like_a_built_in_model():
    own = mc.DefaultChain(names=3, rates={(0, 1): 0.3, (1, 2): 0.4, (2, 3): 0.3})
    assert mc.price(mc.Tranche(0, 0.3, 5), own) == mc.price(mc.Tranche(0, 0.3, 5), SMALL)


def test_awkward_recoveries_go_on_a_grid_and_say_so():
    model, recovery = mc.GaussianCopula(names=3, hazard=0.1, rho=0), [np.pi / 10, np.e / 10, 0.4]
    value = mc.price(mc.Tranche(0.1, 0.3, 1), model, recovery=recovery)
    joint = o.independent([o.by(0.1, 1)] * 3)
    expected = sum(
        p * np.clip((np.dot(x, np.subtract(1, recovery)) / 3 - 0.1) / 0.2, 0, 1)
        for x, p in joint.items()
    )
    assert value.on_grid
    assert_close(value.expected_loss, expected, 1e-9)


def test_risky_protection_is_worth_less_the_more_it_is_correlated():
    values = [
        mc.price(mc.VulnerablePut(5), mc.GaussianCopula(names=2, hazard=0.02, rho=rho)).protection
        for rho in (0, 0.5, 1)
    ]
    p = o.by(0.02, 5)
    assert_close(values[0], 0.6 * mp.exp(-0.15) * p * (1 - p), 1e-12)
    assert values[0] > values[1] > values[2] == 0


@pytest.mark.parametrize("convention", ["midpoint", "continuous"])
def test_a_dated_cds_against_quantlib(convention):
    import QuantLib as ql

    today = ql.Settings.instance().evaluationDate = ql.Date(10, 2, 2026)
    free = ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False
    schedule = ql.Schedule(today, ql.Date(20, 6, 2031), ql.Period("3M"), *free)
    swap = ql.CreditDefaultSwap(
        ql.Protection.Buyer,
        1,
        0.01,
        schedule,
        ql.Unadjusted,
        ql.Actual360(),
        True,
        True,
        today,
        None,
        ql.Actual360(),
        False,
    )
    hazard = ql.FlatHazardRate(today, ql.QuoteHandle(ql.SimpleQuote(0.03)), ql.Actual365Fixed())
    curves = (
        ql.DefaultProbabilityTermStructureHandle(hazard),
        0.4,
        ql.YieldTermStructureHandle(ql.FlatForward(today, 0.03, ql.Actual365Fixed())),
    )
    swap.setPricingEngine(
        ql.MidPointCdsEngine(*curves)
        if convention == "midpoint"
        else ql.IntegralCdsEngine(ql.Period("1D"), *curves)
    )
    cds = mc.CDS("2031-06-20", coupon=0.01, trade_date=datetime.date(2026, 2, 10))
    value = mc.price(cds, mc.Contagion(names=1, hazard=0.03, jumps=0), convention=convention)
    # QuantLib puts each default on a whole day, which moves a leg by up to a day's interest.
    legs = [swap.defaultLegNPV(), -swap.couponLegNPV() / 0.01]
    assert_close([value.protection, value.annuity], legs, 0.03 / 365)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: mc.Tranche(0.06, 0.03, 5), "attach < detach"),
        (lambda: mc.Tranche(3, 6, 5), "fraction"),
        (lambda: mc.Index(0), "above 0"),
        (lambda: mc.Index("2031-06-20"), "trade_date"),
        (lambda: mc.Index("2021-06-20", trade_date="2026-01-01"), "after"),
        (lambda: mc.price(mc.Index(5), SMALL, recovery=40), "recovery is 40"),
        (lambda: mc.price(mc.Index(5), SMALL, recovery=[0.4]), "give 3"),
        (lambda: mc.price(mc.Index(5), SMALL, rate=3), "rate is 3"),
        (lambda: mc.price(mc.Index(5), SMALL, notionals=0), "all 0"),
        (lambda: mc.price(mc.Index(5), SMALL, convention="isda"), "midpoint"),
        (lambda: mc.price(mc.CDS(5, name=3), SMALL), "from 0 to 2"),
        (lambda: mc.price(mc.NthToDefault(4, 5), SMALL), "from 1 to 3"),
        (lambda: mc.price(SMALL, mc.Index(5)), "give an instrument"),
        (lambda: mc.price(mc.Index(5), CASES["damped"].model), "one-period"),
        (
            lambda: mc.price(mc.NthToDefault(1, 5), UNLIKE, 0, [0, 0, 1]),
            "simulate_price",
        ),
        (lambda: mc.simulate_price(mc.Index(5), CASES["beta"].model), "no default times"),
        (lambda: mc.Quote(mc.Index(5)), "spread or an upfront"),
        (lambda: mc.Quote(mc.Index(5), upfront=27.6), "27.6%"),
    ],
)
def test_bad_input(ask, cause):
    with pytest.raises(mc.ParameterError, match=cause):
        ask()


def test_an_upfront_at_par_is_exactly_zero():
    model = mc.CommonShock(names=1, own=0.01, common=0)
    assert mc.price(mc.CDS(1, coupon=0.006), model, 0, 0.4, "continuous", 20).upfront == 0


@pytest.mark.parametrize("convention", ["continuous", "midpoint"])
def test_protection_does_not_cancel_at_a_very_negative_rate(convention):
    """Nothing defaults after one year, so later years add no protection."""
    model = mc.DefaultChain(names=1, rates=[mc.HazardCurve([1, 2], [0.01, 0])])
    short, long = (mc.price(mc.Index(t), model, -0.9, 0.4, convention) for t in (1, 30))
    assert long.protection == pytest.approx(short.protection, rel=1e-11, abs=0)


def test_a_spread_past_the_floats_is_refused():
    with pytest.raises(mc.PrecisionError, match="range of floats"):
        mc.price(mc.Index(1), mc.DefaultChain(names=1, rates=[2900]), convention="continuous")
