"""Arguments and options that several subcommands take."""

from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer

ModelFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="The model. Its format is detected from its content.")
]
Data = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The data for an abstract Pyomo model.")
]


def parse_share(text: str | float) -> float:
    """Return the share in `0.05` or `5%`."""
    word = str(text).strip()
    try:
        return float(Decimal(word.removesuffix("%")) / (100 if word.endswith("%") else 1))
    except ArithmeticError:
        raise ValueError(word) from None


Gap = Annotated[
    float | None,
    typer.Option(
        parser=parse_share,
        metavar="SHARE",
        help="Stop once no missing point can beat those found by more than this share of an "
        "objective's range, such as 0.01 or 1%.",
    ),
]
TimeLimit = Annotated[float | None, typer.Option(metavar="S", help="Stop after S seconds.")]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Threads to use. By default, one per core.")
]
MemoryLimit = Annotated[
    str | None, typer.Option(metavar="SIZE", help="Stop before using more, such as 4GB.")
]
Checkpoint = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Save progress here, and resume from it.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run the tasks on this Dask scheduler.")
]
ReferencePoint = Annotated[
    str | None,
    typer.Option(metavar="VALUES", help="Measure hypervolumes from this point, such as 0,0."),
]
Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write a .csv, .xlsx, .json, .html, .png, .svg or .pdf file. May be repeated.",
    ),
]
SolverName = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="A MILP solver of Pyomo's in place of HiGHS, such as glpk."),
]
ModelFormat = Annotated[
    str | None,
    typer.Option(
        "--format",
        metavar="NAME",
        help="mps, mobkp, voptlib or zitzler-thiele. By default, the extension picks it.",
    ),
]
