"""A whole rule: what it measures, its limit, its groups and the items that it picks."""

import difflib
import re
from typing import Any, NamedTuple

from moko.base.errors import OptionError
from moko.base.names import tidy
from moko.files.tables.amounts import OF_TOTAL, parse_amount
from moko.files.tables.grammar.conditions import Where, parse_where
from moko.files.tables.grammar.measures import Measure, all_terms, is_linear, parse_measure
from moko.files.tables.grammar.phrases import (
    LONGEST,
    RELATION,
    SPELLINGS,
    Misread,
    Phrase,
    mistake,
)
from moko.files.tables.header import Header
from moko.files.tables.references import is_reference

_CLAUSE = re.compile(r"(?<!\S)(per|where)(?!\S)", re.I)
_AVERAGE = re.compile(r"average(?: |$)", re.I)
_EXAMPLE = "as in 'cost <= 200 per department'"


class Sentence(NamedTuple):
    """A rule. `subject` is its left side as typed, without the keyword `average`."""

    text: str
    subject: str
    measure: Measure
    averaged: bool
    relation: str
    amount: str
    per: str | None
    where: Where

    @property
    def columns(self) -> list[str]:
        """The names of the columns that it speaks of."""
        tested = (condition.column for conditions in self.where for condition in conditions)
        measured = (term.column for term in all_terms(self.measure))
        return [name for name in (*measured, self.per, *tested) if name]


def parse_rule(typed: Any, header: Header) -> Sentence:
    """Return the parts of a rule, or raise an error that names the word at fault."""
    if not isinstance(typed, str):
        raise OptionError(f"a rule is a text, {_EXAMPLE}, not {typed!r}")
    try:
        return _sentence(tidy(typed), header)
    except Misread as error:
        raise mistake(tidy(typed), str(error)) from None


def _sentence(text: str, header: Header) -> Sentence:
    if len(text) > LONGEST:
        raise Misread(f"there are more than {LONGEST:,} characters")
    rule = Phrase.of(text)
    if stray := re.search(r'(?<![^ =])"\S*', rule.masked):
        raise Misread(f"the quote before {stray[0][1:]!r} is not closed")
    sign = _main_relation(rule)
    subject, rest = rule.cut(0, sign.start()), rule.cut(sign.end())
    relation = SPELLINGS.get(sign[0], sign[0])
    if relation not in ("<=", ">=", "="):
        raise Misread(f"{sign[0]!r} is not a relation that a rule takes. Use <=, >= or =.")
    end = keyword.start() if (keyword := _CLAUSE.search(rest.masked)) else len(rest.text)
    _check_sides(subject, amount := rest.cut(0, end).text, header)
    _check_amount(sign[0], amount)
    per, where = _clauses(rest.cut(end), header)
    average = _AVERAGE.match(subject.masked)
    if average and header.find(subject.text) and not header.find(subject.cut(average.end()).name):
        average, subject = None, Phrase.of(f'"{subject.text}"')
    if not (measured := subject.cut(average.end() if average else 0)).name:
        what = "a column must follow 'average'" if average else f"nothing comes before {sign[0]!r}"
        raise Misread(f"{what}. Start with a column, 'count', or 'average' and a column.")
    measure = parse_measure(measured, header, in_rule=not average)
    if average and not is_linear(measure):
        raise Misread("'average' takes only columns")
    spelled = f"{subject.text} {relation} {rest.text}"
    return Sentence(spelled, measured.text, measure, bool(average), relation, amount, per, where)


def _is_number(text: str) -> bool:
    return parse_amount(OF_TOTAL.sub("", text)) is not None


def _is_amount(text: str) -> bool:
    return _is_number(text) or is_reference(text)


def _main_relation(rule: Phrase) -> re.Match[str]:
    """Return the first sign that an amount follows, since a column's name may hold signs too."""
    where = re.search(r"(?i) where ", rule.masked)
    signs = list(re.finditer(RELATION, rule.masked))
    signs = [sign for sign in signs if not where or sign.start() < where.start()] or signs
    if not signs:
        raise Misread(
            f"there is no <=, >= or =. Write it {_EXAMPLE}. A shell needs quotes around a rule."
        )
    for sign in signs:
        if _is_number(_CLAUSE.split(rule.masked[sign.end() :])[0].strip()):
            return sign
    return next((sign for sign in signs if sign[0] not in "<>"), signs[0])


def _check_sides(subject: Phrase, amount: str, header: Header) -> None:
    first = re.split(RELATION, subject.masked)[0].strip()
    if _is_number(first) and header.rows and not (header.find(first) or header.find(subject.name)):
        raise Misread("the amount comes last, as in 'count >= 2'. Two limits take two rules.")
    if re.search(" [-+*/] ", amount) and any(map(header.find, re.split(" [-+*/] ", amount))):
        raise Misread("columns go on the left, as in 'capex - 2 * opex <= 0'")


def _check_amount(sign: str, amount: str) -> None:
    if _is_amount(amount):
        return
    if not amount:
        raise Misread(f"an amount must follow {sign!r}, such as 200 or 30%")
    words = amount.split()
    good = next((n for n in range(len(words), 0, -1) if _is_amount(" ".join(words[:n]))), 0)
    if not good:
        raise Misread(f"{words[0]!r} is neither a number nor a share, such as 200 or 30%")
    near = difflib.get_close_matches(words[good].lower(), ["per", "where"], 1)
    advice = f"Did you mean {near[0]!r}?" if near else "Only 'per' or 'where' can."
    raise Misread(f"{words[good]!r} cannot follow the amount. {advice}")


def _clauses(rest: Phrase, header: Header) -> tuple[str | None, Where]:
    found: dict[str, Phrase] = {}
    while rest.text:
        word = rest.masked.partition(" ")[0].lower()
        rest = rest.cut(len(word)).hiding(header.names)
        end = keyword.start() if (keyword := _CLAUSE.search(rest.masked)) else len(rest.text)
        clause, rest = rest.cut(0, end), rest.cut(end)
        if word in found or not clause.name:
            fault = "comes twice" if word in found else "must be followed by a column"
            raise Misread(f"{word!r} {fault}. Put quotes around a name that holds it.")
        found[word] = clause
    where = parse_where(found["where"]) if "where" in found else ()
    return found["per"].name if "per" in found else None, where
