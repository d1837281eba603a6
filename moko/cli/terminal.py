"""Exit codes, and text for the terminal."""

import logging
import sys
from enum import IntEnum

from moko import names


class ExitCode(IntEnum):
    """How the command ended."""

    FINISHED = 0
    FAULT = 1  # the model is infeasible, or a check found a fault
    BAD_INPUT = 2
    STOPPED_EARLY = 3
    INTERRUPTED = 130


def printable(text: str) -> str:
    """Spell out control characters, so that a name from a file cannot steer the terminal."""
    return "\n".join(map(names.printable, text.split("\n")))


class PrintableLog(logging.Formatter):
    """Keeps names in the library's notes from steering the terminal."""

    def format(self, record: logging.LogRecord) -> str:
        return printable(super().format(record))


def say(text: str) -> None:
    """Print a result on standard output."""
    encoding = sys.stdout.encoding or "utf-8"
    print(printable(text).encode(encoding, "backslashreplace").decode(encoding))


def complain(text: str) -> None:
    """Print an error on standard error."""
    print(f"error: {printable(text)}", file=sys.stderr)
