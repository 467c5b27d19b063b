import multiprocessing
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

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


def test_memory_does_not_grow_with_the_paths():
    peaks = []
    for paths in (3_000, 30_000):
        tracemalloc.start()
        mc.simulate_price(mc.Index(5), WIDE, paths=paths, rng=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]
