"""What follows `where`: conditions on an item's cells, joined by `and` and `or`."""

import itertools
import re
from typing import NamedTuple

from moko.files.tables.grammar.phrases import RELATION, SPELLINGS, Misread, Phrase

_TEST = re.compile(
    rf"{RELATION}|(?<= )(?:has(?: not)?(?= )|is(?: not)? (?:empty|blank)(?= |$))", re.I
)
_JOIN = re.compile(r"(?<= )(?:and|or)(?= +[^ ])", re.I)
_NEGATIONS = {"!=": "=", "has not": "has", "is not empty": "is empty"}
_WORDS = {"=": "is", "<": "is below", "<=": "is at most", ">": "is above", ">=": "is at least"}


class Condition(NamedTuple):
    """A `test` of a column's cell: "=", "<", "<=", ">", ">=", "has" or "is empty"."""

    column: str
    test: str
    value: str
    negated: bool

    def __str__(self) -> str:
        test = _WORDS.get(self.test, self.test)
        if self.negated:
            test = "does not have" if test == "has" else test.replace("is", "is not")
        return f"{self.column} {test} {self.value}".strip()


#: An item is picked if it meets all the conditions of some alternative.
Where = tuple[tuple[Condition, ...], ...]


def parse_where(clause: Phrase) -> Where:
    """Return the alternatives. A word joins only between two tests, so a value may be R and D.

    >>> where = parse_where(Phrase.of("unit = R and D and risk < 3 or tags has pilot"))
    >>> [[str(condition) for condition in conditions] for conditions in where]
    [['unit is R and D', 'risk is below 3'], ['tags has pilot']]
    """
    alternatives: list[list[Condition]] = [[]]
    start = 0
    for one, other in itertools.pairwise(_TEST.finditer(clause.masked)):
        if joins := list(_JOIN.finditer(clause.masked, one.end(), other.start())):
            alternatives[-1].append(_condition(clause.cut(start, joins[-1].start())))
            alternatives += [[]] if joins[-1][0].lower() == "or" else []
            start = joins[-1].end()
    alternatives[-1].append(_condition(clause.cut(start)))
    return tuple(map(tuple, alternatives))


def _condition(part: Phrase) -> Condition:
    if sign := _TEST.search(part.masked):
        column, value = part.cut(0, sign.start()), part.cut(sign.end())
        test = SPELLINGS.get(sign[0], sign[0].lower().replace("blank", "empty"))
        negated, test = test in _NEGATIONS, _NEGATIONS.get(test, test)
        if test == "=" and value.is_quoted and not value.name:
            test = "is empty"
        if column.name and bool(value.name) != (test == "is empty"):
            return Condition(column.name, test, value.name, negated)
    raise Misread(
        f"{part.text!r} must be written as COLUMN = VALUE, or with !=, <, <=, >, >=, 'has' or "
        "'is empty'"
    )
