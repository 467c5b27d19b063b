"""Random paths of a chain, jump by jump."""

import numpy as np

from ...arithmetic import FloatArray, IndexArray
from .compiler import compiled


@compiled
def follow_paths(
    first_move: IndexArray,
    targets: IndexArray,
    rates: FloatArray,
    exits: FloatArray,
    levels: IndexArray,
    span: tuple[float, float],
    rng: np.random.Generator,
    states: IndexArray,
    passages: FloatArray,
) -> None:
    """Move the state of each path through a span of time, or until it has no exit.

    ``passages[path, n]`` becomes the time at which the path's level passes n. Levels never fall.
    """
    begin, end = span
    for path in range(len(states)):
        state = states[path]
        clock = begin
        while exits[state] > 0:
            clock += rng.exponential() / exits[state]
            if clock > end:
                break
            move = first_move[state]
            left = rng.random() * exits[state] - rates[move]
            while left >= 0 and move + 1 < first_move[state + 1]:
                move += 1
                left -= rates[move]
            for level in range(levels[state], levels[targets[move]]):
                passages[path, level] = clock
            state = targets[move]
        states[path] = state
