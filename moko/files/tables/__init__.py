"""Tables of items, from CSV and TSV files, workbooks and data frames."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from moko.files.tables.options import TableOptions


def read_table(
    source: Any,
    *,
    maximize: str | Sequence[str] = (),
    minimize: str | Sequence[str] = (),
    at_most: Mapping[str, float | str] | None = None,
    at_least: Mapping[str, float | str] | None = None,
    name: str | None = None,
    sheet: str | int | None = None,
    required: str | Sequence[str] | None = None,
    choose_one: str | Sequence[str] | None = None,
    at_most_one: str | Sequence[str] | None = None,
    conflicts: str | Sequence[str] | None = None,
    needs: str | Sequence[str] | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    rules: str | Sequence[str] = (),
    include: str | Sequence[str] = (),
    exclude: str | Sequence[str] = (),
    project: str | None = None,
    quantity: str | float | None = None,
    divisible: str | bool | None = None,
    carry_over: Sequence[str] | Sequence[Sequence[str]] = (),
) -> Any:
    """Return the Pyomo model of a table with one row per item.

    The model has a variable `x[item]` and an `objective[column]`, the maximised ones first. Its
    constraints are `limit[column]`, `project[name]`, `required[project]`, `choose_one[group]`,
    `at_most_one[group]`, `conflict[item, item]`, `needs[item, item]` and `rule[text]`. Columns are
    named by their headers, in any letter case. Each argument that names a column of rules also
    takes a list.

    Rows that are left out, and other things to check, are logged as warnings to the logger `moko`.

    Args:
        source: the path of a CSV, TSV, xlsx, xls or ods file, a pandas or Polars data frame, or a
            dictionary of columns. Or the path of a plan, to which the other arguments add.
        maximize, minimize: the objectives: columns whose sums are meant, or texts such as
            `"0.3 * safety + 0.7 * growth"`, `"count"` and `"least value per region"`.
        at_most, at_least: limits on the sums of columns, each an amount or a share of the
            column's total, as in `{"cost": 500, "staff": "40%"}`. In a workbook, it may be a
            cell such as `"Budget!B2"`, or a named range.
        name: the column of item names. By default, the one that looks like it.
        sheet: a sheet's name, or its number from 1. By default, the first with these columns.
        required: a yes-or-no column of the items that must be chosen.
        choose_one, at_most_one: a column of group names. Exactly one, or at most one, item of
            each group is chosen.
        conflicts: a column that lists the items that cannot be chosen with the row's item.
        needs: a column that lists the items without which the row's item cannot be chosen.
        decimal: the decimal mark, for a table in which `1,250` could be read two ways.
        encoding: the encoding of a text file, where the one detected is wrong.
        rules: rules in words, such as `"cost <= 200 per department"`, `"count >= 1 per region"`,
            `"cost >= 50 where department = IT"` and `"average risk <= 3"`.
        include, exclude: the names or IDs of items or projects that must, or must not, be chosen.
        project: a column in which rows with the same text are options, of which at most one is
            chosen. An item is then called as in `Bridge: Repair`.
        quantity: a column or a number. Up to so many whole units of an item may be taken.
        divisible: a yes-or-no column of the items that may be taken in part, or True for all.
        carry_over: columns of `at_most`, in order. What one leaves unused goes to the next.

    >>> table = {"name": ["Roof", "Lift"], "value": [3, 5], "cost": ["$1,250.00", "$750.00"]}
    >>> model = read_table(table, maximize="value", minimize="cost", at_most={"cost": "75%"})
    >>> print(model.limit["cost"].expr)
    1250*x[Roof] + 750*x[Lift]  <=  1500
    """
    from moko.files.tables.model import table_model
    from moko.files.tables.plans import with_plan

    options = TableOptions.from_arguments(
        maximize,
        minimize,
        at_most,
        at_least,
        name=name,
        sheet=sheet,
        required=required,
        choose_one=choose_one,
        at_most_one=at_most_one,
        conflicts=conflicts,
        needs=needs,
        decimal=decimal,
        encoding=encoding,
        rules=rules,
        include=include,
        exclude=exclude,
        project=project,
        quantity=quantity,
        divisible=divisible,
        carry_over=carry_over,
    )
    return table_model(*with_plan(source, options))
