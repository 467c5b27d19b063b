"""True zeros are settled by counted work, and a difference that is not settled says so."""

import itertools
import multiprocessing
import re
import threading
import time
import warnings
from fractions import Fraction

import flint
import pytest

import markovcredit as mc
from markovcredit.arithmetic import balls_at, evaluate
from tests.oracles import assert_close, mp

UNPROVEN = r"cannot be told from 0.*smaller than 1e-\d+"
INDEPENDENT = mc.Contagion(names=125, hazard=0.01, jumps=0)


@pytest.fixture(params=[0, 3600], ids=["stands still", "races"])
def clock(request, monkeypatch):
    ticks = itertools.count(0, request.param)
    for name in ("monotonic", "perf_counter", "process_time", "time"):
        monkeypatch.setattr(time, name, lambda: float(next(ticks)))


def test_no_answer_depends_on_the_clock(clock):
    tiny = evaluate(lambda ar: ar.exp(ar.number(Fraction(1, 10**3000))) - 1, 20)
    assert_close(tiny, mp.mpf(10) ** -3000, 1e-20)
    assert evaluate(lambda ar: ar.exp(ar.number(0.1)) ** 3 - ar.exp(ar.number(0.3)), 20) == 0
    with pytest.warns(UserWarning, match=UNPROVEN):
        assert INDEPENDENT.defaults(5, 20).conditional_correlations() == [0] * 124


@pytest.mark.parametrize(
    "model",
    [
        INDEPENDENT,
        mc.CommonShock(names=125, own=0.008, common=0.002),
        mc.GaussianCopula(names=125, hazard=0.01, rho=0.3),
        mc.BetaBinomial(names=125, hazard=0.01, rho=0.1),
    ],
    ids=lambda model: type(model).__name__,
)
def test_an_upfront_at_par_does_not_cost_the_other_figures(model):
    book = [mc.CDS(5, coupon="60bp"), mc.CDS(5, coupon="50bp")]
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        at_par, above = mc.price(book, model, 0, 0.4, "continuous", 20)
    annuity = -100 * mp.expm1(mp.mpf(-5) / 100)
    assert at_par.upfront == 0
    assert_close([at_par.annuity, at_par.spread], [annuity, "0.006"], 1e-20)
    assert_close(above.upfront, annuity / 1000, 1e-20)
    assert all(re.search(UNPROVEN, str(x.message)) and x.filename == __file__ for x in told)
    if model is INDEPENDENT:
        assert (len(told), at_par.certified, above.certified) == (1, False, True)


@pytest.mark.filterwarnings("error")
def test_cheap_algebra_proves_an_upfront_at_par():
    value = mc.price(
        mc.CDS(1, coupon="60bp"), INDEPENDENT.replace(names=3), 0, 0.4, "continuous", 20
    )
    assert (value.upfront, value.certified) == (0, True)


def test_an_upfront_next_to_par_keeps_its_digits():
    cds = mc.CDS(5, coupon=Fraction(6, 1000) - Fraction(1, 10**100))
    value = mc.price(cds, INDEPENDENT, 0, 0.4, "continuous", 20)
    assert_close(value.upfront, -mp.expm1(mp.mpf(-5) / 100) / mp.mpf(10) ** 98, 1e-20)


@pytest.mark.parametrize(
    "model",
    [mc.BetaBinomial(names=1000, p=0.1, rho=0.2), mc.GaussianCopula(names=20, p=0.1, rho=0.3)],
)
@pytest.mark.parametrize("digits", [3, 20])
def test_a_centred_expectation(model, digits):
    with pytest.warns(UserWarning, match=UNPROVEN):
        assert model.defaults(digits=digits).expect(lambda k: k - model.names // 10) == 0


@pytest.mark.filterwarnings("ignore:a conditional correlation cannot be told")
@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize("kind", [mc.GaussianCopula, mc.CorrelatedBinomial, mc.BetaBinomial])
def test_conditional_correlations_of_independent_names(kind, digits):
    law = kind(names=60, hazard=0.01, rho=0).defaults(5, digits)
    assert list(law.conditional_correlations()) == [0] * 59


def test_a_correlation_that_is_zero_for_no_structural_reason():
    rates = {(k, k + 1): Fraction(40 - k, 100) for k in range(40)}
    model = mc.DefaultChain(names=40, rates=rates)
    assert model.default_time_correlation() == 0
    for ask in (
        lambda: model.correlation(5, digits=20),
        lambda: model.default_time_correlation(20),
    ):
        with pytest.warns(UserWarning, match=UNPROVEN):
            assert ask() == 0


def test_a_tiny_probability_is_never_taken_for_zero():
    law = mc.Contagion(names=50, hazard="1e-40", jumps=0).defaults(1, 10)
    assert_close(law.expect(lambda k: k == 50), mp.mpf(10) ** -2000, 1e-10)


def _ten_digits():
    assert flint.ctx.prec == 53
    assert INDEPENDENT.replace(names=2).defaults(1, 10).certified


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_fork_while_another_thread_works_in_balls():
    inside, forked = threading.Event(), threading.Event()

    def hold():
        with balls_at(999):
            inside.set()
            forked.wait()

    thread = threading.Thread(target=hold)
    thread.start()
    inside.wait()
    child = multiprocessing.get_context("fork").Process(target=_ten_digits, daemon=True)
    child.start()
    forked.set()
    thread.join()
    child.join(120)
    assert child.exitcode == 0
