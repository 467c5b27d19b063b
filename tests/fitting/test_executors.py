import multiprocessing
import operator
import os
import tracemalloc
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest

import markovcredit as mc

MODEL = mc.Contagion(names=10, hazard=0.003, jumps=0)
WIDE = mc.CommonShock(names=1_000, own=0.001, common=0.001)  # 20,000 paths make one task


@pytest.fixture(scope="module", params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        from dask.distributed import Client, LocalCluster

        with (
            LocalCluster(
                n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
            ) as cluster,
            Client(cluster) as client,
        ):
            yield client.get_executor()
    elif request.param == "threads":
        with ThreadPoolExecutor(3) as pool:
            yield pool
    else:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            yield pool


def test_a_seed_gives_one_result_on_any_workers(executor):
    here, there = (
        mc.simulate_price(mc.Tranche(0, 0.03, 5), WIDE, paths=45_000, rng=7, executor=x)
        for x in (None, executor)
    )
    assert here == there


def test_a_failed_day_loses_no_other(executor):
    days = {"Mon": [mc.Quote(mc.Index(5), 0.006)], "Tue": [], "Wed": [mc.Quote(mc.Index(5), 0.012)]}
    with pytest.warns(UserWarning, match="1 of 3 tasks failed"):
        fits = mc.calibrate_each(MODEL, days, executor, fixed="jumps")
    assert isinstance(fits["Tue"], mc.ParameterError)
    assert [fits[day].model.hazard for day in ("Mon", "Wed")] == pytest.approx(
        [0.01, 0.02], rel=0.01
    )


def test_laws_with_digits_travel(executor):
    laws = mc.sweep(MODEL.defaults, [1, 5], executor)
    assert laws[1].sf(9, digits=40) == MODEL.defaults(5, 40).sf(9)


def test_equal_items_are_separate_tasks(executor):
    assert len(set(mc.sweep(os.urandom, [16, 16, 16], executor))) == 3


def test_an_item_that_looks_like_a_task_stays_an_item(executor):
    assert mc.sweep(len, [(abs, -1)], executor) == [2]


def test_a_dead_worker_loses_no_finished_result():
    class OneAtATime(ProcessPoolExecutor):
        def submit(self, *call):
            future = super().submit(*call)
            future.exception()
            return future

    calls = [partial(abs, -1), partial(os._exit, 1), partial(abs, -3)]
    pool = OneAtATime(1, multiprocessing.get_context("spawn"))
    with pool, pytest.warns(UserWarning, match="2 of 3 tasks failed"):
        first, *rest = mc.sweep(operator.call, calls, pool)
    assert first == 1
    assert all(isinstance(error, BrokenExecutor) for error in rest)


class Interrupted(Future):
    def result(self):
        raise KeyboardInterrupt


class Stalled:
    """Runs nothing, and meets Ctrl-C when it is full or when a result is awaited."""

    def __init__(self, room):
        self.room = room
        self.queue = []

    def submit(self, *call):
        if len(self.queue) == self.room:
            raise KeyboardInterrupt
        self.queue.append(Interrupted())
        return self.queue[-1]


@pytest.mark.parametrize("room", [3, 100])
@pytest.mark.parametrize(
    "work",
    [partial(mc.sweep, abs, range(10)), partial(mc.simulate_price, mc.Index(5), WIDE, rng=0)],
)
def test_ctrl_c_leaves_nothing_queued(work, room):
    stalled = Stalled(room)
    with pytest.raises(KeyboardInterrupt) as _held_as_a_console_would:
        work(executor=stalled)
    assert len(stalled.queue) >= 3
    assert all(future.cancelled() for future in stalled.queue)


def test_memory_does_not_grow_with_the_paths():
    peaks = []
    for paths in (3_000, 30_000):
        tracemalloc.start()
        mc.simulate_price(mc.Index(5), WIDE, paths=paths, rng=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]
