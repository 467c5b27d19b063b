"""The backward pass over names that are independent given a normal factor."""

import itertools

import numpy as np

from ..arithmetic import FloatArray, Floats
from ..curves.conventions import Grid
from ..curves.hazard import HazardCurve, chances, cumulative_hazards, knots_of
from ..curves.piecewise import spans
from ..kernels.factor.gains import normal_slopes
from ..kernels.quadrature import gauss
from ..models.structure import NormalFactor
from ..pricing.book import Book

_ORDERS = (5, 7, 12, 24)  # of the Gauss rules over time, of which two in a row must agree
_AGREEMENT = 3e-9  # of the largest slope
# Near 0 the laws hold odd powers of t, so the first piece is cut at a half, a quarter, and so on.
_HALVINGS = 16


def factor_slopes(
    book: Book, structure: NormalFactor, has_time_axis: bool, weights: FloatArray
) -> FloatArray:
    """The slopes of Σ weights · curves, by instrument and parameter; NaN where this way fails.

    ``weights`` is by instrument, its two curves, the rows of `Legs`, and date.
    """
    dates = Floats().array(book.grid.dates)
    if not book.grid.is_continuous:
        return _at_times(book, structure, dates if has_time_axis else None, weights[:, :, 0])
    before = None
    for order in _ORDERS:
        times, on_nodes = _over_time(book.grid, structure, weights, order)
        on_times = np.concatenate([weights[:, :, 0], on_nodes], axis=-1)
        slopes = _at_times(book, structure, np.append(dates, times), on_times)
        if before is not None:
            largest = np.nan_to_num(abs(slopes)).max(axis=1, keepdims=True)
            is_off = abs(slopes - before) > _AGREEMENT * largest
            if not is_off.any():
                break
        before = slopes
    return np.where(is_off, np.nan, slopes)


def _over_time(
    grid: Grid, structure: NormalFactor, weights: FloatArray, order: int
) -> tuple[FloatArray, FloatArray]:
    """The nodes of a rule for the two integrals over each piece, and the weights on them."""
    ar = Floats()
    dates = ar.array(grid.dates)
    knots = ar.array(knots_of(structure.marginals))
    edges = np.union1d(dates, knots[knots < dates[-1]])
    edges = np.concatenate([[0], edges[0] / 2.0 ** np.arange(_HALVINGS, 0, -1), edges])
    nodes, shares = gauss(ar, order)
    lengths = np.diff(edges)[:, None]
    times = (edges[:-1, None] + lengths * nodes).ravel()
    piece = np.searchsorted(dates, times)
    elapsed = times - ar.array(grid.starts)[piece]
    measure = (lengths * shares).ravel() * np.exp(-ar.array(grid.forwards)[piece] * elapsed)
    return times, (weights[:, :, 1, piece] + weights[:, :, 2, piece] * elapsed) * measure


def _at_times(
    book: Book, structure: NormalFactor, times: FloatArray | None, weights: FloatArray
) -> FloatArray:
    """``weights`` is by instrument, curve and time."""
    ar = Floats()
    marginals, correlations, make_factor = structure
    if times is None:
        p = ar.array(marginals)[:, None]
        q = ar.complements(marginals)[:, None]
    else:
        p, q = chances(ar, cumulative_hazards(ar, marginals, times.tolist()))
    by_chance = np.zeros((len(weights), *p.shape))
    by_rho = np.zeros((len(weights), len(correlations)))
    for key, payoffs in book.payoffs(ar).items():
        lattice = book.lattices[key]
        kept = lattice.weighty()
        part = lattice.select(kept)
        # A constant has no slope, and would only cancel.
        rises = (payoffs[:, : part.size] - payoffs[:, :1]).reshape(len(weights), 2, -1)
        used = np.flatnonzero(rises.any(axis=(1, 2)))
        if not len(used):
            continue
        rows = kept if len(marginals) > 1 else np.array([0])
        columns = kept if len(correlations) > 1 else np.array([0])
        rho = [correlations[i] for i in columns.tolist()]
        factor = make_factor(ar, p[rows], q[rows], rho, np.array([1]))
        seeds = np.einsum("oct,ock->otk", weights[used], rises[used])
        found = normal_slopes(ar, factor, part, seeds)
        by_chance[np.ix_(used, rows)] += _shared(found.by_chance, len(rows))
        by_rho[np.ix_(used, columns)] += _shared(found.by_squared_loading, len(rho)).sum(axis=-1)
    if times is None:
        return np.hstack([by_chance[:, :, 0], by_rho])
    return np.hstack([_by_hazard(structure, times, by_chance * q), by_rho])


def _shared(slopes: FloatArray, rows: int) -> FloatArray:
    """One number for all the names has the sum of their slopes."""
    return slopes if rows > 1 else slopes.sum(axis=1, keepdims=True)


def _by_hazard(structure: NormalFactor, times: FloatArray, by_total: FloatArray) -> FloatArray:
    """From the slopes by each ∫₀ᵗ λ to those by each piece of each λ."""
    knots = [x.knots if isinstance(x, HazardCurve) else () for x in structure.marginals]
    blocks = []
    first = 0
    for shared, run in itertools.groupby(knots):
        stop = first + len(list(run))
        block = by_total[:, first:stop] @ spans(Floats(), shared, times.tolist()).T
        blocks.append(block.reshape(len(block), -1))
        first = stop
    return np.hstack(blocks)
