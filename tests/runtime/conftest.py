import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import pytest

from tests.clusters import local_cluster


@pytest.fixture(scope="session")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        list(pool.map(exec, ["import moko.runtime.workers.remote_batch"] * 2))
        yield pool


@pytest.fixture(scope="session")
def dask():
    pytest.importorskip("distributed")
    with local_cluster(2) as cluster:
        yield cluster.client
