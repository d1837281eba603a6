"""The `moko` command: a thin layer over the library, with one module per subcommand."""

import logging
import pkgutil
import sys
from typing import Annotated

import typer

from moko.cli import commands
from moko.cli.terminal import ExitCode, PrintableLog, complain
from moko.errors import MokoError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for _module in pkgutil.iter_modules(commands.__path__):
    app.command(_module.name)(pkgutil.resolve_name(f"{commands.__name__}.{_module.name}:command"))


@app.callback(invoke_without_command=True)
def _options(
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Find the Pareto front of a multi-objective knapsack model."""
    if version:
        from importlib import metadata

        print(f"moko {metadata.version('moko-opt')}")
        raise typer.Exit


def main(arguments: list[str] | None = None) -> None:
    """Run the command, and exit with its code."""
    log, handler = logging.getLogger("moko"), logging.StreamHandler()
    handler.setFormatter(PrintableLog())
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        app(arguments, prog_name="moko")
    except MokoError as error:
        complain(str(error))
        sys.exit(ExitCode.BAD_INPUT)
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
