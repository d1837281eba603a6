"""Judge solutions by a Pyomo model's own expressions, with none of moko's reading of them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from moko.base.arrays import Array, Bools, Floats
from moko.translation.pyomo.components import active_parts, model_objectives, model_variables
from moko.translation.pyomo.disjunctions import Nesting
from moko.translation.pyomo.kernel_models import domain_of
from moko.translation.pyomo.templates import objective_body, row_parts
from moko.translation.pyomo.walker import COARSE_ERROR, Walker

#: Which solutions have a fault, and what it is.
Fault = tuple[Bools, str]


class Evaluator:
    """Evaluates a model at many solutions at once, and leaves it unchanged."""

    def __init__(self, model: Any, objectives: Iterable[Any] | None, names: Sequence[str]) -> None:
        by_name = {variable.name: variable for variable in model_variables(model)[0]}
        self._model = model
        self._variables = [by_name[name] for name in names]
        self._objectives = model_objectives(model, objectives)

    def faults(self, solutions: Array, points: Array) -> dict[int, str]:
        """Say, by position, which solutions the model rejects or gives other points for."""
        found: dict[int, str] = {}
        with np.errstate(all="ignore"):
            for i, reason in self._faults(solutions.astype(float), points) if len(points) else ():
                found.setdefault(int(i), reason)
        return found

    def _faults(self, solutions: Floats, points: Array) -> Iterator[tuple[Any, str]]:
        for variable, column in zip(self._variables, solutions.T, strict=True):
            for value in () if variable.fixed else np.unique(column).tolist():
                if not _allows(variable, value):
                    reason = f"{variable.name} is {value:.15g}, outside its domain or its bounds"
                    yield from ((i, reason) for i in np.flatnonzero(column == value))
        judge = Judge(self._model, self._variables, solutions)
        for broken, reason in judge.faults():
            yield from ((i, reason) for i in np.flatnonzero(broken))
        for objective, claimed in zip(self._objectives, points.T, strict=True):
            total, error = judge.walker.evaluate(objective_body(objective))
            for i in np.flatnonzero(np.abs(total - claimed) > error):
                yield i, f"objective {objective.name} is then {total[i]:.15g}"


class Judge:
    """Holds solutions against the constraints, special sets and disjunctions of a model."""

    def __init__(self, model: Any, variables: Sequence[Any], solutions: Floats) -> None:
        self._columns = {id(variable): j for j, variable in enumerate(variables)}
        self.walker = Walker(self._columns, solutions)
        self._model, self._all = model, np.ones(len(solutions), bool)
        self._nesting, self._first = Nesting(model), dict[int, Bools]()
        for disjunction, _ in self._nesting.disjunctions:
            undecided = self._all
            for disjunct in (d for d in disjunction.disjuncts if not self._is_given(d)):
                with np.errstate(all="ignore"):
                    broken = np.any([~self._all, *(b for b, _ in self._broken(disjunct))], axis=0)
                self._first[id(disjunct)], undecided = undecided & ~broken, undecided & broken

    def is_chosen(self, disjunct: Any) -> Bools:
        """Say in which solutions a disjunct and those above it are chosen. None is the model.

        Where the solutions have no indicators, the first disjunct that holds is chosen.
        """
        if disjunct is None:
            return self._all
        return self._indicator(disjunct) & self.is_chosen(self._nesting.parent(disjunct))

    def faults(self) -> Iterator[Fault]:
        """Yield the faults."""
        yield from self._broken(self._model)
        for disjunct, _ in self._nesting.disjuncts.values():
            chosen = self.is_chosen(disjunct)
            yield from ((chosen & broken, reason) for broken, reason in self._broken(disjunct))
        for disjunction, parent in self._nesting.disjunctions:
            count = np.sum([self._indicator(d) for d in disjunction.disjuncts], axis=0)
            wrong = count != 1 if disjunction.xor else count < 1
            yield self.is_chosen(parent) & wrong, f"it breaks disjunction {disjunction.name}"

    def _indicator(self, disjunct: Any) -> Bools:
        if self._is_given(disjunct):
            return self.walker.evaluate(disjunct.binary_indicator_var)[0] > 0.5
        return self._first.get(id(disjunct), ~self._all)

    def _is_given(self, disjunct: Any) -> bool:
        indicator = disjunct.binary_indicator_var
        return indicator.fixed or id(indicator) in self._columns

    def _broken(self, block: Any) -> Iterator[Fault]:
        evaluate = self.walker.evaluate
        for row in active_parts(block, pyo.Constraint):
            lower, body, upper = row_parts(row)
            total, error = evaluate(0 if body is None else body)
            for sign, limit in (-1, lower), (1, upper):
                if limit is not None:
                    end, more = evaluate(limit)
                    if (broken := sign * (total - end) > error + more).any():
                        yield broken, f"it breaks constraint {row.name}"
        for rule in active_parts(block, pyo.LogicalConstraint):
            yield evaluate(rule.expr)[0] == 0, f"it breaks constraint {rule.name}"
        for special in active_parts(block, pyo.SOSConstraint):
            members = sorted(getattr(special, "get_items", special.items)(), key=_weight)
            nonzero = np.array([np.abs(evaluate(v)[0]) > COARSE_ERROR for v, _ in members], bool)
            apart = np.logical_or.accumulate(nonzero)[: -special.level] & nonzero[special.level :]
            yield self._all & apart.any(axis=0), f"it breaks the special ordered set {special.name}"


def _weight(member: tuple[Any, Any]) -> Any:
    return pyo.value(member[1])


def _allows(variable: Any, value: float) -> bool:
    if variable.ctype is pyo.BooleanVar:
        return value in (0, 1)
    lower, upper = variable.bounds
    near = max(value, -math.inf if lower is None else lower)
    near, error = min(near, math.inf if upper is None else upper), COARSE_ERROR * (1 + abs(value))
    if abs(near - value) > error:
        return False
    if value in (domain := domain_of(variable)):
        return True
    # Solvers close the open end of a domain, such as 0 for the positive reals, and round.
    ends = (end for part in domain.ranges() if not part.step for end in (part.start, part.end))
    listed = domain if domain.isfinite() else ()
    return not variable.is_integer() and any(abs(end - value) <= error for end in (*ends, *listed))
