"""The tables and figures of the three papers, reproduced."""

from collections.abc import Iterable, Sequence
from typing import Any

from benchmarks import pages
from benchmarks.harness import ROOT, show

PAGE = ROOT / "docs" / "papers" / "results.md"


def publish(name: str, header: Sequence[str], rows: Iterable[Sequence[Any]], write: bool) -> None:
    """Print a table, and with `write` store it in the page."""
    show(header, rows := list(rows))
    if write:
        pages.store(PAGE, name, pages.markdown(header, rows))
