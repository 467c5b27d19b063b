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
