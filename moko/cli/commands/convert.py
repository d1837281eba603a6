"""`moko convert`."""

from pathlib import Path
from typing import Annotated

import typer

from moko.cli.options import Data, ModelFile, ModelFormat
from moko.cli.outputs import protect
from moko.cli.tables import table_options
from moko.cli.terminal import say
from moko.files.reading import read_model
from moko.files.tables.options import TableOptions


@table_options
def command(
    file: ModelFile,
    output: Annotated[
        Path, typer.Argument(metavar="OUTPUT", help="A .mop, .mps, .in or .dat file.")
    ],
    table: TableOptions,
    file_format: ModelFormat = None,
    data: Data = None,
) -> None:
    """Write the model or the table in FILE in another format."""
    from moko.files.models.writing import write

    protect(output, {"the model": file, "the data": data})
    write(read_model(file, table, data), output, format=file_format)
    say(f"Wrote {output}")
