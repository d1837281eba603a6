"""Measure docs/benchmarks.md and the README's table. Peers that are missing are not run.

A part that fails does not stop the others, and makes the exit code 1.
"""

import logging
import os
import shutil
import sys
import time
import traceback
from argparse import ArgumentTypeError
from pathlib import Path

# Before numpy loads, so that pymoo's matrix products stay on one thread like everything else.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

from benchmarks.harness import options
from benchmarks.timing.page import (
    Settings,
    checking,
    growth,
    heuristics,
    limits,
    processes,
    races,
    setup,
    stopped,
    suite,
)
from tests import instances

PARTS = {
    "setup": setup.versions,
    "real": races.real,
    "exact": races.uniform,
    "many": races.many_objectives,
    "logical": races.logical,
    "suite": suite.by_family,
    "stopped": stopped.capital_programmes,
    "table": stopped.from_a_table,
    "heuristics": heuristics.equal_time,
    "checking": checking.full_checks,
    "limits": limits.entry_points,
    "growth": growth.tenfold,
    "losses": races.losses,
    "start-up": processes.start_up,
    "unfinished": stopped.unfinished,
}


def _interpreter(name: str) -> str:
    if (python := shutil.which(name)) is None:
        raise ArgumentTypeError(f"there is no interpreter {name}")
    return str(Path(python).absolute())


def _settings() -> tuple[list[str], Settings]:
    parser = options(__doc__, PARTS, writes=True)
    parser.prog = "python -m benchmarks"
    parser.add_argument("--quick", action="store_true", help="try each part on tiny instances")
    python = {"metavar": "PYTHON", "type": _interpreter}
    parser.add_argument("--pyaugmecon", **python, default=sys.executable, help="one that has it")
    parser.add_argument("--release", **python, help="one that has an earlier release of moko")
    parser.add_argument("--suite", type=Path, help="a clone of chrjabs/multi-objective-pbo")
    given = vars(parser.parse_args())
    parts, settings = given.pop("parts"), Settings(**given)
    if settings.suite and not (settings.suite / "data.csv").exists():
        parser.error(f"{settings.suite} has no data.csv, so it is no clone of the suite")
    if settings.write and settings.quick:
        parser.error("the manual's tables are for the full run, so --quick cannot --write")
    if settings.write and not instances.DATA.is_dir():
        parser.error("--write needs the public instances: set MOKO_DATA to their folder")
    if settings.write and "suite" in parts and not settings.suite:
        parser.error("--write needs --suite for the part `suite`")
    return parts, settings


def main() -> int:
    """Run the parts that are asked for, and return the exit code."""
    (parts, settings), failed = _settings(), []
    for part in parts:
        started = time.perf_counter()
        try:
            PARTS[part](settings)
        except Exception:
            traceback.print_exc()
            failed.append(part)
        print(f"The part {part} took {time.perf_counter() - started:.0f} s.", file=sys.stderr)
    if failed:
        print(f"These parts failed: {' '.join(failed)}", file=sys.stderr)
    return int(bool(failed))


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    sys.exit(main())
