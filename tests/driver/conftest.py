import multiprocessing
import signal
from concurrent.futures import ProcessPoolExecutor

import pytest

from benchmarks.clusters import local_cluster


@pytest.fixture(scope="session")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        list(pool.map(exec, ["import moko.driver.serving"] * 2))
        yield pool


@pytest.fixture(scope="session")
def dask():
    pytest.importorskip("distributed")
    with local_cluster(2) as cluster:
        yield cluster.client


@pytest.fixture(autouse=True)
def _heed_ctrl_c():
    """Tests that are started in the background inherit a SIGINT that is ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)
