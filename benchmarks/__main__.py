"""Measure every table and figure of docs/benchmarks.md. Peers that are missing are not run."""

import os
import shutil
import sys
from pathlib import Path

# Before numpy loads, so that pymoo's matrix products stay on one thread like everything else.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

from benchmarks.harness import options
from benchmarks.timing.page import Settings, growth, heuristics, processes, races, setup
from tests import instances

PARTS = {
    "setup": setup.versions,
    "exact": races.beside_peers,
    "real": races.real,
    "custom": races.custom,
    "heuristics": heuristics.equal_time,
    "growth": growth.tenfold,
    "public": growth.public,
    "start-up": processes.start_up,
    "losses": races.losses,
    "slowest": races.slowest,
}


def main() -> None:
    """Run the parts that are asked for."""
    parser = options(__doc__, PARTS)
    parser.prog = "python -m benchmarks"
    parser.add_argument("--quick", action="store_true", help="try each part on tiny instances")
    parser.add_argument(
        "--pyaugmecon",
        metavar="PYTHON",
        default=sys.executable,
        help="the interpreter that has pyaugmecon, if it is not this one",
    )
    arguments = parser.parse_args()
    if (python := shutil.which(arguments.pyaugmecon)) is None:
        parser.error(f"there is no interpreter {arguments.pyaugmecon}")
    if arguments.write and arguments.quick:
        parser.error("the manual's tables are for the full run, so --quick cannot --write")
    if arguments.write and not instances.DATA.is_dir():
        parser.error("--write needs the public instances: set MOKO_DATA to their folder")
    settings = Settings(arguments.write, arguments.quick, str(Path(python).absolute()))
    for part in arguments.parts:
        PARTS[part](settings)


if __name__ == "__main__":
    main()
