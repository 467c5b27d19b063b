"""Gątarek's workflow: each name keeps its hazard, and only its split by cause is fitted.

First a basis b for each maturity of the index scales all hazards λ_i, so that the index reprices.
No split moves the index, and no tranche moves the basis. Then on each piece of time

    own_i = min(level, (1 - share_c) · max(b λ_i - fatal, 0)),   systematic_i = b λ_i - own_i,

where c is the cluster of name i. With shares of 0 that is the rule of the paper's section 7.
"""

import bisect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arithmetic import Exact, FloatArray, Floats, IndexArray, Number, exact, read_number
from ..curves.hazard import HazardCurve, as_curve, cumulative_hazards, knots_of
from ..errors import ParameterError, warn
from ..models.base import RATE_BOUNDS, Model, read_model
from ..models.contract import SplitContract
from ..pricing.instruments import Index
from ..pricing.pool import Pool
from .clusters import counts_at_points
from .fit import Fit
from .problem import Solution, Targets
from .surfaces import fit_surface
from .unknowns import Shape, Unknown

_MOST_BASIS = 100
_USUAL_BASIS = 2  # a basis past this factor, either way, is more likely a mistake than a market


def fit_split(start: Shape, targets: Targets, holds_basis: bool) -> Fit[Shape]:
    """The start gives the total hazard of each name, and nothing else."""
    if not isinstance(start, SplitContract):
        raise ParameterError(
            f"the start is a {type(start).__name__}, but keep_marginals is for a "
            "SystematicDefault: leave it out, and hold parameters with fixed="
        )
    tranches = targets.only(lambda quote: not isinstance(quote.instrument, Index))
    if not tranches.maturities:
        raise ParameterError("the index does not depend on the split: add quotes on tranches")
    names = _Names.of(start, targets.maturities)
    shape = start._with_split(names.curves(names.rates), [0] * start.names)

    basis = Solution({}, converged=True, undetermined=())
    index = targets.only(lambda quote: isinstance(quote.instrument, Index))
    if index.maturities and not holds_basis:
        scaling = _Basis(names, index.maturities)
        basis = fit_surface(scaling, index, shape)
        names = replace(names, rates=scaling.scaled(len(index.maturities), basis.parameters))
        _warn_of_odd_basis(basis.parameters)

    surface = _Split(names, tranches.maturities, _clusters(shape, names, tranches))
    split = fit_surface(surface, tranches, shape)
    own = surface.own(len(tranches.maturities), split.parameters)
    model = start._with_split(names.curves(own), names.curves(names.rates - own))
    whole = Solution(
        basis.parameters | split.parameters,
        basis.converged and split.converged,
        basis.undetermined + split.undetermined,
    )
    return whole.as_fit(model, targets, targets.book(model))


@dataclass(frozen=True)
class _Names:
    """The total hazards, with a row for each name and a column for the piece up to each time."""

    model: SplitContract
    times: tuple[Number, ...]
    rates: FloatArray

    @classmethod
    def of(cls, model: SplitContract, maturities: Sequence[Exact]) -> "_Names":
        totals = model._total_hazards()
        ends = {as_curve(x).times[-1] for x in totals if isinstance(x, HazardCurve)}
        marks = {exact(t) for t in (*knots_of(totals), *ends, *maturities)}
        times = tuple(map(read_number, sorted(marks)))
        rates = [[as_curve(x)._rate_after(t) for t in (0, *times[:-1])] for x in totals]
        return cls(model, times, np.array(list(map(Floats().array, rates))))

    def pieces(self, maturities: Sequence[Exact]) -> IndexArray:
        """For each column, the place of the first maturity that covers it, or else of the last."""
        return np.array([bisect.bisect_left(maturities[:-1], exact(t)) for t in self.times])

    def trial(self, own: FloatArray, systematic: FloatArray) -> Model:
        return read_model(self.model._trial_split(self.times[:-1], own, systematic), "a trial")

    def curves(self, rates: FloatArray) -> list[HazardCurve]:
        return [HazardCurve(self.times, row) for row in rates.tolist()]


class _Basis:
    """A `Surface` with one factor on all hazards for each piece."""

    def __init__(self, names: _Names, maturities: Sequence[Exact]) -> None:
        self._names = names
        self._pieces = names.pieces(maturities)

    def starts(self, piece: int, earlier: Mapping[str, float]) -> list[list[Unknown]]:
        return [[Unknown(f"basis[{piece}]", 1, 0, _MOST_BASIS, given=False, ranked=False)]]

    def scaled(self, pieces: int, values: Mapping[str, float]) -> FloatArray:
        return self._names.rates * _by_column("basis", self._pieces, pieces, values)

    def trial(self, pieces: int, values: Mapping[str, float]) -> Model:
        rates = self.scaled(pieces, values)
        return self._names.trial(rates, np.zeros_like(rates))


class _Split:
    """A `Surface` with a fatal hazard, a level and a share for each cluster, for each piece."""

    def __init__(self, names: _Names, maturities: Sequence[Exact], clusters: IndexArray) -> None:
        self._names = names
        self._pieces = names.pieces(maturities)
        self._clusters = clusters
        self._shares = [f"share[{cluster}]" for cluster in range(clusters.max() + 1)]

    def starts(self, piece: int, earlier: Mapping[str, float]) -> list[list[Unknown]]:
        """Each name that a level or a fatal hazard passes makes a kink, and so local minima."""
        rates = self._names.rates[:, self._pieces == piece]
        lowest, middle, high, highest = np.quantile(rates, [0, 0.5, 0.9, 1]).tolist()
        return [
            self._start(piece, fatal=lowest, level=high, share=0.3),
            self._start(piece, fatal=0, level=highest, share=0.5),  # by shares alone
            self._start(piece, fatal=middle / 2, level=middle, share=0),  # by the paper's rule
        ]

    def _start(self, piece: int, fatal: float, level: float, share: float) -> list[Unknown]:
        def unknown(name: str, value: float, most: float) -> Unknown:
            return Unknown(f"{name}[{piece}]", min(value, most), 0, most, given=False, ranked=False)

        return [
            unknown("fatal", fatal, RATE_BOUNDS[1]),
            unknown("level", level, RATE_BOUNDS[1]),
            *(unknown(name, share, 1) for name in self._shares),
        ]

    def own(self, pieces: int, values: Mapping[str, float]) -> FloatArray:
        fatal = _by_column("fatal", self._pieces, pieces, values)
        level = _by_column("level", self._pieces, pieces, values)
        shares = np.array([_by_column(x, self._pieces, pieces, values) for x in self._shares])
        beyond_fatal = np.maximum(self._names.rates - fatal, 0)
        return np.minimum(level, (1 - shares[self._clusters]) * beyond_fatal)

    def trial(self, pieces: int, values: Mapping[str, float]) -> Model:
        own = self.own(pieces, values)
        return self._names.trial(own, self._names.rates - own)


def _by_column(
    name: str, places: IndexArray, pieces: int, values: Mapping[str, float]
) -> FloatArray:
    """One parameter over time. That of the last piece so far holds for ever."""
    by_piece = np.array([values[f"{name}[{piece}]"] for piece in range(pieces)])
    return by_piece[np.minimum(places, pieces - 1)]


def _clusters(model: Model, names: _Names, tranches: Targets) -> IndexArray:
    """Each name's cluster. The riskiest come first, and a cluster ends where a tranche does."""
    risks = cumulative_hazards(Floats(), names.curves(names.rates), tranches.maturities[-1:])[:, 0]
    order = np.argsort(-risks, kind="stable")
    losses = Pool(model, tranches.terms.recovery, tranches.terms.notionals).floats("loss")
    ends = counts_at_points(tranches.quotes, losses[order])
    ranks = np.argsort(order)
    return np.searchsorted(ends, ranks, side="right")


def _warn_of_odd_basis(factors: Mapping[str, float]) -> None:
    for name, factor in factors.items():
        if not 1 / _USUAL_BASIS <= factor <= _USUAL_BASIS:
            warn(
                f"the index needs the names' hazards times {factor:.3g} ({name}): check that the "
                "names and the quotes are of one pool and one day"
            )
            return
