"""Prices on Vasicek's large pool, against an integral over the factor and against a vast pool."""

import mpmath as mp
import pytest
import sympy

import markovcredit as mc

MODEL = mc.GaussianCopula(names=1, hazard=0.03, rho=0.3)
LAYERS = [("0", "0.03"), ("0.03", "0.07"), ("0.3", "0.7"), ("0.7", "1"), ("0", "1")]
INSTRUMENTS = [*(mc.Tranche(*layer, 1) for layer in LAYERS), mc.Index(1)]


def tranche_loss(p, rho, attach, detach):
    """E[min((0.6 X - attach)⁺, detach - attach)] / (detach - attach), as an integral over Z."""
    p, rho, attach, detach, severity = map(mp.mpf, (p, rho, attach, detach, "0.6"))
    a, b = mp.sqrt(rho), mp.sqrt(1 - rho)
    c = mp.sqrt(2) * mp.erfinv(2 * p - 1)

    def factor_at(loss):
        return (c - b * mp.sqrt(2) * mp.erfinv(2 * min(loss / severity, 1) - 1)) / a

    def partly(z):
        return (severity * mp.ncdf((c - a * z) / b) - attach) * mp.npdf(z)

    wiped, touched = max(factor_at(detach), -60), min(factor_at(attach), 60)
    edges = [max(wiped, touched - 2**k + 1) for k in range(8)][::-1]
    size = partly(min(touched, 0) - 0.1)  # mpmath's tolerance is absolute
    area = mp.quad(lambda z: partly(z) / size, edges, method="gauss-legendre") * size
    return mp.ncdf(wiped) + area / (detach - attach)


@pytest.mark.parametrize(
    ("rho", "layer"), [("0.8", LAYERS[0]), ("0.3", LAYERS[1]), ("0.02", LAYERS[2])]
)
def test_against_an_integral_over_the_factor(rho, layer):
    pool = mc.GaussianCopula(names=1, p=0.02, rho=rho).large_pool()
    with mp.workdps(30):
        truth = tranche_loss("0.02", rho, *layer)
        for digits, tolerance in [(None, 1e-9), (22, 1e-22)]:
            value = mc.price(mc.Tranche(*layer, 5), pool, convention="one-period", digits=digits)
            assert abs(value.expected_loss / truth - 1) < tolerance
            assert value.certified == (digits is not None)


@pytest.mark.parametrize("convention", ["midpoint", "continuous", "trapezoid", "one-period"])
def test_against_a_vast_pool(convention):
    """A pool of N names is off by about c / N, so two of them give the limit to about 1 / N²."""
    limits = mc.price(INSTRUMENTS, MODEL.large_pool(), convention=convention)
    sizes = (100, 200) if convention == "continuous" else (900, 1_800)
    small, large = (
        mc.price(INSTRUMENTS, MODEL.replace(names=n), convention=convention) for n in sizes
    )
    for limit, x, y in zip(limits, small, large, strict=True):
        tolerance = 1_000 / sizes[0] ** 2
        assert limit.protection == pytest.approx(2 * y.protection - x.protection, tolerance, 0)
        assert limit.annuity == pytest.approx(2 * y.annuity - x.annuity, tolerance, 0)


@pytest.mark.parametrize("rho", [0, 1e-3, 0.999999, 1])
def test_floats_agree_with_digits(rho):
    pool = MODEL.replace(rho=rho, hazard=0.2).large_pool()
    rough = mc.price(INSTRUMENTS, pool)
    for x, y in zip(rough, mc.price(INSTRUMENTS, pool, digits=12), strict=True):
        assert x.spread == pytest.approx(float(y.spread), rel=1e-9, abs=1e-290)
        assert y.certified


def test_the_kink_of_independent_names_is_found():
    """The loss 0.6 (1 - e^(-t/5)) passes the attachment point just after a payment date."""
    with mp.workdps(30):
        attach = mp.mpf("0.0293")
        start = -5 * mp.log(1 - attach / mp.mpf("0.6"))
        paid = mp.quad(lambda t: mp.mpf("0.12") * mp.exp(-t * 7 / 10), [start, 1]) / (1 - attach)
        pool = MODEL.replace(rho=0, hazard=0.2).large_pool()
        for digits, tolerance in [(None, 1e-10), (25, 1e-25)]:
            value = mc.price(mc.Tranche(0.0293, 1, 1), pool, 0.5, 0.4, "continuous", digits)
            assert abs(value.protection / paid - 1) < tolerance
            assert not value.certified


def test_a_formula():
    rho = sympy.Symbol("rho")
    pool = mc.GaussianCopula(names=1, p=0.02, rho=rho).large_pool()
    loss = mc.price(mc.Tranche(*LAYERS[1], 5), pool, convention="one-period").expected_loss
    loss = loss.xreplace({rho: 0.3, **{x: x.evalf() for x in loss.atoms(sympy.erfinv)}})
    assert float(loss.evalf(8)) == pytest.approx(tranche_loss("0.02", "0.3", *LAYERS[1]))


def test_implied_correlations():
    def family(rho):
        return MODEL.replace(rho=rho).large_pool()

    quotes = [mc.Quote(x, spread=mc.price(x, family(0.25)).spread) for x in INSTRUMENTS[:2]]
    assert mc.base_correlations(family, quotes) == pytest.approx([0.25, 0.25])
    assert mc.implied_correlations(family, quotes[0]) == pytest.approx((0.25,))


def test_the_time_may_come_later():
    pool = MODEL.large_pool()
    assert pool.ppf(0.99, t=5) == MODEL.large_pool(5).ppf(0.99)
    assert mc.price(mc.Index(1), MODEL.large_pool(5, digits=10)).certified
    with pytest.raises(mc.ParameterError, match="give a time"):
        pool.cdf(0.1)


def test_refusals():
    for instrument in (mc.CDS(1), mc.NthToDefault(1, 1), mc.VulnerablePut(1)):
        with pytest.raises(mc.ParameterError, match="single names"):
            mc.price(instrument, MODEL.large_pool())
    with pytest.raises(mc.ParameterError, match="like names"):
        mc.price(mc.Index(1), MODEL.large_pool(), recovery=[0.4, 0.3])
    with pytest.raises(mc.ParameterError, match="fixed horizon"):
        mc.price(mc.Index(1), mc.GaussianCopula(names=1, p=0.1, rho=0.3).large_pool())
