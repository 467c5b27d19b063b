"""What each item adds to an expected payoff, for all items in one pass forward and one back."""

import numpy as np

from ...arithmetic import FloatArray, IndexArray
from .compiler import compiled


@compiled
def item_gains(
    p: FloatArray,
    q: FloatArray,
    steps: IndexArray,
    up: FloatArray,
    payoffs: FloatArray,
    room: FloatArray,
) -> FloatArray:
    """The gain of each item, by payoff, item and lane. Vector instructions run across the lanes.

    Item i is present with the chance p[i, lane]. It weighs ``steps[i]``, or one more with the
    chance ``up[i]``. Its gain is Σ_k F(k) (g(k + weight) - g(k)), for the law F of the items before
    it, and the payoff g that is expected after it. Those laws are kept in ``room``, which calls may
    share, since fresh memory costs more than the arithmetic.
    """
    items, lanes = p.shape
    outputs, size = payoffs.shape
    last = size - 1
    # Without the last state, from which nothing gains; and unset from the state ``reached`` on.
    laws = room[: (items + 1) * last * lanes].reshape(items + 1, last, lanes)
    reached = np.ones(items + 1, dtype=np.int64)
    laws[0] = 0.0
    laws[0, 0] = 1.0
    near = np.empty(lanes)
    for item in range(items):
        step = steps[item]
        more = up[item]
        high = min(reached[item] + step + (more > 0), last)
        reached[item + 1] = high
        law = laws[item]
        grown = laws[item + 1]
        law[reached[item] : high] = 0.0
        for lane in range(lanes):
            near[lane] = (1 - more) * p[item, lane]
        for k in range(min(step, high)):
            for lane in range(lanes):
                grown[k, lane] = q[item, lane] * law[k, lane]
        for k in range(step, high):
            for lane in range(lanes):
                grown[k, lane] = q[item, lane] * law[k, lane] + near[lane] * law[k - step, lane]
        for k in range(step + 1, high if more > 0 else 0):
            for lane in range(lanes):
                grown[k, lane] += more * p[item, lane] * law[k - step - 1, lane]
    ends_low = laws[items, : reached[items]].sum(axis=0) > 0.5

    gains = np.zeros((outputs, items, lanes))
    later = np.empty((size, lanes))
    earlier = np.empty((size, lanes))
    for output in range(outputs):
        # Measured from its value at the likelier end, a payoff cancels least.
        payoff = payoffs[output]
        for k in range(size):
            for lane in range(lanes):
                later[k, lane] = payoff[k] - (payoff[0] if ends_low[lane] else payoff[last])
        earlier[last] = later[last]
        for item in range(items - 1, -1, -1):
            step = steps[item]
            more = up[item]
            for k in range(reached[item]):
                moved = np.uint64(min(k + step, last))
                further = np.uint64(min(k + step + 1, last))
                for lane in range(lanes):
                    absent = later[k, lane]
                    present = later[moved, lane]
                    if more > 0:
                        present = (1 - more) * present + more * later[further, lane]
                    gains[output, item, lane] += laws[item, k, lane] * (present - absent)
                    earlier[k, lane] = q[item, lane] * absent + p[item, lane] * present
            later, earlier = earlier, later
    return gains


@compiled
def move_gains(
    sources: IndexArray,
    targets: IndexArray,
    chances: FloatArray,
    is_birth: bool,
    laws: FloatArray,
    weights: FloatArray,
    payoffs: FloatArray,
    values: FloatArray,
) -> FloatArray:
    """The slope of Σ_j laws[j] · f_j by the chance of each move, where laws[j + 1] = laws[j] · B.

    For each output, f_j = Σ_r weights[output, r, j] · payoffs[output, r], over three rows r. What
    is still to come from step j on is v_j = f_j + B v_(j+1), and a move from a to b gains
    Σ_j laws[j, a] (v_(j+1)(b) - v_(j+1)(a)). ``values`` becomes v_0. In a chain that ``is_birth``,
    move k leads from k to k + 1, which vector instructions can use.
    """
    last = laws.shape[1] - 1
    gains = np.zeros((len(payoffs), len(sources)))
    change = np.zeros(last + 1)
    for output in range(len(payoffs)):
        gain = gains[output]
        value = values[output]
        value[:] = 0.0
        x = payoffs[output, 0]
        y = payoffs[output, 1]
        z = payoffs[output, 2]
        for j in range(len(laws) - 1, -1, -1):
            a = weights[output, 0, j]
            b = weights[output, 1, j]
            c = weights[output, 2, j]
            if is_birth:
                for k in range(last):
                    rise = value[k + 1] - value[k]
                    gain[k] += laws[j, k] * rise
                    value[k] += chances[k] * rise + (a * x[k] + b * y[k] + c * z[k])
                value[last] += a * x[last] + b * y[last] + c * z[last]
                continue
            change[:] = 0.0
            for move in range(len(sources)):
                rise = value[targets[move]] - value[sources[move]]
                gain[move] += laws[j, sources[move]] * rise
                change[sources[move]] += chances[move] * rise
            for k in range(last + 1):
                value[k] += change[k] + (a * x[k] + b * y[k] + c * z[k])
    return gains
