"""`moko check`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from moko.cli.options import MemoryLimit, ModelFile, Scheduler, TimeLimit, Workers
from moko.cli.running import run
from moko.cli.tables import table_options
from moko.cli.terminal import ExitCode, say
from moko.files.reading import read_model
from moko.files.tables.options import TableOptions
from moko.front import Status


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
    time_limit: TimeLimit = None,
    memory_limit: MemoryLimit = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Name each invalid, dominated and missing point of FRONT, for the model in FILE."""
    from moko.analysis.claims import claims_of
    from moko.analysis.validation import check_claims

    problem = read_model(file, table)
    runner = partial(
        run, time_limit=time_limit, memory_limit=memory_limit, workers=workers, scheduler=scheduler
    )
    report = check_claims(problem, claims_of(front, problem, table.decimal), method, runner)
    say(report.describe())
    if report.reference.status is Status.INTERRUPTED:
        raise typer.Exit(ExitCode.INTERRUPTED)
    if not report.ok:
        raise typer.Exit(ExitCode.FAULT if report.faults else ExitCode.STOPPED_EARLY)
