import math

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import markovcredit as mc
from tests import oracles as o
from tests.oracles import assert_close, mp

CHANCES = [0.3, 1e-7, 0.02, 0.9]


@pytest.mark.parametrize(("digits", "tolerance"), [(None, 1e-9), (25, 1e-25)])
def test_the_ends_of_rho(digits, tolerance):
    chances = [o.real(p) for p in CHANCES]
    for rho, joint in [(0, o.independent(chances)), (1, o.comonotonic(chances))]:
        law = mc.GaussianCopula(names=4, p=CHANCES, rho=rho).defaults(digits=digits)
        assert_close(law.probabilities, o.total(joint), tolerance)
    like = mc.GaussianCopula(names=3, p=0.1, rho=1).defaults(digits=digits)
    assert_close(like.probabilities, [0.9, 0, 0, 0.1], tolerance)
    assert like.certified == (digits is not None)


@pytest.mark.parametrize(("digits", "tolerance"), [(None, 1e-9), (40, 1e-40)])
def test_even_chances_at_half_correlation_make_every_count_alike(digits, tolerance):
    law = mc.GaussianCopula(names=30, p=0.5, rho=0.5).defaults(digits=digits)
    assert_close(law.probabilities, ["1/31"] * 31, tolerance)


@pytest.mark.parametrize("rho", [1e-6, 0.3, 0.99, 0.9995, "0.9999999999"])
def test_sheppards_formula_for_two_names(rho):
    both = mp.mpf(1) / 4 + mp.asin(o.real(rho)) / (2 * mp.pi)
    for model in (
        mc.GaussianCopula(names=2, p=0.5, rho=rho),
        mc.StudentCopula(names=2, p=0.5, rho=rho, df=3),
    ):
        assert_close(model.defaults().probabilities, [both, 1 - 2 * both, both], 1e-9)


@pytest.mark.parametrize("rho", [0.01, 0.3, 0.9])
def test_the_far_tail_against_mpmath(rho):
    law, r = mc.GaussianCopula(names=125, p=0.01, rho=rho).defaults(), o.real(rho)
    with mp.workdps(20):
        c = mp.sqrt(2) * mp.erfinv(2 * o.real(0.01) - 1)
        margins = {z: (c - mp.sqrt(r) * z) / mp.sqrt(1 - r) for z in mp.linspace(-30, 10, 4001)}
        given = [(mp.npdf(z) / 100, mp.ncdf(x), mp.ncdf(-x)) for z, x in margins.items()]
        for k in (0, 1, 60, 125):
            expected = math.comb(125, k) * sum(w * p**k * q ** (125 - k) for w, p, q in given)
            assert_close(law.pmf(k), expected, 1e-9)


@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 1e-30, 0.01, 0.4, 1]), st.sampled_from([0, 0.2, 0.95, 0.9999, 1])
        ),
        min_size=2,
        max_size=5,
    )
)
def test_mass_and_mean_at_any_mix_of_extremes(rows):
    p, rho = zip(*rows, strict=True)
    law = mc.GaussianCopula(names=len(p), p=p, rho=rho).defaults()
    assert_close([law.probabilities.sum(), law.mean()], [1, sum(p)], 1e-9)


@pytest.mark.parametrize(("df", "rho"), [(1, 0.3), (4, 0), (2.5, 1), (30, 0.6), (1e6, 0.2)])
def test_student_keeps_its_marginals(df, rho):
    p = np.geomspace(1e-4, 0.7, 6)
    law = mc.StudentCopula(names=6, p=p, rho=rho, df=df).defaults()
    assert_close([law.probabilities.sum(), law.mean()], [1, p.sum()], 1e-9)


def test_the_formula_is_an_integral_with_the_right_value():
    p, rho = sympy.symbols("p rho")
    both = mc.GaussianCopula(names=2, p=p, rho=rho).defaults().pmf(2)
    assert isinstance(both, sympy.Integral)
    half = sympy.Rational(1, 2)
    assert_close(float(both.subs({p: half, rho: half}).evalf(12)), "1/3", 1e-10)
    assert mc.StudentCopula(names=2, p=p, rho=rho, df=4).defaults().pmf(2).has(sympy.Integral)


def test_a_pool_approaches_its_limit():
    model = mc.GaussianCopula(names=20_000, p=0.02, rho=0.2)
    law, limit = model.defaults(), model.large_pool()
    assert law.sf(2_000) == pytest.approx(limit.sf(0.1), rel=0.005)
    assert law.ppf(0.999) / 20_000 == pytest.approx(limit.ppf(0.999), rel=0.005)
    assert [model.replace(rho=0).large_pool().cdf(x) for x in (0.01, 0.02, 1)] == [0, 1, 1]
    assert [model.replace(rho=1).large_pool().ppf(q) for q in (0.98, 0.99)] == [0, 1]


@pytest.mark.parametrize("rho", [-0.6, 0, 0.3, 1])
def test_asset_and_default_correlation(rho):
    default = 2 * mp.asin(o.real(rho)) / mp.pi
    assert_close(mc.default_correlation(0.5, rho, 20), default, 1e-20)
    assert_close(mc.asset_correlation(0.5, default, 20), rho, 1e-20)
    pair = (0.01, 0.2)
    assert mc.asset_correlation(pair, mc.default_correlation(pair, rho / 2)) == pytest.approx(
        rho / 2
    )


@pytest.mark.parametrize(("pair", "rho"), [((0.01, 0.01), "-0.9"), ((0.2, 0.01), "0.99")])
def test_the_asset_correlation_where_the_default_correlation_hardly_moves(pair, rho):
    default = mc.default_correlation(pair, rho, 70)
    assert float(default) in map(float, mc.correlation_range(pair, 20))
    assert_close(mc.asset_correlation(pair, default), rho, 1e-12)
    assert_close(mc.asset_correlation(pair, default, 20), rho, 1e-20)


def test_the_ends_of_the_range_are_perfect_asset_correlations():
    for digits in (None, "exact"):
        ends = mc.correlation_range((0.1, 0.3), digits)
        assert [mc.asset_correlation((0.1, 0.3), end, 20) for end in ends] == [-1, 1]
    assert_close(mc.asset_correlation(0.5, 1 - 1e-12, 10), 1, 1e-10)


def test_a_full_matrix_is_simulated():
    loadings = np.sqrt([0.1, 0.5, 0.8])
    matrix = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    full = mc.GaussianCopula(names=3, p=[0.1, 0.2, 0.3], rho=matrix)
    twin = full.replace(rho=loadings**2)
    seen = full.simulate_defaults(paths=200_000, rng=0).probabilities
    assert seen == pytest.approx(twin.defaults().probabilities, abs=0.004)
    assert full.correlation(names=(1, 2)) == pytest.approx(twin.correlation(names=(1, 2)), rel=1e-8)
    assert not hasattr(full, "sample_times")
    with pytest.raises(mc.ParameterError, match="simulate_defaults"):
        full.defaults()


def test_a_matrix_must_be_a_correlation_matrix():
    with pytest.raises(mc.InadmissibleError, match="semi-definite"):
        mc.GaussianCopula(names=3, p=0.1, rho=[[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])
    with pytest.raises(mc.ParameterError, match="symmetric"):
        mc.GaussianCopula(names=2, p=0.1, rho=[[1, 0.2], [0.3, 1]])
    singular = mc.GaussianCopula(names=2, hazard=1, rho=np.ones((2, 2))).sample_times(9, rng=0)
    assert singular[:, 0] == pytest.approx(singular[:, 1])


def test_the_two_scenarios_of_the_lecture_note():
    assert mc.two_name_table(0.1, 0).tolist() == [[0.81, 0.09], [0.09, 0.01]]
    assert mc.two_name_table(0.1, "8/9").tolist() == [[0.89, 0.01], [0.01, 0.09]]
    assert mc.two_name_table((0.1, 0.5), "1/3").tolist() == [[0.5, 0.4], [0, 0.1]]
    with pytest.raises(mc.InadmissibleError, match=r"from -0\.333.* to 0\.333"):
        mc.two_name_table((0.1, 0.5), 0.34)


def test_a_loan_book_on_a_grid_agrees_with_simulation():
    rng = np.random.default_rng(0)
    hazards, severities = rng.uniform(0.001, 0.1, 300), rng.lognormal(10, 1, 300)
    model = mc.GaussianCopula(names=300, hazard=hazards, rho=0.2)
    law, losses = model.losses(1, severities), (model.sample_times(40_000, rng) <= 1) @ severities
    assert law.on_grid
    assert_close(law.mean(), -np.expm1(-hazards) @ severities, 1e-9)
    assert (losses > law.ppf(0.99)).mean() == pytest.approx(0.01, abs=0.002)


def test_rounding_noise_does_not_hide_a_lattice():
    law = mc.GaussianCopula(names=2, p=0.5, rho=0).losses(severities=[1 - 0.7, 0.6])
    assert len(law.probabilities) <= 6
    assert law.mean() == pytest.approx(0.45, rel=1e-14)
