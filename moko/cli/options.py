"""Arguments and options that several subcommands take."""

from pathlib import Path
from typing import Annotated

import typer

ModelFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="The model. Its format is detected from its content.")
]
TimeLimit = Annotated[float | None, typer.Option(metavar="S", help="Stop after S seconds.")]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Threads to use. By default, one per core.")
]
