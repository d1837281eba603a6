"""`moko compare`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from moko.cli.methods import listed_methods
from moko.cli.options import Data, MemoryLimit, ModelFile, ReferencePoint, Scheduler, Workers
from moko.cli.running import run
from moko.cli.tables import table_options
from moko.cli.terminal import ExitCode, say
from moko.cli.values import per_objective
from moko.files.reading import read_model
from moko.files.tables.options import TableOptions
from moko.front import Status


@table_options
def command(
    file: ModelFile,
    table: TableOptions,
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method",
            metavar="NAME",
            help="A method to run; repeat it for more. Settings follow the name, as in "
            "'core-heuristic size=12', and FILE.py:CLASS is your own. By default, all that apply.",
        ),
    ] = None,
    fronts: Annotated[
        list[Path] | None,
        typer.Option(
            "--front",
            metavar="FILE",
            help="Measure these points too; repeat it for more. Only the methods named then run.",
        ),
    ] = None,
    reference: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Measure against these points, or the front in a model file."
        ),
    ] = None,
    reference_point: ReferencePoint = None,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Stop each method after S seconds.")
    ] = 60,
    memory_limit: MemoryLimit = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    data: Data = None,
) -> None:
    """Measure methods, and fronts from any tool, on the model in FILE."""
    from moko.analysis.comparing.comparison import run_methods

    chosen = [*listed_methods(methods or []), *(fronts or [])] or None
    point = None if reference_point is None else per_objective(reference_point)
    runner = partial(
        run, time_limit=time_limit, memory_limit=memory_limit, workers=workers, scheduler=scheduler
    )
    problem = read_model(file, table, data)
    comparison, interrupted = run_methods(
        file, problem, chosen, runner, reference, point, table.decimal
    )
    say(str(comparison))
    statuses = {row.status for row in comparison.rows[: len(comparison) - len(fronts or [])]}
    if Status.TIME_LIMIT in statuses:
        say(f"Each method had {time_limit:g} s; --time-limit changes that.")
    if interrupted is not None:
        raise typer.Exit(ExitCode.INTERRUPTED)
    if Status.INFEASIBLE in statuses:
        raise typer.Exit(ExitCode.FAULT)
