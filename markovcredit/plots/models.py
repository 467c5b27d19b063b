"""The pictures of a model, by ``kind``."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from .. import parameters as read
from ..arithmetic import NumberLike, Scalar, has_symbols
from ..errors import ParameterError
from ..models.base import Model
from .laws import draw_law
from .numbers import times_up_to

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Picture: TypeAlias = Callable[[Model, NumberLike | None, "Axes", str | None], None]

_CURVE_STEPS = 100
_SURFACE_STEPS = 20  # along each side; every pair of times costs a joint probability
_CONTOURS = 12


def picture_of(model: Model, kind: str | None) -> Picture:
    if has_symbols(model):
        raise ParameterError("a plot needs numbers, but the model holds symbols: give them values")
    pictures: dict[str, Picture] = {
        "defaults": _defaults,
        "correlation": _correlation,
        "default-times": _default_times,
        "joint": _joint,
    }
    return pictures[read.choice(kind or "defaults", "kind", pictures)]


def _defaults(model: Model, t: NumberLike | None, ax: Axes, label: str | None) -> None:
    draw_law(model.defaults(t), ax, label)


def _correlation(model: Model, t: NumberLike | None, ax: Axes, label: str | None) -> None:
    """That of the first two names, from when both can have defaulted."""
    times = times_up_to(t, _CURVE_STEPS)[1:].tolist()
    model.correlation(times[-1])  # if it has none even there, the reason is the caller's to see
    times = [time for time in times if _can_both_default(model, time)]
    ax.plot(times, [model.correlation(time) for time in times], gid=label)
    ax.set(xlabel="horizon (years)", ylabel="default correlation")


def _can_both_default(model: Model, time: float) -> bool:
    return all(model.default_probability(time, name) != 0 for name in (0, 1))


def _default_times(model: Model, _: NumberLike | None, ax: Axes, label: str | None) -> None:
    expected_time = _method(model, "expected_ordered_time")
    ranks = np.arange(1, model.names + 1)
    ax.plot(ranks, expected_time(ranks), marker="o", markersize=2.5, gid=label)
    ax.set(xlabel="k", ylabel="expected time of the k-th default (years)")


def _joint(model: Model, t: NumberLike | None, ax: Axes, label: str | None) -> None:
    """P(τ₁ ≤ s, τ₂ ≤ t), with s across and t up."""
    joint_default = _method(model, "joint_default")
    times = times_up_to(t, _SURFACE_STEPS)
    chances = np.zeros((len(times), len(times)))
    for row, column in np.ndindex(chances.shape):
        if model._is_exchangeable and column < row:
            chances[row, column] = chances[column, row]
        else:
            chances[row, column] = joint_default([times[column], times[row]])
    contours = ax.contourf(times, times, chances, _CONTOURS)
    ax.figure.colorbar(contours, ax=ax, label="P(both default by their times)")
    ax.set(xlabel="time of name 1 (years)", ylabel="time of name 2 (years)", aspect="equal")
    ax.set_title(label or "", parse_math=False)


def _method(model: Model, name: str) -> Callable[..., Scalar]:
    """One that only some models have."""
    if not hasattr(model, name):
        raise ParameterError(
            f"a {type(model).__name__} has no {name}: this picture is for the chain models"
        )
    return getattr(model, name)
