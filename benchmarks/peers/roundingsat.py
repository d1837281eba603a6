"""RoundingSat's P-minimal search, from chrjabs/multi-objective-pbo, if it is on the PATH."""

import lzma
import shutil
import subprocess
import tempfile
import time
from pathlib import Path


def seconds(instance: Path, limit: float) -> float | None:
    """Return its time for a packed OPB file: infinite if over the limit, and None if absent."""
    if (program := shutil.which("roundingsat")) is None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        (plain := Path(folder, "model.opb")).write_bytes(lzma.decompress(instance.read_bytes()))
        command = [program, "--mo-alg=p-minimal", "--mo-core-boosting=0", plain]
        started = time.perf_counter()
        try:
            subprocess.run(command, stdout=subprocess.DEVNULL, timeout=limit, check=False)
        except subprocess.TimeoutExpired:
            return float("inf")
        return time.perf_counter() - started
