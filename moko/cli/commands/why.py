"""`moko why`."""

from typing import Annotated

import typer

from moko.cli.options import Data, Gap, MemoryLimit, ModelFile, TimeLimit, Workers
from moko.cli.running import parse_size
from moko.cli.tables import table_options
from moko.cli.terminal import say, worst_exit_code
from moko.cli.values import per_objective, values_option
from moko.files.reading import read_source
from moko.files.tables.options import TableOptions


@table_options
def command(
    file: ModelFile,
    table: TableOptions,
    item: Annotated[
        str,
        typer.Option(metavar="NAME", help="The item, project or named expression to ask about."),
    ],
    near: Annotated[
        str | None, values_option("Weigh it at the point nearest to these values, not at the knee")
    ] = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    memory_limit: MemoryLimit = None,
    workers: Workers = None,
    data: Data = None,
) -> None:
    """Say why an item is in or out: what it costs, what it displaces, or which rules bar it."""
    from moko.analysis.decisions.items import why

    reference = None if near is None else per_objective(near)
    memory = None if memory_limit is None else parse_size(memory_limit)
    model = read_source(file, table, data)
    answer = why(
        model,
        item,
        near=reference,
        gap=gap,
        time_limit=time_limit,
        memory_limit=memory,
        workers=workers,
    )
    say(str(answer))
    fronts = answer.front, answer.forced_in, answer.forced_out
    raise typer.Exit(worst_exit_code(front.status for front in fronts))
