"""Run a solve for the command line, so that whatever stops it, a front comes back."""

import logging
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from moko.base.errors import OptionError
from moko.front import Front
from moko.methods.protocol import Method
from moko.runtime.log import RunLog
from moko.solve import front_so_far

_SIZE = re.compile(r"(\d+\.?\d*(?:e\d+)?|\.\d+)\s*(?:([kmgt])(i?))?b?", re.IGNORECASE)
_CONNECT_SECONDS = 10.0


def run(
    model: Any,
    method: Method | None,
    *,
    time_limit: float | None,
    workers: int | None,
    memory_limit: str | None = None,
    checkpoint: Path | None = None,
    scheduler: str | None = None,
    gap: float | None = None,
    start: Path | None = None,
) -> Front:
    """Solve with the command's options, and return the front even after Ctrl-C or SIGTERM."""
    started = time.perf_counter()
    memory = None if memory_limit is None else parse_size(memory_limit)
    with connect(scheduler) as client:
        if client is not None and time_limit is not None and time_limit > 0:
            time_limit = max(0, time_limit - (time.perf_counter() - started))
        return front_so_far(
            model,
            method,
            time_limit=time_limit,
            memory_limit=memory,
            workers=workers,
            progress=sys.stderr.isatty() and not RunLog().is_on,
            checkpoint=checkpoint,
            executor=client,
            gap=gap,
            start=start,
        )


def parse_size(text: str) -> float:
    """Return the bytes of a size.

    >>> [parse_size(text) for text in ("4GB", "1.5 g", "2MiB", "1000")]
    [4000000000.0, 1500000000.0, 2097152.0, 1000.0]
    """
    if (match := _SIZE.fullmatch(text.strip())) is None:
        raise OptionError(f"--memory-limit takes a size such as 500MB or 4GB, not {text!r}")
    number, prefix, binary = match.groups()
    return float(number) * (1024 if binary else 1000) ** " kmgt".index((prefix or " ").lower())


@contextmanager
def connect(address: str | None) -> Iterator[Any]:
    """Yield a Dask client for the scheduler at an address, or None without one."""
    if address is None:
        yield None
        return
    if not address.strip():
        raise OptionError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    try:
        from distributed import Client
    except ImportError as error:
        raise OptionError('--scheduler needs Dask: pip install "dask[distributed]"') from error
    # A lost scheduler is told in one sentence on the front, in place of Dask's tracebacks.
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL + 1)
    try:
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise OptionError(f"cannot reach a Dask scheduler at {address}: {error}") from error
        try:
            yield client
        finally:
            with suppress(OSError):
                client.close(timeout=0.5)
    finally:
        log.setLevel(level)
