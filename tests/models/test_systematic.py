import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import markovcredit as mc
from tests import oracles as o
from tests.oracles import assert_close, mp

CLUSTERS = mc.SystematicDefault(
    idiosyncratic=0.004, systematic=[0.01, 0.05, 0.02], sizes=[10, 2, 3]
)
rate = st.sampled_from([0, 0.01, "0.010000000000001", 0.3, 20])


@given(st.lists(st.tuples(rate, rate, rate), min_size=1, max_size=4))
def test_any_order_and_any_crossing(rows):
    curves = [mc.HazardCurve([1, 2], [x, y]) for _, x, y in rows]
    model = mc.SystematicDefault(idiosyncratic=[row[0] for row in rows], systematic=curves)
    for t, law in zip([1, 2], model.defaults_at([1, 2]), strict=True):
        totals = [o.real(x) + o.real(y) * (t - 1) for _, x, y in rows]
        joint = o.either(
            o.independent([o.by(row[0], t) for row in rows]),
            o.comonotonic([o.by(x, 1) for x in totals]),
        )
        assert_close(law.probabilities, o.total(joint), 1e-11)


@pytest.mark.parametrize("common", [0, 0.002])
def test_equal_systematic_hazards_are_a_common_shock(common):
    own = np.geomspace(0.001, 0.05, 125)
    law = mc.SystematicDefault(idiosyncratic=own, systematic=[common] * 125).defaults(5)
    twin = mc.CommonShock(names=125, own=own, common=common).defaults(5, 20)
    assert_close(law.probabilities, twin.probabilities, 1e-11)


def test_the_chain_of_systematic_defaults_has_their_law():
    chain, alone = CLUSTERS.systematic_chain(), CLUSTERS.replace(idiosyncratic=0)
    assert (chain.rates[0, 2], chain.rates[2, 5], chain.rates[2, 15]) == (0.03, 0.01, 0.01)
    assert_close(chain.defaults(5, 30).probabilities, alone.defaults(5, 30).probabilities, 1e-29)


def test_crossing_hazards_have_no_chain():
    model = mc.SystematicDefault(
        idiosyncratic=0, systematic=[0.02, mc.HazardCurve([1, 2], [0.01, 0.05])]
    )
    with pytest.raises(mc.ParameterError, match="cross"):
        model.systematic_chain(0)


def test_symbols_state_the_order_that_they_assume():
    x, y, t = sympy.symbols("x y t")
    assert mc.SystematicDefault(idiosyncratic=0, systematic=[x, y]).defaults(t).conditions == (
        x >= y,
    )
    law = mc.SystematicDefault(idiosyncratic=0, systematic=[1, 2]).defaults(t)
    assert (law.pmf(0), law.conditions) == (sympy.exp(-2 * t), ())


def test_the_split_of_section_7():
    totals = [0.011, 0.03, mc.HazardCurve([1, 2], [0.012, 0.02])]
    model = mc.SystematicDefault.from_total(totals, fatal=0.01, idiosyncratic=0.004)
    assert model.idiosyncratic == (0.001, 0.004, mc.HazardCurve([1, 2], [0.002, 0.004]))
    assert model.fatal.rates == (0.01, 0.01)
    assert [curve.rates for curve in model.mezzanine] == [(0, 0), (0.016, 0.016), (0, 0.006)]
    with pytest.raises(mc.ParameterError, match=r"hazards\[0\]"):
        mc.SystematicDefault.from_total(totals, fatal=0.02, idiosyncratic=0.004)


def test_a_split_of_flat_curves_keeps_the_date_of_their_bootstrap():
    curve = mc.HazardCurve.from_spreads({5: 0.01}, trade_date="2026-10-14")
    model = mc.SystematicDefault.from_total([curve], fatal=0, idiosyncratic=0.004)
    assert model.idiosyncratic == (0.004,)
    with pytest.warns(UserWarning, match="give the instruments trade_date='2026-10-14'"):
        mc.price(mc.CDS(5), model)


def test_the_split_of_the_expected_loss():
    model = mc.SystematicDefault(
        idiosyncratic=0.25, systematic=mc.HazardCurve([1, 2], [0.5, 1]), sizes=3
    )

    def alive(s):  # discounted at 25%
        return 3 * mp.exp(-s / 2 - min(s, 1) / 2 - max(s - 1, 0))

    early, late = mp.quad(alive, [0, 1]), mp.quad(alive, [1, 3])
    assert_close(
        model.expected_loss_split(3, 0.25, digits=30), [early / 2 + late, (early + late) / 4], 1e-30
    )


def test_the_poisson_approximation():
    model = mc.SystematicDefault(idiosyncratic=0.1, systematic=0.5, sizes=3)
    mean, calm = o.real(0.6), mp.exp(-1)
    head = [calm * mp.exp(-mean) * mean**k / mp.factorial(k) for k in range(3)]
    assert_close(model.defaults(2, method="poisson").probabilities, [*head, 1 - sum(head)], 1e-12)


def test_the_markov_approximation_is_low_except_for_one_cluster():
    assert 0.97 < CLUSTERS.defaults(5, method="markov").mean() / CLUSTERS.defaults(5).mean() < 1
    one = mc.SystematicDefault(
        idiosyncratic=mc.HazardCurve([1, 2], [0.1, 0.2]), systematic=0.02, sizes=9
    )
    assert_close(
        one.defaults(5, method="markov").probabilities, one.defaults(5).probabilities, 1e-11
    )


def test_pools_need_like_horizons_and_lack_what_a_part_lacks():
    binomial = mc.BetaBinomial(names=2, hazard=0.1, rho=0.1)
    assert not hasattr(mc.Independent(models=[CLUSTERS, binomial]), "sample_times")
    with pytest.raises(mc.ParameterError, match="mix"):
        mc.Independent(models=[CLUSTERS, binomial.replace(hazard=None, p=0.1)])
