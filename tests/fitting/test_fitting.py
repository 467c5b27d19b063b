import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import markovcredit as mc

MEZZANINE = mc.Tranche(0.03, 0.06, 5)
BOOK = [mc.Tranche(0, 0.05, 5), mc.Tranche(0.05, 0.2, 5), mc.Index(5)]


def beta(rho):
    return mc.BetaBinomial(names=50, p=0.02, rho=rho)


def roots(family, spread, tranche=MEZZANINE):
    return mc.implied_correlations(family, mc.Quote(tranche, spread), convention="one-period")


def spread_at(model, tranche=MEZZANINE):
    return mc.price(tranche, model, convention="one-period").spread


def market(model, **terms):
    return [
        mc.Quote(x, v.spread) for x, v in zip(BOOK, mc.price(BOOK, model, **terms), strict=True)
    ]


def test_two_roots_a_close_pair_and_none():
    peak = minimize_scalar(
        lambda rho: -spread_at(beta(rho)), bounds=(0, 1), options={"xatol": 1e-9}
    )
    for shortfall, most_apart in [(0.2, 1), (1e-7, 1e-3)]:
        target = -peak.fun * (1 - shortfall)
        low, high = roots(beta, target)
        assert low < peak.x < high < low + most_apart
        assert [spread_at(beta(low)), spread_at(beta(high))] == pytest.approx(
            [target] * 2, rel=1e-10
        )
    assert roots(beta, -peak.fun * 1.0001) == ()


@pytest.mark.parametrize("rho", [0, 1e-5, 1])
def test_roots_at_and_near_the_ends(rho):
    assert roots(beta, spread_at(beta(rho), BOOK[0]), BOOK[0]) == pytest.approx((rho,), abs=1e-9)


def test_a_root_next_to_the_inadmissible_region():
    def family(rho):
        sector = mc.CorrelatedBinomial(names=4, p=0.03, rho=0.03, decay=0.3)
        return mc.CoupledBinomial(first=sector, second=sector.replace(p=0.02), rho=rho)

    rho = 0.999 * family(0).max_rho()
    assert roots(family, spread_at(family(rho), BOOK[0]), BOOK[0]) == pytest.approx((rho,))


def test_an_index_implies_no_correlation():
    with pytest.raises(mc.ParameterError, match="every correlation"):
        roots(beta, spread_at(beta(0.3), mc.Index(5)), mc.Index(5))


def test_base_correlations_refuse_gaps_and_name_a_quote_out_of_reach():
    with pytest.raises(mc.ParameterError, match="no gap"):
        mc.base_correlations(beta, [mc.Quote(MEZZANINE, 0.01)], convention="one-period")
    with pytest.raises(mc.ParameterError, match="0-5% 5y"):
        mc.base_correlations(beta, [mc.Quote(BOOK[0], 0.9)], convention="one-period")


@pytest.mark.parametrize(
    ("truth", "guess", "options"),
    [
        (mc.GaussianCopula(names=20, hazard=0.01, rho=0.4), {"hazard": 0.003, "rho": 0}, {}),
        (
            mc.GaussianCopula(names=20, hazard=np.linspace(0.01, 0.02, 20), rho=0.4),
            {"rho": 0.1},
            {},
        ),
        (mc.CommonShock(names=20, own=0.01, common=0.002), {"own": 0, "common": 0}, {}),
        (
            mc.CorrelatedBinomial(names=20, hazard=0.01, rho=0.1, decay=0.3),
            {"rho": 0.5},
            {"fixed": ["decay"]},
        ),
        (
            mc.Contagion(names=20, hazard=0.01, jumps={1: 0.02, 3: 0.05}),
            {"jumps": {1: 0.02, 3: 1}},
            {"free": "jumps[3]"},
        ),
    ],
)
def test_a_model_is_found_again_from_its_own_prices(truth, guess, options):
    fit = mc.calibrate(truth.replace(**guess), market(truth), **options)
    assert (fit.converged, fit.missed, fit.undetermined) == (True, (), ())
    assert fit.model.defaults(3).probabilities == pytest.approx(
        truth.defaults(3).probabilities, rel=1e-5
    )


def test_nested_parameters_and_an_inadmissible_region():
    sector = mc.CorrelatedBinomial(names=4, p=0.03, rho=0.03, decay=0.3)
    truth = mc.CoupledBinomial(first=sector, second=sector.replace(p=0.02), rho=0.025)
    quotes = market(truth, convention="one-period")
    fit = mc.calibrate(
        truth.replace(rho=0.001), quotes, convention="one-period", fixed=["first", "second"]
    )
    assert fit.parameters == pytest.approx({"rho": 0.025})


def test_too_few_quotes_leave_parameters_undetermined():
    fit = mc.calibrate(
        mc.CommonShock(names=5, own=0.003, common=0.003), [mc.Quote(mc.Index(5), 0.01)]
    )
    assert fit.undetermined == ("own", "common")


def test_quotes_that_nothing_can_fit_are_reported_and_weights_choose_among_them():
    start, quotes = (
        mc.Contagion(names=5, hazard=0.003, jumps=0),
        [mc.Quote(mc.Index(5), s) for s in (0.01, 0.02)],
    )
    with pytest.warns(UserWarning, match="misses 2 of 2 quotes"):
        fit = mc.calibrate(start, quotes, fixed="jumps", weights=[2, 1])
    assert fit.errors == pytest.approx([0.002, -0.008], rel=1e-3)
    assert "2 of 2 quotes are missed" in repr(fit)
    assert mc.calibrate(start, quotes, fixed="jumps", weights=[0, 1]).errors[1] == pytest.approx(
        0, abs=1e-9
    )


@pytest.mark.parametrize(
    "options",
    [
        {"fixed": "rho"},
        {"fixed": ["hazard", "jumps"]},
        {"weights": [1]},
        {"weights": 0},
        {"fixed": {"hazard": 1}},
    ],
)
def test_bad_options(options):
    start = mc.Contagion(names=5, hazard=0.003, jumps=0)
    with pytest.raises(mc.ParameterError):
        mc.calibrate(start, market(start), **options)


def test_the_top_of_the_structure_has_no_base_correlation():
    stack = [mc.Tranche(0, 0.1, 5), mc.Tranche(0.1, 1, 5)]
    quotes = [mc.Quote(x, spread_at(beta(0.3), x)) for x in stack]
    with pytest.raises(mc.ParameterError, match="every base correlation"):
        mc.base_correlations(beta, quotes, convention="one-period")


@pytest.mark.parametrize("start", ["30bp", "3%"])
def test_the_search_follows_the_narrow_valley_of_january_2008(start):
    spreads = {(3, 6): "316.9bp", (6, 9): "212.4bp", (9, 12): "140bp", (12, 22): "73.6bp"}
    quotes = [
        mc.Quote(mc.Tranche(0, "3%", 5), "500bp", "30.98%"),
        *(mc.Quote(mc.Tranche(a / 100, d / 100, 5), x) for (a, d), x in spreads.items()),
        mc.Quote(mc.Index(5), "77bp"),
    ]
    jumps = dict.fromkeys([1, 7, 13, 19, 25, 46], start)
    model = mc.Contagion(names=125, hazard="30bp", jumps=jumps)
    fit = mc.calibrate(model, quotes, convention="continuous")
    assert fit.converged
    assert np.sum((1e4 * fit.errors) ** 2) < 1.02


def test_a_start_on_the_edge_of_the_admissible_region():
    truth = mc.CorrelatedBinomial(names=10, hazard=0.01, rho=0.1)
    fit = mc.calibrate(truth.replace(hazard=0, rho=-0.001), market(truth), fixed="decay")
    assert fit.converged
    assert fit.parameters == pytest.approx({"hazard": 0.01, "rho": 0.1})


def test_a_search_that_cannot_move_has_not_converged():
    start = mc.CorrelatedBinomial(names=10, hazard=0, rho=-0.5)
    with pytest.warns(UserWarning, match="misses"):
        fit = mc.calibrate(start, [mc.Quote(mc.Index(5), "50bp")], free="hazard")
    assert not fit.converged


def gaussian(rho):
    return mc.GaussianCopula(names=125, p=0.02, rho=rho)


@pytest.mark.parametrize("rounded", [False, True])
def test_a_remote_tranche_determines_no_base_correlation(rounded):
    stack = [mc.Tranche(0, 0.03, 5), mc.Tranche(0.03, 0.22, 5)]
    spreads = [spread_at(gaussian(0.01), x) for x in stack]
    spreads[1] += 1e-7 * rounded
    quotes = list(map(mc.Quote, stack, spreads))
    assert mc.base_correlations(gaussian, quotes[:1], convention="one-period") == pytest.approx(
        (0.01,)
    )
    with pytest.raises(mc.ParameterError, match="3-22% 5y cannot determine"):
        mc.base_correlations(gaussian, quotes, convention="one-period")


def test_a_rounded_quote_on_a_top_tranche_is_not_blamed():
    stack = [mc.Tranche(0, 0.15, 5), mc.Tranche(0.15, 1, 5)]
    quotes = [mc.Quote(x, round(spread_at(beta(0.3), x), 8)) for x in stack]
    with pytest.raises(mc.ParameterError, match="top tranche, which has no base correlation"):
        mc.base_correlations(beta, quotes, convention="one-period")


def test_the_upfront_of_a_remote_tranche_determines_no_compound_correlation():
    tranche = mc.Tranche(0.22, 0.4, 5, "100bp")
    upfront = mc.price(tranche, gaussian(0.01), convention="one-period").upfront
    quote = mc.Quote(tranche, upfront=upfront)
    with pytest.warns(UserWarning, match="cannot determine"):
        assert mc.implied_correlations(gaussian, quote, convention="one-period") == ()


def test_a_start_that_wipes_out_every_tranche():
    truth = mc.BetaBinomial(names=20, hazard=0.01, rho=0.2)
    fit = mc.calibrate(truth.replace(hazard=500), market(truth))
    assert fit.parameters == pytest.approx({"hazard": 0.01, "rho": 0.2})


def test_a_warning_of_a_missed_quote_points_at_the_callers_line():
    quotes = [mc.Quote(mc.Index(1), "60bp"), mc.Quote(mc.Index(1), "90bp")]
    with pytest.warns(UserWarning, match="misses") as caught:
        mc.calibrate(mc.Contagion(names=2, hazard=0.01, jumps=0), quotes, fixed="jumps")
    assert caught[0].filename == __file__


@pytest.mark.parametrize("jump", [0, 1e-4, 1e-3])
def test_a_start_with_little_slope_does_not_overstep(jump):
    market = mc.Contagion(names=6, hazard=0.02, jumps=0.05)
    quotes = [mc.Quote(x, mc.price(x, market).spread) for x in (mc.CDS(5), mc.NthToDefault(3, 5))]
    fit = mc.calibrate(market.replace(hazard=0.01, jumps=jump), quotes)
    assert fit.parameters == pytest.approx({"hazard": 0.02, "jumps": 0.05}, rel=1e-7)


@pytest.mark.parametrize("by_maturity", [False, True])
def test_a_fit_ends_on_the_grid_that_its_answer_needs(by_maturity):
    """The start wipes the thin tranche out, so a grid that cannot see the small names suits it."""
    truth = mc.CommonShock(names=13, own=0.02, common=0)
    notionals = [30_000, *np.sqrt(np.arange(2, 14))]
    tranche = mc.Tranche(0.00007, 0.0001, 1, frequency=1)
    quote = mc.Quote(tranche, mc.price(tranche, truth, notionals=notionals).spread)
    fit = mc.calibrate(
        truth.replace(own=5), quote, notionals=notionals, free="own", by_maturity=by_maturity
    )
    assert list(fit.parameters.values()) == pytest.approx([0.02], rel=1e-5)
    again = mc.price(tranche, fit.model, notionals=notionals)
    assert fit.errors == pytest.approx([again.spread - quote.spread], abs=1e-14)
