"""`moko compile`."""

from contextlib import suppress

from moko.base.atomic_writes import check_writable
from moko.base.errors import FileError
from moko.cli.options import Workers
from moko.cli.terminal import say


def command(workers: Workers = None) -> None:
    """Compile the kernels that did not come with moko, so that no run has to wait for them."""
    from rich.console import Console
    from rich.progress import track

    from moko.base.compiling import build, cache
    from moko.runtime.limits.machine import usable_cores

    if not (missing := [target for target in build.targets() if target.stored() is None]):
        with suppress(FileError):  # a script may go on to use the folder
            cache.made_cache_folder()
        say("Every kernel is compiled already.")
        return
    check_writable((folder := cache.made_cache_folder()) / "trial")
    entries, console = build.compiled(missing, workers or usable_cores()), Console(stderr=True)
    for done, entry in enumerate(
        track(entries, "Compiling", len(missing), console=console, disable=not console.is_terminal)
    ):
        cache.keep(*entry)
        if not console.is_terminal and done % 10 == 0:
            console.print(f"Compiling kernels: {done + 1} of {len(missing)}")
    say(f"The kernels are in {folder}")
