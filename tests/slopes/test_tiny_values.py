"""A step in proportion to a tiny parameter is lost in the rounding of a price."""

import math

import pytest

import markovcredit as mc


@pytest.mark.parametrize("tiny", [1e-12, 1e-15, 1e-20])
def test_a_tiny_hazard_has_its_slope(tiny):
    """The expected loss is 0.6 (1 - e^(-5 (own + common)))."""
    model = mc.CommonShock(names=2, own=[tiny, 0.02], common=0.01)
    slopes = mc.sensitivities(mc.CDS(5), model, of="expected_loss")
    assert slopes["own[0]"] == pytest.approx(3 * math.exp(-0.05), rel=1e-8)


def test_a_tiny_correlation_has_its_slope():
    """Both names default with the chance p² + ρ p (1 - p)."""
    p = -math.expm1(-0.1)
    model = mc.BetaBinomial(names=2, hazard=0.02, rho=1e-20)
    slopes = mc.sensitivities(mc.NthToDefault(2, 5), model, of="expected_loss")
    assert slopes["rho"] == pytest.approx(0.6 * p * (1 - p), rel=1e-8)


def test_a_name_with_a_tiny_hazard_has_its_hedge():
    model = mc.CommonShock(names=2, own=[1e-20, 0.02], common=0.01)
    assert mc.hedge_ratios(mc.Index(5), model) == pytest.approx({0: 0.5, 1: 0.5}, rel=1e-8)


@pytest.mark.parametrize(
    "model",
    [
        mc.Contagion(names=2, hazard=5, jumps=1),
        mc.NetworkContagion(hazard=[5, 5], jumps=[[0, 1], [1, 0]]),
        mc.GaussianCopula(names=2, hazard=[5, 5], rho=0),
    ],
    ids=["chain", "network", "copula"],
)
@pytest.mark.filterwarnings("ignore:the slope by rho")
def test_a_tranche_that_is_all_but_lost_has_its_slopes(model):
    """The first default takes it, so its expected loss is 1 - e^(-5 (h_0 + h_1))."""
    slopes = mc.sensitivities(mc.Tranche(0, 0.1, 5), model, of="expected_loss")
    by_hazards = sum(slope for name, slope in slopes.items() if name.startswith("hazard"))
    assert by_hazards == pytest.approx(10 * math.exp(-50), rel=1e-8, abs=0)


def test_the_slope_by_a_hazard_of_zero_under_a_copula_is_told_to_be_a_limit():
    """Such a name defaults only after the others, when the tranche is gone."""
    model = mc.GaussianCopula(names=3, hazard=[0.01, 0.02, 0], rho=0.01)
    with pytest.warns(UserWarning, match=r"hazard\[2\] is its limit at 0"):
        slopes = mc.sensitivities(mc.Tranche(0, 0.1, 1), model, of="expected_loss")
    assert slopes["hazard[2]"] == 0
