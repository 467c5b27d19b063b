"""Pictures of results, a file for each kind of result. Matplotlib is imported on first use."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

from .. import parameters as read
from ..arithmetic import NumberLike, usual_float_errors
from ..distribution import Distribution
from ..errors import ParameterError
from ..fitting.fit import Fit
from ..formatting import printable
from ..markov import MarkovChain, PhaseType
from ..models.base import Model
from ..pricing.instruments import Instrument
from ..pricing.valuation import Value
from ..risk.tail_risk import TailRisk
from . import chains, contributions, laws, markets, models
from .deltas import Deltas, draw_deltas
from .diagrams import Diagram
from .legend import add_to_legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The keys of a mapping are instruments or labels.
Plottable: TypeAlias = (
    Distribution
    | Model
    | MarkovChain
    | PhaseType
    | TailRisk
    | Fit
    | Deltas
    | Mapping[Any, object]
    | Iterable[object]
)
# Draws one result on the axes, under a label.
Drawer: TypeAlias = Callable[["Axes", str | None], None]

FIGURE_SIZE = (7, 4.3)  # inches: the width of a page's text, at about the golden ratio


@usual_float_errors
def plot(
    result: Plottable,
    ax: Axes | None = None,
    *,
    kind: str | None = None,
    t: NumberLike | None = None,
) -> Axes:
    """Draw a result, and return the Matplotlib axes.

    - A `Distribution`: a count's probabilities, or a loss's exceedance curve, on a log axis. With
      ``digits=`` it goes below 1e-308.
    - A `TailRisk`: its largest contributors as bars, of the kind ``"names"`` or ``"sectors"``.
    - A model, by ``kind``: ``"defaults"`` at t, ``"correlation"`` up to t, ``"default-times"``
      for E[T_k], or ``"joint"`` for two names up to t.
    - A `MarkovChain`: its ``"diagram"``, or with t its ``"probabilities"`` up to then.
    - A `PhaseType`: its ``"pdf"``, ``"cdf"``, ``"sf"`` or ``"hazard"`` up to t.
    - A `Fit`: its errors, by maturity.
    - ``{instrument: correlations}``: the correlation smile. ``{instrument: Value}``: the spreads.
    - A list of any of these, or ``{label: result}``: all of them, overlaid.

    Examples:
        >>> import markovcredit as mc
        >>> models = {f"ρ = {rho}": mc.BetaBinomial(names=50, p=0.02, rho=rho) for rho in (0, 0.1)}
        >>> plot(models).figure.savefig("laws.png")
    """
    drawers = [(label, _drawer(item, kind, t)) for label, item in _labelled(result)]
    diagrams = [draw for _, draw in drawers if isinstance(draw, Diagram)]
    if diagrams and len(drawers) > 1:
        raise ParameterError("a diagram cannot be overlaid: plot each chain alone, or give t")
    if ax is None:
        import matplotlib.pyplot

        size = diagrams[0].figure_size if diagrams else FIGURE_SIZE
        _, ax = matplotlib.pyplot.subplots(figsize=size, layout="constrained")
    for label, draw in drawers:
        draw(ax, label)
    ax.grid(alpha=0.25)
    ax.set_axisbelow(True)
    add_to_legend(ax)
    return ax


def _is_by_instrument(result: Mapping[object, object]) -> bool:
    return bool(result) and all(isinstance(key, Instrument) for key in result)


def _labelled(result: object) -> list[tuple[str | None, object]]:
    """The results to overlay, each with its label. One that stands alone has none."""
    series: list[tuple[str | None, object]]
    if isinstance(result, Mapping) and not _is_by_instrument(result):
        series = [(printable(str(label)), item) for label, item in result.items()]
    elif isinstance(result, Iterable) and read.is_sequence(result):
        series = [(_numbered(i, item), item) for i, item in enumerate(result, 1)]
    else:
        series = [(None, result)]
    if not series:
        raise ParameterError("there is nothing to plot: give a result")
    return series


def _numbered(number: int, item: object) -> str:
    return f"{number}: {type(item).__name__}" if isinstance(item, Model) else str(number)


def _drawer(item: object, kind: str | None, t: NumberLike | None) -> Drawer:
    if isinstance(item, Model):
        item._need_names("a plot")
        return partial(models.picture_of(item, kind), item, t)
    if isinstance(item, MarkovChain):
        return chains.picture_of_chain(item, kind, t)
    if isinstance(item, PhaseType):
        return chains.picture_of_law(item, kind, t)
    if isinstance(item, TailRisk):
        return contributions.picture_of(item, kind)
    if kind is not None:
        raise ParameterError(
            f"kind is {kind!r}, but a {type(item).__name__} has only one picture: leave it out"
        )
    if isinstance(item, Distribution):
        return partial(laws.draw_law, item)
    if isinstance(item, Deltas):
        return partial(draw_deltas, item)
    if isinstance(item, Fit):
        return partial(markets.draw_fit, item)
    if isinstance(item, Mapping) and _is_by_instrument(item):
        if all(isinstance(value, Value) for value in item.values()):
            return partial(markets.draw_spreads, item)
        return partial(markets.draw_smile, item)
    raise ParameterError(
        f"a {type(item).__name__} cannot be plotted: give a law, a model, a chain, a fit, or "
        "{instrument: correlations}"
    )
