"""What a run is asked to do, what came of it, and the folder that keeps finished runs.

A run is one JSON file, named by its key. The file's `label` is for people, and is not read.
"""

import json
import logging
import math
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from moko.base.arrays import Array, Floats
from moko.base.atomic_writes import check_writable, replace_file
from moko.base.errors import FileError
from moko.files.fronts.json_format import MAX_FRONT_BYTES
from moko.files.fronts.json_values import decode, encode
from moko.files.text import read_bytes
from moko.front import Status

FORMAT, VERSION = "moko-study-run", 1
#: The statuses of runs that have no result.
FAILURES = CRASHED, HUNG, OUT_OF_MEMORY, REFUSED = "crashed", "hung", "out_of_memory", "refused"
#: A run that works for less than this share of its time is timed by the wall instead.
LEAST_SHARE = 1 / 3
_GRACE_SECONDS = 2.0  # by which a run may pass its limit before it counts as hung

_log = logging.getLogger("moko")


@dataclass(frozen=True)
class Job:
    """One run.

    Attributes:
        study: a name for the call. Only jobs of one call share processes.
        problem, method: as pickles.
        sharing: how many runs share the machine, or None for one per core.
    """

    study: str
    memory_limit: float | None
    sharing: int | None
    problem: bytes
    method: bytes
    seed: int
    time_limit: float

    def is_overdue(self, processor: float, wall: float) -> bool:
        """Whether a method that is still at work after so many seconds has hung."""
        limit, grace = self.time_limit, _GRACE_SECONDS
        return processor > 1.25 * limit + grace or wall > limit / LEAST_SHARE + grace


@dataclass(frozen=True)
class Record:
    """The result of a run. Points are in the model's units.

    Attributes:
        status: a `Status`, or one of `FAILURES`.
        message: why it failed, or what else to know.
        seconds, wall_seconds: its processor time, and its wall time by a `Clock`.
        found, found_at: each point that was non-dominated when it came, and when that was.
        setup: the machine and the versions that it ran on.
    """

    status: str
    message: str = ""
    complete: bool = False
    seconds: float = math.nan
    wall_seconds: float = math.nan
    points: Array = field(default_factory=lambda: np.zeros((0, 0), np.int64))
    segments: Floats = field(default_factory=lambda: np.zeros((0, 2, 2)))
    found: Array = field(default_factory=lambda: np.zeros((0, 0), np.int64))
    found_at: Floats = field(default_factory=lambda: np.zeros(0))
    setup: dict[str, str] = field(default_factory=dict)

    @property
    def failed(self) -> bool:
        """Whether the run has no result."""
        return self.status in FAILURES


class Store:
    """The finished runs in a folder. Without a folder, nothing is kept."""

    def __init__(self, folder: str | os.PathLike[str] | None) -> None:
        self._folder = None if folder is None else Path(folder)
        if self._folder is not None:
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise FileError(f"cannot make the folder {folder}: {error.strerror}") from error

    def check_writable(self) -> None:
        """Refuse a folder that could not keep a run, before any is made."""
        if self._folder is not None:
            check_writable(self._folder / "run.json")

    def load(self, key: str, objectives: int) -> Record | None:
        """Return the stored run, if there is a sound one."""
        if self._folder is None or not (path := self._folder / f"{key}.json").exists():
            return None
        try:
            members = json.loads(read_bytes(path, MAX_FRONT_BYTES))
            if members["format"] == FORMAT and members["version"] > VERSION:
                raise FileError(
                    f"{path} has version {members['version']} of its format, but this moko reads "
                    f"only up to version {VERSION}. Upgrade moko."
                )
            return _checked(Record(**decode(members["run"])), objectives)
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
            _log.warning("%s is damaged, so that run is made again.", path)
            return None

    def save(self, key: str, record: Record, label: dict[str, Any]) -> None:
        """Keep a run, unless it failed. One that failed is tried again by the next call."""
        if self._folder is not None and not record.failed:
            members = {"format": FORMAT, "version": VERSION, "label": label, "run": encode(record)}
            with replace_file(self._folder / f"{key}.json") as file:
                file.write(json.dumps(members).encode() + b"\n")


def _checked(record: Record, objectives: int) -> Record:
    arrays = record.points, record.found, record.segments, record.found_at
    shapes = (objectives,), (objectives,), (2, 2), ()
    if not (
        all(a.shape[1:] == s and np.isfinite(a).all() for a, s in zip(arrays, shapes, strict=True))
        and len(record.found) == len(record.found_at)
        and record.status in list(Status)
        and record.seconds >= 0
        and record.wall_seconds >= 0
        and all(isinstance(text, str) for text in (record.message, *record.setup.values()))
    ):
        raise ValueError("this is not a run")
    return record
