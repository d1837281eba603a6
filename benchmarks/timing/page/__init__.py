"""The parts of the benchmark page, which `python -m benchmarks` runs."""

from typing import NamedTuple


class Settings(NamedTuple):
    """What the command line tells every part.

    Attributes:
        write: whether to store the tables and figures in the manual.
        quick: whether to run a few tiny made-up instances in place of the page's.
        pyaugmecon: the interpreter to look for pyaugmecon in.
    """

    write: bool
    quick: bool
    pyaugmecon: str
