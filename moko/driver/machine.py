"""The cores and memory that this process can really use."""

import os
from pathlib import Path

import psutil

# A container's memory limit and use, under cgroup v2 and v1.
_CGROUP = Path("/sys/fs/cgroup")
_CGROUP_FILES = (
    ("memory.max", "memory.current", "memory.stat", "inactive_file"),
    (
        "memory/memory.limit_in_bytes",
        "memory/memory.usage_in_bytes",
        "memory/memory.stat",
        "total_inactive_file",
    ),
)


def usable_cores() -> int:
    """Return how many cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def used_memory() -> int:
    """Return the resident bytes of this process."""
    return psutil.Process().memory_info().rss


def available_memory() -> int:
    """Return the bytes left under the machine's, the container's and `ulimit -v`'s limits."""
    room = [psutil.virtual_memory().available]
    for limit, usage, statistics, cache in _CGROUP_FILES:
        try:
            left = int((_CGROUP / limit).read_text()) - int((_CGROUP / usage).read_text())
            counters = dict(map(str.split, (_CGROUP / statistics).read_text().splitlines()))
            room.append(left + int(counters.get(cache, 0)))
        except (OSError, ValueError):  # no such container, or "max" for no limit
            continue
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        address_space = process.rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            room.append(address_space - process.memory_info().vms)
    return max(0, min(room))
