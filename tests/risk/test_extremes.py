"""Tails at the limits: what cannot be had is refused at once, or comes with a warning."""

from fractions import Fraction

import numpy as np
import pytest

import markovcredit as mc
from markovcredit.risk.tails import search
from markovcredit.risk.tails.marking import Marking

pytestmark = pytest.mark.filterwarnings("error")

FOURTEEN = mc.GaussianCopula(names=14, p=0.1, rho=0)


def copula(names, rho, kind=mc.GaussianCopula, **others):
    return kind(names=names, hazard=np.geomspace(0.002, 0.03, names), rho=rho, **others)


@pytest.mark.parametrize(
    ("model", "digits"),
    [
        (copula(1000, 0.3), 20),
        (copula(100, 0.3), 20),
        (copula(100, 0.99999), None),
        (copula(30, 0.99999, mc.StudentCopula, df=4), None),
        (mc.Independent(models=[copula(100, 0.99999), copula(2, 0.3)]), None),
    ],
)
@pytest.mark.parametrize("power", [1, 0.5], ids=["lattice", "grid"])
def test_too_many_marked_laws_are_refused_before_the_first(model, digits, power, monkeypatch):
    monkeypatch.delattr(Marking, "_law")
    with pytest.raises(mc.LimitError, match="for contributions"):
        mc.tail_risk(model, np.arange(1, model.names + 1) ** power, 0.999, 1, digits)


@pytest.mark.parametrize("severity", [1e308, 1e-320, Fraction(1, 10**400)])
def test_severities_at_the_ends_of_floats_are_refused(severity):
    with pytest.raises(mc.LimitError, match=r"severities\[0\].*another unit"):
        mc.tail_risk(FOURTEEN, severity, 0.99)


@pytest.mark.parametrize("level", [Fraction(1, 10**400), 1 - Fraction(1, 10**400)])
def test_levels_past_floats_are_refused(level):
    with pytest.raises(mc.LimitError, match="level"):
        mc.tail_risk(FOURTEEN, range(14), level)


@pytest.mark.parametrize(
    "severities", [[1e12, *range(1, 14)], 1 + 1e-8 * np.sqrt(np.arange(14))], ids=["tiny", "hair"]
)
def test_losses_that_no_grid_tells_apart_give_a_warning(severities, monkeypatch):
    monkeypatch.setattr(search, "_MOST_POINTS", 120_000)
    with pytest.warns(UserWarning, match="a contribution may be off"):
        mc.tail_risk(FOURTEEN, severities, 0.95)


def test_small_names_beside_a_large_one_are_told_apart():
    """The tail is the large name with any of the others, and a part of it alone."""
    small = np.sqrt(np.arange(2, 15))
    model = mc.GaussianCopula(names=14, p=[0.1] + [0.01] * 13, rho=0)
    risk = mc.tail_risk(model, [1e5, *small], 0.95)
    assert risk.contributions == pytest.approx([1e5, *(small * 0.1 * 0.01 / 0.05)], rel=0.01)


def test_a_tiny_name_among_close_losses_gives_a_warning(monkeypatch):
    """The last name is in a quarter of the tail. A grid that cannot see it finds a tenth."""
    monkeypatch.setattr(search, "_MOST_POINTS", 160_000)
    severities = [8_000, *np.sqrt(np.linspace(1, 4, 12)), 1e-6]
    with pytest.warns(UserWarning, match="a contribution may be off"):
        mc.tail_risk(FOURTEEN, severities, 1 - Fraction(4, 10**14))
