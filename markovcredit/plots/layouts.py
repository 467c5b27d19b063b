"""Where the states of a diagram stand: as complex numbers, with neighbours about 1 apart."""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import TypeAlias

import numpy as np

from ..kernels.chains.graph import adjacency, distances
from ..markov.moves import Moves

Points: TypeAlias = list[complex]

_CLEARANCE = 0.3  # between an arrow and a state that it passes
_ROW_HEIGHT = 0.85
_LAYER_WIDTH = 1.4  # arrows between layers cross, and their rates need room
_LONGEST_LINE = 8  # states; a longer one turns back


def layout(moves: Moves) -> Points:
    """The first that straight arrows can join; or else one row, which arcs can always join."""
    for points in (_line(moves), _grid(moves.states), _layers(moves)):
        if points and not any(is_blocked(points, i, j) for i, j, _ in moves):
            return points
    return [complex(place) for place in range(len(moves.states))]


def is_blocked(points: Points, source: int, target: int) -> bool:
    """Whether a straight arrow would run through another state."""
    step = points[target] - points[source]
    # In these units the arrow runs from 0 to 1, along the real axis.
    others = (
        (x - points[source]) / step for i, x in enumerate(points) if i not in (source, target)
    )
    return any(0 < x.real < 1 and abs(x.imag * step) < _CLEARANCE for x in others)


def _line(moves: Moves) -> Points | None:
    """States that move only to their neighbours in the list, as an ox ploughs."""
    if (abs(moves.sources - moves.targets) > 1).any():
        return None
    points = []
    for place in range(len(moves.states)):
        row, column = divmod(place, _LONGEST_LINE)
        if row % 2:
            column = _LONGEST_LINE - 1 - column
        points.append(complex(column, -row * _ROW_HEIGHT))
    return points


def _grid(states: Sequence[Hashable]) -> Points | None:
    """Pairs, such as (defaults, regime). The part that takes more values runs across."""
    pairs = [state for state in states if isinstance(state, tuple) and len(state) == 2]
    if len(pairs) < len(states):
        return None
    across, down = sorted(map(_ranks, zip(*pairs, strict=True)), key=max, reverse=True)
    return [complex(x, -y * _ROW_HEIGHT) for x, y in zip(across, down, strict=True)]


def _ranks(values: Sequence[Hashable]) -> list[int]:
    """Whole numbers by size, and anything else in the order in which it comes."""
    order = list(dict.fromkeys(values))
    numbers = [value for value in order if isinstance(value, int)]
    if len(numbers) == len(order):
        order = [*sorted(numbers)]
    return [order.index(value) for value in values]


def _layers(moves: Moves) -> Points | None:
    """A column for each number of moves from the first state."""
    size = len(moves.states)
    graph = adjacency(size, moves.sources, moves.targets)
    depths = distances(graph, np.arange(size) == 0).tolist()
    if np.isinf(depths).any():
        return None
    heights = Counter(depths)
    points = []
    for place, depth in enumerate(depths):
        row = depths[:place].count(depth) - (heights[depth] - 1) / 2
        points.append(complex(depth * _LAYER_WIDTH, -row * _ROW_HEIGHT))
    return points
