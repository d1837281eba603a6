"""RoundingSat's P-minimal search, from chrjabs/multi-objective-pbo, without core boosting."""

import lzma
import shutil
import tempfile
from pathlib import Path

from benchmarks.peers import FAILED, NOT_RUN, Run, over, run_on


def solve(instance: Path, limit: float) -> Run:
    """Time it as a process on a packed OPB file. Unpacking is not timed."""
    if (program := shutil.which("roundingsat")) is None:
        return NOT_RUN
    command = [program, "--mo-alg=p-minimal", "--mo-core-boosting=0", "instance"]
    text = lzma.decompress(instance.read_bytes()).decode()
    with tempfile.TemporaryDirectory() as folder:
        seconds, process = run_on([text], command, folder, limit)
    if process is None:
        return over(limit)
    return FAILED if process.returncode < 0 else Run(seconds)
