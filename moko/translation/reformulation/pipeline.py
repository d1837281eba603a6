"""From a model as it was written to a linear one with the same solutions."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from moko.base.errors import ModelError
from moko.translation.linear import Constraint, LinearModel, Objective
from moko.translation.reformulation.builder import Builder
from moko.translation.reformulation.domains import Domain, add_domain
from moko.translation.reformulation.linearising import ABOVE, BELOW, EXACT, Lineariser
from moko.translation.reformulation.special_sets import SpecialSet, add_special_set
from moko.translation.reformulation.sums import TRUE, Sum
from moko.translation.reformulation.symbols import Symbols


class NamedTruth(NamedTuple):
    """If `when` is 1, `truth` must be. Both are 0 or 1."""

    name: str
    truth: Sum
    when: Sum = TRUE


class Extras(NamedTuple):
    """What a model has beyond a linear one, whose terms may then hold symbols."""

    symbols: Symbols
    rules: Sequence[NamedTruth]
    special_sets: Sequence[SpecialSet]
    domains: Mapping[int, Domain]


def reformulate(model: LinearModel, extras: Extras) -> LinearModel:
    """Return the linear model. Its helpers and their rows follow the user's."""
    symbols, rules, special_sets, domains = extras
    if not (symbols.meanings or rules or special_sets or domains):
        return model
    builder = Builder(model.variables)
    symbols.variable = builder.variables.__getitem__
    lineariser = Lineariser(builder, symbols)
    plain = [min(row.terms, default=0) >= 0 for row in model.constraints]
    builder.ranges.rows += [row for row, flag in zip(model.constraints, plain, strict=True) if flag]
    for j, domain in domains.items():
        if (value := add_domain(j, domain, builder)) and not model.variables[j].integer:
            lineariser.replaced[j] = value  # so that every sum of it is exact
    try:
        rows, with_ratios = [], []
        for row, is_plain in zip(model.constraints, plain, strict=True):
            if not is_plain and lineariser.ratios.first(Sum(row.terms)):
                with_ratios.append(row)  # last, since any other row may settle a sign
                continue
            if not is_plain or not lineariser.replaced.keys().isdisjoint(row.terms):
                builder.ranges.rows.append(row := _constraint(row, lineariser))
            rows.append(row)
        for row in with_ratios:
            _add_multiplied_out(row, builder, lineariser)
        symbols.notes += lineariser.ratios.notes()
        objectives = [_objective(objective, lineariser) for objective in model.objectives]
        for name, truth, when in rules:
            lineariser.require(name, truth, when, f"constraint {name}")
    except RecursionError:
        raise ModelError("the logic of the model is nested too deeply") from None
    for special in special_sets:
        add_special_set(special, builder, symbols, lineariser)
    return LinearModel(builder.variables, objectives, rows + builder.rules + builder.definitions)


def _constraint(row: Constraint, lineariser: Lineariser) -> Constraint:
    side = ABOVE if row.lower is None else BELOW if row.upper is None else EXACT
    body = lineariser.linear(Sum(row.terms, row.constant), side, f"constraint {row.name}")
    return row._replace(terms=body.terms, constant=body.constant)


def _add_multiplied_out(row: Constraint, builder: Builder, lineariser: Lineariser) -> None:
    where = f"constraint {row.name}"
    for sign, limit in (1, row.upper), (-1, row.lower):
        if limit is not None:
            body = lineariser.ratios.cleared(sign * Sum(row.terms, row.constant - limit), where)
            builder.enforce(row.name, lineariser.linear(body, ABOVE, where))


def _objective(objective: Objective, lineariser: Lineariser) -> Objective:
    """An objective may look worse than it is, since no efficient solution leaves it so."""
    name, terms, sense, constant = objective
    side = ABOVE if sense == "min" else BELOW
    body = lineariser.linear(Sum(terms, constant), side, f"objective {name}")
    return objective._replace(terms=body.terms, constant=body.constant)
