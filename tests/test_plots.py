import math

import numpy as np
import pytest
import sympy

import markovcredit as mc

SMALL = mc.Contagion(names=2, hazard=1, jumps=1)


def test_a_law_is_drawn_below_the_range_of_floats():
    law = mc.CorrelatedBinomial(names=200, p=0.001, rho=0).defaults(digits=5)
    assert mc.plot(law).lines[0].get_ydata()[-1] == pytest.approx(-600)


def test_labels_stay_text():
    labels = [r"$\broken$", "_hidden"]
    ax = mc.plot(dict.fromkeys(labels, SMALL), t=1)
    ax.figure.savefig("p.png")
    assert [text.get_text() for text in ax.get_legend().get_texts()] == labels
    assert ax.lines[1].get_ydata()[0] == pytest.approx(-2 / math.log(10))


def test_the_pictures_of_a_chain():
    assert list(mc.plot(SMALL, kind="default-times").lines[0].get_ydata()) == [0.5, 1]
    assert mc.plot(SMALL, kind="correlation", t=2).lines[0].get_ydata()[-1] == SMALL.correlation(2)
    assert mc.plot(SMALL, kind="joint", t=2).collections[0].zmax == SMALL.joint_default([2, 2])


def test_the_joint_picture_keeps_unlike_names_apart():
    model = mc.NetworkContagion(hazard=[0.1, 2], jumps=[[0, 0], [0, 0]])
    contours = mc.plot(model, kind="joint", t=2).collections[0]
    s, t = contours.get_paths()[4].vertices.T  # the edge of one band
    independent = np.expm1(-0.1 * s) * np.expm1(-2 * t)
    assert [independent.min(), independent.max()] == pytest.approx(contours.levels[4:6], rel=0.02)


def test_a_smile_shows_every_root():
    ax = mc.plot(
        {
            mc.Tranche(0, 0.03, 5): (0.2,),
            mc.Tranche(0.03, 0.06, 5): (0.1, 0.9),
            mc.Tranche(0.06, 0.09, 5): (),
        }
    )
    assert list(ax.lines[0].get_ydata()[:2]) == [20, 10]
    assert ax.lines[1].get_xydata().tolist() == [[1, 90]]


@pytest.mark.parametrize(
    "result", [3, [], "law", {mc.Index(5): None}, SMALL.defaults(sympy.Symbol("t"))]
)
def test_what_cannot_be_drawn(result):
    with pytest.raises(mc.ParameterError):
        mc.plot(result)


def test_correlation_starts_where_it_is_defined():
    yearly = mc.CommonShock(names=2, own=0.01, common=0.01, discrete=True)
    assert mc.plot(yearly, kind="correlation").lines[0].get_xdata()[0] == 1


def test_the_users_own_legend_entries_stay():
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    ax = Figure().subplots()
    ax.legend([Patch()], ["by hand"], title="mine")
    ax.axvline(2, label="limit")
    ax.bar([1], [-1], label="observed")
    for label in ("first", "_second"):
        mc.plot({label: mc.BetaBinomial(names=5, p=0.1, rho=0.1)}, ax)
    texts = [text.get_text() for text in ax.get_legend().get_texts()]
    assert texts == ["limit", "observed", "by hand", "first", "_second"]
    assert ax.get_legend().get_title().get_text() == "mine"


def test_a_law_of_400_digits():
    law = mc.BetaBinomial(names=2, p="1/10", rho="1/2").defaults(digits=400)
    assert 10 ** mc.plot(law).lines[0].get_ydata() == pytest.approx([0.855, 0.09, 0.055])
