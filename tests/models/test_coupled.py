import re

import numpy as np
import pytest

import markovcredit as mc
from tests.oracles import assert_close

SECTOR = mc.CorrelatedBinomial(names=20, p=0.03, rho=0.03, decay=0.3)
FIGURE_9 = mc.CoupledBinomial(first=SECTOR.replace(p=0.04), second=SECTOR.replace(p=0.02), rho=0.03)


@pytest.mark.parametrize(
    "sector",
    [
        SECTOR,
        SECTOR.replace(decay=0),
        SECTOR.replace(rho=0),
        mc.BetaBinomial(names=20, p=0.1, rho=0.2),
    ],
)
@pytest.mark.parametrize(("digits", "tolerance"), [(None, 1e-11), (40, 1e-39)])
def test_two_like_sectors_are_one(sector, digits, tolerance):
    coupled = mc.CoupledBinomial(first=sector, second=sector.replace(names=7), rho=sector.rho)
    whole = sector.replace(names=27).defaults(digits=40)
    assert_close(coupled.defaults(digits=digits).probabilities, whole.probabilities, tolerance)


def test_perfectly_correlated_sectors():
    sector = mc.CorrelatedBinomial(names=2, p=0.1, rho=1)
    law = mc.CoupledBinomial(first=sector, second=sector, rho=1).defaults()
    assert_close(law.probabilities, [0.9, 0, 0, 0, 0.1], 1e-14)


def test_uncorrelated_sectors_are_independent():
    sectors = [SECTOR, SECTOR.replace(names=5, p=0.1)]
    expected = mc.Independent(models=sectors).defaults().probabilities
    coupled = mc.CoupledBinomial(first=sectors[0], second=sectors[1], rho=0)
    glued = mc.SectorBinomial(sectors=sectors, factor_p=0.3, loadings=0)
    for model in (coupled, glued):
        assert_close(model.defaults().probabilities, expected, 1e-11)


def test_figure_9_is_refused_with_the_largest_correlation():
    with pytest.raises(mc.InadmissibleError, match="largest admissible") as refusal:
        FIGURE_9.defaults()
    largest = float(re.search(r"value is ([\d.]+\d)", str(refusal.value))[1])
    assert largest == pytest.approx(FIGURE_9.max_rho(), rel=2e-5)
    assert FIGURE_9.replace(rho=largest).joint_law().min() >= 0
    with pytest.raises(mc.InadmissibleError):
        FIGURE_9.replace(rho=largest * 1.0001).joint_law()


def test_figure_9_gives_its_count_with_a_warning():
    loose = FIGURE_9.replace(strict=False)
    with pytest.warns(UserWarning, match="negative"):
        law, joint = loose.defaults(), loose.joint_law()
    assert joint.min() < 0 < law.probabilities.min()
    assert_close([law.probabilities.sum(), law.mean()], [1, 1.2], 1e-12)


@pytest.mark.filterwarnings("ignore:some joint")
def test_a_negative_total_is_refused_even_when_not_strict():
    with pytest.raises(mc.InadmissibleError):
        FIGURE_9.replace(strict=False, rho=0.2).defaults()


@pytest.mark.parametrize("other", [0.02, 0.1, 0.5])
def test_the_bound_for_two_names_is_equation_18(other):
    x, y = (mc.CorrelatedBinomial(names=1, p=p, rho=0) for p in (0.1, other))
    bound = mc.CoupledBinomial(first=x, second=y, rho=0).max_rho(digits=25)
    assert_close(bound, mc.correlation_range((0.1, other), 30)[1], 1e-25)


def test_figure_15_is_past_the_bound_on_loadings():
    model = mc.SectorBinomial(sectors=[SECTOR.replace(names=10)] * 10, factor_p=0.5, loadings=0.1)
    with pytest.raises(mc.InadmissibleError, match=r"largest admissible value is 0\.09[56]"):
        model.defaults()


def test_the_joint_law_over_sectors_has_the_sectors_as_margins():
    sectors = [SECTOR.replace(names=n) for n in (4, 2, 3)]
    joint = mc.SectorBinomial(sectors=sectors, factor_p=0.09, loadings=0.08).joint_law()
    for axis, sector in enumerate(sectors):
        margin = np.moveaxis(joint, axis, 0).sum(axis=(1, 2))
        assert_close(margin, sector.defaults().probabilities, 1e-12)


@pytest.mark.parametrize(
    "ask",
    [
        lambda: FIGURE_9.replace(second=0.1),
        lambda: FIGURE_9.replace(second=SECTOR.replace(p=None, hazard=0.01)),
        lambda: FIGURE_9.replace(strict="no"),
        lambda: mc.SectorBinomial(sectors=[], factor_p=0.5, loadings=0),
        lambda: mc.SectorBinomial(sectors=[SECTOR], factor_p=1, loadings=0),
        lambda: mc.SectorBinomial(sectors=[SECTOR], factor_p=0.5, loadings=[0, 0]),
    ],
)
def test_bad_parameters(ask):
    with pytest.raises(mc.ParameterError):
        ask()
