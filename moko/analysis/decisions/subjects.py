"""What `why` is asked about, and what else changes when that is forced in."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from moko.base.arrays import Array, Bools, Ints
from moko.base.errors import OptionError
from moko.base.names import labels
from moko.front import Front
from moko.front.frequency import project_or_item
from moko.front.projects import projects_of
from moko.problem import Problem
from moko.problem.editing import with_row
from moko.problem.helpers import own_variables
from moko.problem.projects import projects
from moko.translation.reformulation.sums import size

_NOISE = 1e-6  # by which a continuous variable may differ without having changed
_LARGEST = 2**31  # coefficient of an expression, in its own steps


class Subject(NamedTuple):
    """An item, a project or an expression. It is in if `x[columns] @ values` reaches `least`."""

    name: str
    columns: Ints
    values: Ints
    least: int = 1

    def is_in(self, solutions: Array) -> Bools:
        """Mark the solutions that have it."""
        return np.asarray(solutions[:, self.columns] @ self.values > self.least - 0.5)

    def forced(self, problem: Problem) -> tuple[Problem, Problem]:
        """Return the problem with it forced in, and forced out."""
        name, columns, values, least = self
        return (
            with_row(problem, f"rule[include {name}]", columns, values, lower=least),
            with_row(problem, f"rule[exclude {name}]", columns, values, upper=least - 1),
        )


def subject_of(asked: Any, problem: Problem, model: Any) -> Subject:
    """Return what the user means. The helpers all come after the user's variables."""
    names, groups = own_variables(problem), projects(problem)
    if getattr(asked, "is_variable_type", bool)() and hasattr(asked, "value"):
        asked = asked.name
    asked = asked if hasattr(asked, "is_expression_type") else str(asked)
    is_item = isinstance(asked, str) and (model is problem or asked in names)
    subject = None if is_item else _expression(asked, problem, model)
    if subject is None:
        found = project_or_item(asked, groups, names)
        columns = groups[found] if isinstance(found, str) else np.array([found])
        name = found if isinstance(found, str) else labels(names)[found]
        subject = Subject(name, columns, np.ones_like(columns))
        for j in columns[problem.integer[columns] & (problem.lower[columns] < 0)]:
            raise _neither(f"{names[j]} may be negative")
    for j in subject.columns[~problem.integer[subject.columns]]:
        raise _neither(f"{names[j]} is continuous")
    return subject


def _expression(asked: Any, problem: Problem, model: Any) -> Subject | None:
    from moko.translation.pyomo.named_expressions import linear_form, named_expressions

    if not (members := named_expressions(asked, model)):
        return None
    (name, expression), *others = members.items()
    if others:
        raise OptionError(f"{asked} has {len(members):,} members. Ask about one, such as {name}.")
    form = linear_form(name, expression, own_variables(problem)).in_steps()
    if any(size(value) > _LARGEST for value in form.terms.values()):
        raise _neither(f"the coefficients of {name} have many digits")
    columns, values = (
        np.array(part, np.int64) for part in (list(form.terms), [*form.terms.values()])
    )
    lowest = np.where(values > 0, problem.lower[columns], problem.upper[columns]) @ values
    if float(lowest) < -form.constant:
        raise _neither(f"{name} may be negative")
    return Subject(name, columns, values, math.floor(-Fraction(form.constant)) + 1)


def _neither(reason: str) -> OptionError:
    return OptionError(f"{reason}, so it is not simply in or out. Ask about a binary or a count.")


class Changes(NamedTuple):
    """From one solution to another: what goes, what comes, and which projects change option."""

    displaces: tuple[str, ...] = ()
    brings: tuple[str, ...] = ()
    switches: tuple[tuple[str, tuple[str, str]], ...] = ()


def changes(front: Front, subject: Subject, before: Array, after: Array) -> Changes:
    """Compare two solutions, but for the subject itself. A project stands for its options."""
    names, gained = front.item_names, after - before.astype(float)
    gained[subject.columns] = 0
    owners, switches = list(names), []
    for project, columns, options in projects_of(front):
        old, new = (np.flatnonzero(np.abs(x[columns]) > _NOISE) for x in (before, after))
        if len(old) == len(new) == 1 and old != new:
            switches.append((project, (options[old[0]], options[new[0]])))
            gained[columns] = 0
        for j in columns:
            owners[j] = project
    displaces, brings = (
        tuple(dict.fromkeys(owners[j] for j in np.flatnonzero(sign * gained > _NOISE)))
        for sign in (-1, 1)
    )
    return Changes(displaces, brings, tuple(switches))
