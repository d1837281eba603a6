"""The runs on one instance, measured against its reference."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from moko.analysis.comparing.given import Entry, bare_front
from moko.analysis.comparing.indicators import UNMEASURED
from moko.analysis.comparing.reference import Reference
from moko.analysis.studies.plan import Instance
from moko.analysis.studies.records import CRASHED, HUNG, OUT_OF_MEMORY, REFUSED, Record
from moko.analysis.studies.timeline import moments, with_new
from moko.base.arrays import Floats
from moko.base.errors import OptionError
from moko.front import Front, Status
from moko.front.in_words import counted, some

_FAILURES = {
    CRASHED: "crashed.",
    HUNG: "hung, or ran long past the limit without a call of search.check().",
    OUT_OF_MEMORY: "went far past the memory limit.",
    REFUSED: "does not apply.",
}
_STARVED = 0.9  # of the limit


@dataclass(frozen=True)
class StudyRow:
    """One run of a study.

    Attributes:
        instance, method: their labels.
        seed: the seed of the run.
        seconds: its processor time, without the time to import, load or compile code.
        points, share, hypervolume, epsilon, igd_plus, complete: as in a `ComparisonRow`.
        status: that of its front. Or "crashed", "hung", "out_of_memory" or "refused", and then the
            indicators are NaN.
    """

    instance: str
    method: str
    seed: int
    seconds: float
    points: int
    share: float
    hypervolume: float
    epsilon: float
    igd_plus: float
    complete: bool
    status: str


class Measured:
    """An instance, its reference, and a row for each run.

    Attributes:
        records: by method and seed.
        fronts: likewise, for the runs that did not fail.
        notes: what the reference is, and what went amiss.
    """

    def __init__(
        self,
        name: str,
        instance: Instance,
        records: dict[tuple[str, int], Record],
        exact_run: Record | None,
        time_limit: float,
    ) -> None:
        self.problem, self.records, self._time_limit = instance.problem, records, time_limit
        self.fronts = {run: self._front(run[0], r) for run, r in records.items() if not r.failed}
        self._curves: dict[tuple[str, int, str], Floats] = {}
        notes: list[str] = []
        entries = {f"{m} with seed {seed}": Entry.of(f) for (m, seed), f in self.fronts.items()}
        if exact_run is not None and not exact_run.failed:
            entries = {"moko.solve": Entry.of(self._front("default", exact_run)), **entries}
        pool = partial(
            Reference, self.problem, entries, instance.given, published=instance.published
        )
        try:
            self.reference = pool(instance.origin)
        except OptionError as error:  # it would be a pity to lose the runs for this
            self.reference = pool()
            notes.append(f"The default reference point is used, since {error}")
        if instance.given is None and not self.reference.exact:
            sources = ["all runs", *["moko.solve"] * ("moko.solve" in entries)]
            if published := instance.published:
                sources.append(f"the published front of {counted(published.size, 'point')}")
            self.reference.source = (
                f"the best known points, from {some(sources)}, not proven complete"
            )
        if exact_run is not None and (exact_run.failed or exact_run.message):
            ending = _FAILURES.get(exact_run.status, "says:")
            notes.append(f"The search for the complete front {ending} {exact_run.message}".strip())
        self.rows: list[StudyRow] = []
        remarks: dict[str, list[str]] = {}
        for (label, seed), record in records.items():
            quality, said = UNMEASURED, list[str]()
            if not record.failed:
                quality, said = self.reference.judge(label, Entry.of(self.fronts[label, seed]))
            status = record.status if record.failed else Status(record.status)
            facts = name, label, seed, record.seconds, len(record.points)
            self.rows.append(StudyRow(*facts, *quality, record.complete, status))
            for remark in [*said, *self._remarks(label, record)]:
                remarks.setdefault(remark, []).append(str(seed))
        for remark, seeds in remarks.items():
            notes.append(f"With {'seed' if len(seeds) == 1 else 'seeds'} {some(seeds)}, {remark}")
        self.notes = [*self.reference.notes(), *notes]

    def curve(self, method: str, seed: int, indicator: str) -> Floats:
        """Return an indicator of what a run had found, at each of the `moments`."""
        if (known := self._curves.get((method, seed, indicator))) is not None:
            return known
        record, yardstick = self.records[method, seed], self.reference.yardstick
        best, values = record.found[:0], list[float]()
        counts = np.searchsorted(record.found_at, moments(self._time_limit), "right").tolist()
        [row] = [row for row in self.rows if (row.method, row.seed) == (method, seed)]
        for before, count in zip([0, *counts], counts[:-1], strict=False):
            if values and count == before:
                values.append(values[-1])
            elif count == len(record.found):
                values.append(getattr(row, indicator))
            else:
                best, _ = with_new(best, record.found[before:count], self.problem.senses)
                if indicator == "hypervolume":
                    values.append(yardstick.hypervolume(best))
                else:
                    values.append(getattr(yardstick.measure(best), indicator))
        curve = self._curves[method, seed, indicator] = np.array([*values, getattr(row, indicator)])
        return curve

    def _front(self, label: str, record: Record) -> Front:
        return bare_front(
            self.problem,
            record.points,
            method=label,
            complete=record.complete,
            status=Status(record.status),
            seconds=record.seconds,
            segments=record.segments,
        )

    def _remarks(self, label: str, record: Record) -> list[str]:
        if record.failed:
            return [f"{label} {_FAILURES[record.status]} {record.message}".strip()]
        is_news = record.message and record.status != Status.INFEASIBLE
        remarks = [f"{label}: {record.message}"] if is_news else []
        if record.status == Status.TIME_LIMIT and record.seconds < _STARVED * self._time_limit:
            remarks.append(
                f"{label} got less than its processor time: it waited, or the machine was busy."
            )
        return remarks
