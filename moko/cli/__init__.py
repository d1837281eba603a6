"""The `moko` command: a thin layer over the library, with one module per subcommand.

It may import `plots`, and what that may import.
"""

import atexit
import gc
import logging
import pkgutil
import sys
from typing import Annotated

import typer

from moko import __version__
from moko.base.errors import MokoError
from moko.cli import commands
from moko.cli.terminal import ExitCode, PrintableLog, complain
from moko.files.models.python_model import blame

_ALLOCATIONS_PER_COLLECTION = 100_000


def _options(
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Find the Pareto front of a multi-objective knapsack model.

    Start with: moko solve FILE --output report.html
    """
    if version:
        print(f"moko {__version__}")
        raise typer.Exit


def _app(arguments: list[str]) -> typer.Typer:
    """Return the command. To start quickly, it has only the subcommand that is called for."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback(invoke_without_command=True)(_options)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [name for name in arguments[:1] if name in names] or names:
        app.command(name)(pkgutil.resolve_name(f"{commands.__name__}.{name}:command"))
    return app


def _cause(error: Exception) -> str | None:
    """Return what to tell the user, or None for a fault of moko's own."""
    if isinstance(error, MokoError):
        return str(error)
    return "there is not enough memory for this" if isinstance(error, MemoryError) else blame(error)


def main(arguments: list[str] | None = None) -> None:
    """Run the command, and exit with its code. Without `arguments`, it is the whole process."""
    if arguments is None:
        # Collections that walk numba's modules, on import and at exit, outlast a small solve.
        gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
        atexit.register(gc.freeze)
    log, handler = logging.getLogger("moko"), logging.StreamHandler()
    handler.setFormatter(PrintableLog())
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    logging.getLogger("moko.search").setLevel(logging.WARNING)  # until --verbose
    try:
        _app(sys.argv[1:] if arguments is None else arguments)(arguments, prog_name="moko")
    except KeyboardInterrupt:  # while the subcommand is imported; typer catches a later one
        sys.exit(ExitCode.INTERRUPTED)
    except Exception as error:
        if (cause := _cause(error)) is None:
            raise
        complain(cause)
        sys.exit(ExitCode.BAD_INPUT)
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        logging.getLogger("moko.search").setLevel(logging.NOTSET)
