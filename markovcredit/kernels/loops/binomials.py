"""The binomial law."""

import numpy as np

from ...arithmetic import FloatArray
from .compiler import compiled
from .sums import NEGLIGIBLE


@compiled
def binomial_laws(n: int, present: FloatArray, absent: FloatArray, size: int) -> FloatArray:
    """C(n, k) pᵏ qⁿ⁻ᵏ, a row for each case. The last of ``size`` states takes all above it too.

    Outwards from the mode every ratio of neighbours is at most 1, so nothing overflows.
    """
    last = size - 1
    laws = np.zeros((len(present), size))
    counts = np.arange(n)
    rises = (n - counts) / (counts + 1)  # C(n, k + 1) / C(n, k)
    falls = (counts + 1) / (n - counts)
    for case in range(len(present)):
        law = laws[case]
        p, q = present[case], absent[case]
        if not p + q > 0:
            law[:] = np.nan
            continue
        mode = max(0, min(int((n + 1) * p), n))
        law[min(mode, last)] = 1.0

        term, odds = 1.0, p / q
        for k in range(mode, n):
            term *= rises[k] * odds
            if term < NEGLIGIBLE:
                break
            law[min(k + 1, last)] += term

        term, odds = 1.0, q / p
        for k in range(mode - 1, -1, -1):
            term *= falls[k] * odds
            if term < NEGLIGIBLE:
                break
            law[min(k, last)] += term

        scale = 1 / law.sum()
        for k in range(size):
            law[k] *= scale
    return laws
