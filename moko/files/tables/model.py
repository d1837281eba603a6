"""The model that a table stands for, as a `Problem` and in Pyomo."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from moko.base.decimals import Exact
from moko.base.errors import FileError, ModelError, OptionError
from moko.files.tables.grammar.measures import Measure
from moko.files.tables.numbers import Numbers
from moko.files.tables.options import Bound, TableOptions, concerning
from moko.files.tables.rows.verdicts import item_rows
from moko.files.tables.rules import limits, oversights
from moko.files.tables.rules.choices import Choices
from moko.files.tables.rules.items import TableItems
from moko.files.tables.rules.measuring import Measuring
from moko.files.tables.rules.rule import Rule
from moko.files.tables.rules.ties import Ties
from moko.files.tables.table import Table, open_table
from moko.front.in_words import counted, some
from moko.problem import Problem
from moko.problem.helpers import HELPER
from moko.translation.linear import Constraint, LinearModel, Objective, Variable
from moko.translation.reformulation.pipeline import Extras, reformulate
from moko.translation.rounding.meaning import reads_numbers
from moko.translation.rounding.problems import to_problem


class Portfolio(NamedTuple):
    """A table's model by the user's names. Its helpers follow the items, and their rows the rules.

    Attributes:
        places: the Pyomo component of each rule, and its index there.
        problem: the model as a `Problem`, if that has been made already.
    """

    model: LinearModel
    items: int
    places: list[tuple[str, tuple[str, ...]]]
    problem: Problem | None


def _measuring(table: Table) -> tuple[Measuring, Choices]:
    if not table.goals:
        raise OptionError(
            f"{table.place} is a table, so name its objectives and limits, as in --max COLUMN "
            "--min COLUMN --limit COLUMN=AMOUNT, or with moko.read_table. Its columns are "
            f"{', '.join(repr(title[:40]) for title in table.titles[:30] if title)}."
        )
    numbers = Numbers(table)
    if not (rows := item_rows(table, numbers)):
        raise FileError(f"{table.place} has no item below its header")
    table.check_widths(rows)
    _account_for_rows(table)
    choices = Choices(items := TableItems(table, rows), numbers)
    return Measuring(items, numbers, choices), choices


def _portfolio(source: Any, options: TableOptions) -> Portfolio:
    with options.locating():
        measuring, choices = _measuring(table := open_table(source, options))
        items, ties = measuring.items, Ties(measuring.items, choices)
        objectives = [_objective(measuring, *goal) for goal in table.goals]
        said = [*limits.limits(measuring), *ties.in_columns(), *limits.worded(measuring)]
        rules = {rule[:2]: rule for rule in (*said, *ties.pinned())}  # said twice, it holds once
    model, problem = _linear(choices, objectives, list(rules.values())), None
    oversights.warn_of_unread_columns(items, ties.mentions)
    if len(items.rows) <= oversights.MOST_PROBED:
        with suppress(ModelError):  # a Pyomo model may yet be mended
            lacking = {j for j, variable in enumerate(choices.variables) if not variable.upper}
            problem = to_problem(model)
            oversights.warn_of_barred_items(items, problem, ties.excluded | lacking)
    goals = some([f"{objective.sense}imise {objective.name}" for objective in objectives])
    read = counted(len(items.rows), "option" if items.projects else "item")
    read += f" of {counted(len(items.projects), 'project')}" if items.projects else ""
    table.account.tell(f"Read {read} from {table.place}, to {goals}.")
    if options.when_read:
        options.when_read()
    return Portfolio(model, len(items.rows), list(rules), problem)


def _objective(measuring: Measuring, name: str, sense: str, measure: Measure) -> Objective:
    table = measuring.items.table
    with concerning(name):
        body = measuring.sum(measure, measuring.every, wanted=sense == "max")
    if not table.has_column(name):
        table.account.state(f"{name!r} is {measuring.in_words(measure)}.")
    return Objective(name, body.terms, sense, body.constant)


def _linear(choices: Choices, objectives: list[Objective], rules: list[Rule]) -> LinearModel:
    """Replace the symbols by helpers, whose bounds must not hang on a limit that may be moved."""
    rows = [
        Constraint(
            key[0] if kind == "limit" else f"{kind}[{','.join(key)}]",
            body.terms,
            lower,
            upper,
            body.constant,
        )
        for kind, key, body, lower, upper in rules
    ]
    if not choices.symbols.meanings:
        return LinearModel(choices.variables, objectives, rows)
    logical = [i for i, row in enumerate(rows) if min(row.terms, default=0) < 0]
    model = LinearModel(choices.variables, objectives, [rows[i] for i in logical])
    model = reformulate(model, Extras(choices.symbols, (), (), {}))
    for i, row in zip(logical, model.constraints, strict=False):
        rows[i] = row
    return model._replace(constraints=[*rows, *model.constraints[len(logical) :]])


def _account_for_rows(table: Table) -> None:
    reasons = defaultdict(list)
    for i, reason in sorted(table.left_out.items()):
        reasons[reason].append(table.rows[i])
    for reason, rows in reasons.items():
        table.account.warn(f"Left out as {reason}: {table.listed(rows)}.")
    if (hidden := table.grid.hidden) is None:
        table.account.warn(
            "Only the values of this workbook could be read, not its hidden rows, error values and "
            "formats. Save it again as xlsx."
        )
    elif unseen := [
        row for i, row in enumerate(table.rows) if row.number in hidden and i not in table.left_out
    ]:
        table.account.warn(
            f"Items, though hidden or filtered out: {table.listed(unseen)}. --exclude bars an item."
        )


def limit_amounts(
    source: Any, options: TableOptions, bound: Bound, typed: list[str]
) -> list[Exact]:
    """Return the amounts that texts such as `500k` or `40%` stand for, as a limit's amount."""
    others = [other for other in options.bounds if other is not bound]
    bounds = (*(bound._replace(amount=text) for text in typed), *others)
    with options.locating():
        measuring, _ = _measuring(table := open_table(source, replace(options, bounds=bounds)))
        return [
            measuring.limit(table.bounded[0], text, f"the limit {text!r} on {bound.column!r}")[0]
            for text in typed
        ]


@reads_numbers
def table_problem(source: Any, options: TableOptions) -> Problem:
    """Return the `Problem` of a table without going through Pyomo, under the bare item names."""
    portfolio = _portfolio(source, options)
    return portfolio.problem or to_problem(portfolio.model)


@reads_numbers
def table_model(source: Any, options: TableOptions) -> Any:
    """Return a `ConcreteModel` whose components are indexed by the user's names."""
    import pyomo.environ as pyo

    from moko.translation.pyomo.writing import pyomo_relation, pyomo_sum

    (variables, objectives, rows), count, places, _ = _portfolio(source, options)
    model = pyo.ConcreteModel()
    columns = _declared(model, "x", {item.name: item for item in variables[:count]})
    columns += _declared(model, f"table{HELPER}", dict(enumerate(variables[count:])))
    model.objective = pyo.Objective([objective.name for objective in objectives])
    for name, terms, sense, constant in objectives:
        model.objective[name] = pyomo_sum(terms, columns, constant)
        model.objective[name].set_sense(pyo.maximize if sense == "max" else pyo.minimize)
    components: dict[str, dict[Any, Any]] = defaultdict(dict)
    for i, (_, terms, lower, upper, constant) in enumerate(rows):
        kind, key = places[i] if i < len(places) else (f"table{HELPER}_row", (i - len(places),))
        relation = pyomo_relation(lower, pyomo_sum(terms, columns, constant), upper)
        components[kind][key if len(key) > 1 else key[0]] = relation
    for kind, relations in components.items():
        model.add_component(kind, pyo.Constraint(list(relations), rule=relations))
    return model


def _declared(model: Any, name: str, variables: dict[Any, Variable]) -> list[Any]:
    import pyomo.environ as pyo

    from moko.translation.pyomo.writing import pyomo_number

    if not variables:
        return []
    model.add_component(name, component := pyo.Var(list(variables), domain=pyo.Binary))
    for column, (_, *bounds, integer) in zip(component.values(), variables.values(), strict=True):
        if not integer or bounds not in ([0, 1], [1, 1]):
            column.domain = pyo.Integers if integer else pyo.Reals
        if not integer or bounds != [0, 1]:
            column.bounds = [None if bound is None else pyomo_number(bound) for bound in bounds]
    return list(component.values())
