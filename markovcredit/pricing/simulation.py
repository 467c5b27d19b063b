"""Prices from simulated default times: the independent check on the exact ones."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import parameters as read
from ..arithmetic import Array, Floats, usual_float_errors
from ..curves.conventions import Grid
from ..curves.discount import read_discount
from ..errors import ParameterError
from ..kernels.tasks import outcomes
from ..models.base import Model, read_model
from .instruments import Defaults, Instrument
from .pool import Pool
from .quotes import need_numbers
from .valuation import Value, read_instruments

MAX_PATHS = 10**12
_TASK = 20_000_000  # default times; fixed, so that results do not depend on the workers


@usual_float_errors
def simulate_price(
    instrument: Any,
    model: Model,
    rate: Any = 0.03,
    recovery: Any = 0.4,
    convention: str = "midpoint",
    *,
    notionals: Any = 1,
    paths: int = 100_000,
    rng: read.Seed = None,
    executor: Executor | None = None,
) -> Any:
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
    instruments, model = read_instruments(instrument), read_model(model, "model")
    if not hasattr(model, "sample_times"):
        raise ParameterError(
            f"this {type(model).__name__} has no default times to simulate: use price"
        )
    need_numbers(instruments, model, rate, recovery, notionals)
    paths = read.integer(read.size(paths, "paths", MAX_PATHS), "paths", 2)
    if not instruments:
        return []
    grid = Grid([x._schedule for x in instruments], read_discount(rate), convention)
    seed = read.generator(rng).integers(2**63, size=2).tolist()
    job = _Job(instruments, model, Pool(model, recovery, notionals), grid, seed, paths)
    with outcomes(job, range(math.ceil(paths / job.size)), executor) as calls:
        moments = sum(outcome() for outcome in calls)
    values = [job.value(x, sums) for x, sums in zip(instruments, np.asarray(moments), strict=True)]
    return values if read.is_sequence(instrument) else values[0]


@dataclass(frozen=True)
class _Job:
    instruments: Sequence[Instrument]
    model: Any
    pool: Pool
    grid: Grid
    seed: list[int]
    paths: int

    @property
    def size(self) -> int:
        return max(1, _TASK // self.model.names)

    @usual_float_errors
    def __call__(self, task: int) -> Array:
        """Σ x xᵀ over a task's paths, with x = (1, protection, forgone annuity, loss)."""
        rng, sums = (
            np.random.default_rng([*self.seed, task]),
            np.zeros((len(self.instruments), 4, 4)),
        )
        for paths in self.model._chunk_sizes(min(self.size, self.paths - task * self.size)):
            times = self.model._sample(rng, paths)
            path, name = np.nonzero(times <= float(self.grid.dates[-1]))
            time = times[path, name]
            order = np.lexsort((rng.random(len(time)), time, path))  # ties fall in a random order
            defaults = Defaults(path[order], time[order], name[order])
            for instrument, total in zip(self.instruments, sums, strict=True):
                flows = (
                    np.bincount(defaults.path, x, paths) for x in self._flows(instrument, defaults)
                )
                x = np.array([np.ones(paths), *flows])
                total += np.einsum("ip,jp->ij", x, x)  # BLAS would round by its number of threads
        return sums

    def value(self, instrument: Instrument, sums: Array) -> Value:
        means = sums[0, 1:] / self.paths
        covariance = (sums[1:, 1:] / self.paths - np.outer(means, means)) / (self.paths - 1)
        protection, annuity = means[0], self._coupons(instrument)[2].sum() - means[1]
        if annuity < 1e-12:
            raise ParameterError(f"the {instrument} pays no premium on any path: check the model")
        spread, coupon = protection / annuity, Floats().number(instrument.coupon)
        figures = protection, annuity, spread, protection - coupon * annuity, means[2]
        gradients = np.array(
            [[1, 0, 0], [0, 1, 0], [1 / annuity, spread / annuity, 0], [1, coupon, 0], [0, 0, 1]]
        )
        errors = np.sqrt(np.maximum(np.sum(gradients @ covariance * gradients, axis=1), 0))
        return Value(*np.array(figures).tolist(), standard_error=Value(*errors.tolist()))  # type: ignore[misc]

    def _flows(self, instrument: Instrument, defaults: Defaults) -> tuple[Array, Array, Array]:
        """What each default pays, what it takes from the annuity, and what it loses."""
        convention, (starts, ends, coupons) = self.grid.convention, self._coupons(instrument)
        lost, retired = (
            x * (defaults.time <= ends[-1])
            for x in instrument._steps(self.pool, convention, defaults)
        )
        period = np.minimum(np.searchsorted(ends, defaults.time), len(ends) - 1)
        start, end = starts[period], ends[period]
        when = defaults.time if convention == "continuous" else (start + end) / 2
        discount = self._discount(when)
        accrues = instrument._accrues if convention == "continuous" else convention != "trapezoid"
        accrued = (when - start) * float(instrument._schedule.day_count) * discount * accrues
        if convention == "trapezoid":
            discount = (self._discount(start) + self._discount(end)) / 2
        paid = lost * (self._discount(ends[-1:]) if instrument._pays_at_maturity else discount)
        return paid, retired * (np.cumsum(coupons[::-1])[::-1][period] - accrued), lost

    def _coupons(self, instrument: Instrument) -> tuple[Array, Array, Array]:
        dates = Floats().array([0, *self.grid.ends(instrument._schedule)])
        accruals = np.diff(dates) * float(instrument._schedule.day_count)
        return dates[:-1], dates[1:], accruals * self._discount(dates[1:])

    def _discount(self, times: Array) -> Array:
        curve, last = self.grid.curve, self.grid.dates[-1]
        knots = [0, *(knot for knot in curve.knots if knot < last), last]
        return np.exp(-np.interp(times, Floats().array(knots), curve._integrals(Floats(), knots)))
