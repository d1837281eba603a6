"""`moko check`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from moko.cli.options import (
    Checkpoint,
    Data,
    MemoryLimit,
    ModelFile,
    Scheduler,
    SolverName,
    TimeLimit,
    Workers,
    parse_share,
)
from moko.cli.outputs import protect
from moko.cli.running import run
from moko.cli.tables import table_options
from moko.cli.terminal import ExitCode, say
from moko.files.reading import read_source
from moko.files.tables.options import TableOptions
from moko.front import Status
from moko.translation.convert import as_problem


@table_options
def command(
    file: ModelFile,
    front: Annotated[
        Path,
        typer.Argument(
            metavar="FRONT", help="A saved front, or a table or text file with one point per row."
        ),
    ],
    table: TableOptions,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="The exact method that finds the true front.")
    ] = "epsilon-constraint",
    all_solutions: Annotated[
        bool, typer.Option("--all-solutions", help="FRONT must list every efficient solution.")
    ] = False,
    solver: SolverName = None,
    gap: Annotated[
        float | None,
        typer.Option(
            parser=parse_share,
            metavar="SHARE",
            help="Allow missing points that beat FRONT by no more than this share of a range. "
            "By default, the gap that FRONT was made for.",
        ),
    ] = None,
    sample: Annotated[
        int | None, typer.Option(metavar="N", help="Search only N zones, drawn at random.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed the draw of the sample.")] = 0,
    checkpoint: Checkpoint = None,
    time_limit: TimeLimit = None,
    memory_limit: MemoryLimit = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    data: Data = None,
) -> None:
    """Name each invalid, dominated and missing point of FRONT, for the model in FILE."""
    from moko.analysis.checks.claims import claims_of
    from moko.analysis.checks.validation import Request, check_claims, evaluator_of

    request = Request(method, solver, all_solutions or None, gap, sample, seed, time_limit)
    halt = request.begin()
    if checkpoint is not None:
        protect(checkpoint, {"the model": file, "the data": data, "the front": front})
    model = read_source(file, table, data)
    problem = as_problem(model)
    claims = claims_of(front, problem, table.decimal)
    runner = partial(
        run, checkpoint=checkpoint, memory_limit=memory_limit, workers=workers, scheduler=scheduler
    )
    report = check_claims(
        problem, claims, request, runner, evaluator_of(model, None, problem), halt
    )
    say(report.describe())
    if report.reference.status is Status.INTERRUPTED:
        raise typer.Exit(ExitCode.INTERRUPTED)
    if not report.ok:
        raise typer.Exit(ExitCode.FAULT if report.faults else ExitCode.STOPPED_EARLY)
