"""`moko sweep`."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

import typer

from moko.base.decimals import Exact
from moko.base.errors import Interrupted, ModelError, OptionError
from moko.base.names import tidy
from moko.cli.methods import make_method
from moko.cli.options import Data, Gap, ModelFile, TimeLimit, Workers
from moko.cli.outputs import protect, save_all
from moko.cli.tables import table_options
from moko.cli.terminal import ExitCode, worst_exit_code
from moko.files.reading import read_source
from moko.files.tables.options import Bound, TableOptions
from moko.translation.rounding.meaning import exact

_MOST_VALUES = 1000


@table_options
def command(
    file: ModelFile,
    table: TableOptions,
    outputs: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write a .csv, .html, .png, .svg or .pdf file. May be repeated.",
        ),
    ] = None,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="The method, as for moko solve.")
    ] = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    workers: Workers = None,
    data: Data = None,
) -> None:
    """Find the front at each value of a limit, given as --limit cost=FIRST:LAST:STEP.

    For a model, name a constraint in place of the column. --at-least moves a lower limit.
    """
    from moko.analysis.decisions.sweeps import WRITERS, sweep

    for output in outputs or ():
        protect(output, {"the model": file, "the data": data})
        WRITERS.check(output)
    chosen, swept = make_method(method, {}), _swept(table)
    model, values, side = _read(file, table, swept, data)
    try:
        result = sweep(
            model,
            tidy(swept.column),
            values,
            side=side,
            method=chosen,
            gap=gap,
            time_limit=time_limit,
            workers=workers,
        )
        code = worst_exit_code(front.status for front in result.fronts)
    except Interrupted as interrupt:
        result, code = vars(interrupt)["sweep"], ExitCode.INTERRUPTED
    advice = "" if outputs else "\nTo keep the fronts, add --output sweep.csv or sweep.html."
    save_all(result, outputs or (), f"{result}{advice}")
    raise typer.Exit(code)


def _swept(table: TableOptions) -> Bound:
    ranges = [bound for bound in table.bounds if ":" in str(bound.amount)]
    if len(ranges) != 1 or ranges[0].amount.count(":") != 2:
        raise OptionError(
            "a sweep needs one limit with a first value, a last value and a step, "
            "as in --limit cost=300:700:100"
        )
    return ranges[0]


def _read(
    file: Path, table: TableOptions, swept: Bound, data: Path | None
) -> tuple[Any, list[Exact], str | None]:
    """Return the model, the values of the range, and the side of the limit that moves."""
    typed = [text.strip() for text in swept.amount.split(":")]
    others = replace(table, bounds=tuple(bound for bound in table.bounds if bound is not swept))
    if not table.objectives:  # in a model, cap=1:9:1 moves whichever limit the constraint has
        model = read_source(file, others, data)
        return model, _range(*map(_number, typed)), None if swept.upper else "lower"
    from moko.files.tables.model import limit_amounts, table_model

    values = _range(*limit_amounts(file, table, swept, typed))
    loosest = swept._replace(amount=(max if swept.upper else min)(values))
    bounds = tuple(loosest if bound is swept else bound for bound in table.bounds)
    table = replace(table, bounds=bounds)
    # Only the Pyomo model keeps the limits that carry over as they were typed.
    is_carried = table.carry_over and data is None
    model = table_model(file, table) if is_carried else read_source(file, table, data)
    return model, values, "upper" if swept.upper else "lower"


def _number(text: str) -> Exact:
    try:
        return exact(Decimal(text), "a value")
    except (ArithmeticError, ModelError):
        raise OptionError(f"{text!r} in the range is not a plain number such as 1250.5") from None


def _range(first: Exact, last: Exact, step: Exact) -> list[Exact]:
    """Return the values from the first to the last, which is included whatever the step.

    >>> _range(300, 550, 100), _range(9, 5, 2)
    ([300, 400, 500, 550], [9, 7, 5])
    """
    if not step or step < 0 <= last - first:
        raise OptionError("the step of the range does not lead from its first value to its last")
    step = -step if last < first and step > 0 else step
    if (count := -(Fraction(first - last) // step)) >= _MOST_VALUES:
        raise OptionError(
            f"the range has {count + 1:,} values, and at most {_MOST_VALUES:,} are allowed. "
            "It is written as first:last:step."
        )
    return [*(first + i * step for i in range(count)), last]
