"""The command, stopped from outside."""

import os
import subprocess
import sys
import time

import pytest

import moko
from tests.clusters import ROOT
from tests.kills import soak
from tests.runtime.support import FRONT, PROBLEM

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals")

#: The command, but saving all the time, so that a short run has checkpoints too.
EAGER = [
    "-c",
    "import moko.cli; from moko.runtime import run; "
    "from moko.runtime.checkpoints import checkpoint; "
    "checkpoint._INTERVAL_SECONDS = run._TICK_SECONDS = 0.01; checkpoint._TIME_SHARE = 0.5; "
    "moko.cli.main()",
]


@pytest.fixture
def small(tmp_path):
    moko.write(PROBLEM, path := tmp_path / "small.in", format="mobkp")
    return path


@pytest.fixture(scope="module")
def huge(tmp_path_factory):
    """A model whose front takes gigabytes."""
    moko.solve(PROBLEM)  # compiles
    path = tmp_path_factory.mktemp("models") / "huge.in"
    moko.write(moko.generate(items=20_000, high=1000), path, format="mobkp")
    return path


@posix
def test_sigterm_writes_the_front_and_the_checkpoint(huge, tmp_path):
    output, checkpoint = tmp_path / "front.json", tmp_path / "run"
    arguments = ["solve", huge, "-o", output, "--checkpoint", checkpoint, "--time-limit", "60"]
    with subprocess.Popen([sys.executable, *EAGER, *arguments], cwd=ROOT) as run:
        while run.poll() is None and (not checkpoint.exists() or checkpoint.stat().st_size < 5000):
            time.sleep(0.01)
        run.terminate()
    front = moko.load_front(output)
    assert (run.returncode, front.status, front.complete) == (130, "interrupted", False)
    resumed = moko.solve(moko.read(huge), checkpoint=checkpoint, time_limit=0)
    assert resumed.points.tolist() == front.points.tolist() != []


@pytest.mark.skipif(sys.platform != "linux", reason="ulimit -v holds only on Linux")
def test_a_front_that_outgrows_ulimit_is_written_in_part(huge, tmp_path):
    limited = (
        "import resource, psutil, moko.cli, moko.runtime.driving; "
        "limit = psutil.Process().memory_info().vms + 300 * 2**20; "
        "resource.setrlimit(resource.RLIMIT_AS, (limit, limit)); moko.cli.main()"
    )
    arguments = ["solve", huge, "-o", tmp_path / "front.json", "--workers", "2"]
    run = subprocess.run([sys.executable, "-c", limited, *arguments], cwd=ROOT, timeout=300)
    front = moko.load_front(tmp_path / "front.json")
    assert (run.returncode, front.status) == (3, "memory_limit")
    assert front.proven.any()


def test_too_little_address_space_to_start_is_said_plainly(monkeypatch):
    monkeypatch.setattr("moko.runtime.limits.address_space.address_space_left", lambda: 2**20)
    with pytest.raises(moko.OptionError, match="ulimit leaves this process 1 MB, but a run needs"):
        moko.solve(PROBLEM)


@pytest.mark.parametrize(("method", "items"), [("exact-core", 2000), ("epsilon-constraint", 50)])
def test_runs_that_are_killed_resume_to_the_same_front(method, items):
    counts = soak(method, moko.generate(items=items), 2, seed=0, spread=0.05, program=EAGER)
    assert counts["Kills after a new save"] > 0
    assert counts["Equal fronts"] == counts["Runs completed"] > 0


def test_the_command_uses_a_scheduler(command, small, dask, tmp_path):
    before = dask.run(lambda dask_worker: dask_worker.state.executed_count)
    output = tmp_path / "front.json"
    where = "--scheduler", dask.scheduler.address
    assert command("solve", small, "--method=epsilon-constraint", *where, "-o", output)[0] == 0
    assert moko.load_front(output).points.tolist() == FRONT
    assert dask.run(lambda dask_worker: dask_worker.state.executed_count) != before


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--memory-limit", "lots", "takes a size such as 500MB or 4GB, not 'lots'"),
        ("--scheduler", "pigeon://nowhere", "cannot reach a Dask scheduler at pigeon:"),
        ("--scheduler", " ", "--scheduler needs an address"),
    ],
)
def test_a_bad_option_is_named(command, small, option, value, message):
    code, _, complaint = command("solve", small, option, value)
    assert code == 2
    assert message in complaint
