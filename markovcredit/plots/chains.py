"""The pictures of a Markov chain and of a phase-type law, by ``kind``."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .. import parameters as read
from ..arithmetic import NumberLike, evaluate, has_symbols
from ..errors import ParameterError
from ..markov import MarkovChain, PhaseType
from ..markov.display import name_of
from .diagrams import Diagram
from .numbers import times_up_to

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEPS = 200
_MOST_LINES = 10  # Matplotlib's colours then repeat
_MOST_VALUES = 10_000_000  # states × times held at once: 80 MB
_MASS_SHOWN = 0.99  # of a law, where no horizon is given
_LAW_LABELS = {
    "pdf": "density (per year)",
    "cdf": "P(τ ≤ t)",
    "sf": "P(τ > t)",
    "hazard": "hazard (per year)",
}


def picture_of_chain(
    chain: MarkovChain, kind: str | None, t: NumberLike | None
) -> Callable[[Axes, str | None], None]:
    usual = "diagram" if t is None else "probabilities"
    if read.choice(kind or usual, "kind", ["diagram", "probabilities"]) == "diagram":
        time = None if t is None else read.plain(read.non_negative(t, "t"), "t")
        return Diagram(chain._moves, time)
    _need_numbers(chain)
    return partial(_probabilities, chain, times_up_to(t, _STEPS).tolist())


def picture_of_law(
    law: PhaseType, kind: str | None, t: NumberLike | None
) -> Callable[[Axes, str | None], None]:
    verb = read.choice(kind or "pdf", "kind", _LAW_LABELS)
    _need_numbers(law)
    times = times_up_to(_horizon(law) if t is None else t, _STEPS).tolist()

    def draw(ax: Axes, label: str | None) -> None:
        ax.plot(times, getattr(law, verb)(times), gid=label)
        ax.set(xlabel="time (years)", ylabel=_LAW_LABELS[verb])

    return draw


def _probabilities(chain: MarkovChain, times: list[float], ax: Axes, label: str | None) -> None:
    """Of many states, those that rise highest, and one line for the rest together."""
    size = len(chain.states)
    times = np.linspace(0, times[-1], min(len(times), _MOST_VALUES // size)).tolist()
    laws = np.asarray(evaluate(lambda ar: chain._laws(ar, [*times]), None, chain))
    highest = np.argsort(-laws.max(axis=0), kind="stable")
    prefix = f"{label}: " if label else ""
    shown = size if size <= _MOST_LINES else _MOST_LINES - 1
    for place in sorted(highest[:shown]):
        ax.plot(times, laws[:, place], gid=prefix + name_of(chain.states[place]))
    if size > shown:
        rest = laws[:, highest[shown:]].sum(axis=1)
        ax.plot(times, rest, ":", color="0.3", gid=f"{prefix}the other {size - shown:,}")
    ax.set(xlabel="time (years)", ylabel="probability")


def _horizon(law: PhaseType) -> float | None:
    """The time by which nearly all has come that comes after 0 and before never."""
    at_once = law.cdf(0)
    time = law.ppf(at_once + _MASS_SHOWN * (law.laplace(0) - at_once))
    return time if 0 < time < math.inf else None


def _need_numbers(result: MarkovChain | PhaseType) -> None:
    if has_symbols(result):
        raise ParameterError(
            f"this plot needs numbers, but the {type(result).__name__} holds symbols: use subs"
        )
