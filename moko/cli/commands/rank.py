"""`moko rank`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np
import typer

from moko.base.arrays import Bools
from moko.base.atomic_writes import check_writable, replace_file
from moko.base.errors import FileError
from moko.base.halt import Stop, deadline
from moko.base.names import labels, printable
from moko.base.options import require_count
from moko.cli.options import Data, ModelFile, TimeLimit
from moko.cli.outputs import protect
from moko.cli.tables import table_options
from moko.cli.terminal import ExitCode, say
from moko.cli.values import meaning_of_percentages, parse_weights, weights_option
from moko.files.fronts import csv_format
from moko.files.reading import read_model
from moko.files.tables.options import TableOptions
from moko.front.in_words import aligned, amount, some
from moko.problem import Problem
from moko.problem.helpers import own_variables

if TYPE_CHECKING:
    from moko.methods.murty_ranking import Ranked

_NAMED = 12


@table_options
def command(
    file: ModelFile,
    table: TableOptions,
    weights: Annotated[str | None, weights_option("How much each objective counts")] = None,
    differ: Annotated[
        int,
        typer.Option(metavar="D", help="Each differs from all before it in D items or more."),
    ] = 1,
    count: Annotated[int, typer.Option(metavar="K", help="How many solutions to list.")] = 10,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write a .csv file.")
    ] = None,
    time_limit: TimeLimit = None,
    data: Data = None,
) -> None:
    """List the best solutions for a weighted sum of the objectives, the best first."""
    from moko.analysis.decisions.objective_ranges import objective_ranges, per_unit
    from moko.analysis.decisions.ranking import ranking
    from moko.infeasibility.clashes import find_clash

    require_count("--count", count)
    halt = deadline(time_limit)
    if output is not None:
        if output.suffix.lower() != ".csv":
            raise FileError(f"cannot write {output}: its extension must be .csv")
        protect(output, {"the model": file, "the data": data})
        check_writable(output)
    worth, in_percent = (None, False) if weights is None else parse_weights(weights)
    problem, lines = read_model(file, table, data), []
    if worth is not None and in_percent:
        ranges = objective_ranges(problem, time_limit and time_limit / 2)
        worth = per_unit(problem, worth, ranges)
        lines += [meaning_of_percentages(problem.objectives, ranges)] if ranges.any() else []
    found, code = _taken(islice(ranking(problem, worth, differ, halt), count))
    lines += _listing(problem, found) if found else []
    if code is not ExitCode.FINISHED:
        lines.append("The ranking was stopped. Those listed are the best, in their order.")
    elif not found:
        code, clash = ExitCode.FAULT, find_clash(problem, halt, infeasible=True)
        lines += ["The model is infeasible.", printable(str(clash))]
    elif len(found) < count:
        lines.append(f"No other solution differs from all of these in {differ} or more.")
    if output is not None and found:
        _write(problem, found, output)
        lines.append(f"Wrote {output}")
    say("\n".join(lines))
    raise typer.Exit(code)


def _taken(ranked: Iterator[Ranked]) -> tuple[list[Ranked], ExitCode]:
    found: list[Ranked] = []
    try:
        for solution in ranked:
            found.append(solution)
    except Stop:
        return found, ExitCode.STOPPED_EARLY
    except KeyboardInterrupt:
        return found, ExitCode.INTERRUPTED
    return found, ExitCode.FINISHED


def _listing(problem: Problem, found: Sequence[Ranked]) -> list[str]:
    """List the solutions, then the items of the best, and how each other one differs from it."""
    rows = [["rank", "weighted sum", *labels(problem.objectives), "items"]]
    names, best, lines = labels(own_variables(problem)), found[0].solution, []

    def listed(marks: Bools, most: int = _NAMED) -> str:
        return some([names[j] for j in np.flatnonzero(marks)], most) if marks.any() else ""

    for number, (value, point, x) in enumerate(found, 1):
        rows.append([*map(amount, [number, value, *point.tolist(), int(np.count_nonzero(x))])])
        changes = ("with", listed(x > best)), ("without", listed(x < best))
        if said := "; ".join(f"{word} {items}" for word, items in changes if items):
            lines.append(f"{number}: as 1, but {said}")
    first = f"1: {listed(best != 0, 5 * _NAMED) or 'no item'}"
    return [*aligned(rows), "", *map(printable, [first, *lines])]


def _write(problem: Problem, found: Sequence[Ranked], output: Path) -> None:
    heads = ([n, value, *point.tolist()] for n, (value, point, _) in enumerate(found, 1))
    with replace_file(output) as file:
        titles = "rank", "weighted sum", *problem.objectives, *own_variables(problem)
        csv_format.write_header(titles, file)
        csv_format.write_rows(heads, np.array([ranked.solution for ranked in found]), file)
