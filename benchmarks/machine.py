"""What a second core gains, and how near the two hottest loops come to the machine's limits."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # BLAS reads this once, and markovcredit at each call

import jobs
import numpy as np
from inputs import DATES, HAZARDS
from measure import best_time, duration, race

from markovcredit.arithmetic import Floats
from markovcredit.kernels.chains import ProductChain
from markovcredit.kernels.loops.memory import aligned, aligned_empty
from markovcredit.kernels.loops.normal import BLOCK, normal_sums, normal_table

SHARED = {"20-name network": jobs.network_law, "five Student tranches": jobs.student_spreads}
FLOPS_A_STATE = 2 * BLOCK + 1  # a sum of products, one for each count of a block of names
FLOPS_A_NAME = 37 + 8  # for a value of Φ, and to join the name to its block


def on_threads(threads, work):
    def run():
        os.environ["OPENBLAS_NUM_THREADS"] = str(threads)
        try:
            return work()
        finally:
            os.environ["OPENBLAS_NUM_THREADS"] = "1"

    return run


def most_flops():
    """A product of large matrices runs at about the peak of one core."""
    matrix = np.random.default_rng(0).random((1500, 1500))
    return 2 * 1500**3 / best_time(lambda: matrix @ matrix).seconds


def most_traffic(entries):
    """Bytes a second, in a sum of two arrays into a third."""
    a, b, c = np.ones((3, entries))
    return 3 * a.nbytes / best_time(lambda: np.add(a, b, out=c)).seconds


def factor_loop(nodes=72, states=47):
    """The seconds, flops and bytes of the Gaussian tranches' laws at all their nodes."""
    names = len(HAZARDS)
    lanes = len(DATES) * nodes
    offsets = np.random.default_rng(0).uniform(-4, -1, (names, len(DATES)))
    cases = np.arange(len(DATES)).repeat(nodes)
    z = np.tile(np.linspace(-7, 5, nodes), len(DATES))
    items = offsets, np.full(names, 0.65), cases, z, np.ones(names, dtype=int)
    seconds = best_time(lambda: normal_sums(normal_table(), *items, states)).seconds
    made = np.minimum(np.arange(BLOCK, names + BLOCK, BLOCK) + 1, states - 1).sum()
    flops = lanes * (FLOPS_A_STATE * made + FLOPS_A_NAME * names)
    return seconds, flops, 8 * lanes * states


def network_loop():
    """The same for a step of the 20-name network, which reads one law and writes the next."""
    chain = ProductChain([1] * 20, jobs.NAME_HAZARDS.tolist(), jobs.NAME_JUMPS.tolist())
    take_steps = chain.stepper(Floats(), 1.02 * chain.fastest_exit)
    law = aligned(np.ones(chain.size))
    after = aligned_empty((1, chain.size), is_staggered=True)
    seconds = best_time(lambda: take_steps(law, after)).seconds
    flops = 4 * (chain.size + chain.move_count)  # for the chance, and for the mass that it moves
    return seconds, flops, 2 * law.nbytes


def main():
    print("\n| work | one core | two cores | gain |\n| --- | ---: | ---: | ---: |")
    for title, work in SHARED.items():
        one, two = race(on_threads(1, work), on_threads(2, work), 4)
        assert np.array_equal(one.result, two.result)
        gain = one.seconds / two.seconds
        print(f"| {title} | {duration(one.seconds)} | {duration(two.seconds)} | {gain:.1f}× |")

    peak_flops = most_flops()
    peak_traffic = most_traffic(2**20)
    print("\n| loop | time | GFlop/s | of the peak | GB/s | of the peak |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for title, loop in {"`normal_sums`": factor_loop, "`product_step`": network_loop}.items():
        seconds, flops, traffic = loop()
        cells = [title, duration(seconds)]
        for amount, peak in (flops, peak_flops), (traffic, peak_traffic):
            cells += [f"{amount / seconds / 1e9:.1f}", f"{amount / seconds / peak:.0%}"]
        print("|", " | ".join(cells), "|")
    print(f"| the peak | | {peak_flops / 1e9:.1f} | | {peak_traffic / 1e9:.1f} | |")


if __name__ == "__main__":
    main()
