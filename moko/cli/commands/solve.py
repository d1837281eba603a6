"""`moko solve`."""

import dataclasses
from pathlib import Path
from typing import Annotated, Any

import typer

from moko.cli.options import Checkpoint, MemoryLimit, ModelFile, Scheduler, TimeLimit, Workers
from moko.cli.running import run
from moko.cli.terminal import ExitCode, say
from moko.errors import OptionError
from moko.files.reading import read
from moko.files.writing import check_output
from moko.front import Status
from moko.methods.protocol import Method
from moko.methods.registry import METHODS, named_method
from moko.summary import summary

_EXIT_CODES = {
    Status.FINISHED: ExitCode.FINISHED,
    Status.INFEASIBLE: ExitCode.FAULT,
    Status.INTERRUPTED: ExitCode.INTERRUPTED,
}


def command(
    file: ModelFile,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help=f"{', '.join(METHODS)}. By default, the best that applies."
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write the front; the extension picks the format.",
        ),
    ] = None,
    time_limit: TimeLimit = None,
    memory_limit: MemoryLimit = None,
    workers: Workers = None,
    checkpoint: Checkpoint = None,
    scheduler: Scheduler = None,
    all_solutions: Annotated[
        bool, typer.Option("--all-solutions", help="List every efficient solution.")
    ] = False,
) -> None:
    """Find the Pareto front of the model in FILE."""
    chosen = _method(method, {"all_solutions": True} if all_solutions else {})
    if output is not None:
        check_output(output)
        if output.exists() and file.exists() and output.samefile(file):
            raise OptionError(f"--output {output} would overwrite the model; choose another name")
    front = run(
        read(file),
        chosen,
        time_limit=time_limit,
        memory_limit=memory_limit,
        workers=workers,
        checkpoint=checkpoint,
        scheduler=scheduler,
    )
    say(summary(front))
    if output is not None:
        front.save(output)
        say(f"Wrote {output}")
    raise typer.Exit(_EXIT_CODES.get(front.status, ExitCode.STOPPED_EARLY))


def _method(name: str | None, settings: dict[str, Any]) -> Method | None:
    if not settings:
        return None if name is None else named_method(name)
    method: Any = named_method(name or "exact-core")
    for setting in settings.keys() - {field.name for field in dataclasses.fields(method)}:
        raise OptionError(f"{method.name} does not take --{setting.replace('_', '-')}")
    return dataclasses.replace(method, **settings)
