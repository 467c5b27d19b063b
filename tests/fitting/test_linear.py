"""Bounded linear least squares, against every choice of the bounds that hold."""

import itertools

import numpy as np
import pytest

from markovcredit.fitting import linear


def by_enumeration(matrix, wanted, low, high):
    candidates = []
    for held in itertools.product(*zip(low, high, [np.nan] * len(low), strict=True)):
        is_free = np.isnan(held)
        x = np.nan_to_num(held)
        x[is_free] = np.linalg.lstsq(matrix[:, is_free], wanted - matrix @ x, rcond=None)[0]
        if ((low <= x) & (x <= high)).all():
            candidates.append(x)
    return min(candidates, key=lambda x: np.linalg.norm(matrix @ x - wanted))


@pytest.mark.parametrize("guesses", [0, linear._GUESSES])
def test_against_enumeration(guesses, monkeypatch):
    monkeypatch.setattr(linear, "_GUESSES", guesses)
    rng = np.random.default_rng(0)
    for _ in range(40):
        matrix = np.vstack([rng.normal(size=(3, 4)) * 10 ** rng.uniform(0, 3, 4), np.eye(4)])
        wanted = np.append(rng.normal(size=3) * 10 ** rng.uniform(0, 3), np.zeros(4))
        low = -rng.uniform(size=4) * rng.integers(0, 2, 4)
        high = rng.uniform(size=4)
        found = linear.bounded_least_squares(matrix, wanted, low, high)
        assert found == pytest.approx(by_enumeration(matrix, wanted, low, high), abs=1e-9)
