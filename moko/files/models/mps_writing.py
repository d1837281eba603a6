"""Write multi-objective MPS, in free format."""

import re
from collections.abc import Iterable, Iterator

from moko.base.decimals import Exact
from moko.base.names import printable
from moko.files.models.mps import NEGATED
from moko.files.models.tokens import in_decimals, number_text
from moko.problem import Problem
from moko.translation.linear import Constraint, Variable
from moko.translation.rounding.problems import from_problem


def spell(problem: Problem) -> Iterator[str]:
    """Yield the lines of the problem's file.

    MPS has one sense for all objectives. Those of the other sense are negated, so that any reader
    gets the same efficient solutions, and a comment lets moko turn them back.
    """
    variables, objectives, constraints = from_problem(problem)
    # A row with no limit would be an N row, and so one more objective.
    rows = [row for row in constraints if (row.lower, row.upper) != (None, None)]
    rows = [half for row in rows for half in _as_ranges(in_decimals(row))]
    names = _words([o.name for o in objectives] + [row.name for row in rows])
    goals = list(zip(names, objectives, strict=False))
    limits = list(zip(names[len(goals) :], rows, strict=True))
    sense = objectives[0].sense

    entries: list[list[tuple[str, Exact]]] = [[] for _ in variables]
    sides: list[tuple[str, Exact]] = []
    for name, objective in goals:
        sign = 1 if objective.sense == sense else -1
        if sign < 0:
            yield f"{NEGATED} {name}"
        for j, value in objective.terms.items():
            entries[j].append((name, sign * value))
        sides.append((name, -sign * objective.constant))
    yield from ("NAME moko", "OBJSENSE", f"    {sense.upper()}", "ROWS")
    yield from (f" N  {name}" for name, _ in goals)
    ranges = []
    for name, row in limits:
        kind = "E" if row.lower == row.upper else "G" if row.upper is None else "L"
        yield f" {kind}  {name}"
        for j, value in row.terms.items():
            entries[j].append((name, value))
        sides.append((name, (row.lower if kind == "G" else row.upper) or 0))
        if row.lower is not None and row.upper is not None and kind == "L":
            ranges.append((name, row.upper - row.lower))

    columns = list(zip(_words(v.name for v in variables), variables, entries, strict=True))
    yield "COLUMNS"
    integer = False
    for name, variable, pairs in columns:
        if variable.integer != integer:
            integer = variable.integer
            yield _marker(integer)
        yield from _pairs(name, pairs or [(names[0], 0)])
    if integer:
        yield _marker(False)
    yield "RHS"
    yield from _pairs("RHS", [(name, value) for name, value in sides if value])
    if ranges:
        yield from ("RANGES", *_pairs("RANGE", ranges))
    yield "BOUNDS"
    for name, variable, _ in columns:
        yield from _bounds(name, variable)
    yield "ENDATA"


def _as_ranges(row: Constraint) -> list[Constraint]:
    """Split a row whose limits cross, which a range cannot express."""
    if row.lower is not None and row.upper is not None and row.lower > row.upper:
        return [row._replace(lower=None), row._replace(upper=None)]
    return [row]


def _words(names: Iterable[str]) -> list[str]:
    """Return distinct names that hold no space and cannot be taken for a comment or a marker."""
    taken: dict[str, None] = {}
    for position, name in enumerate(names):
        word = printable(re.sub(r"\s|^[*$']|^$", "_", name))
        while word in taken:
            word += f"_{position}"
        taken[word] = None
    return list(taken)


def _marker(integer: bool) -> str:
    return f"    MARKER    'MARKER'  '{'INTORG' if integer else 'INTEND'}'"


def _pairs(owner: str, pairs: list[tuple[str, Exact]]) -> Iterator[str]:
    return (f"    {owner:8}  {name:8}  {number_text(value)}" for name, value in pairs)


def _bounds(name: str, variable: Variable) -> Iterator[str]:
    """Both bounds are always given, since readers differ on the defaults."""
    if variable.integer and (variable.lower, variable.upper) == (0, 1):
        yield f" BV BOUND     {name}"
        return
    for kind, endless, bound in ("LO", "MI", variable.lower), ("UP", "PL", variable.upper):
        if bound is None:
            yield f" {endless} BOUND     {name}"
        else:
            yield f" {kind} BOUND     {name:8}  {number_text(bound)}"
