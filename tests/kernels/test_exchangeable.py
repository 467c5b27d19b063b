"""The weight of groups of like items, from the joint law of their counts."""

import itertools
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from markovcredit.arithmetic import Floats
from markovcredit.kernels.exchangeable import weigher
from markovcredit.kernels.lattice import Lattice


@pytest.mark.parametrize("is_compiled", [True, False])
@pytest.mark.parametrize("heaviest", [2, 3_000])
@pytest.mark.parametrize("kept", [1, 0.3])
@pytest.mark.parametrize("sizes", [[4], [1] * 13, [9, 1, 7, 12]])
def test_like_items_are_weighed_as_by_enumeration(sizes, kept, heaviest, is_compiled):
    rng = np.random.default_rng(0)
    weights = rng.integers(0, heaviest, len(sizes), endpoint=True)
    whole = Lattice.of(np.repeat(weights, sizes))
    lattice = replace(whole, size=round(kept * whole.size))
    counts = np.array(list(itertools.product(*(range(size + 1) for size in sizes))))
    joint = rng.random(len(counts))
    expected = np.bincount(np.minimum(counts @ weights, lattice.size - 1), joint, lattice.size)
    found = weigher(Floats(is_compiled), sizes, lattice)(joint)
    assert found == pytest.approx(expected, rel=1e-13, abs=0)


def test_a_long_lattice_takes_no_law_for_each_joint_state():
    lattice = Lattice.of(range(10_000, 10_018))
    joint = np.ones(2**18)
    tracemalloc.start()
    law = weigher(Floats(), [1] * 18, lattice)(joint)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (law[0], law[20_003], law[-1], law.sum()) == (1, 2, 1, 2**18)
    assert peak < 10 * law.nbytes
