"""`moko stability`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from moko.base.errors import Interrupted
from moko.cli.methods import make_method
from moko.cli.options import Data, Gap, MemoryLimit, ModelFile, TimeLimit, Workers, parse_share
from moko.cli.outputs import protect, save_all
from moko.cli.running import parse_size
from moko.cli.tables import table_options
from moko.cli.terminal import ExitCode, exit_code
from moko.cli.values import per_objective, values_option
from moko.files.reading import read_model
from moko.files.tables.options import TableOptions


@table_options
def command(
    file: ModelFile,
    table: TableOptions,
    vary: Annotated[
        float,
        typer.Option(
            parser=parse_share,
            metavar="SHARE",
            help="The most by which an estimate moves either way, such as 0.05 or 5%.",
        ),
    ] = 0.05,
    runs: Annotated[int, typer.Option(metavar="K", help="How often to solve again.")] = 50,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed the random moves.")] = 0,
    near: Annotated[
        str | None, values_option("Pick the point nearest to these values, not the knee")
    ] = None,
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
    memory_limit: MemoryLimit = None,
    workers: Workers = None,
    data: Data = None,
) -> None:
    """Say which items would still be chosen if the estimates were a little off."""
    from moko.analysis.decisions.stable_choices import WRITERS, stability

    for output in outputs or ():
        protect(output, {"the model": file, "the data": data})
        WRITERS.check(output)
    reference = None if near is None else per_objective(near)
    memory = None if memory_limit is None else parse_size(memory_limit)
    try:
        result = stability(
            read_model(file, table, data),
            vary,
            runs,
            seed,
            near=reference,
            method=make_method(method, {}),
            gap=gap,
            time_limit=time_limit,
            memory_limit=memory,
            workers=workers,
            progress=sys.stderr.isatty(),
        )
        code = ExitCode.STOPPED_EARLY if result.stopped else exit_code(result.front.status)
        code = ExitCode.FAULT if result.infeasible == runs else code
    except Interrupted as interrupt:
        result, code = vars(interrupt)["stability"], ExitCode.INTERRUPTED
    save_all(result, outputs or (), str(result))
    raise typer.Exit(code)
