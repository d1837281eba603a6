"""The machine, and the version and thread count of each solver."""

import platform
from importlib.metadata import version
from importlib.util import find_spec

import psutil

import moko
from benchmarks.harness import publish
from benchmarks.peers import augmecon, mobkp
from benchmarks.timing.page import Settings


def versions(settings: Settings) -> None:
    """The table of what ran."""
    solvers = {
        "moko": f"{moko.__version__} on numba {version('numba')}, numpy {version('numpy')}",
        "EpsilonConstraint, weighted sums": f"HiGHS {version('highspy')}",
        "mobkp": mobkp.version(),
        "pyaugmecon": augmecon.version(settings.pyaugmecon),
        "pymoo": find_spec("pymoo") and version("pymoo"),
    }
    rows = [[name, found, 1] if found else [name, "not run", ""] for name, found in solvers.items()]
    memory = f"{psutil.virtual_memory().total / 2**30:.0f} GiB"
    rows.append(["Machine", f"{platform.system()} on {platform.machine()}, {memory} of memory", ""])
    publish("bench-setup", ("", "Version", "Threads"), rows, settings.write)
