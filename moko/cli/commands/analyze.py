"""`moko analyze`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from moko.base.errors import Interrupted
from moko.cli.options import Data, MemoryLimit, ModelFile, TimeLimit, Workers
from moko.cli.running import parse_size
from moko.cli.tables import table_options
from moko.cli.terminal import ExitCode, exit_code, say
from moko.files.reading import read_model
from moko.files.tables.options import TableOptions


@table_options
def command(
    file: ModelFile,
    table: TableOptions,
    saved: Annotated[
        Path | None,
        typer.Option("--front", metavar="FILE", help="Study this .json front; do not solve."),
    ] = None,
    all_items: Annotated[
        bool, typer.Option("--all-items", help="Name every item, however long the lists.")
    ] = False,
    time_limit: TimeLimit = None,
    memory_limit: MemoryLimit = None,
    workers: Workers = None,
    data: Data = None,
) -> None:
    """Describe the structure of the model in FILE, and of its efficient solutions."""
    from moko.analysis.overview import analyze, find_solutions, within_limits
    from moko.files.fronts.json_format import load_front

    memory = None if memory_limit is None else parse_size(memory_limit)
    problem = read_model(file, table, data)
    if saved is not None:
        analysis, code = analyze(problem, load_front(saved)), ExitCode.FINISHED
    else:
        try:
            front = find_solutions(problem, time_limit, memory, workers, sys.stderr.isatty())
            code = exit_code(front.status)
        except Interrupted as interrupt:
            front, code = interrupt.front, ExitCode.INTERRUPTED
        analysis = within_limits(problem, front)
    say(analysis.describe(all_items=all_items))
    raise typer.Exit(code)
