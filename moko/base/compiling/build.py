"""Compile all kernels ahead of time, on several processes."""

import gc
import importlib
import multiprocessing
import pkgutil
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

from moko.base.compiling import cache
from moko.base.compiling.dispatch import Kernel
from moko.base.compiling.sources import Function, called_by
from moko.base.errors import FileError

_PACKAGE = Path(__file__).parents[2]


class Target(NamedTuple):
    """A kernel, and the number of one of its signatures."""

    kernel: Kernel
    number: int

    def stored(self) -> tuple[str, bytes] | None:
        """Return the name and the code of its entry, if there is one."""
        return self.kernel.stored(self.kernel.declared[self.number])


def targets() -> list[Target]:
    """Return all that has to be compiled."""
    found = []
    for path in sorted(_PACKAGE.rglob("*.py")):
        if "\n@kernel\n" in path.read_text(encoding="utf-8"):
            name = ".".join(path.relative_to(_PACKAGE.parent).with_suffix("").parts)
            for value in vars(importlib.import_module(name)).values():
                if isinstance(value, Kernel) and value.py_func.__module__ == name:
                    found += [Target(value, number) for number in range(len(value.declared))]
    return found


def compiled(missing: list[Target], workers: int) -> Iterator[tuple[str, bytes]]:
    """Yield the name and the code of each target, as soon as it is ready."""
    shares = _shared_out(missing, workers if sys.executable else 1)
    if len(shares) <= 1:
        yield from (_compile(*_address(target)) for target in missing)
        return
    with ExitStack() as stack:
        futures = []
        for share in shares:
            pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _collect_seldom)
            stack.callback(pool.shutdown, cancel_futures=True)
            futures += [pool.submit(_compile, *_address(target)) for target in share]
        yield from (future.result() for future in as_completed(futures))


def ship(folder: Path, workers: int) -> None:
    """Fill a folder for a wheel. The user's cache spares work, but need not be usable."""
    entries = {target: target.stored() for target in targets()}
    for name, code in filter(None, entries.values()):
        cache.write(folder / name, code)
    for name, code in compiled([target for target in entries if not entries[target]], workers):
        print(f"compiled {name.partition('-')[0]}", flush=True)
        cache.write(folder / name, code)
        with suppress(FileError):
            cache.keep(name, code)


def _address(target: Target) -> tuple[str, int]:
    return f"{target.kernel.py_func.__module__}:{target.kernel.__name__}", target.number


def _compile(address: str, number: int) -> tuple[str, bytes]:
    kernel: Kernel = pkgutil.resolve_name(address)
    name, code = kernel.compiled(kernel.declared[number])
    assert name is not None  # `targets` has read the sources
    return name, code


def _collect_seldom() -> None:
    """numba makes millions of objects that last, and collections would keep walking them."""
    gc.set_threshold(200_000, 50, 1000)


def _shared_out(missing: list[Target], workers: int) -> list[list[Target]]:
    """Give each worker about as much code, and keep together the kernels that share much of it."""
    shares: list[tuple[list[Target], set[Function]]] = [([], set()) for _ in range(workers)]
    calls = {target: set(called_by(target.kernel.py_func)) for target in missing}
    for target in sorted(missing, key=lambda target: -_size(calls[target])):
        own = calls[target]
        share, known = min(shares, key=lambda share: _size(share[1]) + 4 * _size(own - share[1]))
        share.append(target)
        known |= own
    return [share for share, _ in shares if share]


def _size(functions: set[Function]) -> int:
    return sum(len(function.__code__.co_code) for function in functions)
