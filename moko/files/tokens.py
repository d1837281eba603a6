"""Read the numbers of an instance file one by one, with errors that name the line."""

import re
from collections.abc import Iterator
from decimal import Decimal

from moko.decimals import Exact, exact
from moko.errors import FileError

_NUMBER = re.compile(r"[+-]?([0-9]{1,200}\.?[0-9]{0,200}|\.[0-9]{1,200})([eE][+-]?[0-9]{1,2})?")


def data_lines(text: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the words of each line that holds more than a `#` comment."""
    for number, line in enumerate(text.split("\n"), 1):
        if words := line.partition("#")[0].split():
            yield number, words


def parse_number(word: str, line: int, what: str) -> Exact:
    """Return the number that `word` spells."""
    if not _NUMBER.fullmatch(word):
        raise FileError(f"line {line}: expected a number for {what}, but found {word[:40]!r}")
    return int(word) if word.isdigit() else exact(Decimal(word), what)


def parse_count(word: str, line: int, what: str, least: int = 1) -> int:
    """Return the whole number, at least `least`, that `word` spells."""
    count = parse_number(word, line, what)
    if not isinstance(count, int) or count < least:
        raise FileError(f"line {line}: {what} must be a whole number from {least}, not {word}")
    return count


def truncated(what: str) -> FileError:
    """Return the error for a file that ends where `what` should be."""
    return FileError(f"the file is truncated: it ends before {what}")
