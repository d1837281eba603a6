"""Hand the open zones of a segment archive to the workers, until nothing lies beyond any."""

import numpy as np

from moko.base.arrays import Bools, Floats
from moko.base.errors import SolverFailure
from moko.methods.segment_search.jobs import Beyond, JobResult, Refine, perform
from moko.pareto.segment_archive import NOISE, SegmentArchive
from moko.pareto.segments import depths, reaches
from moko.problem import Problem
from moko.runtime.search import Search
from moko.solvers.jobs import Subproblems

_JOURNAL = "unbeaten"
# The tolerance as a share of an objective's range. It is halved only when half of it is too much.
_USUAL, _FINEST, _COARSEST = 5e-7, 1e-9, 1e-3
_OF_LEAST_EFFECT = 1e-3
# What HiGHS can resolve, as shares of a continuous variable's coefficient, and of all the terms.
_OF_COEFFICIENT, _OF_TERMS = 1e-8, 1e-10


def tolerance_for(problem: Problem, points: Floats, solutions: Floats) -> Floats:
    """Return the amount of each objective to resolve, given the two ends of the front.

    It is small against the range, and against what any one variable can add.
    """
    sizes, values = np.abs(problem.profits).astype(float), np.abs(solutions).max(axis=0).clip(1)
    moves = np.minimum(problem.upper - problem.lower, np.where(problem.integer, 1, values))
    least = np.where(sizes * moves > 0, sizes * moves, np.inf).min(axis=1)
    spans = np.ptp(points, axis=0)
    wanted = np.clip(_OF_LEAST_EFFECT * least, _FINEST * spans, _USUAL * spans)
    terms = np.maximum((sizes @ np.abs(solutions).T).max(axis=1), sizes.max(axis=1))
    blur = np.maximum(_OF_COEFFICIENT * sizes[:, ~problem.integer].max(axis=1), _OF_TERMS * terms)
    return np.maximum(wanted, blur)


class ZoneSweep:
    """Closes the zones. The journal keeps each piece that nothing beats, with its tolerance."""

    def __init__(
        self, search: Search, subproblems: Subproblems, archive: SegmentArchive, ideal: Floats
    ) -> None:
        self._search, self._subproblems = search, subproblems
        self._archive, self._ideal = archive, ideal
        self._problem = subproblems.setup.problem
        self._running: set[bytes] = set()
        self._done: set[bytes] = set()
        self._unbeaten = np.zeros((0, 2))
        rows = search.recall(_JOURNAL).reshape(-1, 3, 2)
        self._note(rows[np.all(rows[:, 2] == archive.tolerance, axis=1), :2])

    def run(self) -> bool:
        """Return whether every zone is proven empty."""
        search, archive = self._search, self._archive
        search.bound_missing(self._ceiling)
        tasks = self._subproblems.tasks(perform)

        def supply() -> None:
            self._sharpen()
            while len(tasks) < search.workers and (job := self._next()) is not None:
                self._running.add(job.zone.tobytes())
                tasks.submit(job)

        supply()
        for job, result in tasks:
            self._running.remove(job.zone.tobytes())
            self._take(job, result)
            supply()
        spans = np.ptp(archive.ends, axis=(0, 1))
        for k in np.flatnonzero((spans > 0) & (archive.tolerance > _COARSEST * spans)):
            self._subproblems.distrust(
                f"the range of {self._problem.objectives[k]} is too small against its terms for "
                "HiGHS to resolve; use smaller units for its variables, or remove a constant part"
            )
        self._note(np.zeros((0, 2, 2)))
        return self._subproblems.trusted and not len(archive.unproven_zones())

    def _sharpen(self) -> None:
        """Begin the proofs again if the range has shrunk, as it does when an end is dominated."""
        archive = self._archive
        solutions = np.array([archive.solutions[0][0], archive.solutions[-1][1]])
        wanted = tolerance_for(self._problem, archive.ends[[0, -1], [0, 1]], solutions)
        if np.any(2 * wanted < archive.tolerance):
            self._done.clear()
            self._unbeaten = self._unbeaten[:0]
            archive.tolerance = np.minimum(wanted, archive.tolerance)

    def _next(self) -> Refine | Beyond | None:
        """Return the job of an outer zone, or else of the one farthest from all that is known."""
        archive, tolerance = self._archive, self._archive.tolerance
        zones = archive.zones()
        keys = [zone.tobytes() for zone in zones]
        is_open = np.array([key not in self._done for key in keys])
        self._search.closed = max(self._search.closed or 0.0, self._closed_share(zones, is_open))
        free = np.flatnonzero(is_open & [key not in self._running for key in keys])
        if not len(free):
            return None
        across = [1, -1] / tolerance
        known = np.sort(self._unbeaten @ across)
        known = np.concatenate([[-np.inf], known[np.isfinite(known)], [np.inf]])
        places = np.nan_to_num(zones[free].mean(axis=1) @ across)
        after = np.searchsorted(known, places)
        distances = np.minimum(places - known[after - 1], known[after] - places)
        zone = zones[
            free[np.argmax(np.where(np.isin(free, [1, len(zones) - 2]), np.inf, distances))]
        ]
        own = np.flatnonzero(np.all(archive.ends == zone, axis=(1, 2)))
        if len(own) and not self._problem.integer.any():
            return Refine(zone, tolerance, archive.solutions[own[0]])
        nearest = int(np.argmax(depths(zone / tolerance, archive.ends / tolerance)))
        return Beyond(zone, tolerance, archive.solutions[nearest // 2][nearest % 2], zones[is_open])

    def _closed_share(self, zones: Floats, is_open: Bools) -> float:
        """Return the share of the front's length, jumps included, that no open zone lies along."""
        ends = self._archive.ends
        places = (zones.clip(ends.min(axis=(0, 1))) @ ([1, -1] / self._archive.tolerance)).ravel()
        steps = np.diff(places)
        doubtful = is_open.repeat(2)
        return float(steps[~(doubtful[:-1] | doubtful[1:])].sum() / max(steps.sum(), 1))

    def _take(self, job: Refine | Beyond, result: JobResult) -> None:
        search, archive = self._search, self._archive
        for name, count in result.counts.items():
            search.count(name, count)
        before = archive.ends
        if search.tracing:
            self._tell(job, result)
        if result.edges:
            solutions = np.unique(np.concatenate([e.solutions for e in result.edges]), axis=0)
            for x in solutions:
                self._subproblems.watch(x)
            search.report(solutions)
        for edge in result.edges:
            archive.add(edge.ends, edge.solutions)
        rows = np.insert(result.unbeaten, 2, job.tolerance, axis=1)
        search.record(_JOURNAL, rows.reshape(-1, 6))
        if np.all(job.tolerance == archive.tolerance):
            self._note(result.unbeaten)
            stays = archive.ends is before and job.zone.tobytes() not in self._done
            if stays and np.all(archive.zones() == job.zone, axis=(1, 2)).any():
                raise SolverFailure(
                    "A zone can be neither closed nor changed within the tolerance."
                )

    def _tell(self, job: Refine | Beyond, result: JobResult) -> None:
        """Begin the step of the trace. Corners along a piece stand for all that lies beyond it."""
        (one, other), shares = result.unbeaten.transpose(1, 0, 2), np.linspace(0, 1, 33)[1:-1]
        along = [one, other, *(share * one + (1 - share) * other for share in shares)]
        zone = np.unique(job.zone, axis=0)
        place = "beyond the segment between {at}" if len(zone) > 1 else "with {zone}"
        outcome = "That adds to the front." if result.edges else "There is none."
        self._search.step(
            f"Look for a new point {place}. {outcome}",
            at=zone if len(zone) > 1 else None,
            zone=zone.min(axis=0),
            closed=np.vstack(along) + job.tolerance if self._subproblems.trusted else None,
        )

    def _note(self, unbeaten: Floats) -> None:
        """Keep pieces that nothing beats. They count as proof only while HiGHS is trusted."""
        self._done.update(piece.tobytes() for piece in unbeaten)
        self._unbeaten = np.concatenate([self._unbeaten, unbeaten.reshape(-1, 2)])
        self._subproblems.rule_out(unbeaten.reshape(-1, 2) + self._archive.tolerance)
        self._archive.closed = self._done if self._subproblems.trusted else set()

    def _ceiling(self) -> Floats:
        """Return the outer corners between the unbeaten spots that reach into an unproven zone."""
        (right, top), tolerance = self._ideal, self._archive.tolerance
        known = self._unbeaten if self._subproblems.trusted else self._unbeaten[:0]
        spots = np.vstack([[-np.inf, top], known[np.argsort(known[:, 0])], [right, -np.inf]])
        corners = np.column_stack([spots[1:, 0], np.minimum.accumulate(spots[:-1, 1])])
        corners = np.minimum(corners[np.isfinite(corners).all(axis=1)], self._ideal)
        return (
            corners[reaches(corners - NOISE * tolerance, self._archive.unproven_zones())]
            + tolerance
        )
