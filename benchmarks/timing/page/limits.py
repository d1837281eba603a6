"""How well each entry point keeps its limits of time and memory. For Linux."""

import logging
from pathlib import Path

import psutil

import moko
from benchmarks.harness import in_child, timed
from benchmarks.timing.page import Settings
from tests.entry_points import CALLS

_SECONDS, _MEGABYTES = 0.5, 100


def _limited(name: str) -> tuple[float, int]:
    logging.getLogger("moko").setLevel(logging.ERROR)
    call = CALLS[name]()
    for count in 2, 3:  # loads the kernels and the libraries
        moko.compare(small := moko.generate(items=12, objectives=count), ["exact-core"])
        moko.validate(small, moko.solve(small), sample=2)
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before = psutil.Process().memory_info().rss
    limits = {"time_limit": _SECONDS, "memory_limit": 1e6 * _MEGABYTES}
    return timed(lambda: call(**limits, workers=1))[0], before


def entry_points(settings: Settings) -> None:
    """The table of calls, each in a process of its own."""
    rows = []
    for name in ["rank"] if settings.quick else CALLS:
        (seconds, before), peak = in_child(_limited, name, timeout=120)
        rows.append([name, seconds, round((peak - before) / 1e6)])
    header = "Call", f"Seconds, of {_SECONDS}", f"MB added, of {_MEGABYTES}"
    settings.publish("limits", header, rows)
