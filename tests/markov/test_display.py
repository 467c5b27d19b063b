"""Chains and phase-type laws as text, as LaTeX and as pictures."""

import itertools

import numpy as np
import pytest
from sympy.abc import a, b

import markovcredit as mc

SWITCH = mc.MarkovChain(start="up", moves={("up", "down"): 1, ("down", "up"): 3})
LONG = mc.MarkovChain(start=0, moves=lambda n: {min(n + 1, 99): 2})


def labels(ax):
    return {text.get_text(): text.get_position() for text in ax.texts if text.get_text()}


def test_a_small_chain_shows_its_generator():
    assert repr(SWITCH).split("\n")[1:] == ["      up  down", "  up  -1  1", "down  3   -3"]
    assert r"\text{down} & 3 & -3" in SWITCH._repr_latex_()


def test_a_large_chain_is_cut_short_with_its_true_diagonal():
    assert "\n" not in repr(LONG)
    assert r"& 0 & -2 & \cdots \\ \vdots" in LONG._repr_latex_()


def test_curves_show_a_generator_for_each_stage():
    curve = mc.HazardCurve([1, 2, 3, 4, 5], [5, 6, 7, 8, 9])
    chain = mc.MarkovChain(start=0, moves={(0, 1): curve})
    assert "from t = 1:\n   0   1\n0  -6  6" in repr(chain)
    assert "and 2 later changes" in chain._repr_latex_()
    assert "5 … 9" in labels(mc.plot(chain))
    assert "7" in labels(mc.plot(chain, kind="diagram", t=2))


def test_a_law_shows_its_start_and_its_rates():
    wait = mc.PhaseType(start=[1, 0], rates=[[-a, a], [0, -b]])
    assert "α = (1, 0)" in repr(wait)
    assert r"0 & - a & a \\ 1 & 0 & - b" in wait._repr_latex_()


def test_states_stay_text():
    chain = mc.MarkovChain(start="$\\x$", moves={("$\\x$", "a&\x1b"): a})
    assert r"\text{\$\textbackslash{}x\$}" in chain._repr_latex_()
    assert "\x1b" not in repr(chain)
    ax = mc.plot(chain)
    ax.figure.savefig("p.png")
    assert {"$\\x$", "$a$"} <= set(labels(ax))


def test_a_ladder_has_a_row_for_each_regime():
    ladder = mc.MarkovChain(
        start=(0, 0), moves=lambda x: {(min(x[0] + 1, 3), x[1]): 1, (x[0], 1 - x[1]): 2}
    )
    places = labels(mc.plot(ladder))
    assert [places[f"({k}, 0)"] for k in range(4)] == [(k, 0) for k in range(4)]
    assert places["(2, 1)"][0] == 2


def test_the_labels_of_a_full_matrix_stand_apart():
    pairs = itertools.permutations(range(6), 2)
    chain = mc.MarkovChain(start=0, moves={pair: 10 + i for i, pair in enumerate(pairs)})
    places = labels(mc.plot(chain)).values()
    assert len(places) == 36
    assert min(np.hypot(*np.subtract(*two)) for two in itertools.combinations(places, 2)) > 0.2


def test_probabilities_over_time():
    times, chances = mc.plot(SWITCH, t=2).lines[1].get_data()
    assert chances == pytest.approx((1 - np.exp(-4 * np.array(times))) / 4)
    lines = mc.plot(LONG, kind="probabilities").lines
    assert lines[-1].get_gid() == "the other 91"
    assert sum(line.get_ydata() for line in lines) == pytest.approx(1)


def test_a_law_is_drawn_until_nearly_all_has_come_that_ever_does():
    race = mc.MarkovChain(start=0, moves={(0, 1): 1, (0, 2): 1})
    times, density = mc.plot(race.time_to({1})).lines[0].get_data()
    assert times[-1] == pytest.approx(np.log(100) / 2)
    assert density == pytest.approx(np.exp(-2 * np.array(times)))


@pytest.mark.parametrize(
    ("result", "options", "message"),
    [
        (LONG, {}, "past the limit of a diagram"),
        ([SWITCH, SWITCH], {}, "cannot be overlaid"),
        (SWITCH, {"kind": "pdf"}, "diagram, probabilities"),
        (mc.MarkovChain(start=0, moves={(0, 1): a}), {"t": 1}, "use subs"),
    ],
)
def test_pictures_that_are_refused(result, options, message):
    with pytest.raises(mc.MarkovCreditError, match=message):
        mc.plot(result, **options)
