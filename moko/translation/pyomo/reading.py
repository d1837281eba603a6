"""Translate a Pyomo model to a `Problem`."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypeVar

import pyomo.environ as pyo
from pyomo.common.errors import PyomoException

from moko.base.errors import ModelError
from moko.problem import Problem
from moko.translation.linear import Constraint, LinearModel, Objective, Terms, Variable
from moko.translation.pyomo.components import (
    active_parts,
    binary_of,
    booleans,
    every_objective,
    model_objectives,
    model_variables,
    require_understood,
)
from moko.translation.pyomo.disjunctions import Disjunctions, Nesting
from moko.translation.pyomo.kernel_models import is_kernel
from moko.translation.pyomo.logic import LogicReader
from moko.translation.pyomo.piecewise import piece_rules
from moko.translation.pyomo.templates import objective_body, row_parts
from moko.translation.pyomo.variables import VariableReader, limit
from moko.translation.reformulation.pipeline import Extras, NamedTruth, reformulate
from moko.translation.reformulation.special_sets import SpecialSet
from moko.translation.reformulation.sums import Sum
from moko.translation.reformulation.symbols import Symbols
from moko.translation.rounding.meaning import reads_numbers
from moko.translation.rounding.problems import to_problem

Edit = Callable[[Constraint], Constraint]
_Part = TypeVar("_Part")
_NAMED = 5
_PYOMO_ERRORS = PyomoException, ArithmeticError, AttributeError, LookupError, TypeError, ValueError


@reads_numbers
def translate_model(
    model: Any, objectives: Iterable[Any] | None = None, edit: Edit = lambda row: row
) -> Problem:
    """Return the `Problem` of a Pyomo model, whose constraints pass through `edit` when read."""
    require_understood(model)
    compiler, chosen = _Compiler(model, edit), model_objectives(model, objectives)
    problem = to_problem(compiler.linear_model(chosen))
    left_out = _left_out(model, chosen) if objectives is None else []
    return replace(problem, _notes=(*left_out, *compiler.symbols.notes))


def _left_out(model: Any, chosen: list[Any]) -> list[str]:
    """Say which objectives do not count. Other solvers make a user deactivate all but one."""
    counted = set(map(id, chosen))
    names = [o.name for o in every_objective(model) if id(o) not in counted]
    if not names:
        return []
    more = f" and {len(names) - _NAMED:,} more" * (len(names) > _NAMED)
    return [
        f"Deactivated objectives were left out: {', '.join(names[:_NAMED])}{more}. "
        "To count them, activate them or name them in objectives=[...]."
    ]


def compile_constraints(model: Any, keeps_fixed: bool) -> Problem:
    """Return the `Problem` without the objectives, and perhaps with fixed variables in its sums."""
    require_understood(model)
    linear = _Compiler(model, keeps_fixed=keeps_fixed).linear_model([])
    return to_problem(linear._replace(objectives=[Objective("nothing", {})]))


def _each(read: Callable[[Any], _Part], members: Iterable[Any]) -> list[_Part]:
    """Read each member, and name the one on which Pyomo fails."""
    parts = []
    for member in members:
        try:
            parts.append(read(member))
        except ModelError:
            raise
        except RecursionError:
            raise ModelError(f"{member.name} is nested too deeply; write it as one sum") from None
        except _PYOMO_ERRORS as error:
            raise ModelError(f"{member.name} cannot be read: {error}") from error
    return parts


class _Compiler:
    def __init__(self, model: Any, edit: Edit = lambda row: row, keeps_fixed: bool = False) -> None:
        self._model, self._edit = model, edit
        self._variables, self._dormant = model_variables(model)
        self.symbols = Symbols(self._variable)
        self._reader = LogicReader(self._variables, self.symbols)
        self._reader.keeps_fixed = keeps_fixed
        self._variable_reader = VariableReader(self._reader)
        self._read: dict[int, Variable] = {}
        self._has_logic = False

    def linear_model(self, objectives: list[Any]) -> LinearModel:
        goals = _each(self.objective, objectives)
        rows = _each(self.constraint, active_parts(self._model, pyo.Constraint))
        sums = [goal.terms for goal in goals] + [row.terms for row in rows]
        rules, sets = self._rules(sums)
        idle = self._idle(sums + _sums_of(rules, sets))
        known = self._read | dict.fromkeys(idle, Variable(""))
        read = iter(
            _each(self.variable, (v for j, v in enumerate(self._variables) if j not in known))
        )
        variables = [known.get(j) or next(read) for j in range(len(self._variables))]
        domains = {j: d for j, d in self._variable_reader.domains.items() if j not in idle}
        extras = Extras(self.symbols, rules, sets, domains)
        return _without(reformulate(LinearModel(variables, goals, rows), extras), idle)

    def _rules(self, sums: list[Terms]) -> tuple[list[NamedTruth], list[SpecialSet]]:
        """Read all that is no objective or plain constraint. `sums` are the terms of those."""
        rules, sets = self._propositions(self._model), self._sets(self._model)
        nesting, demands, inner_sets = Nesting(self._model), {}, []
        for key, (disjunct, _) in nesting.disjuncts.items():
            for objective in active_parts(disjunct, pyo.Objective):
                raise ModelError(f"objective {objective.name} is inside a disjunct; move it out")
            rows = _each(self._row_rule, active_parts(disjunct, pyo.Constraint))
            demands[key] = rows + self._propositions(disjunct)
            inner_sets += [(special, disjunct) for special in self._sets(disjunct)]
        for boolean in booleans(self._model) if self._has_logic else ():
            if boolean.fixed and (binary := binary_of(boolean)) is not None and not binary.fixed:
                self._reader.truth(boolean, f"variable {boolean.name}")  # which pins the binary
        rules += [NamedTruth(name, truth) for name, truth in self._reader.pinned.items()]
        if nesting.disjuncts or nesting.disjunctions:
            inner = [rule for demanded in demands.values() for rule in demanded]
            sums = sums + _sums_of(rules + inner, sets + [special for special, _ in inner_sets])
            disjunctions = Disjunctions(nesting, self._reader, self.symbols.columns(sums))
            rules += disjunctions.rules(demands)
            sets += [special._replace(when=disjunctions.in_force(d)) for special, d in inner_sets]
            self._dormant |= disjunctions.hidden
        return rules, sets

    def _idle(self, sums: list[Terms]) -> set[int]:
        """Return the columns to leave out.

        A variable of a deactivated block counts only if an active part uses it. So does a Boolean
        one, in a model without a logical constraint.
        """
        idle = self._dormant - self._reader.fixed.keys()
        idle |= set() if self._has_logic else set(map(id, booleans(self._model)))
        if not idle:
            return set()
        doubtful = {j for j, variable in enumerate(self._variables) if id(variable) in idle}
        return doubtful - self.symbols.columns(sums)

    def _variable(self, j: int) -> Variable:
        if j not in self._read:
            (self._read[j],) = _each(self.variable, [self._variables[j]])
        return self._read[j]

    def variable(self, variable: Any) -> Variable:
        return self._variable_reader.variable(variable)

    def objective(self, objective: Any) -> Objective:
        name, body = objective.name, objective_body(objective)
        if body is None:
            raise ModelError(f"objective {name} has no expression")
        terms, constant = self._reader.linear(body, f"objective {name}")
        return Objective(name, terms, "min" if objective.is_minimizing() else "max", constant)

    def constraint(self, row: Any) -> Constraint:
        name, reader = row.name, self._reader
        where = f"constraint {name}"
        lower, body, upper = row_parts(row)
        terms, constant = reader.linear(0 if body is None else body, where)
        lower = limit(reader, lower, -math.inf, f"the lower limit of {where}")
        upper = limit(reader, upper, math.inf, f"the upper limit of {where}")
        return self._edit(Constraint(name, terms, lower, upper, constant))

    def _row_rule(self, row: Any) -> NamedTruth:
        name, terms, lower, upper, constant = self.constraint(row)
        return NamedTruth(name, self.symbols.between(lower, Sum(terms, constant), upper))

    def _propositions(self, block: Any) -> list[NamedTruth]:
        def read(rule: Any) -> NamedTruth:
            self._has_logic = True
            return NamedTruth(rule.name, self._reader.truth(rule.expr, f"constraint {rule.name}"))

        rules = _each(read, active_parts(block, pyo.LogicalConstraint))
        return rules if is_kernel(block) else [*rules, *piece_rules(block, self._reader)]

    def _sets(self, block: Any) -> list[SpecialSet]:
        def read(special: Any) -> SpecialSet:
            where = f"the special ordered set {special.name}"
            members = list(getattr(special, "get_items", special.items)())
            columns = [self._reader.column(variable, where) for variable, _ in members]
            weights = [self._reader.constant(w, f"a weight of {where}") for _, w in members]
            return SpecialSet(special.name, int(special.level), columns, weights)

        return _each(read, active_parts(block, pyo.SOSConstraint))


def _sums_of(rules: list[NamedTruth], sets: list[SpecialSet]) -> list[Terms]:
    sums = [part.terms for rule in rules for part in (rule.truth, rule.when)]
    return sums + [dict.fromkeys(special.columns, 1) | special.when.terms for special in sets]


def _without(model: LinearModel, idle: set[int]) -> LinearModel:
    if not idle:
        return model
    kept = [j for j in range(len(model.variables)) if j not in idle]
    position = {j: i for i, j in enumerate(kept)}

    def moved(terms: Terms) -> Terms:
        return {position[j]: value for j, value in terms.items() if value}

    return LinearModel(
        [model.variables[j] for j in kept],
        [goal._replace(terms=moved(goal.terms)) for goal in model.objectives],
        [row._replace(terms=moved(row.terms)) for row in model.constraints],
    )
