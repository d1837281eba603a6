"""What an objective or a rule measures: a weighted sum of columns, counts and extremes."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from moko.base.decimals import Exact, whole
from moko.files.tables.amounts import parse_amount
from moko.files.tables.grammar.phrases import LONGEST, Misread, Phrase
from moko.files.tables.header import Header

_ADD, _MULTIPLY = re.compile("([-+\u2212])"), re.compile("([*/\u00d7])")
_EXTREME = re.compile(r"\b(least|most) (.+?) per ", re.I)
_KEYWORD = re.compile(r"(?:count|(?:distinct|least|most|average) .*)", re.I)
_BRACKETED = re.compile(r"(?:^|[-+*/] ?)\([^()]*[-+][^()]*\)(?: ?[-+*/]|$)")
_ANY_BREAK = re.compile(r"(?i)[-+*/\u2212\u00d7\"]|\b(?:distinct|least|most|per)\b")


class Term(NamedTuple):
    """A weight times a quantity, whose `kind` is "column", "count", "distinct", "least" or "most".

    The last three have the column of their groups, and the last two what each group adds up.
    """

    kind: str
    column: str = ""
    weight: Exact = 1
    inner: tuple[Term, ...] = ()


Measure = tuple[Term, ...]


def all_terms(measure: Measure) -> Iterator[Term]:
    """Yield the terms, and those within them."""
    for term in measure:
        yield from (term, *term.inner)


def summed(measure: Measure) -> list[str]:
    """Return the names of the columns that are added up."""
    return [term.column for term in all_terms(measure) if term.kind == "column"]


def is_linear(measure: Measure) -> bool:
    """Whether each item adds an amount of its own."""
    return all(term.kind in ("column", "count") for term in measure)


def possible_names(text: str) -> list[str]:
    """Return what could be titles in a measure, by which to find the header."""
    pieces = (piece.strip() for piece in _ANY_BREAK.split(text[:LONGEST]))
    return [text, *(p for p in pieces if p != text and re.search(r"[^\W\d]|^[0-9]{4}$", p))]


def parse_measure(phrase: Phrase, header: Header, in_rule: bool = False) -> Measure:
    """Return the terms. A column wins over any other reading, but for `count` in a rule.

    A text in which nothing makes sense comes back as one name, for the caller to refuse.
    """
    if not (in_rule and phrase.masked.lower() == "count"):
        for name in phrase.name, phrase.text:
            if header.find(name) or len(name) > LONGEST:
                return (Term("column", name),)
    pieces = (part for _, p in _split(phrase, _ADD) for _, part in _split(p, _MULTIPLY))
    phrase = phrase.hiding(header.names)
    if _BRACKETED.search(phrase.masked):
        raise Misread("a sum has no brackets. Weigh each column, as in 0.5 * a + 0.5 * b.")
    if phrase.text == phrase.masked and not any(
        header.find(part.name) or _KEYWORD.fullmatch(part.masked) for part in pieces
    ):
        return (Term("column", phrase.name),)
    if re.search("[0-9]{4}-[0-9]", phrase.masked):
        raise Misread(
            "a dash between numbers could be a span or a minus. Put spaces around a minus."
        )
    terms, sign = [], 1
    for operator, part in (parts := _split(phrase, _ADD)):
        sign *= 1 if operator in "+" else -1
        if part.text:
            term = _weighted(part, header, in_rule)
            terms.append(term._replace(weight=sign * term.weight))
            sign = 1
    if not parts[-1][1].text:
        raise Misread(f"a column must follow {parts[-1][0]!r}")
    return tuple(terms)


def _split(phrase: Phrase, operators: re.Pattern[str]) -> list[tuple[str, Phrase]]:
    """Return each part with the operator before it. What `least` adds up stays in one piece."""
    masked = _EXTREME.sub(lambda extreme: "_" * len(extreme[0]), phrase.masked)
    found = list(operators.finditer(masked))
    starts, ends = [0, *(o.end() for o in found)], [*(o.start() for o in found), None]
    parts = map(phrase.cut, starts, ends)
    return list(zip(["", *(o[0] for o in found)], parts, strict=True))


def _weighted(phrase: Phrase, header: Header, in_rule: bool) -> Term:
    weight, named = Fraction(1), []
    for operator, factor in _split(phrase, _MULTIPLY):
        number = None if header.find(factor.name) else parse_amount(factor.masked)
        if number is None or number.multiple or number.unit not in ("", "%"):
            named.append((operator, factor))
        elif number.is_ambiguous and "," in factor.text:
            raise Misread(f"{factor.text!r} could be read two ways. Write it with a point or none.")
        elif operator != "/":
            weight *= number.value(number.mark) or 0
        elif divisor := number.value(number.mark):
            weight /= divisor
        else:
            raise Misread(f"{phrase.text!r} divides by 0")
    if not named:
        raise Misread(f"{phrase.text!r} is a number, and no column. Each term needs a column.")
    if not all(factor.text for _, factor in named):
        raise Misread(f"something is missing in {phrase.text!r}")
    if len(named) > 1 or named[0][0] == "/":
        raise Misread(
            f"{phrase.text!r} is not a number times a column. "
            "For a product or a ratio of columns, add a column to the table."
        )
    return _quantity(named[0][1], header, in_rule)._replace(weight=whole(weight))


def _quantity(phrase: Phrase, header: Header, in_rule: bool) -> Term:
    keyword, is_column = phrase.masked.lower().partition(" ")[0], bool(header.find(phrase.name))
    if phrase.masked.lower() == "count" and (in_rule or not is_column):
        return Term("count")
    if is_column or not _KEYWORD.fullmatch(phrase.masked):
        return Term("column", phrase.name)
    if keyword == "distinct":
        return Term(keyword, phrase.cut(len(keyword)).name)
    if keyword == "average":
        raise Misread(
            "an average is no sum. It can only be limited by a rule of its own, "
            "as in 'average risk <= 3'."
        )
    if not (extreme := _EXTREME.match(phrase.masked)):
        raise Misread(f"{keyword!r} needs groups, as in '{keyword} value per region'")
    if not is_linear(inner := parse_measure(phrase.cut(*extreme.span(2)), header, in_rule)):
        raise Misread(f"{keyword!r} takes only columns and 'count'")
    return Term(keyword, phrase.cut(extreme.end()).name, inner=inner)
