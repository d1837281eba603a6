"""Keep a run's findings in a file, and take them up again."""

import glob
import json
import logging
import os
import re
import time
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from moko.base.atomic_writes import check_writable, replace_file
from moko.base.errors import FileError, OptionError
from moko.runtime.checkpoints.file_format import Snapshot, read_snapshot, refusal, write_snapshot
from moko.runtime.checkpoints.run_state import RunState
from moko.runtime.checkpoints.salvage import salvaged

_log = logging.getLogger("moko")
_INTERVAL_SECONDS = 2.0
#: Raise this with each release that gives some model another fingerprint than the last one did.
_READING = 1
_TIME_SHARE = 0.03  # a large checkpoint is saved less often


class Checkpoint:
    """The file of one problem and one method with its settings.

    Attributes:
        due: the `time.perf_counter()` at which to save next.
        saves, seconds: how often it was saved, and the time that took.
    """

    def __init__(
        self, path: str | os.PathLike[str], findings: RunState, owner: dict[str, Any]
    ) -> None:
        """`owner` has the keys problem, method, journal_version and settings."""
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise OptionError(f"checkpoint must be the path of a file, not {path!r}")
        self.due = time.perf_counter() + _INTERVAL_SECONDS
        self.saves, self.seconds = 0, 0.0
        self._path = Path(path).expanduser().absolute()
        self._findings = findings
        self._owner = json.loads(json.dumps(owner | {"reading": _READING}, default=_plain))
        self._saved: tuple[int, bool] | None = None
        self._complaint: str | None = None
        check_writable(self._path)
        if self._path.exists() and not self._path.is_file():
            raise FileError(f"cannot keep a checkpoint in {path}: it is not an ordinary file")

    def resume(self) -> bool:
        """Restore the findings from the file, and return whether there was one."""
        if found := self._path.exists():
            snapshot = read_snapshot(self._path)
            try:
                if self._check_owner(snapshot.facts):
                    self._findings.restore(snapshot)
                    self._saved = self._state()
                else:
                    self._salvage(snapshot)
            except (ValueError, TypeError, KeyError, AttributeError) as error:
                raise refusal(self._path, "is damaged") from error
            _log.info(f"Resuming from {self._path}, with {len(self._findings.archive):,} points.")
        self._remove_drafts()
        return found

    def save(self, run_seconds: float) -> None:
        """Write what is new. A failure is a warning, since the run is worth more than its file."""
        started, findings = time.perf_counter(), self._findings
        if self._saved != self._state():
            try:
                notes = [note for note in findings.notes if note != self._complaint]
                facts, arrays = findings.snapshot(run_seconds, notes)
                write_snapshot(self._path, self._owner | facts, arrays)
            except (FileError, MemoryError) as error:
                self._complain(str(error) if isinstance(error, FileError) else "out of memory")
            else:
                self._saved = self._state()
                self.saves += 1
                findings.notes, self._complaint = notes, None
        cost = time.perf_counter() - started
        self.seconds += cost
        self.due = started + max(_INTERVAL_SECONDS, cost / _TIME_SHARE)

    def _state(self) -> tuple[int, bool]:
        return self._findings.changes, self._findings.complete

    def _complain(self, cause: str) -> None:
        if self._complaint is None:
            kept = " The last good one is kept." if self._saved else ""
            self._complaint = f"The checkpoint was not saved ({cause}).{kept}"
            self._findings.note(self._complaint, warn=True)

    def _salvage(self, snapshot: Snapshot) -> None:
        """Take the solutions of a model that an earlier release may have read in another way."""
        if (entries := salvaged(snapshot, self._findings.checker, self._findings.problem)) is None:
            raise refusal(self._path, "belongs to another problem")
        copies = (self._path.with_name(f"{self._path.name}.old{n or ''}") for n in count())
        with replace_file(copy := next(path for path in copies if not path.exists())) as file:
            file.write(self._path.read_bytes())
        findings = self._findings  # sums with a solver's noise must not stand beside exact ones
        (findings.archive if findings.problem.integer.all() else findings.provisional).add(entries)
        self._findings.note(
            "The checkpoint is from an earlier release, which read this model differently or had "
            f"another. The run goes on from its {len(entries.sums):,} solutions that fit, without "
            f"its proofs. The file is kept as {copy.name}.",
            warn=True,
        )

    def _check_owner(self, facts: dict[str, Any]) -> bool:
        """Refuse another run's file. Return False if only the reading of the model may differ."""
        owner, is_same = self._owner, facts["problem"] == self._owner["problem"]
        if not is_same and facts.get("reading", 0) >= _READING:
            raise refusal(self._path, "belongs to another problem")
        if facts["method"] != owner["method"]:
            raise refusal(self._path, f"was made by {facts['method']}, not {owner['method']}")
        if is_same and facts["journal_version"] != owner["journal_version"]:
            raise refusal(self._path, f"was made by another version of {owner['method']}")
        for name in sorted(facts["settings"].keys() & owner["settings"].keys()):
            then, now = facts["settings"][name], owner["settings"][name]
            if then != now:
                raise refusal(self._path, f"was made with {name}={then!r}, not {name}={now!r}")
        return bool(is_same)

    def _remove_drafts(self) -> None:
        """Delete what a run that was killed in the middle of a save left behind."""
        target = self._path.resolve()
        for draft in target.parent.glob(f".{glob.escape(target.name)}.{'[0-9a-f]' * 8}.tmp"):
            with suppress(OSError):
                draft.unlink()


def _plain(value: Any) -> Any:
    """Describe a setting that JSON cannot carry, in words that are the same in each process."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if hasattr(value, "items"):
        return {str(key): entry for key, entry in value.items()}
    return re.sub(r" at 0x[0-9A-Fa-f]+", "", repr(value))
