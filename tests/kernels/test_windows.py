"""The windowed loops, against their generic twin on a lattice that marks an item."""

from dataclasses import replace

import numpy as np
import pytest

from markovcredit.arithmetic import Floats
from markovcredit.kernels import windows
from markovcredit.kernels.independent import one_by_one
from markovcredit.kernels.lattice import Lattice


def generic_law(p, lattice):
    return one_by_one(Floats(is_compiled=False), p[:, None], 1 - p[:, None], lattice)[:, 0]


@pytest.mark.parametrize("slack", [0, 1e-6])
@pytest.mark.parametrize("size", [2, 9, 60, 400])
@pytest.mark.parametrize("is_compiled", [True, False])
def test_both_passes(size, slack, is_compiled, monkeypatch):
    monkeypatch.setattr(windows, "_STORE", 1)  # so that there are several checkpoints
    monkeypatch.setattr(windows, "_LEAST_LAWS", 2)
    if not is_compiled:
        for loop in ("run_forward", "run_backward"):
            monkeypatch.setattr(windows, loop, getattr(windows, loop).__wrapped__)
    rng = np.random.default_rng(size)
    p = np.append(rng.random(20), [0, 1])
    steps = np.minimum(rng.choice([0, 0, 1, 2, 5, 30], 22), size - 1)
    whole = Lattice.of(steps, 1, rng.random(22) * rng.integers(0, 2, 22))
    lattice = replace(whole, size=size)
    payoff = np.append(rng.random(size - 1), 1)
    sums = windows.WindowedSums(lattice)
    close = {"rel": 1e-13, "abs": slack}
    assert sums.law(p, 1 - p, slack) == pytest.approx(generic_law(p, lattice), **close)

    paid = np.append(payoff, np.ones(whole.size))[: whole.size]
    marks = np.eye(22, dtype=int) * whole.size
    marked = [replace(whole, steps=steps + mark, size=2 * whole.size) for mark in marks]
    expected = [generic_law(p, x)[whole.size :] @ paid for x in marked]
    assert sums.shares(p, 1 - p, slack, payoff) == pytest.approx(expected, **close)
