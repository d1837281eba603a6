"""`moko clash`."""

import typer

from moko.base.errors import SolverFailure
from moko.base.names import printable
from moko.cli.options import Data, ModelFile, TimeLimit
from moko.cli.tables import table_options
from moko.cli.terminal import ExitCode, complain, say
from moko.files.reading import read_model
from moko.files.tables.options import TableOptions


@table_options
def command(
    file: ModelFile,
    table: TableOptions,
    time_limit: TimeLimit = None,
    data: Data = None,
) -> None:
    """Say why the model in FILE has no solution: name constraints that cannot all hold."""
    from moko.infeasibility import clash

    try:
        found = clash(read_model(file, table, data), time_limit=time_limit)
    except SolverFailure as failure:
        complain(str(failure))
        raise typer.Exit(ExitCode.STOPPED_EARLY) from None
    say("\n".join([printable(str(found)), *(f"  {printable(name)}" for name in found)]))
    raise typer.Exit(ExitCode.FAULT if found else ExitCode.FINISHED)
