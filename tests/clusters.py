"""A Dask cluster of separate processes on this machine, which only this machine can reach."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).parents[1]
_PRIVATE = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


class Cluster(NamedTuple):
    """A client, and the processes behind it."""

    client: Any
    scheduler: subprocess.Popen[bytes]
    workers: list[subprocess.Popen[bytes]]


@contextmanager
def local_cluster(workers: int) -> Iterator[Cluster]:
    """Start `dask scheduler` and workers of one thread each, and end them afterwards."""
    from distributed import Client

    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        file = str(Path(folder) / "scheduler.json")

        def start(*arguments: str) -> subprocess.Popen[bytes]:
            command = [
                sys.executable,
                "-m",
                "dask",
                *arguments,
                "--scheduler-file",
                file,
                *_PRIVATE,
            ]
            process = subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        alone = "worker", "--nthreads", "1", "--no-nanny", "--local-directory", folder
        started = [start(*alone) for _ in range(workers)]
        client = Client(scheduler_file=file, set_as_default=False, timeout=120)
        stack.callback(client.close)
        client.wait_for_workers(workers, timeout=120)
        client.run(exec, "import moko.runtime.workers.dask_cluster")
        yield Cluster(client, scheduler, started)
