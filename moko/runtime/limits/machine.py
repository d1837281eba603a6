"""The cores and memory that this process can really use."""

import math
import os
import platform
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

_CGROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")
# A control group's memory limit, its use, and the part of that which is cache: v2, then v1.
_MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)
_CPU_FILES = (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"])
NO_LIMIT = 2**62


def usable_cores() -> int:
    """Return how many cores this process may keep busy."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _cpu_quota())


def processor_name() -> str:
    """Return the model of the processor, or else its architecture."""
    details = Path("/proc/cpuinfo")
    if details.exists() and "model name" in (text := details.read_text()):
        return text.split("model name")[1].splitlines()[0].strip("\t :")
    return platform.processor() or platform.machine()


def used_memory() -> int:
    """Return the resident bytes of this process."""
    return _process(os.getpid()).memory_info().rss


def available_memory() -> int:
    """Return the bytes left under the machine's, the container's and `ulimit`'s limits."""
    room = [psutil.virtual_memory().available, address_space_left()]
    for group, limit, usage, counter in _memory_limits():
        with suppress(OSError, ValueError):
            counters = dict(map(str.split, (group / "memory.stat").read_text().splitlines()))
            room.append(limit - int((group / usage).read_text()) + int(counters.get(counter, 0)))
    return max(0, min(room))


def address_space_left() -> int:
    """Return the bytes that may still be mapped under `ulimit -v` and `ulimit -d`."""
    room = NO_LIMIT
    if hasattr(psutil, "RLIMIT_AS"):
        process = _process(os.getpid())
        for kind, field in (psutil.RLIMIT_AS, "vms"), (psutil.RLIMIT_DATA, "data"):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                room = min(room, limit - getattr(process.memory_info(), field))
    return room


@cache
def _process(pid: int) -> psutil.Process:
    return psutil.Process(pid)


@cache
def _memory_limits() -> list[tuple[Path, int, str, str]]:
    limits = []
    for group in _groups("memory"):
        for limit_file, usage, counter in _MEMORY_FILES:
            with suppress(OSError, ValueError):  # no such file, or "max" for no limit
                if (limit := int((group / limit_file).read_text())) < NO_LIMIT:
                    limits.append((group, limit, usage, counter))
    return limits


@cache
def _cpu_quota() -> int:
    cores = NO_LIMIT
    for group in _groups("cpu"):
        for names in _CPU_FILES:
            with suppress(OSError, ValueError):
                quota, period = map(int, " ".join((group / n).read_text() for n in names).split())
                if quota > 0:
                    cores = min(cores, math.ceil(quota / period))
    return cores


def _groups(controller: str) -> Iterator[Path]:
    """Yield the control groups that hold this process: a container's, a batch job's, and so on."""
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                root = _CGROUPS / controller if controllers else _CGROUPS
                inner = Path(name.lstrip("/"))
                yield from (root / folder for folder in (inner, *inner.parents))
