"""Series, DataFrames and generators mean what the plain lists and dictionaries mean."""

import numpy as np
import pandas as pd
import pytest

import markovcredit as mc

NAMES = ["a", "b", "c"]
P = [0.1, 0.2, 0.3]
RHO = [[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]]
MATRIX = pd.DataFrame(RHO, NAMES, NAMES)
TURNED = ["c", "a", "b"]


def test_a_frame_is_not_read_as_its_column_labels():
    model = mc.GaussianCopula(names=2, p=0.1, rho=pd.DataFrame([[1, 0.5], [0.5, 1]]))
    assert model.defaults().pmf(2) == pytest.approx(0.0324, abs=1e-5)


@pytest.mark.parametrize(
    "values",
    [
        lambda: pd.Series(P, [7, 0, 3]),
        lambda: pd.Series(P, NAMES, dtype=np.float32),
        lambda: pd.Series(P, dtype="Float64"),
        lambda: pd.Index(P),
        lambda: pd.DataFrame(P),
        lambda: pd.DataFrame([P]),
        lambda: iter(P),
    ],
)
def test_lists(values):
    expected = mc.GaussianCopula(names=3, p=P, rho=P)
    assert mc.GaussianCopula(names=3, p=values(), rho=values()) == expected
    assert mc.read_portfolio(pd.DataFrame({"PD": P})).copula(values()).rho == expected.rho
    assert mc.HazardCurve(values(), values()) == mc.HazardCurve(P, P)
    assert mc.Contagion(names=4, hazard=0, jumps=values()).jumps == tuple(P)


@pytest.mark.parametrize(
    "matrix",
    [
        MATRIX[TURNED],
        MATRIX.loc[TURNED],
        MATRIX.loc[TURNED, TURNED],
        MATRIX.loc[TURNED, TURNED].reset_index(drop=True),
        MATRIX.astype(np.float32),
        pd.DataFrame(RHO),
    ],
)
def test_a_matrix_follows_the_labels_of_the_names(matrix):
    p = pd.Series(P, NAMES)
    expected = mc.GaussianCopula(names=3, p=P, rho=RHO)
    assert mc.GaussianCopula(names=3, p=p, rho=matrix) == expected
    assert mc.read_portfolio(p.to_frame("PD")).copula(matrix).rho == expected.rho
    assert mc.CommonShock.estimate(p, matrix) == mc.CommonShock.estimate(P, RHO)


def test_a_network_keeps_its_rows_and_its_columns_apart():
    jumps = pd.DataFrame([[0, 0.5], [0.1, 0]], [1, 2], ["1", "2"])[["2", "1"]]
    found = mc.NetworkContagion(hazard=[0.1, 0.2], jumps=jumps)
    assert found.jumps == ((0, 0.5), (0.1, 0))
    assert mc.NetworkContagion(hazard=pd.Series([0.1]), jumps=pd.DataFrame([[1]])).jumps == ((1,),)
    hazard = pd.Series({2: 0.2, 1: 0.1})
    found = mc.NetworkContagion(hazard=hazard, jumps=jumps, sizes=pd.Series({1: 3, 2: 4}))
    assert (found.jumps, found.sizes) == (((0, 0.1), (0.5, 0)), (4, 3))


@pytest.mark.parametrize(
    "spreads",
    [
        pd.Series({5: 0.02, 3: 0.01}),
        pd.DataFrame({"spread": {5: 0.02, 3: 0.01}}),
        pd.DataFrame({"tenor": [5, 3], "spread": [0.02, 0.01]}),
        pd.DataFrame({5: [0.02], 3: [0.01]}),
    ],
)
def test_the_index_holds_the_keys(spreads):
    for build in (mc.HazardCurve.from_spreads, mc.DiscountCurve.from_zero_rates):
        assert build(spreads) == build({3: 0.01, 5: 0.02})


def test_two_columns_beside_an_index_of_keys_are_refused():
    with pytest.raises(mc.ParameterError, match="one of its columns"):
        mc.HazardCurve.from_spreads(pd.DataFrame({"bid": [0.01, 0.02], "ask": P[:2]}, [3, 5]))


def test_keys_of_jumps_and_of_moves():
    for jumps in ({2: 0.3, 1: 0.1}, {2: 0.3}):
        assert mc.Contagion(names=3, hazard=0.1, jumps=pd.Series(jumps)).jumps == jumps
    rates = {(0, 1): 0.3, (1, 2): 0.1}
    assert mc.DefaultChain(names=2, rates=pd.Series(rates)).rates == rates


@pytest.mark.parametrize(
    ("p", "rho", "cause"),
    [
        (MATRIX, 0.1, "one of its columns"),
        (0.1, MATRIX.set_axis(["b", "a", "x"], axis=1), "cannot be matched"),
        (pd.Series(P, ["b", "a", "x"]), MATRIX, "cannot be matched"),
        (pd.Series([0.1, None, 0.3]), 0.1, r"p\[1\]"),
        (np.ma.array(P, mask=[0, 1, 0]), 0.1, r"p\[1\]"),
    ],
)
def test_what_is_unclear_is_refused(p, rho, cause):
    with pytest.raises(mc.ParameterError, match=cause):
        mc.GaussianCopula(names=3, p=p, rho=rho)
