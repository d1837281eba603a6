"""`moko solve`."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from moko.base.errors import OptionError
from moko.cli import listing
from moko.cli.methods import make_method, parse_settings, parse_tolerance
from moko.cli.options import (
    Checkpoint,
    Data,
    Gap,
    MemoryLimit,
    ModelFile,
    Outputs,
    Scheduler,
    SolverName,
    TimeLimit,
    Workers,
)
from moko.cli.outputs import protect, save_all
from moko.cli.running import run
from moko.cli.tables import table_options
from moko.cli.terminal import exit_code
from moko.files.fronts.writing import check_output
from moko.files.reading import read_model
from moko.files.tables.options import TableOptions
from moko.front.in_words import summary
from moko.methods.registry import METHODS

_LISTED = 10


@table_options
def command(
    file: ModelFile,
    table: TableOptions,
    data_argument: Annotated[
        Path | None, typer.Argument(metavar="[DATA]", help="The same as --data.")
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help=f"{', '.join(METHODS)}, or FILE.py:CLASS for your own. "
            "By default, the best that applies.",
        ),
    ] = None,
    outputs: Outputs = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    memory_limit: MemoryLimit = None,
    workers: Workers = None,
    checkpoint: Checkpoint = None,
    scheduler: Scheduler = None,
    solver: SolverName = None,
    all_solutions: Annotated[
        bool, typer.Option("--all-solutions", help="List every efficient solution.")
    ] = False,
    sample: Annotated[
        int | None, typer.Option(metavar="K", help="Find only an even sample of K points.")
    ] = None,
    tolerance: Annotated[
        str | None,
        typer.Option(
            metavar="SHARES",
            help="Find one point by optimising the objectives in their order, where each may "
            "fall short by a share of its optimum, as in 5%,0.",
        ),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Seed a method that draws random numbers.")
    ] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Set a parameter of the method."),
    ] = None,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Log the time, points, gap and engine as it goes.")
    ] = False,
    start: Annotated[
        Path | None,
        typer.Option(metavar="FRONT", help="Begin from the solutions of a saved front."),
    ] = None,
    data: Data = None,
) -> None:
    """Find the Pareto front of the model or the table in FILE."""
    if verbose:
        logging.getLogger("moko.search").setLevel(logging.INFO)
    if data and data_argument:
        raise OptionError(f"give one data file, not both {data_argument} and {data}")
    data = data or data_argument
    flags = {
        "all_solutions": all_solutions or None,
        "sample": sample,
        "seed": seed,
        "solver": solver,
    }
    settings = {name: value for name, value in flags.items() if value is not None}
    shares = {} if tolerance is None else {"tolerance": parse_tolerance(tolerance)}
    chosen = make_method(method, settings | shares | parse_settings(assignments or ()))
    for output in outputs or ():
        protect(output, {"the model": file, "the data": data, "the checkpoint": checkpoint})
        check_output(output)
    if checkpoint is not None:
        protect(checkpoint, {"the model": file, "the data": data})
    problem = read_model(file, table, data)
    for output in outputs or ():
        check_output(output, problem)
    front = run(
        problem,
        chosen,
        time_limit=time_limit,
        memory_limit=memory_limit,
        workers=workers,
        checkpoint=checkpoint,
        scheduler=scheduler,
        gap=gap,
        start=start,
    )
    lines = [summary(front)]
    if len(front) and not outputs:
        lines += ["", *listing.points(front, range(len(front)), shown=_LISTED)]
        lines += listing.segments(front, _LISTED)
        table_file = "front.xlsx" if len(front.segments) else "front.csv"
        lines.append(
            f"To keep the points and their items, add --output {table_file} or report.html."
        )
    save_all(front, outputs or (), "\n".join(lines))
    raise typer.Exit(exit_code(front.status))
