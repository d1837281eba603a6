"""Which numbers of a model are estimates, and the model with those moved at random."""

import itertools
import math
import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TypeVar

import numpy as np

from moko.base.decimals import Exact
from moko.base.names import labels
from moko.problem import Problem
from moko.problem.carry_over import carried_runs
from moko.problem.helpers import HELPER, PART, is_own_row
from moko.problem.usage import row_label
from moko.translation.linear import Constraint, LinearModel, Objective, Terms, Variable
from moko.translation.reformulation.builder import Builder
from moko.translation.reformulation.greatest import helper_above
from moko.translation.reformulation.sums import Sum, size
from moko.translation.rounding.problems import from_problem, to_problem

_Sum = TypeVar("_Sum", Objective, Constraint)
_LEAST_STEPS = 20  # by which a number can move either way; finer steps would slow the search
_COUNT = r"(?:[0-9.,%]+ ?\* ?)?(?:count|(?:distinct|(?:least|most) count per) [^+*/]+?)"
_GROUP = re.compile(r"( per .*?): .*")  # a rule has a row for each
#: A table's rule whose left side only counts items or groups, with whatever weights.
_COUNTING = re.compile(rf"(?i)[-+]? ?{_COUNT}(?: ?[*/] ?[0-9.,%]+)?")


class Estimates:
    """The coefficients of the objectives, and of the constraints that share out an amount.

    Attributes:
        names: the objectives and the constraints that have any, as a person reads them.
    """

    def __init__(self, problem: Problem) -> None:
        self._model = model = from_problem(problem)
        self._parts = _parts(model)
        self._kept = _bookkeeping(model)
        rows = model.constraints
        parts = [i for own in self._parts.values() for i in own]
        valued = {j for o in model.objectives for j in o.terms}
        valued |= {j for i in parts for j in rows[i].terms}
        self._objectives = {k for k, o in enumerate(model.objectives) if self._has_data(o.terms)}
        self._rows = {
            i
            for i, row in enumerate(rows)
            if is_own_row(row.name)
            and self._has_data(row.terms)
            and not _is_logic(row, model, valued)
        }
        runs = carried_runs([labels([row.name])[0] for row in rows])
        self._carried = [pair for run in runs for pair in itertools.pairwise(run.values())]
        self._moving: set[int] = set()  # the helpers whose parts move
        for j, own in sorted(self._parts.items()):
            if any(self._has_data(rows[i].terms) for i in own):
                self._rows.update(own)
            if own[0] in self._rows or any(self._moving & rows[i].terms.keys() for i in own):
                self._moving.add(j)
        self.names = self._names()

    def moved(self, vary: float, random: np.random.Generator) -> Problem:
        """Return the problem with each estimate moved by up to `vary` of its size, either way."""
        known: dict[tuple[int, Exact], Exact] = {}

        def one(j: int, value: Exact) -> Exact:
            if not self._is_estimate(j, value):
                return value
            # A number that an item has in several places, such as its cost, moves alike in all.
            if (key := (j, size(value))) not in known:
                known[key] = _nudged(size(value), vary, random)
            return known[key] if value > 0 else -known[key]

        def each(sums: Iterable[_Sum], chosen: set[int]) -> list[_Sum]:
            return [
                s._replace(terms={j: one(j, v) for j, v in s.terms.items()}) if i in chosen else s
                for i, s in enumerate(sums)
            ]

        variables, objectives, rows = self._model
        # A limit that carries over holds the earlier ones, whose numbers move alike in all.
        own = _carrying(rows, self._carried[::-1], -1)
        objectives = each(objectives, self._objectives)
        rows = _carrying(each(own, self._rows), self._carried, 1)
        model = LinearModel(variables, objectives, rows)
        return to_problem(_refitted(model, self._parts))

    def _is_estimate(self, j: int, value: Exact) -> bool:
        return j not in self._parts and not (j in self._kept and size(value) == 1)

    def _has_data(self, terms: Terms) -> bool:
        """Whether a sum does more than count."""
        return any(size(value) != 1 and self._is_estimate(j, value) for j, value in terms.items())

    def _names(self) -> tuple[str, ...]:
        objectives, rows = self._model.objectives, self._model.constraints
        goals = [
            name
            for k, name in enumerate(labels([objective.name for objective in objectives]))
            if k in self._objectives or not self._moving.isdisjoint(objectives[k].terms)
        ]
        limits = [
            _GROUP.sub(r"\1", row_label(row.name))
            for i, row in enumerate(rows)
            if is_own_row(row.name) and (i in self._rows or not self._moving.isdisjoint(row.terms))
        ]
        return tuple(dict.fromkeys([*goals, *labels([*dict.fromkeys(limits)])]))


def _carrying(
    rows: Sequence[Constraint], pairs: list[tuple[int, int]], sign: int
) -> list[Constraint]:
    """Add the terms of each pair's first row to its second, or take them away."""
    rows = list(rows)
    for i, k in pairs:
        rows[k] = rows[k]._replace(terms=(Sum(rows[k].terms) + sign * Sum(rows[i].terms)).terms)
    return rows


def _nudged(value: Exact, vary: float, random: np.random.Generator) -> Exact:
    """Move a positive number by a whole number of steps, which are a power of ten."""
    if not (reach := float(value) * vary):
        return value
    power = math.floor(math.log10(reach / _LEAST_STEPS))
    most = int(reach / 10.0**power * (1 + 1e-12))
    steps = int(random.integers(-most, most + 1))
    return value + (steps * 10**power if power >= 0 else Fraction(steps, 10**-power))


def _is_binary(variable: Variable) -> bool:
    return variable.integer and _is_share(variable)


def _is_share(variable: Variable) -> bool:
    return variable.lower in (0, 1) and variable.upper in (0, 1)


def _bookkeeping(model: LinearModel) -> set[int]:
    """Return the variables that only carry an amount, such as money left over, and the helpers."""
    weighed = {j for row in model.constraints for j, v in row.terms.items() if size(v) != 1}
    return {
        j
        for j, variable in enumerate(model.variables)
        if HELPER in variable.name
        or (variable.upper is None and not variable.integer)
        or (j not in weighed and not _is_share(variable))
    }


def _is_logic(row: Constraint, model: LinearModel, valued: set[int]) -> bool:
    """Whether a row with coefficients other than 1 still says only what goes with what."""
    variables, values = [model.variables[j] for j in row.terms], set(row.terms.values())
    left, *rest = re.split(" [<>]?= ", row_label(row.name), maxsplit=1)
    if rest and all(map(_COUNTING.fullmatch, re.split(r" - | ?\+ ?", left))):
        return True
    if row.lower == row.upper and all(variable.integer for variable in variables):
        return True
    if len(values) == 2 and min(values) < 0 < max(values) and all(map(_is_binary, variables)):
        return True  # some items need others, or make up a share of the count
    if len(row.terms) < 2 or (row.lower is not None and row.upper is not None):
        return False
    body = Sum(row.terms, row.constant)
    excess = (row.lower or 0) - body if row.upper is None else body - row.upper
    return _has_big_m(excess, model, valued)


def _has_big_m(body: Sum, model: LinearModel, valued: set[int]) -> bool:
    """Whether a binary switches `body <= 0` on and off."""
    variables, terms = model.variables, body.terms
    rising = sum(value > 0 for value in terms.values())
    large = [j for j, value in terms.items() if size(value) != 1]
    if len(large) == 1 and _is_binary(variables[large[0]]):
        amounts = not all(_is_binary(variables[j]) for j in terms)
        if amounts or 0 < rising < len(terms) or size(body.constant) == size(terms[large[0]]):
            return True
    ends = [variables[j].upper if value > 0 else variables[j].lower for j, value in terms.items()]
    if None in ends:
        return False
    excess = body.constant + sum(v * (e or 0) for v, e in zip(terms.values(), ends, strict=True))
    return any(
        0 < excess <= size(value)
        and _is_binary(variables[j])
        and (j not in valued or (rising if value > 0 else len(terms) - rising) == 1)
        for j, value in terms.items()
    )


def _parts(model: LinearModel) -> dict[int, list[int]]:
    """Return the rows of each helper for a greatest or a least, unless a big-M rests on it."""
    parts: dict[int, list[int]] = {}
    for i, row in enumerate(model.constraints):
        if PART in row.name:
            parts.setdefault(max(row.terms), []).append(i)
    rows = model.constraints
    held = {
        j for row in rows if not is_own_row(row.name) and PART not in row.name for j in row.terms
    }
    for j in sorted(parts, reverse=True):
        if j in held:
            held.update(e for i in parts.pop(j) for e in rows[i].terms)
    return parts


def _refitted(model: LinearModel, parts: dict[int, list[int]]) -> LinearModel:
    """Give each helper for a greatest the steps and the bounds that its moved parts need."""
    if not parts:
        return model
    builder, scales = Builder(model.variables), dict[int, Exact]()
    builder.ranges.rows += [row for row in model.constraints if parts.keys().isdisjoint(row.terms)]

    def scaled(terms: Terms) -> Terms:
        return {j: value * scales[j] if j in scales else value for j, value in terms.items()}

    for j in sorted(parts):
        rows = [model.constraints[i] for i in parts[j]]
        step = -rows[0].terms[j]
        sums = [Sum(scaled(r.terms), r.constant - (r.upper or 0)) + step * Sum.of(j) for r in rows]
        (new_step,) = helper_above(sums, builder).terms.values()
        builder.variables[j] = builder.variables.pop()._replace(name=model.variables[j].name)
        scales[j] = Fraction(new_step) / step
    return LinearModel(
        builder.variables,
        [objective._replace(terms=scaled(objective.terms)) for objective in model.objectives],
        [row._replace(terms=scaled(row.terms)) for row in model.constraints],
    )
