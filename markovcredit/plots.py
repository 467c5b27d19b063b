"""Pictures of results. Matplotlib is imported on first use."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from . import parameters as read
from .arithmetic import Array, Floats, has_symbols, usual_float_errors
from .distribution import Distribution
from .errors import ParameterError
from .fitting.fit import Fit
from .formatting import printable
from .models.base import Model
from .pricing.instruments import Instrument
from .pricing.valuation import Value


class _Entry(NamedTuple):
    """A row of a legend."""

    handle: object
    label: str
    is_math: bool


@usual_float_errors
def plot(result: Any, ax: Any = None, *, kind: str | None = None, t: Any = None) -> Any:
    """Draw a result, and return the Matplotlib axes.

    - A `Distribution`: its probabilities on a log axis. With ``digits=`` it goes below 1e-308.
    - A model, by ``kind``: ``"defaults"`` at t, ``"correlation"`` up to t, ``"default-times"``
      for E[T_k], or ``"joint"`` for two names up to t.
    - A `Fit`: market against model.
    - ``{instrument: correlations}``: the correlation smile. ``{instrument: Value}``: the spreads.
    - A list of any of these, or ``{label: result}``: all of them, overlaid.

    Examples:
        >>> import markovcredit as mc
        >>> models = {f"ρ = {rho}": mc.BetaBinomial(names=50, p=0.02, rho=rho) for rho in (0, 0.1)}
        >>> plot(models).figure.savefig("laws.png")
    """
    series = [(None, result)] if _is_single(result) else _labelled(result)
    drawers = [_drawer(item, kind) for _, item in series]
    if ax is None:
        import matplotlib.pyplot

        _, ax = matplotlib.pyplot.subplots(figsize=(7, 4.3), layout="constrained")
    for (label, item), draw in zip(series, drawers, strict=True):
        draw(ax, item, t, label)
    ax.grid(alpha=0.25)
    ax.set_axisbelow(True)
    _add_to_legend(ax)
    return ax


def _add_to_legend(ax: Any) -> None:
    """The user's own entries, and then our lines, which carry their labels as ``gid``."""
    ours = [
        _Entry(line, line.get_gid(), is_math=False)
        for line in ax.lines
        if line.get_gid() is not None and line.get_label().startswith("_")
    ]
    if not ours:
        return
    handles, labels = ax.get_legend_handles_labels()
    theirs = [_Entry(*pair, is_math=True) for pair in zip(handles, labels, strict=True)]
    title = None
    if (old := ax.get_legend()) is not None:
        title = old.get_title().get_text()
        known = {entry.label for entry in theirs + ours}
        for handle, text in zip(old.legend_handles, old.get_texts(), strict=True):
            if handle is not None and text.get_text() not in known:  # given to legend() by hand
                theirs.append(_Entry(handle, text.get_text(), text.get_parse_math()))
    entries = theirs + ours
    # Labels go in afterwards: Matplotlib would hide one that starts with _, and run one with $.
    blanks = [" "] * len(entries)
    legend = ax.legend([entry.handle for entry in entries], blanks, title=title, frameon=False)
    for entry, text in zip(entries, legend.get_texts(), strict=True):
        text.set(text=entry.label, parse_math=entry.is_math)


def _is_single(result: Any) -> bool:
    if isinstance(result, Mapping):
        return bool(result) and all(isinstance(key, Instrument) for key in result)
    return not read.is_sequence(result)


def _labelled(results: Any) -> list[tuple[str | None, Any]]:
    results = results if isinstance(results, Mapping) else list(results)
    if not results:
        raise ParameterError("there is nothing to plot: give a result")
    if isinstance(results, Mapping):
        return [(printable(str(label)), item) for label, item in results.items()]
    return [
        (f"{i + 1}: {type(x).__name__}" if isinstance(x, Model) else str(i + 1), x)
        for i, x in enumerate(results)
    ]


def _drawer(item: Any, kind: str | None) -> Any:
    if isinstance(item, Model):
        if has_symbols(item):
            raise ParameterError(
                "a plot needs numbers, but the model holds symbols: give them values"
            )
        kinds = {
            "defaults": _defaults,
            "correlation": _correlation,
            "default-times": _default_times,
            "joint": _joint,
        }
        return kinds[read.choice(kind or "defaults", "kind", kinds)]
    if kind is not None:
        raise ParameterError(
            f"kind is {kind!r}, but only a model has kinds of picture: leave it out"
        )
    if isinstance(item, Mapping) and _is_single(item):
        return _spreads if all(isinstance(x, Value) for x in item.values()) else _smile
    if isinstance(item, (Distribution, Fit)):
        return _law if isinstance(item, Distribution) else _fit
    raise ParameterError(
        f"a {type(item).__name__} cannot be plotted: give a law, a model, a fit, or "
        f"{{instrument: correlations}}"
    )


def _law(ax: Any, law: Distribution, _: Any, label: str | None) -> None:
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    law._need_numbers("a plot")
    values = law.probabilities if law.digits != "exact" else law.pmf(law.support, digits=3)
    heights, points = np.array([_log10(p) for p in values]), np.array(law.support, dtype=float)
    joined = np.isfinite(heights)[: np.flatnonzero(np.isfinite(heights))[-1]].all()
    style = {
        "marker": "o" if len(points) <= 60 else "" if joined else ".",
        "linestyle": "-" if joined else "",
    }
    ax.plot(points, heights, markersize=3 if len(points) <= 300 else 1, gid=label, **style)
    # The exponent is drawn on a linear axis, since a true log axis ends where floats do.
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"$10^{{{y:g}}}$"))
    ax.xaxis.set_major_locator(MaxNLocator(integer=law.unit == 1, steps=[1, 2, 5, 10]))
    ax.set(xlabel="loss" if law._is_loss else "number of defaults", ylabel="probability")


def _log10(p: Any) -> float:
    if hasattr(p, "_mpf_") and p:
        _, mantissa, exponent, _ = p._mpf_
        return math.log10(int(mantissa)) + int(exponent) * math.log10(2)  # gmpy2's would overflow
    return math.log10(p) if p > 1e-300 else math.nan


def _defaults(ax: Any, model: Model, t: Any, label: str | None) -> None:
    _law(ax, model.defaults(t), t, label)


def _float(value: Any, name: str) -> float:
    if has_symbols(value):
        raise ParameterError(f"a plot needs numbers, but {name} holds a symbol: give it a value")
    return Floats().number(read.real(value, name))


def _times(t: Any, count: int) -> Array:
    return np.linspace(0, _float(read.positive(10 if t is None else t, "t"), "t"), count + 1)


def _correlation(ax: Any, model: Model, t: Any, label: str | None) -> None:
    times = _times(t, 100)[1:].tolist()
    model.correlation(times[-1])  # if it has none even there, the reason is the caller's to see
    times = [
        time for time in times if 0 not in (model.default_probability(time, i) for i in (0, 1))
    ]
    ax.plot(times, [model.correlation(time) for time in times], gid=label)
    ax.set(xlabel="horizon (years)", ylabel="default correlation")


def _default_times(ax: Any, model: Any, _: Any, label: str | None) -> None:
    _need(model, "expected_ordered_time")
    ranks = np.arange(1, model.names + 1)
    ax.plot(ranks, model.expected_ordered_time(ranks), marker="o", markersize=2.5, gid=label)
    ax.set(xlabel="k", ylabel="expected time of the k-th default (years)")


def _joint(ax: Any, model: Any, t: Any, label: str | None) -> None:
    _need(model, "joint_default")
    times = _times(t, 20)
    chances = np.zeros((len(times), len(times)))
    for i, j in zip(*np.triu_indices(len(times)), strict=True):
        chances[i, j] = chances[j, i] = model.joint_default([times[i], times[j]])
    ax.figure.colorbar(
        ax.contourf(times, times, chances, 12), ax=ax, label="P(both default by their times)"
    )
    ax.set(xlabel="time of name 1 (years)", ylabel="time of name 2 (years)", aspect="equal")
    ax.set_title(label or "", parse_math=False)


def _need(model: Model, method: str) -> None:
    if not hasattr(model, method):
        raise ParameterError(
            f"a {type(model).__name__} has no {method}: this picture is for Contagion and "
            "DefaultChain"
        )


def _fit(ax: Any, fit: Fit, _: Any, label: str | None) -> None:
    rows = fit._records()
    market, model = (1e4 * np.array([row[key] for row in rows]) for key in ("market", "model"))
    places = _places(
        ax, [row["instrument"] + " upfront" * (row["quoted_as"] == "upfront") for row in rows]
    )
    if not any(line.get_gid() == "market" for line in ax.lines):
        ax.plot(places, market, "o", color="black", fillstyle="none", markersize=10, gid="market")
    ax.plot(places, model, "x", markersize=7, gid=label or type(fit.model).__name__)
    ax.set(yscale="log" if min(*market, *model) > 0 else "symlog", ylabel="basis points")


def _spreads(ax: Any, values: Mapping[Instrument, Value], _: Any, label: str | None) -> None:
    spreads = [1e4 * _float(value.spread, "a spread") for value in values.values()]
    ax.plot(_places(ax, list(map(str, values))), spreads, "o", gid=label)
    ax.set(yscale="log" if min(spreads) > 0 else "symlog", ylabel="par spread (bp)")


def _smile(ax: Any, smile: Mapping[Instrument, Any], _: Any, label: str | None) -> None:
    """A line through the lowest roots of each maturity, and rings for the others."""
    terms = list(dict.fromkeys(instrument._term for instrument in smile))
    for term in terms:
        roots = {
            x._title: read.sequence(y if read.is_sequence(y) else [y], "a correlation", _float)
            for x, y in smile.items()
            if x._term == term
        }
        places = _places(ax, list(roots))
        name = label if len(terms) == 1 else f"{label or ''} {term}".strip()
        (line,) = ax.plot(
            places, [100 * x[0] if x else math.nan for x in roots.values()], "o-", gid=name
        )
        for place, found in zip(places, roots.values(), strict=True):
            for root in found[1:]:
                ax.plot(place, 100 * root, "o", color=line.get_color(), fillstyle="none")
                ax.set_xlabel("a ring is a second root")
    ax.set(ylabel="implied correlation (%)")


def _places(ax: Any, names: Sequence[str]) -> list[int]:
    """Positions on an axis of instruments, to which these are added."""
    known = [text.get_text() for text in ax.get_xticklabels()] if ax.lines else []
    known = list(dict.fromkeys([*known, *names]))
    slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if len(known) > 5 else {}
    ax.set_xticks(range(len(known)), known, parse_math=False, **slant)
    ax.set_xlim(-0.5, len(known) - 0.5)
    return [known.index(name) for name in names]
