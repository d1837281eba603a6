"""The result of a study."""

from __future__ import annotations

import html
import math
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from moko.analysis.comparing import tables
from moko.analysis.comparing.indicators import TITLES
from moko.analysis.studies import statistics, writing
from moko.analysis.studies.measuring import Measured, StudyRow
from moko.analysis.studies.timeline import moments
from moko.base.errors import OptionError
from moko.base.extras import import_pandas
from moko.base.names import suggestion
from moko.base.upward_calls import Upward
from moko.front import Front
from moko.front.in_words import counted, some

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: What the table of tests shows.
TESTS = "Wilcoxon's paired tests of the hypervolume, corrected by Holm's rule, at the 5% level:"


class Study:
    """Methods over instances and seeds. Iterate over it for a `StudyRow` of each run.

    Attributes:
        rows: a row for each run, by instance, then method, then seed.
        instances, methods: their labels.
        seeds, time_limit: as they were given.
        references: by instance, the (k, p) points that its runs were measured against.
        exact: by instance, whether those are proven to be its complete front.
        setup: the machine and each version that the runs were made with.
        notes: each instance's reference, the runs that failed, and anything else to know.
        finished: false if Ctrl-C left runs unmade.
    """

    def __init__(
        self,
        measured: dict[str, Measured],
        seeded: dict[str, bool],
        seeds: tuple[int, ...],
        time_limit: float,
        finished: bool,
    ) -> None:
        self._measured, self._seeded = measured, seeded
        self.instances, self.methods = tuple(measured), tuple(seeded)
        self.seeds, self.time_limit, self.finished = seeds, time_limit, finished
        self.rows = tuple(row for part in measured.values() for row in part.rows)
        self.references = {name: part.reference.points for name, part in measured.items()}
        self.exact = {name: part.reference.exact for name, part in measured.items()}
        setups: dict[str, set[str]] = {}
        for record in (record for part in measured.values() for record in part.records.values()):
            for name, value in record.setup.items():
                setups.setdefault(name, set()).add(value)
        self.setup = {name: " and ".join(sorted(values)) for name, values in setups.items()}
        notes = self._general_notes = list[str]()
        if mixed := [name for name, values in setups.items() if len(values) > 1]:
            notes.append(f"The runs were not all made with the same {some(mixed)}.")
        if not finished:
            planned = len(measured) * len(seeded) * len(seeds)
            notes.append(
                f"The study was interrupted after {len(self):,} of {counted(planned, 'run')}."
            )
        own = (f"{name}: {note}" for name, part in measured.items() for note in part.notes)
        self.notes = *own, *notes

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[StudyRow]:
        return iter(self.rows)

    def __repr__(self) -> str:
        parts = [[self._headline()], tables.as_text(self._summary_cells())]
        if len(self.methods) > 1:
            parts.append([TESTS, *tables.as_text(self._test_cells())])
        return "\n\n".join(map("\n".join, [*parts, list(self.notes)]))

    def _repr_html_(self) -> str:
        parts = [f"<p>{html.escape(self._headline())}</p>", tables.as_html(self._summary_cells())]
        if len(self.methods) > 1:
            parts += [f"<p>{TESTS}</p>", tables.as_html(self._test_cells())]
        notes = "<br>".join(map(html.escape, self.notes))
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}<p>{notes}</p></div>'

    def front(self, instance: str, method: str, seed: int = 0) -> Front:
        """Return the front of a run. It has points, but no solutions."""
        if (front := self._part(instance).fronts.get((method, seed))) is None:
            raise OptionError(f"no run of {method!r} with seed {seed!r} finished on {instance}")
        return front

    def to_frame(self) -> Any:
        """Return a pandas data frame with a row for each run."""
        return import_pandas().DataFrame(self.rows, columns=list(StudyRow.__annotations__))

    def summary(self) -> Any:
        """Return a data frame of means and standard deviations, by instance and method."""
        return import_pandas().DataFrame(statistics.summary(self.rows))

    def tests(self, indicator: str = "hypervolume") -> Any:
        """Return a data frame of Wilcoxon's paired test for each two methods, corrected by Holm."""
        tests = statistics.paired_tests(self.rows, self._seeded, indicator)
        return import_pandas().DataFrame(tests, columns=list(statistics.PairedTest._fields))

    def curves(self, indicator: str = "hypervolume") -> Any:
        """Return a data frame of the indicator of each run at 40 times, up to the limit."""
        statistics.require_indicator(indicator)
        rows = [
            (name, *run, *pair)
            for name, part in self._measured.items()
            for run in part.fronts
            for pair in zip(moments(self.time_limit), part.curve(*run, indicator), strict=True)
        ]
        columns = ["instance", "method", "seed", "seconds", indicator]
        return import_pandas().DataFrame(rows, columns=columns)

    def plot(
        self,
        kind: str = "curves",
        instance: str | None = None,
        *,
        indicator: str = "hypervolume",
        ax: Axes | None = None,
    ) -> Axes:
        """Draw a figure, and return the axes.

        Args:
            kind: "curves" of the indicator over time; "boxes" of its final values; or "attainment",
                which shows what the best, the median and the worst run reach.
            instance: by default all of them, or for "attainment" the first.
        """
        return Upward.PLOT_STUDY(self, kind, instance, indicator, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the runs as .csv, the summary as .tex, or all with figures as one .html page."""
        writing.save(self, path)

    def _part(self, instance: str) -> Measured:
        if instance not in self._measured:
            offer = suggestion(str(instance), self.instances)
            raise OptionError(f"the study has no instance {instance!r}. {offer}")
        return self._measured[instance]

    def _headline(self) -> str:
        sizes = counted(len(self.methods), "method"), counted(len(self.instances), "instance")
        return (
            f"{' on '.join(sizes)} with {counted(len(self.seeds), 'seed')}, and "
            f"{self.time_limit:g} s of processor time for each run. Means over the seeds:"
        )

    def _summary_cells(self, spread: bool = False) -> tables.Table:
        lines = statistics.summary(self.rows)
        failed = ["failed"] if any(line["failed"] for line in lines) else []
        cells = [["instance", "method", "seconds", "points", *TITLES.values(), *failed]]
        for line in lines:
            scores = [
                tables.score(name, line[name])
                + (_spread(name, line[f"{name}_sd"]) if spread and name in TITLES else "")
                for name in ("seconds", "points", *TITLES)
            ]
            count = [f"{line['failed']} of {line['runs']}"] * len(failed)
            cells.append([line["instance"], line["method"], *scores, *count])
        return cells

    def _test_cells(self) -> tables.Table:
        cells = [["method", "other", "pairs", "wins", "losses", "p", "corrected p", "better"]]
        for one, other, *counts, p, corrected, better in statistics.paired_tests(
            self.rows, self._seeded, "hypervolume"
        ):
            shown = f"{p:.2g}", f"{corrected:.2g}", better or "undecided"
            cells.append([one, other, *map(str, counts), *shown])
        return cells


def _spread(indicator: str, deviation: float) -> str:
    if math.isnan(deviation):
        return ""
    if indicator in statistics.RISING:
        return f" ± {deviation:.1%}" if indicator == "share" else f" ± {deviation:.6f}"
    return f" ± {deviation:.2g}"
