"""`moko.why`: what it costs to force an item in or out."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from moko.analysis.decisions.runs import Runs
from moko.analysis.decisions.subjects import Changes, changes, subject_of
from moko.base.arrays import Array, Bools
from moko.base.decimals import plain
from moko.base.halt import deadline
from moko.base.names import labels, printable
from moko.front import Front, Status
from moko.front.choosing import PerObjective, best_values
from moko.front.frequency import shares
from moko.front.in_words import aligned, amount, counted, some, verdict
from moko.front.projects import projects_of
from moko.infeasibility import Clash
from moko.infeasibility.clashes import find_clash
from moko.pareto.dominance import signs
from moko.problem import Problem
from moko.translation.convert import as_problem
from moko.translation.rounding.meaning import exact

_NAMED = 12
_DIGITS = 6  # to which points of continuous variables are matched, as shares of their size


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Why:
    """Where one item stands. `print` says it in words.

    Attributes:
        item: its name, as a person reads it.
        front: the front of the model as it is.
        forced_in, forced_out: the front of the solutions with the item, and of those without.
        share: the share of the points of `front` that some solution with the item attains.
        cost_in, cost_out: by objective, how much worse its best value gets when the item is forced
            in, or out. None if that leaves no solution.
        barred_by, needed_by: the rules that clash with choosing the item, or with leaving it out.
        point: the position in `front` of the point that is looked at. None if there is none.
        pair: the positions in `forced_in` and `forced_out` of the points that fall least short of
            `point`. None if either is empty.
        displaces, brings: the other items that only the second of that pair has, and only the
            first. A project stands for its options.
        switches: the projects that both of that pair have, each with its option without the item
            and its other option with it.
        options: if the item is a project, the share of the solutions of `front` with each option.
    """

    item: str
    front: Front
    forced_in: Front
    forced_out: Front
    share: float
    cost_in: dict[str, float] | None
    cost_out: dict[str, float] | None
    barred_by: Clash
    needed_by: Clash
    point: int | None
    pair: tuple[int, int] | None
    displaces: tuple[str, ...]
    brings: tuple[str, ...]
    switches: dict[str, tuple[str, str]] = field(default_factory=dict)
    options: dict[str, float] = field(default_factory=dict)

    @property
    def complete(self) -> bool:
        """Whether all three fronts are complete, so that every figure is exact."""
        return self.front.complete and self.forced_in.complete and self.forced_out.complete

    def __repr__(self) -> str:
        return f"<Why of {self.item}: in {self.share:.0%} of the front>"

    def __str__(self) -> str:
        front, item = self.front, self.item
        if not len(front):
            return "\n".join(map(printable, [verdict(front), *front.notes[-1:]]))
        count = round(self.share * len(front))
        lines = [f"{item} is in {count:,} of the {counted(len(front), 'point')} of the front."]
        if len(self.options) > 1 and any(self.options.values()):
            counts = [f"{name} in {round(s * len(front)):,}" for name, s in self.options.items()]
            lines.append(f"Its option is {some(counts, _NAMED)}.")
        if not self.complete:
            lines.append("The search was not complete, so these figures are for the points found.")
        if self.barred_by:
            lines.append(f"The rules bar it. {self.barred_by}")
        if self.needed_by:
            lines.append(f"The rules need it. {self.needed_by}")
        if self.pair is not None:
            lines += ["", *self._costs(), "", *self._swap(*self.pair)]
        return "\n".join(map(printable, lines))

    def _costs(self) -> list[str]:
        fronts = self.front, self.forced_in, self.forced_out
        rows = [["", "as it is", "forced in", "forced out"]]
        for name, *best in zip(
            labels(self.front.objectives), *map(best_values, fronts), strict=True
        ):
            rows.append([f"best {name}", *_beside(*best)])
        return aligned(rows, left=1)

    def _swap(self, i: int, j: int) -> list[str]:
        points = self.front.points[self.point], self.forced_in.points[i], self.forced_out.points[j]
        rows = [["", f"point {self.point}", "nearest with it", "nearest without"]]
        for name, *values in zip(labels(self.front.objectives), *map(list, points), strict=True):
            rows.append([name, *_beside(*(value.item() for value in values))])
        with_it, without = _options(self.forced_in, i), _options(self.forced_out, j)
        lists = {
            "displaces": [without.get(name, name) for name in self.displaces],
            "comes with": [with_it.get(name, name) for name in self.brings],
            "changes": [f"{name} from {a} to {b}" for name, (a, b) in self.switches.items()],
        }
        said = [f"{verb} {some(items, _NAMED)}" for verb, items in lists.items() if items]
        sentence = (
            f"{with_it.get(self.item, self.item)} {', and '.join(said) or 'changes no other item'}"
        )
        return [*aligned(rows, left=1), f"Between those two, {sentence}."]


def _options(front: Front, i: int) -> dict[str, str]:
    """Return, for each project of a solution, its name with the chosen option in brackets."""
    taken = ((p.name, p.options_in(front.solution(i)[None])[0]) for p in projects_of(front))
    return {name: f"{name} ({option})" for name, option in taken if option not in ("", name)}


def _beside(first: float, *others: float) -> list[str]:
    """Write a value, then others with their change from it."""
    changes = [_difference(other, first) for other in others]
    return [amount(first)] + [
        amount(other) + (f" ({'+' * (change > 0)}{amount(change)})" if change else "")
        for other, change in zip(others, changes, strict=True)
    ]


def _difference(one: float, other: float) -> float:
    return plain(exact(one, "a value") - exact(other, "a value"))


def why(
    model: Any,
    item: Any,
    *,
    near: PerObjective | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    workers: int | None = None,
) -> Why:
    """Say how often an item is on the front, what it costs and displaces, or which rules bar it.

    Args:
        model: a Pyomo model, or a `Problem`.
        item: a variable or its name, such as `"Roof"` or `"x[3]"`. An integer counts as chosen
            from 1 up. Or a project's name, for any of its options. Or a linear expression of
            integers, such as `model.take[3]` or `"take[3]"`, which is chosen where it is above 0.
        near: values of objectives. The item is weighed at the nearest point; by default, the knee.
        gap, memory_limit, workers: as for `solve`.
        time_limit: seconds for the whole call, which up to three runs share.

    >>> from moko import read_table
    >>> table = {"name": list("abc"), "value": [3, 5, 4], "cost": [2, 3, 2]}
    >>> answer = why(read_table(table, maximize="value", at_most={"cost": 4}), "b")
    >>> answer.share, answer.cost_in, answer.displaces
    (0.0, {'value': 2}, ('a', 'c'))
    """
    runs = Runs(3, time_limit, gap=gap, memory_limit=memory_limit, workers=workers)
    problem = as_problem(model)
    subject = subject_of(item, problem, model)
    front = runs(problem)
    point = None if not len(front) else front.knee() if near is None else front.nearest(near)
    holds = np.concatenate([np.zeros(0, bool), *(subject.is_in(x) for _, x in front._blocks())])
    problems = subject.forced(problem)
    # If every solution on the front meets the new row, then the front stays as it is.
    settled = [
        front.complete and not len(front.segments) and bool(m.all()) for m in (holds, ~holds)
    ]
    runs.left -= sum(settled)
    forced = [front if known else runs(p) for known, p in zip(settled, problems, strict=True)]
    barred_by, needed_by = (
        _clash(p, runs) if f.status is Status.INFEASIBLE and len(front) else Clash()
        for p, f in zip(problems, forced, strict=True)
    )
    pair, changed = None, Changes()
    if point is not None and all(map(len, forced)):
        pair = _least_short(front, point, forced[0]), _least_short(front, point, forced[1])
        changed = changes(front, subject, forced[1].solution(pair[1]), forced[0].solution(pair[0]))
    chosen = shares(front)[0].tolist()
    options = {
        option: chosen[j]
        for project in projects_of(front)
        if project.name == subject.name
        for option, j in zip(project.options, project.columns, strict=True)
    }
    source = None if model is problem else model
    return Why(
        item=subject.name,
        front=replace(front, _model=source),
        forced_in=replace(forced[0], _model=source),
        forced_out=replace(forced[1], _model=source),
        share=float(np.sum(holds | _also_in(front, forced[0])) / max(1, len(front))),
        cost_in=_costs(front, forced[0]),
        cost_out=_costs(front, forced[1]),
        barred_by=barred_by,
        needed_by=needed_by,
        point=point,
        pair=pair,
        displaces=changed.displaces,
        brings=changed.brings,
        switches=dict(changed.switches),
        options=options,
    )


def _clash(problem: Problem, runs: Runs) -> Clash:
    halt = deadline(runs.seconds)
    return find_clash(problem, halt, infeasible=True, supposed=problem.constraints[-1])


def _costs(front: Front, forced: Front) -> dict[str, float] | None:
    if not (len(front) and len(forced)):
        return None
    columns = labels(front.objectives), front.senses, best_values(front), best_values(forced)
    return {
        name: max(0, _difference(free, held) * (1 if sense == "max" else -1))
        for name, sense, free, held in zip(*columns, strict=True)
    }


def _least_short(front: Front, point: int, forced: Front) -> int:
    """Return the point whose worst shortfall, as a share of an objective's range, is least."""
    spans = np.ptp(np.vstack([front.points, forced.points]), axis=0)
    short = (front.points[point] - forced.points) * signs(front.senses) / np.where(spans, spans, 1)
    return int(np.lexsort((short.sum(axis=1), short.max(axis=1)))[0])


def _also_in(front: Front, other: Front) -> Bools:
    """Mark the points of a front that the other has too."""
    size = np.abs(front.points).max(axis=0, initial=1)

    def keys(points: Array) -> list[tuple[float, ...]]:
        whole = front._problem is not None and front._problem.has_whole_sums
        return [*map(tuple, (points if whole else (points / size).round(_DIGITS)).tolist())]

    known = set(keys(other.points))
    return np.array([key in known for key in keys(front.points)], bool)
