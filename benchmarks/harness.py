"""What every benchmark shares: options, timing, peak memory, and the table that it ends with."""

import argparse
import datetime
import importlib.util
import multiprocessing
import platform
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from moko.runtime.limits.machine import processor_name, usable_cores

Result = TypeVar("Result")

#: Where the manual's tables and figures live. Pages include them from here.
RESULTS = Path(__file__).parents[1] / "docs" / "results"


def options(description: str | None, parts: Iterable[str]) -> argparse.ArgumentParser:
    """Return a parser for the parts to run, all by default, and `--write`."""
    parts = list(parts)
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--write", action="store_true", help="update the tables in the manual")
    return parser


def module_at(path: Path) -> ModuleType:
    """Import a Python file from outside the project, such as a baseline."""
    specification = importlib.util.spec_from_file_location(path.stem, path)
    module = sys.modules[path.stem] = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    return module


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


def publish(name: str, header: Sequence[str], rows: Iterable[Sequence[Any]], write: bool) -> None:
    """Print a Markdown table with its command and machine; with `write`, store it as `name`."""
    lines = [header, ["---"] * len(header), *([as_text(value) for value in row] for row in rows)]
    table = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    command = "python -m " + ".".join(Path(sys.argv[0]).with_suffix("").parts[-3:])
    command = "python -m benchmarks" if command.endswith("__main__") else command
    cores = f"{usable_cores()} cores" if usable_cores() > 1 else "1 core"
    machine = f"{cores} of {processor_name()}, Python {platform.python_version()}"
    text = f"{table}\n\nFrom `{command}` on {machine}, {datetime.date.today()}.\n"
    print(text, flush=True)
    if write:
        RESULTS.mkdir(exist_ok=True)
        (RESULTS / f"{name}.md").write_text(text, encoding="utf-8")


def as_text(value: Any) -> str:
    """Return a value as a table shows it."""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)
