"""`moko.stability`: would the same items be chosen if the estimates were a little off?"""

from __future__ import annotations

import os
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from moko.analysis.decisions import stability_words
from moko.analysis.decisions.estimates import Estimates
from moko.analysis.decisions.runs import Runs
from moko.base.arrays import Array
from moko.base.errors import Interrupted, ModelError, OptionError
from moko.base.options import require_count
from moko.base.upward_calls import Upward
from moko.files.saving import Writers
from moko.front import Front, Status
from moko.front.choosing import PerObjective, numbers_of
from moko.front.projects import projects_of
from moko.methods.protocol import Method
from moko.problem import Problem
from moko.problem.helpers import HelperValues
from moko.runtime.progress import Observer, Progress
from moko.translation.convert import as_problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WRITERS = Writers(
    {
        ".csv": "moko.analysis.decisions.stability_words:write_csv",
        ".html": "moko.plots.item_shares:write_report",
        ".png": "moko.plots.item_shares:write_png",
        ".svg": "moko.plots.item_shares:write_svg",
        ".pdf": "moko.plots.item_shares:write_pdf",
    }
)
_ENDED = Status.FINISHED, Status.GAP_REACHED, Status.INFEASIBLE
_NOISE = 1e-9  # a smaller amount is what an LP leaves of nothing


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Stability:
    """How often each item is chosen when the estimates are moved at random. Print it for a summary.

    Attributes:
        front: the front of the model as it was given.
        choice: a front of the one point that is picked there, or of none if there is none.
        points, solutions: the point that is picked in each run, and its solution. A run that found
            no solution has no row.
        runs: how many runs were asked for.
        infeasible: how many of them proved that there is no solution.
        stopped: how many were cut short by a limit, or never began. Those that found a solution
            count, with the best match among their points.
        fitting: in how many runs the solution of `choice` keeps within the limits.
        moved: the objectives and the constraints whose numbers were moved.
        vary, near: as they were given.
    """

    front: Front
    choice: Front
    points: Array
    solutions: Array
    runs: int
    infeasible: int
    stopped: int
    fitting: int
    moved: tuple[str, ...]
    vary: float
    near: PerObjective | None
    _tried: int

    @cached_property
    def share(self) -> dict[str, float]:
        """For each item, the share of the runs with a solution that choose it. Empty if none."""
        if not len(self.solutions):
            return {}
        shares = (self.solutions != 0).mean(axis=0).tolist()
        return dict(zip(self.front.item_names, shares, strict=True))

    @cached_property
    def project_share(self) -> dict[str, float]:
        """For each project, the share of those runs that choose any of its options."""
        found = projects_of(self.front) if len(self.solutions) else []
        return {p.name: float(self.solutions[:, p.columns].any(axis=1).mean()) for p in found}

    @property
    def always(self) -> tuple[str, ...]:
        """The items that every run chooses."""
        return tuple(name for name, share in self.share.items() if share == 1)

    @property
    def never(self) -> tuple[str, ...]:
        """The items that no run chooses."""
        return tuple(name for name, share in self.share.items() if share == 0)

    @property
    def unsure(self) -> tuple[str, ...]:
        """The other items, the most often chosen first."""
        ranked = sorted(self.share, key=lambda name: -self.share[name])
        return tuple(name for name in ranked if 0 < self.share[name] < 1)

    def __repr__(self) -> str:
        counts = f"{len(self.always)} always, {len(self.never)} never, {len(self.unsure)} unsure"
        return f"<Stability over {len(self.solutions)} of {self.runs} runs: {counts}>"

    def __str__(self) -> str:
        return stability_words.text(self)

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw how often each item is chosen, as `moko.plots.stability` does."""
        return Upward.PLOT_STABILITY(self, ax=ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .csv file, an .html report, or a .png, .svg or .pdf figure."""
        WRITERS.save(self, path)


def stability(
    model: Any,
    vary: float = 0.05,
    runs: int = 50,
    seed: int = 0,
    *,
    near: PerObjective | None = None,
    method: Method | str | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    workers: int | None = None,
    progress: bool | Observer = False,
) -> Stability:
    """Move the estimates at random, solve again, and count how often each item is chosen.

    The estimates are the coefficients of the objectives, and of the constraints that share out an
    amount. Limits, counts and rules of logic stay as they are, and the model is left unchanged.

    Args:
        model: a Pyomo model, or a `Problem`.
        vary: the most by which an estimate moves, as a share of its size. 0.05 is 5% either way.
        runs: how often to move them and solve.
        seed: the same seed gives the same answer, unless a limit stops a run.
        near: values of objectives. Each run picks the nearest point; by default, the knee.
        method, gap, memory_limit, workers: as for `solve`, for each run.
        time_limit: seconds for the whole call, which the runs share.
        progress: True for a bar on standard error, or a function that takes a `Progress` after each
            run. Its `closed` is the share of the runs that are done.

    Raises:
        ModelError: the model has no number to move.
        Interrupted: on Ctrl-C or SIGTERM. Its `stability` has the runs that were done.

    >>> from moko import read_table
    >>> table = {"name": list("abcd"), "value": [90, 50, 50, 10], "cost": [20, 30, 30, 35]}
    >>> result = stability(read_table(table, maximize="value", at_most={"cost": 60}), runs=10)
    >>> result.always, sorted(result.unsure), result.never
    (('a',), ['b', 'c'], ('d',))
    """
    if isinstance(vary, bool) or not isinstance(vary, Real) or not 0 <= float(vary) < 1:
        raise OptionError(f"vary must be a share below 1, such as 0.05 for 5%, not {vary!r}")
    require_count("runs", runs)
    require_count("seed", seed, least=0)
    options = {"method": method, "gap": gap, "memory_limit": memory_limit, "workers": workers}
    run, problem = Runs(runs + 1, time_limit, **options), as_problem(model)
    if near is not None:
        numbers_of(problem, near, "near")
    estimates = Estimates(problem)
    if not estimates.names:
        raise ModelError("the model has no estimate to move: it holds only counts and rules")
    trials = None
    try:
        trials = _Trials(run(problem), near)
        for number in _watched(runs if len(trials.front) else 0, progress, trials):
            if run.seconds == 0:
                break
            moved = estimates.moved(float(vary), np.random.default_rng([seed, number]))
            trials.add(moved, run(moved))
    except KeyboardInterrupt as interrupt:
        if trials is None and isinstance(interrupt, Interrupted):
            trials = _Trials(interrupt.front, near)
        if trials is None:
            raise
        stop = Interrupted(trials.front)
        vars(stop)["stability"] = trials.result(model, runs, estimates.names, float(vary))
        raise stop from interrupt
    return trials.result(model, runs, estimates.names, float(vary))


class _Trials:
    """Keeps the front of the model as given, and of each moved model only the picked point."""

    def __init__(self, front: Front, near: PerObjective | None) -> None:
        self.front, self._near, self._counts = front, near, Counter[str]()
        self._choice = self._picked(front)
        self._points: list[Array] = []
        self.solutions: list[Array] = []

    def add(self, problem: Problem, front: Front) -> None:
        from moko.problem.solution_check import Checker  # loads numba

        given = HelperValues(problem)(self._choice.solutions)
        fits = bool(Checker(problem).check(given).feasible[0])
        if len(picked := self._picked(front)):
            self._points.append(picked.points[0])
            self.solutions.append(np.where(abs(picked.solution(0)) > _NOISE, picked.solution(0), 0))
        self._counts.update(
            tried=1,
            fitting=fits,
            ended=front.status in _ENDED,
            infeasible=front.status is Status.INFEASIBLE,
        )

    def _picked(self, front: Front) -> Front:
        if not len(front):
            return front
        return front.take([front.knee()]) if self._near is None else front.nearest_spot(self._near)

    def result(self, model: Any, runs: int, moved: tuple[str, ...], vary: float) -> Stability:
        source, counts = model if hasattr(model, "component_objects") else None, self._counts
        count = len(self.solutions)
        return Stability(
            front=replace(self.front, _model=source),
            choice=replace(self._choice, _model=source),
            points=np.reshape(self._points[:count], (count, len(self.front.objectives))),
            solutions=np.reshape(self.solutions, (count, len(self.front.variables))),
            runs=runs,
            infeasible=int(counts["infeasible"]),
            stopped=0 if self.front.status is Status.INFEASIBLE else runs - counts["ended"],
            fitting=int(counts["fitting"]),
            moved=moved,
            vary=vary,
            near=self._near,
            _tried=counts["tried"],
        )


def _watched(runs: int, progress: bool | Observer, trials: _Trials) -> Iterator[int]:
    """Yield the number of each run, and report each that is done."""
    numbers: Iterable[int] = range(runs)
    if progress and not callable(progress):
        from rich.console import Console
        from rich.progress import track

        numbers = track(numbers, "Solving again", console=Console(stderr=True), transient=True)
    started = time.perf_counter()
    for number in numbers:
        yield number
        if callable(progress):
            seconds = time.perf_counter() - started
            progress(Progress(len(trials.solutions), (number + 1) / runs, seconds))
