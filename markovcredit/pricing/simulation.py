"""Prices from simulated default times: the independent check on the exact ones."""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, overload

import numpy as np

from .. import parameters as read
from ..arithmetic import FloatArray, Floats, usual_float_errors
from ..curves.conventions import Grid
from ..curves.discount import RateLike, read_discount
from ..curves.isda import coupons_of
from ..errors import ParameterError
from ..kernels.tasks import outcomes
from ..models.base import Model, read_model
from ..models.default_times import WithDefaultTimes
from .contract import Instrument, read_instruments
from .curve_dates import warn_of_other_dates
from .defaults import Defaults
from .pool import OneOrEach, Pool
from .quotes import LEAST_ANNUITY, need_numbers
from .valuation import FIGURES, Value, accrued_premium

MAX_PATHS = 10**12
_TASK = 20_000_000  # default times; fixed, so that results do not depend on the workers
_LATEST_PAYMENT = Fraction(7, 365)  # after the last date of a grid: none is a week later


@overload
def simulate_price(
    instrument: Instrument,
    model: Model,
    rate: RateLike = ...,
    recovery: OneOrEach = ...,
    convention: str = ...,
    *,
    notionals: OneOrEach = ...,
    paths: int = ...,
    rng: read.Seed = ...,
    executor: Executor | None = ...,
) -> Value: ...
@overload
def simulate_price(
    instrument: Iterable[Instrument],
    model: Model,
    rate: RateLike = ...,
    recovery: OneOrEach = ...,
    convention: str = ...,
    *,
    notionals: OneOrEach = ...,
    paths: int = ...,
    rng: read.Seed = ...,
    executor: Executor | None = ...,
) -> list[Value]: ...
@usual_float_errors
def simulate_price(
    instrument: Instrument | Iterable[Instrument],
    model: Model,
    rate: RateLike = 0.03,
    recovery: OneOrEach = 0.4,
    convention: str = "midpoint",
    *,
    notionals: OneOrEach = 1,
    paths: int = 100_000,
    rng: read.Seed = None,
    executor: Executor | None = None,
) -> Value | list[Value]:
    """Like `price`, but by discounting the cash flows along simulated paths.

    Each `Value` has a ``standard_error``. Memory does not grow with ``paths``, and a seed gives
    the same result in this process as on an ``executor`` with any number of workers.

    Examples:
        >>> import markovcredit as mc
        >>> model, tranche = mc.Contagion(names=20, hazard=0.02, jumps=0.01), mc.Tranche(0, 0.1, 5)
        >>> value = simulate_price(tranche, model, paths=20_000, rng=0)
        >>> abs(value.spread - mc.price(tranche, model).spread) < 4 * value.standard_error.spread
        True
    """
    instruments = read_instruments(instrument)
    model = read_model(model, "model")
    if not (isinstance(model, WithDefaultTimes) and hasattr(model, "sample_times")):
        raise ParameterError(
            f"this {type(model).__name__} has no default times to simulate: use price"
        )
    need_numbers(instruments, model, rate, recovery, notionals)
    paths = read.integer(read.size(paths, "paths", MAX_PATHS), "paths", 2)
    if not instruments:
        return []
    warn_of_other_dates(model, instruments)
    grid = Grid([x._schedule for x in instruments], read_discount(rate), convention)
    seed = read.generator(rng).integers(2**63, size=2).tolist()
    job = _Job(instruments, model, Pool(model, recovery, notionals), grid, seed, paths)
    with outcomes(job, range(math.ceil(paths / job.size)), executor) as calls:
        moments = sum(outcome() for outcome in calls)
    values = [job.value(x, sums) for x, sums in zip(instruments, np.asarray(moments), strict=True)]
    return values if read.is_sequence(instrument) else values[0]


class _Periods(NamedTuple):
    """The periods of an instrument's premium."""

    starts: FloatArray  # from which a default pays premium
    ends: FloatArray
    coupons: FloatArray  # the value of each payment, at a premium of 1 per year


@dataclass(frozen=True)
class _Job:
    """A simulation, cut into tasks that each have their own stream of random numbers."""

    instruments: Sequence[Instrument]
    model: WithDefaultTimes
    pool: Pool
    grid: Grid
    seed: list[int]
    paths: int

    @property
    def size(self) -> int:
        """The paths in a task."""
        return max(1, _TASK // self.model.names)

    @usual_float_errors
    def __call__(self, task: int) -> FloatArray:
        """Σ x xᵀ over a task's paths, with x = (1, protection, forgone annuity, loss)."""
        rng = np.random.default_rng([*self.seed, task])
        sums = np.zeros((len(self.instruments), 4, 4))
        own_paths = min(self.size, self.paths - task * self.size)
        for paths in self.model._chunk_sizes(own_paths):
            times = self.model._sample(rng, paths)
            defaults = Defaults.until(float(self.grid.dates[-1]), times, rng)
            for instrument, total in zip(self.instruments, sums, strict=True):
                flows = self._flows(instrument, defaults)
                by_path = [np.bincount(defaults.path, flow, paths) for flow in flows]
                x = np.array([np.ones(paths), *by_path])
                total += np.einsum("ip,jp->ij", x, x)  # BLAS would round by its number of threads
        return sums

    def value(self, instrument: Instrument, sums: FloatArray) -> Value:
        """The figures from Σ x xᵀ, and their errors by the delta method.

        A figure with the gradient g in the three means has the variance gᵀ C g, where C is the
        covariance of the means.
        """
        means = sums[0, 1:] / self.paths
        covariance = (sums[1:, 1:] / self.paths - np.outer(means, means)) / (self.paths - 1)
        protection, forgone, loss = means
        rebate = float(self.grid.accrued(instrument._schedule))
        annuity = self._periods(instrument).coupons.sum() - rebate - forgone
        if annuity < LEAST_ANNUITY:
            raise ParameterError(f"the {instrument} pays no premium on any path: check the model")
        spread = protection / annuity
        coupon = Floats().number(instrument.coupon)
        figures = np.array([protection, annuity, spread, protection - coupon * annuity, loss])
        gradients = np.array(
            [[1, 0, 0], [0, -1, 0], [1 / annuity, spread / annuity, 0], [1, coupon, 0], [0, 0, 1]]
        )
        variances = np.sum(gradients @ covariance * gradients, axis=1)
        errors = np.sqrt(np.maximum(variances, 0))
        by_name = dict(zip(FIGURES, figures.tolist(), strict=True))
        accrued = accrued_premium(instrument, self.grid, None)
        return Value(**by_name, accrued=accrued, standard_error=Value(*errors.tolist()))

    def _flows(
        self, instrument: Instrument, defaults: Defaults
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """What each default pays, what it takes from the annuity, and what it loses."""
        convention = self.grid.convention
        starts, ends, coupons = self._periods(instrument)
        maturity = Floats().array(instrument._schedule.ends[-1:])
        lost, retired = instrument._steps(self.pool, convention, defaults)
        lost = np.where(defaults.time <= maturity, lost, 0)
        retired = np.where(defaults.time <= ends[-1], retired, 0)

        period = np.minimum(np.searchsorted(ends, defaults.time), len(ends) - 1)
        start = starts[period]
        end = ends[period]
        when = defaults.time if self.grid.is_continuous else (start + end) / 2
        if convention == "trapezoid":
            discount = (self._discount(instrument, start) + self._discount(instrument, end)) / 2
        else:
            discount = self._discount(instrument, when)

        # Retired notional forgoes all later coupons, but may pay for its part of this period.
        forgone = np.cumsum(coupons[::-1])[::-1][period]
        accrues = instrument._accrues if convention == "continuous" else convention != "trapezoid"
        if accrues:
            forgone -= (when - start) * float(instrument._schedule.day_count) * discount
        if instrument._pays_at_maturity:
            discount = self._discount(instrument, maturity)
        return lost * discount, retired * forgone, lost

    def _periods(self, instrument: Instrument) -> _Periods:
        ar = Floats()
        if self.grid.convention == "isda":
            standard = coupons_of(instrument._schedule)
            factors = self._discount(instrument, ar.array(standard.payments))
            coupons = ar.array(standard.amounts) * factors
            return _Periods(ar.array(standard.origins), ar.array(standard.ends), coupons)
        dates = ar.array([0, *self.grid.ends(instrument._schedule)])
        accruals = np.diff(dates) * float(instrument._schedule.day_count)
        return _Periods(dates[:-1], dates[1:], accruals * self._discount(instrument, dates[1:]))

    def _discount(self, instrument: Instrument, times: FloatArray) -> FloatArray:
        """exp(-∫ f) from the settlement to each time. The integral is linear between the knots."""
        curve = self.grid.curve
        last = self.grid.dates[-1]
        knots = sorted({0, *curve.knots, last, last + _LATEST_PAYMENT})
        integrals = curve._integrals(Floats(), knots)
        points = Floats().array(knots)
        settlement = float(self.grid.settlement(instrument._schedule))
        until_settlement = np.interp(settlement, points, integrals)
        return np.exp(until_settlement - np.interp(times, points, integrals))
