"""Timing and accuracy, as both environments of the benchmark need them."""

import gc
import time
from typing import NamedTuple


class Run(NamedTuple):
    result: object
    seconds: float


def best_time(work, budget=2.0, reset=None):
    """The result, and the shortest of as many runs as fit in the budget of seconds."""
    times = []
    while sum(times) < budget:
        if reset:
            reset()
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    gc.collect()
    return Run(result, min(times))


def race(ours, theirs, budget=2.0, reset=None):
    """`best_time` of both sides, in turns, so that a slow spell of the machine hits both."""
    ours()  # compiles
    rounds = []
    deadline = time.perf_counter() + 3 * budget
    while time.perf_counter() < deadline:
        rounds.append([best_time(side, budget / 10, reset) for side in (ours, theirs)])
    return fastest(rounds)


def fastest(rounds):
    return [min(side, key=lambda run: run.seconds) for side in zip(*rounds, strict=True)]


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def worst_error(values, truth, floor=1e-290):
    """The largest relative error, over the entries above the floor."""
    return float(max(abs(x / y - 1) for x, y in zip(values, truth, strict=True) if y > floor))
