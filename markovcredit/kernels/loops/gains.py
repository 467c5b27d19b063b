"""What each item adds to an expected payoff, for all items in one pass forward and one back."""

import numpy as np

from ...arithmetic import FloatArray, IndexArray
from .compiler import compiled
from .normal import _FURTHEST, _POINTS_PER_UNIT, _TERMS


@compiled
def normal_gains(
    table: FloatArray,
    offsets: FloatArray,
    slopes: FloatArray,
    z: FloatArray,
    rules: FloatArray,
    steps: IndexArray,
    up: FloatArray,
    payoffs: FloatArray,
    lanes: int,
) -> FloatArray:
    """Σ_node rules[case, node, r] · φ(x) · gain, by payoff, item, case and rule r.

    Item i is present with the chance Φ(x), where x = offsets[i, case] - slopes[i] · z[case, node].
    It weighs ``steps[i]``, or one more with the chance ``up[i]``. Its gain is
    Σ_k F(k) (g(k + weight) - g(k)), for the law F of the items before it, and the payoff g that is
    expected after it. So many ``lanes`` of nodes go abreast, for vector instructions to run across.
    """
    outputs, cases, size = payoffs.shape
    items = len(steps)
    last = size - 1
    sums = np.zeros((outputs, items, cases, rules.shape[2]))
    p = np.empty((items, lanes))
    q = np.empty((items, lanes))
    density = np.empty((items, lanes))
    laws = np.zeros((items + 1, last, lanes))  # without the last state, from which nothing gains
    reached = np.ones(items + 1, dtype=np.int64)
    later = np.empty((size, lanes))
    earlier = np.empty((size, lanes))
    gain = np.empty(lanes)
    for case in range(cases):
        for first in range(0, z.shape[1], lanes):
            nodes = z[case, first : first + lanes]
            width = len(nodes)
            laws[0, 0] = 1.0
            for item in range(items):
                for lane in range(width):
                    x = offsets[item, case] - slopes[item] * nodes[lane]
                    distance = min(abs(x), _FURTHEST)
                    row = np.uint64(np.int64(distance * _POINTS_PER_UNIT + 0.5))
                    offset = distance - np.int64(row) / _POINTS_PER_UNIT
                    tail = 0.0
                    fall = 0.0
                    for n in range(_TERMS - 1, -1, -1):  # Horner's scheme, with the derivative
                        fall = fall * offset + tail
                        tail = tail * offset + table[row, n]
                    p[item, lane] = tail if x < 0 else 1 - tail
                    q[item, lane] = 1 - tail if x < 0 else tail
                    density[item, lane] = -fall

                step = steps[item]
                more = up[item]
                high = min(reached[item] + step + (more > 0), last)
                reached[item + 1] = high
                for k in range(min(step, high)):
                    for lane in range(width):
                        laws[item + 1, k, lane] = q[item, lane] * laws[item, k, lane]
                for k in range(step, high):
                    for lane in range(width):
                        moved = (1 - more) * p[item, lane] * laws[item, k - step, lane]
                        laws[item + 1, k, lane] = q[item, lane] * laws[item, k, lane] + moved
                for k in range(step + 1, high if more > 0 else 0):
                    for lane in range(width):
                        moved = more * p[item, lane] * laws[item, k - step - 1, lane]
                        laws[item + 1, k, lane] += moved

            for output in range(outputs):
                # Measured from its value at the likelier end, a payoff cancels least.
                payoff = payoffs[output, case]
                for lane in range(width):
                    base = payoff[0] if laws[items, :, lane].sum() > 0.5 else payoff[last]
                    for k in range(size):
                        later[k, lane] = payoff[k] - base
                earlier[last] = later[last]
                for item in range(items - 1, -1, -1):
                    more = up[item]
                    gain[:] = 0.0
                    for k in range(reached[item]):
                        near = min(k + steps[item], last)
                        far = min(near + 1, last)
                        for lane in range(width):
                            present = (1 - more) * later[near, lane] + more * later[far, lane]
                            absent = later[k, lane]
                            gain[lane] += laws[item, k, lane] * (present - absent)
                            earlier[k, lane] = q[item, lane] * absent + p[item, lane] * present
                    later, earlier = earlier, later
                    for rule in range(rules.shape[2]):
                        total = 0.0
                        for lane in range(width):
                            weight = rules[case, first + lane, rule] * density[item, lane]
                            total += weight * gain[lane]
                        sums[output, item, case, rule] += total
    return sums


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
