"""The options that describe a table, for every subcommand that reads a model.

@table_options
def command(file: ModelFile, table: TableOptions, ...) -> None:
    problem = read_model(file, table)
"""

import csv
import functools
import inspect
import logging
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from moko.base.atomic_writes import check_writable
from moko.base.errors import OptionError
from moko.cli.outputs import protect
from moko.files.tables.options import Bound, TableOptions
from moko.files.tables.plans import EXTENSION, is_plan, save_plan, with_plan

_LIMIT = re.compile(r"(.+?)([<>]=|=[<>]|[=≤≥])([^=<>]*)", re.DOTALL)


def _option(flags: str, metavar: str, text: str) -> Any:
    return typer.Option(*flags.split(), metavar=metavar, help=text, rich_help_panel="Tables")


_REPEATED = {
    "maximize": _option(
        "--max",
        "COLUMN",
        "Maximise the sum of a column, or '0.3 * a + 0.7 * b', 'count' or "
        "'least value per region'. May be repeated.",
    ),
    "minimize": _option("--min", "COLUMN", "Minimise likewise. May be repeated."),
    "limit": _option(
        "--limit --at-most",
        "COLUMN=AMOUNT",
        "Keep a sum at most at an amount, a share such as 40%, or a cell such as Budget!B2.",
    ),
    "at_least": _option(
        "--at-least", "COLUMN=AMOUNT", "Keep a sum at least at an amount or share."
    ),
    "carry_over": _option(
        "--carry-over",
        "COLUMNS",
        "Limited columns, as in 2026,2027: what one leaves goes to the next.",
    ),
}
_RULES = {
    "rules": _option(
        "--rule",
        "RULE",
        "A rule in words: 'cost <= 200 per department', 'count >= 1 per region', "
        "'cost >= 50 where risk >= 3 or tags has pilot', 'distinct team >= 2' or "
        "'average risk <= 3'. May be repeated, like the "
        "seven options below.",
    ),
    "include": _option("--include", "ITEM", "An item or project that must be chosen."),
    "exclude": _option("--exclude", "ITEM", "An item or project that must not be chosen."),
    "required": _option("--required", "COLUMN", "Yes for the items that must be chosen."),
    "choose_one": _option("--choose-one", "COLUMN", "Groups of which exactly one item is chosen."),
    "at_most_one": _option("--at-most-one", "COLUMN", "Groups of which at most one is chosen."),
    "conflicts": _option("--conflicts", "COLUMN", "The items that cannot go with this one."),
    "needs": _option("--needs", "COLUMN", "The items that must be chosen if this one is."),
}
_SINGLE = {
    "project": _option(
        "--project", "COLUMN", "Rows with the same text are options: choose at most one."
    ),
    "quantity": _option(
        "--quantity", "COLUMN", "How many units of an item there are, or one number."
    ),
    "divisible": _option(
        "--divisible", "COLUMN", "Yes for items that may be taken in part, or 'all'."
    ),
    "name": _option("--name", "COLUMN", "The items' names. By default, the likeliest column."),
    "sheet": _option("--sheet", "SHEET", "A sheet's name or number."),
    "decimal": _option("--decimal", "MARK", "The decimal mark, '.' or ',', where it is unclear."),
    "encoding": _option("--encoding", "NAME", "The text encoding, if the one detected is wrong."),
    "plan": _option(
        "--save-plan",
        "FILE",
        "Keep the table's path and these options in a .toml file, to use as FILE.",
    ),
}


def table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's parameter `table` by the options that make up a `TableOptions`.

    A plan given as `file` is replaced by its table, and its options are added.
    """
    own = inspect.signature(command, eval_str=True).parameters.values()
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in own if p.name != "table"]
    for options, kind in (_REPEATED | _RULES, list[str] | None), (_SINGLE, str | None):
        parameters += [
            inspect.Parameter(
                f"table_{name}",
                inspect.Parameter.KEYWORD_ONLY,
                default=None,
                annotation=Annotated[kind, option],
            )
            for name, option in options.items()
        ]

    @functools.wraps(command)
    def with_table(**arguments: Any) -> None:
        repeated = (arguments.pop(f"table_{name}") or [] for name in _REPEATED)
        maximize, minimize, limit, at_least, carried = repeated
        others: dict[str, Any] = {n: tuple(arguments.pop(f"table_{n}") or ()) for n in _RULES}
        others |= {name: arguments.pop(f"table_{name}") for name in _SINGLE}
        plan = others.pop("plan")
        table = TableOptions(
            carry_over=_runs(carried),
            objectives=(*((c, "max") for c in maximize), *((c, "min") for c in minimize)),
            bounds=(*(_bound(t, True) for t in limit), *(_bound(t, False) for t in at_least)),
            **others,
        )
        if "file" in arguments:
            arguments["file"], table = _planned(arguments, table, plan)
        elif plan is not None:
            raise OptionError("--save-plan needs a command that takes one table")
        command(table=table, **arguments)

    vars(with_table)["__signature__"] = inspect.Signature(parameters)
    with_table.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_table


def _planned(
    arguments: dict[str, Any], options: TableOptions, saved: str | None
) -> tuple[Path, TableOptions]:
    """Return the table and its options. No other file of the command may be a plan of it."""
    source, target = arguments["file"], None if saved is None else Path(saved)
    file, options = with_plan(source, options)
    for value in (value for name, value in arguments.items() if name != "file"):
        for path in value if isinstance(value, list) else [value]:
            for plan in (source if is_plan(source) else None), target:
                if isinstance(path, Path):
                    protect(path, {"the plan": plan})
    if target is None:
        return file, options
    protect(target, {"the table": file})
    if not is_plan(target):
        raise OptionError(
            f"the name of a plan ends in {EXTENSION}, as in --save-plan plan{EXTENSION}"
        )
    check_writable(target)

    def save() -> None:
        save_plan(target, file, options)
        logging.getLogger("moko").info("Wrote the plan %s", target)

    return file, replace(options, when_read=save)


def _runs(texts: list[str]) -> tuple[tuple[str, ...], ...]:
    """Each text is a run of columns, unless every text names only one."""
    try:
        runs = [tuple(map(str.strip, run)) for run in csv.reader(texts, skipinitialspace=True)]
    except csv.Error:
        raise OptionError("--carry-over takes columns with commas between them") from None
    return (sum(runs, ()),) if runs and max(map(len, runs)) == 1 else tuple(runs)


def _bound(text: str, upper: bool) -> Bound:
    if not (match := _LIMIT.fullmatch(text)):
        raise OptionError(
            f"the limit {text!r} must be written as cost=500, cost=40% or 'jobs>=20'. "
            "A shell needs quotes around one with < or >."
        )
    column, relation, amount = match.groups()
    if relation != "=":
        upper = bool({"<", "≤"} & set(relation))
    return Bound(column.strip(), upper, amount.strip())
