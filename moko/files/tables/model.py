"""The model that a table stands for, as a `Problem` and in Pyomo."""

import gc
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from moko.base.decimals import Exact
from moko.base.errors import FileError, OptionError
from moko.base.names import tidy
from moko.files.tables.numbers import Numbers
from moko.files.tables.options import TableOptions
from moko.files.tables.rows.verdicts import item_rows
from moko.files.tables.rules import limits, ties
from moko.files.tables.rules.items import TableItems
from moko.files.tables.rules.rule import Rule
from moko.files.tables.table import Table, open_table
from moko.front.in_words import counted, some
from moko.problem import Problem
from moko.translation.linear import Constraint, LinearModel, Objective, Variable
from moko.translation.rounding.meaning import reads_numbers
from moko.translation.rounding.problems import to_problem


class Portfolio(NamedTuple):
    """Binary items, objectives and rules, by the user's names."""

    items: list[Variable]
    objectives: list[Objective]
    rules: list[Rule]


@contextmanager
def _no_collections() -> Iterator[None]:
    """Pause the garbage collector, whose passes would cost more per row in a longer table."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _portfolio(source: Any, options: TableOptions) -> Portfolio:
    table = open_table(source, options)
    if not options.objectives:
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
    objectives = [
        Objective(tidy(title), dict(enumerate(numbers.values(title, rows))), sense)
        for title, sense in options.objectives
    ]
    items = TableItems(table, rows)
    rules = limits.limits(items, numbers)
    required = ties.required(items)
    rules += [*ties.ties(items), *limits.worded(items, numbers), *limits.pinned(items)]
    ties.warn_of_unread_columns(items)
    goals = some([f"{objective.sense}imise {objective.name}" for objective in objectives])
    table.account.tell(f"Read {counted(len(rows), 'item')} from {table.place}, to {goals}.")
    return Portfolio(
        [Variable(name, lower=int(j in required)) for j, name in enumerate(items.names)],
        objectives,
        list({rule[:2]: rule for rule in rules}.values()),  # what is said twice holds once
    )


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


def limit_amounts(source: Any, options: TableOptions, column: str, typed: list[str]) -> list[Exact]:
    """Return the amounts that texts such as `500k` or `40%` stand for, as limits on a column."""
    table = open_table(source, options)
    numbers = Numbers(table)
    values = numbers.values(column, item_rows(table, numbers))
    return [numbers.limit(t, f"the limit {t!r} on {column!r}", column, values) for t in typed]


@_no_collections()
@reads_numbers
def table_problem(source: Any, options: TableOptions) -> Problem:
    """Return the `Problem` of a table without going through Pyomo, under the bare item names."""
    items, objectives, rules = _portfolio(source, options)
    constraints = [
        Constraint(key[0] if kind == "limit" else f"{kind}[{','.join(key)}]", terms, lower, upper)
        for kind, key, terms, lower, upper in rules
    ]
    return to_problem(LinearModel(items, objectives, constraints))


@_no_collections()
@reads_numbers
def table_model(source: Any, options: TableOptions) -> Any:
    """Return a `ConcreteModel` whose components are indexed by the user's names."""
    import pyomo.environ as pyo

    from moko.translation.pyomo.writing import pyomo_relation, pyomo_sum

    items, objectives, rules = _portfolio(source, options)
    model = pyo.ConcreteModel()
    model.x = pyo.Var([item.name for item in items], domain=pyo.Binary)
    columns = list(model.x.values())
    for column, item in zip(columns, items, strict=True):
        if item.lower:
            column.setlb(1)

    model.objective = pyo.Objective([objective.name for objective in objectives])
    for name, terms, sense, _ in objectives:
        model.objective[name] = pyomo_sum(terms, columns)
        model.objective[name].set_sense(pyo.maximize if sense == "max" else pyo.minimize)
    components: dict[str, dict[Any, Any]] = defaultdict(dict)
    for kind, key, terms, lower, upper in rules:
        relation = pyomo_relation(lower, pyomo_sum(terms, columns), upper)
        components[kind][key if len(key) > 1 else key[0]] = relation
    for kind, relations in components.items():
        model.add_component(kind, pyo.Constraint(list(relations), rule=relations))
    return model
