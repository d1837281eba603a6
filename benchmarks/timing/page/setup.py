"""The machine, and the version of each solver."""

import platform
import sys
from importlib.metadata import version
from importlib.util import find_spec

import psutil

from benchmarks.peers import augmecon, checksum, release
from benchmarks.timing.page import Settings
from moko.runtime.limits.machine import processor_name, usable_cores


def versions(settings: Settings) -> None:
    """The table of what ran."""
    memory = f"{psutil.virtual_memory().total / 2**30:.0f} GiB"
    found = {
        "Machine": f"{usable_cores()} cores of {processor_name()}, {memory}, {platform.system()}",
        "moko": release.version(sys.executable),
        "Last release": release.version(settings.release),
        "Python": f"{platform.python_version()}, numba {version('numba')}",
        "HiGHS": version("highspy"),
        "mobkp": checksum("mobkp"),
        "ParallelDD4MODO": checksum("multiobj_nobjs3"),
        "RoundingSat": checksum("roundingsat"),
        "pyaugmecon": augmecon.version(settings.pyaugmecon),
        "pymoo": find_spec("pymoo") and version("pymoo"),
    }
    rows = [[name, text or "not run"] for name, text in found.items()]
    settings.publish("setup", ("What", "Version"), rows)
