import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import markovcredit as mc
from tests.oracles import assert_close


@pytest.mark.parametrize("sizes", [[1] * 14, [20, 15, 9], [125]])
def test_a_symmetric_network_is_contagion(sizes):
    groups = len(sizes)
    network = mc.NetworkContagion(
        hazard=[0.004] * groups, jumps=np.full((groups, groups), 0.002), sizes=sizes
    )
    twin = mc.Contagion(names=sum(sizes), hazard=0.004, jumps=0.002)
    for law, expected in zip(
        network.defaults_at([0.25, 5]), twin.defaults_at([0.25, 5], 20), strict=True
    ):
        assert_close(law.probabilities, expected.probabilities, 1e-11)


def test_no_jumps_is_the_poisson_binomial():
    hazards = np.geomspace(1e-6, 0.3, 9)
    network = mc.NetworkContagion(hazard=hazards, jumps=np.zeros((9, 9), dtype=int))
    expected = mc.CommonShock(names=9, own=hazards, common=0).defaults(5, 30)
    assert_close(network.defaults(5, 30).probabilities, expected.probabilities, 1e-29)
    assert network.correlation(5, digits=30) == 0


@given(st.lists(st.sampled_from([-0.1, 0, 0, 0.05, 2, 1e5]), min_size=16, max_size=16))
def test_floats_agree_with_balls(entries):
    # A hazard of 0.3 with three jumps of -0.1 is exactly 0, though not in floats.
    network = mc.NetworkContagion(hazard=[0.3] * 4, jumps=np.reshape(entries, (4, 4)))
    exact = np.array(network.joint_law(2, 20)).ravel()
    assert_close(network.joint_law(2).ravel(), exact, 1e-11)


def test_the_generator_of_two_names():
    network = mc.NetworkContagion(hazard=[1, 2], jumps=[[0, 10], [20, 0]])
    assert network.generator().tolist() == [
        [-3, 2, 1, 0],
        [0, -11, 0, 11],
        [0, 0, -22, 22],
        [0, 0, 0, 0],
    ]


@pytest.mark.parametrize(
    "change",
    [
        {"jumps": [[0, -2], [0, 0]]},
        {"jumps": [[0, 1]]},
        {"jumps": 1},
        {"sizes": [2]},
        {"sizes": [0, 1]},
        {"sizes": [1, 4], "jumps": [[0, -0.3], [0, 0]]},
    ],
)
def test_bad_parameters(change):
    with pytest.raises(mc.ParameterError):
        mc.NetworkContagion(**{"hazard": [1, 1], "jumps": [[0, 1], [1, 0]], **change})


def test_a_network_too_large_to_solve_can_be_simulated():
    network = mc.NetworkContagion(hazard=[0.1] * 40, jumps=np.zeros((40, 40)))
    with pytest.raises(mc.LimitError, match="sizes="):
        network.defaults(1)
    assert network.sample_times(2_000, rng=0).mean() == pytest.approx(10, rel=0.02)
