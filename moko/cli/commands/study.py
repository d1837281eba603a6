"""`moko study`."""

from pathlib import Path
from typing import Annotated

import typer

from moko.base.errors import Interrupted
from moko.cli.methods import listed_methods
from moko.cli.options import MemoryLimit, ReferencePoint, Scheduler
from moko.cli.outputs import protect, save_all
from moko.cli.running import connect, parse_size
from moko.cli.tables import table_options
from moko.cli.terminal import ExitCode
from moko.cli.values import per_objective
from moko.files.tables.options import TableOptions
from moko.files.tables.plans import with_plan


@table_options
def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="The models.")],
    table: TableOptions,
    methods: Annotated[
        list[str],
        typer.Option(
            "--method",
            metavar="NAME",
            help="A method to run; repeat it for more. Settings follow the name, as in "
            "'core-heuristic size=12', and FILE.py:CLASS is your own.",
        ),
    ],
    seeds: Annotated[int, typer.Option(metavar="N", help="Use the seeds from 0 to N - 1.")] = 5,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Give each run S seconds of processor time.")
    ] = 10,
    folder: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Keep finished runs here, and reuse them.")
    ] = None,
    outputs: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write a .csv, .tex or .html file. May be repeated.",
        ),
    ] = None,
    reference_time: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            help="Look for each complete front for S seconds. By default, five times the limit.",
        ),
    ] = None,
    reference_point: ReferencePoint = None,
    memory_limit: MemoryLimit = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", help="Runs to make at once. By default, one per core."),
    ] = None,
    scheduler: Scheduler = None,
) -> None:
    """Run methods over models and seeds for equal time, and measure and test their fronts."""
    from moko.analysis.studies.plan import instances_of
    from moko.analysis.studies.running import study
    from moko.analysis.studies.writing import check_output

    for output in outputs or []:
        check_output(output)
        for file in files:
            protect(output, {"a model": file, "a table": with_plan(file, table)[0]})
    chosen = listed_methods(methods, seeded=True)
    point = None if reference_point is None else per_objective(reference_point)
    instances = instances_of(files, None, point, table)
    with connect(scheduler) as client:
        try:
            result = study(
                instances,
                chosen,
                seeds=seeds,
                time_limit=time_limit,
                folder=folder,
                reference_time=reference_time,
                memory_limit=None if memory_limit is None else parse_size(memory_limit),
                workers=workers,
                executor=client,
            )
        except Interrupted as interrupt:
            result = vars(interrupt)["study"]
    save_all(result, outputs or [], str(result))
    if not result.finished:
        raise typer.Exit(ExitCode.INTERRUPTED)
