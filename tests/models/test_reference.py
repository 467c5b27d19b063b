"""Against 50-digit values from an independent implementation."""

import pytest

from tests.oracles import assert_close
from tests.reference import COMPUTED, build


@pytest.mark.parametrize("case", COMPUTED["counts"], ids=lambda case: case["model"])
def test_counts(case):
    promises = {None: 1e-9} if "Copula" in case["model"] else {None: 1e-11, 50: 1e-49}
    for digits, tolerance in promises.items():
        law = build(case).defaults(case.get("t"), digits)
        assert_close([law.pmf(int(k)) for k in case["pmf"]], list(case["pmf"].values()), tolerance)
        assert law.certified == (digits is not None)
