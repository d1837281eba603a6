import subprocess
import sys
import time

import pytest

import moko
from tests.clusters import ROOT, local_cluster
from tests.runtime.support import FRONT, PROBLEM
from tests.toy_methods import Blocks

pytest.importorskip("distributed")


def _kill_part_way(process):
    return lambda state: (state.closed or 0) >= 0.25 and process.kill()


def test_losing_a_worker_loses_nothing_and_losing_the_scheduler_keeps_the_rest(tmp_path):
    method, path = Blocks(count=32, pause=0.06), tmp_path / "run.checkpoint"
    with local_cluster(2) as (client, scheduler, workers):
        front = moko.solve(PROBLEM, method, executor=client, progress=_kill_part_way(workers[0]))
        assert workers[0].poll() is not None
        assert (front.points.tolist(), front.complete) == (FRONT, True)

        kill = _kill_part_way(scheduler)
        partial = moko.solve(PROBLEM, method, executor=client, progress=kill, checkpoint=path)
        assert (partial.status, partial.complete) == ("solver_failure", False)
        assert partial.notes == ("The connection to the Dask scheduler was lost.",)
        assert len(partial)
        with pytest.raises(moko.OptionError, match="needs a running, blocking Dask client"):
            moko.solve(PROBLEM, method, executor=client)
    front = moko.solve(PROBLEM, method, checkpoint=path)
    assert (front.points.tolist(), front.complete) == (FRONT, True)
    assert front.stats["blocks"] + partial.stats["blocks"] == 32


_DOOMED_CLIENT = """
import pathlib, sys, distributed, moko
from tests.toy_methods import Scripted, wait_for_halt
from moko.models.knapsack import knapsack_problem

def task(folder, _, halt):
    (folder / "begun").touch()
    wait_for_halt(None, None, halt)
    (folder / "halted").touch()

method = Scripted(lambda _, search: list(search.map(task, pathlib.Path(sys.argv[2]), [0])))
moko.solve(knapsack_problem([[1]], [1], 1), method, executor=distributed.Client(sys.argv[1]))
"""


def _appears(path):
    return any(path.exists() or time.sleep(0.02) for _ in range(3000))


def test_tasks_stop_when_their_client_is_killed(dask, tmp_path):
    arguments = [sys.executable, "-c", _DOOMED_CLIENT, dask.scheduler.address, tmp_path]
    with subprocess.Popen(arguments, cwd=ROOT) as client:
        begun = _appears(tmp_path / "begun")
        client.kill()
    assert begun
    assert _appears(tmp_path / "halted")
