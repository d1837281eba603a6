"""The one result that every method returns."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from moko.base.arrays import Array, Bools, Floats, Ints
from moko.base.batched_rows import BatchedRows
from moko.base.bit_packing import unpack
from moko.base.errors import OptionError
from moko.base.extras import import_pandas
from moko.base.names import labels
from moko.base.upward_calls import Upward
from moko.front import choosing, spots
from moko.front.choosing import PerObjective
from moko.front.frequency import frequency
from moko.problem import Problem
from moko.problem.usage import Usage, limits

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from moko.front.trace import Step

_BLOCK_VALUES = 2**22


class Status(StrEnum):
    """Why a run ended."""

    FINISHED = "finished"
    INFEASIBLE = "infeasible"
    TIME_LIMIT = "time_limit"
    MEMORY_LIMIT = "memory_limit"
    INTERRUPTED = "interrupted"
    SOLVER_FAILURE = "solver_failure"
    GAP_REACHED = "gap_reached"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Front:
    """Non-dominated points, a solution for each, and how much of that is proven.

    Attributes:
        points: (k, p) values in the model's own units and senses, in ascending lexicographic
            order; int64 when the objectives are integral. Beside segments, they are the attained
            ends and the isolated points.
        segments: (s, 2, 2) the two ends of each straight stretch of the front, in the units and
            the order of `points`. Empty for a finite front.
        tolerance: (2,) with segments, the amount of each objective to which they are exact; None
            if no segments were looked for.
        proven, proven_segments: whether each point, and each segment, is proven non-dominated.
        complete: true only when it is proven that every non-dominated point is here, as a point or
            on a segment, and no other.
        status: why the run ended.
        notes: sentences on the run, such as why its method was chosen or why it is not complete.
        objectives, senses, variables: names, and "max" or "min" for each objective.
        method, settings, seconds, stats: what ran, with which parameters, for how long, and its
            counters.
        resolution: the step to which coefficients were rounded, for each objective or constraint
            that had more digits than int64 carries. Usually empty.
        closed: the share of the search that is closed, from 0 to 1, or None if unknown.
        ceiling: (r, p) values, in the units of `points`, that bound what is missing: every
            non-dominated point that is not here is no better than one of them. None if unknown.
        gap: the most by which a missing point can beat its nearest point here, as a share of each
            objective's range. 0 for a complete front, and None if unknown.
        trace: the steps of the run, if `solve` was asked for them, or None. No file keeps them.
    """

    points: Array
    proven: Bools
    complete: bool
    status: Status
    notes: tuple[str, ...]
    objectives: tuple[str, ...]
    senses: tuple[str, ...]
    variables: tuple[str, ...]
    method: str
    settings: dict[str, Any]
    seconds: float
    stats: dict[str, Any]
    resolution: dict[str, float]
    closed: float | None = None
    ceiling: Array | None = None
    gap: float | None = None
    segments: Floats = field(default_factory=lambda: np.zeros((0, 2, 2)))
    proven_segments: Bools = field(default_factory=lambda: np.zeros(0, bool))
    tolerance: Floats | None = None
    trace: tuple[Step, ...] | None = None
    _stored: Array | BatchedRows
    _end_solutions: Floats = field(default_factory=lambda: np.zeros((0, 2, 0)))  # (s, 2, n)
    _problem: Problem | None = None
    _model: Any = None
    _kept_numbers: Ints | None = None  # of the points, in the front that `moko choose` read

    def __post_init__(self) -> None:
        for array in self.points, self.proven, self.segments, self.proven_segments:
            array.flags.writeable = False

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        state = "complete" if self.complete else f"not complete, {self.proven.sum()} proven"
        state += "" if self.complete or self.gap is None else f", gap {self.gap:.3g}"
        state = f"selected from {self._selected_from}" if self._selected_from else state
        count = len(self.segments)
        more = f" and {count} segment{'s' * (count > 1)}" if count else ""
        return f"<Front of {len(self)} points{more} by {self.method}: {self.status}, {state}>"

    def _repr_html_(self) -> str:
        return Upward.FRONT_HTML(self)

    @property
    def _selected_from(self) -> int | None:
        """The size of the complete front, if this is a selection from one."""
        whole = self.stats.get("selected_from")
        return whole if isinstance(whole, int) and not self.complete else None

    @property
    def _numbers(self) -> Ints:
        """The number by which a reader knows each point."""
        return np.arange(len(self)) if self._kept_numbers is None else self._kept_numbers

    @property
    def fingerprint(self) -> str | None:
        """The `Problem.fingerprint` of what was solved."""
        return None if self._problem is None else self._problem.fingerprint

    @cached_property
    def item_names(self) -> tuple[str, ...]:
        """`variables` as a person reads them: `Depot` for `x[Depot]`."""
        return labels(self.variables)

    @cached_property
    def solutions(self) -> Array:
        """(k, n) values of `variables`: int8 for binaries, int64 for integers, else float64."""
        solutions = unpack(self._stored[:], len(self.variables))
        solutions.flags.writeable = False
        return solutions

    def solution(self, i: int) -> Array:
        """Return `solutions[i]` without expanding the other solutions."""
        return unpack(self._stored[[self._position(i)]], len(self.variables))[0]

    @cached_property
    def open_ends(self) -> Bools:
        """(s, 2) whether each end of a segment is left out of the front, since it is dominated."""
        points = set(map(tuple, self.points.tolist())) if len(self.segments) else ()
        ends = self.segments.reshape(-1, 2).tolist()
        return np.array([tuple(end) not in points for end in ends], bool).reshape(-1, 2)

    def spot(self, segment: int, share: float) -> Front:
        """Return a front of one point, this share of the way along a segment, from 0 to 1.

        `front.spot(2, 0.5).solution(0)` is the solution at the middle of segment 2.
        """
        return spots.spot(self, segment, share)

    def _with_ends(self) -> Front:
        """Return the points and then both ends of each segment, as if all of those were points."""
        if not len(self.segments):
            return self
        return self._selection(
            np.vstack([self.points, *self.segments]),
            np.append(self.proven, self.proven_segments[:, None] & ~self.open_ends),
            np.vstack([self._stored[:], *self._end_solutions]),
        )

    def _with_segments(self, kept: Ints) -> Front:
        """Return the front with only some of its segments."""
        return replace(
            self,
            segments=self.segments[kept],
            proven_segments=self.proven_segments[kept],
            _end_solutions=self._end_solutions[kept],
        )

    def _position(self, i: int) -> int:
        if not hasattr(i, "__index__") or not -len(self) <= operator.index(i) < len(self):
            raise OptionError(f"there is no solution {i!r}: the front has {len(self)}, from 0")
        return operator.index(i) % len(self)

    def _blocks(self) -> Iterator[tuple[Array, Array]]:
        """Yield points and their solutions, expanding only a few megabytes at a time."""
        size = 1 + _BLOCK_VALUES // max(1, len(self.variables))
        for start in range(0, len(self), size):
            part = slice(start, start + size)
            yield self.points[part], unpack(self._stored[part], len(self.variables))

    def load(self, i: int, model: Any = None) -> None:
        """Write solution `i` into the Pyomo model that was solved, or into `model`.

        Variables are matched by name. Fixed variables keep their values.
        """
        values = self.solution(i).tolist()
        model = self._model if model is None else model
        if not hasattr(model, "component_objects"):
            raise OptionError(
                "this front has no Pyomo model to write into; "
                "pass one, as in front.load(i, problem.to_pyomo())"
            )
        Upward.LOAD_VALUES(model, self.variables, values)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the front to `path`, whole or not at all. The extension picks the format."""
        Upward.WRITE_FRONT(self, path)

    def plot(self, kind: str | None = None, *, ax: Axes | None = None) -> Axes:
        """Draw the front, as `moko.plots.front` does."""
        return Upward.PLOT_FRONT(self, kind, ax=ax)

    def to_frame(self) -> Any:
        """Return a pandas data frame with a row per point: the objectives, then the variables."""
        pd = import_pandas()
        parts = (self.points, self.objectives), (self.solutions, self.variables)
        frames = [pd.DataFrame(values, columns=list(names), copy=True) for values, names in parts]
        return pd.concat(frames, axis=1).rename_axis("point")

    def take(self, positions: Iterable[int]) -> Front:
        """Return a front of the points at these positions, in order and without segments."""
        if not np.iterable(positions):
            raise OptionError(f"take needs a list of positions, not {positions!r}")
        kept = np.array(sorted({self._position(i) for i in positions}), int)
        if len(kept) == len(self) and not len(self.segments):
            return self
        return self._selection(self.points[kept], self.proven[kept], self._stored[kept])

    def _selection(self, points: Array, proven: Bools, stored: Array) -> Front:
        """Return a front of these points alone, which says what they were selected from."""
        stats, notes = self.stats, self.notes
        if self.complete:
            more = {"selected_from_segments": len(self.segments)} if len(self.segments) else {}
            stats = stats | {"selected_from": len(self)} | more
        elif not self._selected_from:
            size = "" if len(self.segments) else f" of {len(self):,}"
            notes = *notes, f"A selection of {len(points):,} from a larger set{size}."
        return replace(
            self._with_segments(np.arange(0)),
            points=points,
            proven=proven,
            _stored=stored,
            _kept_numbers=None,
            complete=False,
            closed=None,
            ceiling=None,
            gap=None,
            trace=None,
            stats=stats,
            notes=notes,
        )

    def filter(
        self, *, at_least: PerObjective | None = None, at_most: PerObjective | None = None
    ) -> Front:
        """Return the points within bounds, as in `filter(at_most={"risk": 20})`.

        Segments are cut at the bounds, and each cut becomes a point.
        """
        if len(self.segments):
            return spots.clipped(self, at_least, at_most)
        return self.take(np.flatnonzero(choosing.within(self, at_least, at_most)))

    def spread(self, count: int) -> Front:
        """Return `count` points that cover the front evenly, its ends and segments included."""
        if len(self.segments):
            return spots.spread(self, count)
        return self.take(choosing.spread(self, count))

    def best(self, weights: PerObjective, *, scaled: bool = False) -> int:
        """Return the position of the point with the best weighted sum.

        A weight is the worth of one unit of its objective or, with `scaled`, of the objective's
        whole range on this front. A minimised objective counts against the sum.
        """
        return choosing.best(self, weights, scaled)

    def nearest(self, reference: PerObjective, *, scaled: bool = True) -> int:
        """Return the position of the point nearest to `reference`.

        With `scaled`, distances count as shares of each objective's range, so units do not matter.
        """
        return choosing.nearest(self, reference, scaled)

    def nearest_spot(self, reference: PerObjective, *, scaled: bool = True) -> Front:
        """Like `nearest`, but look along the segments too, and return a front of that one point."""
        return spots.nearest(self, reference, scaled)

    def knee(self) -> int:
        """Return the position of the point that balances the objectives best."""
        return choosing.knee(self)

    def chosen(self, i: int) -> dict[str, float]:
        """Return the items of solution `i`, each with its value, which is 1 for a binary."""
        values = self.solution(i).tolist()
        return {name: v for name, v in zip(self.item_names, values, strict=True) if v}

    def difference(self, i: int, j: int) -> dict[str, tuple[float, float]]:
        """Return the items on which solutions `i` and `j` differ, with their value in each."""
        rows = self.item_names, self.solution(i).tolist(), self.solution(j).tolist()
        return {name: (a, b) for name, a, b in zip(*rows, strict=True) if a != b}

    def frequency(self, of: Any = None) -> dict[str, float]:
        """Return for each item, and each project, the share of the solutions that choose it.

        `of` asks about one of them, or about a Pyomo variable or expression, indexed or not, such
        as `model.take` or `"take[3]"`. An expression counts as chosen where it is not 0.
        """
        return frequency(self, of)

    def usage(self, i: int) -> list[Usage]:
        """Return how much of each limit solution `i` uses."""
        solution = self.solution(i)[None]
        return [
            Usage(limit.name, limit.used(solution).item(), limit.lower, limit.upper)
            for limit in limits(self._problem)
        ]


def require_front(front: object, who: str) -> None:
    """Refuse an argument of `who` that is not a front."""
    if not isinstance(front, Front):
        raise OptionError(
            f"{who} takes a Front, such as moko.solve returns, but got {type(front).__name__}"
        )
