"""The numbers of a model file: read with errors that name the line, and written exactly."""

import math
import re
from collections.abc import Iterator
from decimal import Context, Inexact
from fractions import Fraction

from moko.base.decimals import Exact, is_decimal
from moko.base.errors import FileError
from moko.translation.linear import Constraint
from moko.translation.rounding.meaning import spelled_number

_NUMBER = re.compile(r"[+-]?([0-9]{1,200}\.?[0-9]{0,200}|\.[0-9]{1,200})([eE][+-]?[0-9]{1,3})?")


def data_lines(text: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the words of each line that holds more than a `#` comment."""
    for number, line in enumerate(text.split("\n"), 1):
        if words := line.partition("#")[0].split():
            yield number, words


def is_number(word: str) -> bool:
    """Whether `word` spells a finite number."""
    return bool(_NUMBER.fullmatch(word))


def parse_number(word: str, line: int, what: str) -> Exact:
    """Return the number that `word` spells."""
    if not is_number(word):
        raise FileError(f"line {line}: expected a number for {what}, but found {word[:40]!r}")
    return spelled_number(word, f"{what} in line {line}")


def number_text(number: Exact) -> str:
    """Write a number exactly, or as the nearest float if its decimals never end."""
    try:
        return format(Context(200, traps=[Inexact]).divide(*number.as_integer_ratio()), "f")
    except Inexact:
        return repr(float(number))


def in_decimals(row: Constraint) -> Constraint:
    """Return the same constraint with no constant, scaled if its decimals would never end.

    Rounding a third could make a packing fit that does not.
    """
    ends = [None if end is None else end - row.constant for end in (row.lower, row.upper)]
    scale = math.lcm(*(number.denominator for number in (*row.terms.values(), *ends) if number))
    if is_decimal(Fraction(1, scale)):
        scale = 1
    lower, upper = (None if end is None else scale * end for end in ends)
    return Constraint(row.name, {j: scale * v for j, v in row.terms.items()}, lower, upper)


def parse_count(word: str, line: int, what: str, least: int = 1) -> int:
    """Return the whole number, at least `least`, that `word` spells."""
    count = parse_number(word, line, what)
    if not isinstance(count, int) or count < least:
        raise FileError(f"line {line}: {what} must be a whole number from {least}, not {word}")
    return count


def truncated(what: str) -> FileError:
    """Return the error for a file that ends where `what` should be."""
    return FileError(f"the file is truncated: it ends before {what}")
