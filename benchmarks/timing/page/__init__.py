"""The parts of the benchmark page, which `python -m benchmarks` runs."""

import datetime
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks import pages
from benchmarks.harness import ROOT, show
from benchmarks.timing.page.headline import headline

PAGE, README = ROOT / "docs" / "benchmarks.md", ROOT / "README.md"


class Settings(NamedTuple):
    """What the command line tells every part.

    Attributes:
        write: whether to store the tables and figures in the manual.
        quick: whether to run a few tiny made-up instances in place of the page's.
        pyaugmecon, release: the interpreters that have pyaugmecon, and an earlier moko.
        suite: a clone of chrjabs/multi-objective-pbo.
    """

    write: bool = False
    quick: bool = False
    pyaugmecon: str | None = None
    release: str | None = None
    suite: Path | None = None

    def publish(self, name: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        """Print a table, and with `write` store it. Its name is its part's, and maybe `:more`."""
        show(header, rows := list(rows))
        if self.write:
            source = f"`--parts {name.partition(':')[0]}`, {datetime.date.today()}"
            pages.store(PAGE, name, f"{pages.markdown(header, rows)}\n\n{source}")
            pages.store(README, "headline", headline(pages.blocks(PAGE)))
