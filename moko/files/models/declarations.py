"""What the MPS and LP readers share: variables with their bounds, and objectives with weights."""

import math
from typing import TypeAlias

from moko.base.decimals import Exact
from moko.base.errors import FileError
from moko.files.models.tokens import parse_number
from moko.translation.linear import Variable

#: A bound or a limit, which is a float only if it is infinite.
End: TypeAlias = Exact | float
#: A lower and an upper one. None is one that is not stated.
Ends: TypeAlias = tuple[End | None, End | None]

#: The words for an objective's sense, in lower case.
SENSES = {
    stem + ending: stem for stem in ("max", "min") for ending in ("", "imize", "imise", "imum")
}
INFINITIES = "inf", "infinity"
_INFINITE = 10**20  # solvers take a limit of this size for none


def fault(line: int, message: str) -> FileError:
    """Return the error for a line."""
    return FileError(f"line {line}: {message}")


def parse_end(word: str, line: int, what: str) -> End:
    """Return the bound or limit that `word` spells."""
    if word.lower().removeprefix("-").removeprefix("+") in INFINITIES:
        return -math.inf if word.startswith("-") else math.inf
    return as_end(parse_number(word, line, what))


def as_end(number: End) -> End:
    """Return a number as a bound or limit."""
    return math.inf if number >= _INFINITE else -math.inf if number <= -_INFINITE else number


def finite(
    lower: End | None, upper: End | None, line: int, what: str
) -> tuple[Exact | None, Exact | None]:
    """Return two ends, with None for one that is no limit."""
    if lower == math.inf or upper == -math.inf:
        raise fault(line, f"an infinite limit leaves no value for {what}")
    return None if isinstance(lower, float) else lower, None if isinstance(upper, float) else upper


def weighted(sense: str, weight: Exact, line: int) -> str:
    """Return the sense of an objective that has a weight, whose size cannot change the front."""
    if not weight:
        raise fault(
            line,
            "an objective with the weight 0 is neither maximised nor minimised; "
            "give it a weight, or remove it",
        )
    return sense if weight > 0 else "max" if sense == "min" else "min"


class Columns:
    """The variables of a file, in the order in which it first names them.

    Attributes:
        lower, upper: the bounds that the file states, by position. None is a stated infinity.
    """

    def __init__(self) -> None:
        self.positions: dict[str, int] = {}
        self.integers: set[int] = set()
        self.lower: dict[int, Exact | None] = {}
        self.upper: dict[int, Exact | None] = {}

    def position(self, name: str) -> int:
        """Return the position of a variable, which is added if it is new."""
        return self.positions.setdefault(name, len(self.positions))

    def bound(self, name: str, lower: End | None, upper: End | None, line: int) -> None:
        """State one bound or both. One may follow another only if both then hold."""
        j, what = self.position(name), f"variable {name[:40]!r}"
        least, most = finite(lower, upper, line, what)
        sides = (-1, self.lower, lower, least), (1, self.upper, upper, most)
        for sign, stated, given, end in sides:
            if given is not None:
                earlier = stated.get(j)
                if earlier is not None and (end is None or sign * end > sign * earlier):
                    raise fault(line, f"this undoes an earlier bound on {what}; keep only one")
                stated[j] = end

    def variables(self) -> list[Variable]:
        """Return the variables, which run from 0 upwards unless the file says otherwise."""
        return [
            Variable(name, self.lower.get(j, 0), self.upper.get(j), j in self.integers)
            for name, j in self.positions.items()
        ]
