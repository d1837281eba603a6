"""What every benchmark shares: options, timing, peak memory, and the table that it ends with."""

import argparse
import logging
import multiprocessing
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from benchmarks.pages import markdown

Result = TypeVar("Result")

ROOT = Path(__file__).parents[1]
PICTURES = ROOT / "docs" / "results"


def options(
    description: str | None, parts: Iterable[str], writes: bool = False
) -> argparse.ArgumentParser:
    """Return a parser for the parts to run, all by default. With `writes`, it has `--write`."""
    parts = list(parts)
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    if writes:
        parser.add_argument("--write", action="store_true", help="update the manual")
    return parser


def run(description: str | None, parts: Mapping[str, Callable[[], int | None]]) -> None:
    """Run the parts that the command line asks for. A part may return its number of faults."""
    chosen = options(description, parts).parse_args().parts
    logging.disable(logging.WARNING)
    sys.exit(any([parts[part]() for part in chosen]))  # noqa: C419


def timed(call: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """Return the least time of `repeats` calls, and the last result."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - started)
    return min(times), result


def in_child(
    function: Callable[..., Result], *arguments: Any, timeout: float | None = None
) -> tuple[Result, int]:
    """Call a module-level function in a new process; return its result and the peak bytes."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply_async(_with_peak, (function, *arguments)).get(timeout)


def _with_peak(function: Callable[..., Result], *arguments: Any) -> tuple[Result, int]:
    import resource

    result = function(*arguments)
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage includes the parent's peak
        return result, 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def show(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print a table."""
    print(markdown(header, rows), end="\n\n", flush=True)
