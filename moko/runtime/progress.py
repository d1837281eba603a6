"""Progress reports, and the bar that shows them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from moko.front.in_words import percent


@dataclass(frozen=True)
class Progress:
    """The state of a run, as passed to a `progress` callback.

    Attributes:
        points: how many solutions are held; some may turn out to be dominated.
        closed: the share of the search that is closed, from 0 to 1, or None if unknown.
        seconds: the time since the call began.
        gap: the smallest gap that is proven so far, or None.
    """

    points: int
    closed: float | None
    seconds: float
    gap: float | None = None


Observer = Callable[[Progress], object]


@contextmanager
def observe(progress: bool | Observer) -> Iterator[Observer | None]:
    """Turn the `progress` argument of `solve` into a callback; True draws a bar on stderr."""
    if callable(progress) or not progress:
        yield progress if callable(progress) else None
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn("{task.fields[points]:,} points{task.fields[gap]}"),
        bars.BarColumn(),
        bars.TaskProgressColumn("{task.percentage:.0f}% closed"),
        bars.TimeElapsedColumn(),
    )
    console = Console(stderr=True)
    with bars.Progress(
        *columns, console=console, transient=True, auto_refresh=False, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=None, points=0, gap="")

        def draw(state: Progress) -> None:
            total = None if state.closed is None else 1
            gap = "" if state.gap is None else f", within {percent(state.gap)} of the front"
            fields: dict[str, Any] = {"points": state.points, "gap": gap}
            bar.update(task, total=total, completed=state.closed, refresh=True, **fields)

        yield draw
