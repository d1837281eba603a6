"""From a `LinearModel` to the whole numbers of a `Problem`, and back."""

import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import compress
from typing import NamedTuple

import numpy as np

from moko.base.decimals import SUM_LIMIT, Exact
from moko.base.errors import ModelError
from moko.problem import UNLIMITED, Given, Problem, Rows, Unit
from moko.translation.linear import Constraint, LinearModel, Objective, Terms, Variable
from moko.translation.rounding.meaning import exact
from moko.translation.rounding.scaling import Whole, blurs, moved, to_whole

_WIDE = 1000  # a range of an integer that costs its coefficients three digits
_LARGEST_BOUND, _FAR = 2**53, 10**6
_SHORT = 16  # terms


def to_problem(model: LinearModel) -> Problem:
    """Scale each objective and row to whole numbers."""
    if not model.objectives:
        raise ModelError("the model has no objective; declare at least one")
    if not any(map(_is_wide, model.variables)):
        return _scaled(model, {})
    # Sums must fit at the bounds, so a generous bound takes digits from the coefficients.
    with suppress(ModelError):
        if not (problem := _scaled(model, _reaches(model))).resolution:
            return problem
    model = model._replace(variables=_narrowed(model))
    with suppress(ModelError):
        return _scaled(model, _reaches(model))
    return _scaled(model, {})


def _is_wide(variable: Variable) -> bool:
    _, lower, upper, integer = variable
    return integer and (lower is None or upper is None or lower < -_WIDE or upper > _WIDE)


def _narrowed(model: LinearModel) -> list[Variable]:
    """Return the variables, with each wide bound cut to what a single constraint allows."""
    variables = list(model.variables)
    for _, terms, lower, upper, constant in model.constraints:
        for sign, limit in (1, upper), (-1, lower):
            weights = {j: sign * weight for j, weight in terms.items() if weight}
            ends = {
                j: variables[j].lower if w > 0 else variables[j].upper for j, w in weights.items()
            }
            lightest = {j: end for j, end in ends.items() if end is not None}
            if limit is None or len(lightest) < len(weights):
                continue
            load = sum(weights[j] * end for j, end in lightest.items())
            room = max(0, sign * (limit - constant) - load)
            for j, end in lightest.items():
                variable, far = variables[j], end + Fraction(room) / weights[j]
                if not _is_wide(variable) or abs(far) > _LARGEST_BOUND:
                    continue
                # Rounded outwards, so that the constraint still decides what fits.
                if weights[j] > 0 and (variable.upper is None or math.ceil(far) < variable.upper):
                    variables[j] = variable._replace(upper=math.ceil(far))
                elif weights[j] < 0 and (
                    variable.lower is None or math.floor(far) > variable.lower
                ):
                    variables[j] = variable._replace(lower=math.floor(far))
    return variables


def _reaches(model: LinearModel) -> dict[int, tuple[int, bool]]:
    """Return how far each integer without a bound may go, and whether that is certain.

    It is certain for one that only costs, once it meets each of its constraints by itself.
    """
    variables = model.variables
    sizes = {j: 0.0 for j, v in enumerate(variables) if v.integer and None in (v.lower, v.upper)}
    gains = [(o.terms, 1 if o.sense == "max" else -1) for o in model.objectives]
    certain = {
        j
        for j in sizes
        if variables[j].lower is not None
        and max(own := [sign * terms.get(j, 0) for terms, sign in gains]) <= 0
        and min(own) < 0
    }
    for _, terms, lower, upper, constant in model.constraints if sizes else ():
        for sign, limit in (1, lower), (-1, upper):
            if limit is None or sizes.keys().isdisjoint(terms):
                continue
            ends = {
                j: variables[j].upper if sign * a < 0 else variables[j].lower
                for j, a in terms.items()
                if a
            }
            need = sign * (limit - constant - sum(terms[j] * (e or 0) for j, e in ends.items()))
            for j in sizes.keys() & ends.keys():
                sizes[j] = max(sizes[j], float(min(abs(Fraction(need) / terms[j]), Fraction(_FAR))))
            if None in ends.values():
                certain -= {j for j in ends if sign * terms[j] > 0}
    own_bounds = {
        j: math.ceil(abs(Fraction(variables[j].lower or variables[j].upper or 0))) for j in sizes
    }
    return {
        j: (own_bounds[j] + math.ceil(size) + 1, True)
        if j in certain and size < _FAR
        else (own_bounds[j] + min(_WIDE + 10 * math.ceil(size), _FAR), False)
        for j, size in sizes.items()
    }


def _scaled(model: LinearModel, reaches: dict[int, tuple[int, bool]]) -> Problem:
    variables, objectives, constraints = model
    bounds = np.array([_bounds(variable) for variable in variables], float).reshape(-1, 2)
    sizes = np.where(np.isfinite(bounds), np.abs(bounds), 1).max(axis=1, initial=1)
    # A continuous variable's sums are floats, so its size cannot overflow them.
    reach = [int(size) if v.integer else 1 for v, size in zip(variables, sizes, strict=True)]
    endless = {j for j, v in enumerate(variables) if v.integer and None in (v.lower, v.upper)}
    for j, (far, is_certain) in reaches.items():
        reach[j] = far
        endless -= {j} if is_certain else set()

    profits = np.zeros((len(objectives), len(variables)), np.int64)
    objective_units = []
    for row, objective in zip(profits, objectives, strict=True):
        columns, where = list(objective.terms), f"objective {objective.name}"
        whole = to_whole(list(objective.terms.values()), [reach[j] for j in columns], where)
        if not -SUM_LIMIT < objective.constant < SUM_LIMIT:
            raise ModelError(f"the constant of {where} is too large for exact int64 arithmetic")
        sign = 1 if objective.sense == "max" else -1
        row[columns] = whole.multiples
        row *= sign
        given = None
        if whole.rounded:
            numbers = list(objective.terms.values())
            blurred = blurs(numbers, whole) or _is_endless(objective.terms, whole, endless)
            given = Given({j: value for j, value in objective.terms.items() if value}, blurred)
        constant = Fraction(objective.constant)
        objective_units.append(Unit(sign * whole.step, constant, whole.rounded, given))

    scaled = list(_scaled_rows(model, reach, endless))
    return Problem(
        profits=profits,
        rows=Rows(
            start=np.cumsum([0] + [len(row.columns) for row in scaled], dtype=np.int64),
            column=np.array([j for row in scaled for j in row.columns], np.int64),
            value=np.array([value for row in scaled for value in row.values], np.int64),
            lower=np.array([row.lower for row in scaled], np.int64),
            upper=np.array([row.upper for row in scaled], np.int64),
        ),
        lower=bounds[:, 0].copy(),
        upper=bounds[:, 1].copy(),
        integer=np.array([variable.integer for variable in variables], bool),
        variables=tuple(variable.name for variable in variables),
        objectives=tuple(objective.name for objective in objectives),
        constraints=tuple(constraint.name for constraint in constraints),
        objective_units=tuple(objective_units),
        row_units=tuple(row.unit for row in scaled),
    )


def _is_endless(terms: Terms, whole: Whole, endless: set[int]) -> bool:
    """Whether an integer that may grow without end multiplies a rounding error."""
    columns = list(terms)
    return not endless.isdisjoint(columns) and any(
        columns[i] in endless for i in moved(list(terms.values()), whole)
    )


def _bounds(variable: Variable) -> tuple[float, float]:
    name, lower, upper, integer = variable
    if integer:
        lower = None if lower is None else math.ceil(lower)
        upper = None if upper is None else math.floor(upper)
        if max(abs(lower or 0), abs(upper or 0)) > _LARGEST_BOUND:
            raise ModelError(f"a bound of integer variable {name} passes 2**53; remove or lower it")
    elif not all(-sys.float_info.max <= (end or 0) <= sys.float_info.max for end in (lower, upper)):
        raise ModelError(f"a bound of variable {name} is too large for a float; remove it")
    return -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)


class _Row(NamedTuple):
    columns: list[int]
    values: list[int]
    lower: int
    upper: int
    unit: Unit


def _scaled_rows(model: LinearModel, reach: list[int], endless: set[int]) -> Iterator[_Row]:
    """Yield each row. Short rules on binaries repeat a few patterns, which are scaled only once."""
    binary = {j for j, variable in enumerate(model.variables) if variable[1:] == (0, 1, True)}
    patterns: dict[object, _Row] = {}
    for constraint in model.constraints:
        terms, pattern = constraint.terms, None
        if len(terms) <= _SHORT and binary.issuperset(terms):
            columns = sorted(terms)
            pattern = constraint[2:], *map(terms.__getitem__, columns)
            if known := patterns.get(pattern):
                yield _Row(columns, *known[1:])
                continue
        yield (row := _scale_row(constraint, model.variables, reach, endless))
        if pattern and len(row.columns) == len(terms) and not row.unit.given:
            patterns[pattern] = row


def _scale_row(
    constraint: Constraint, variables: Sequence[Variable], reach: list[int], endless: set[int]
) -> _Row:
    name, terms, lower, upper, constant = constraint
    columns = sorted(j for j, value in terms.items() if value)
    numbers, times = [terms[j] for j in columns], [reach[j] for j in columns]
    lower = None if lower is None else lower - constant
    upper = None if upper is None else upper - constant
    members = [variables[j] for j in columns]
    # With bounded integers the sum is whole and in range, so limits may be rounded inwards and
    # clipped. Otherwise they are scaled along with the coefficients.
    bounded = all(v.integer and v.lower is not None and v.upper is not None for v in members)
    limits = [limit for limit in (lower, upper) if limit is not None and not bounded]
    whole = to_whole(numbers, times, f"constraint {name}", limits)
    # Rounding moves a sum by up to half a step for each term; a packing that fits must still fit.
    give = Fraction(sum(times) + len(limits), 2) if whole.rounded else 0
    scale = whole.step.denominator  # the step is one over this; ints are far quicker than fractions
    low = -UNLIMITED if lower is None else math.ceil(lower * scale - give)
    high = UNLIMITED if upper is None else math.floor(upper * scale + give)
    low, high = (max(-UNLIMITED, min(limit, UNLIMITED)) for limit in (low, high))
    given = None
    if whole.rounded:  # a row over integers is checked exactly, so blurring it loses nothing
        kept, mixed = dict(zip(columns, numbers, strict=True)), not all(v.integer for v in members)
        blurred = (mixed and blurs(numbers, whole)) or _is_endless(kept, whole, endless)
        given = Given(kept, blurred, lower, upper)
    unit = Unit(whole.step, Fraction(constant), whole.rounded, given)
    values = whole.multiples[: len(columns)]
    if given:  # a tiny coefficient may have become 0
        columns, values = list(compress(columns, values)), [value for value in values if value]
    return _Row(columns, values, low, high, unit)


def from_problem(problem: Problem) -> LinearModel:
    """Undo `to_problem`: return the model in its own units and senses, and not rounded."""

    def bound(value: float) -> Exact | None:
        return exact(value, "a bound") if math.isfinite(value) else None

    def limit(value: int, missing: int, unit: Unit) -> Exact | None:
        return None if value == missing else unit.offset + unit.step * value

    columns = problem.variables, problem.lower, problem.upper, problem.integer.tolist()
    variables = [
        Variable(name, bound(lower), bound(upper), integer)
        for name, lower, upper, integer in zip(*columns, strict=True)
    ]
    objectives = []
    for k, (name, unit) in enumerate(zip(problem.objectives, problem.objective_units, strict=True)):
        terms: Terms = {j: c * unit.step for j, c in enumerate(problem.profits[k].tolist()) if c}
        terms = unit.given.terms if unit.given else terms
        objectives.append(Objective(name, terms, problem.senses[k], unit.offset))
    start, column, value, lowers, uppers = (array.tolist() for array in problem.rows)
    constraints = []
    for i, (name, unit) in enumerate(zip(problem.constraints, problem.row_units, strict=True)):
        terms = {column[e]: value[e] * unit.step for e in range(start[i], start[i + 1])}
        limits = limit(lowers[i], -UNLIMITED, unit), limit(uppers[i], UNLIMITED, unit)
        if unit.given:
            terms, _, *ends = unit.given
            low, high = (None if end is None else end + unit.offset for end in ends)
            limits = low, high
        constraints.append(Constraint(name, terms, *limits, unit.offset))
    return LinearModel(variables, objectives, constraints)
