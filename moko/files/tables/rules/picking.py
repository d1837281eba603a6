"""The items that the conditions after `where` pick."""

import operator

from moko.base.decimals import Exact
from moko.base.names import folded, suggestion
from moko.files.tables import words
from moko.files.tables.amounts import parse_amount
from moko.files.tables.grammar.conditions import Condition
from moko.files.tables.grammar.phrases import Misread, mistake
from moko.files.tables.grammar.sentences import Sentence
from moko.files.tables.numbers import Numbers
from moko.files.tables.rules.categories import key
from moko.files.tables.rules.items import TableItems

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ANSWERS = "yes", "no", "true", "false"


def picked(items: TableItems, numbers: Numbers, rule: Sentence) -> list[int]:
    """Return the items that a rule is about."""
    every = set(range(len(items.rows)))
    members = set() if rule.where else every
    try:
        for conditions in rule.where:
            sets = ((c.negated, _meeting(items, numbers, c)) for c in conditions)
            members |= every.intersection(*(every - met if no else met for no, met in sets))
    except Misread as error:
        raise mistake(rule.text, str(error)) from None
    if not members:
        raise mistake(rule.text, "no item meets all that follows 'where'")
    return sorted(members)


def _meeting(items: TableItems, numbers: Numbers, condition: Condition) -> set[int]:
    """Return the items that meet a condition, if it is not negated."""
    if condition.test in _COMPARISONS:
        return _compared(items, numbers, condition)
    table, column = items.table, items.table.column(condition.column)
    texts = [table.text(row, column) for row in items.rows]
    if condition.test == "has":
        return _listing(items, column, condition, texts)
    same = set() if condition.test == "is empty" else _same(set(texts), condition.value)
    others = set() if condition.test == "is empty" else _listers(items, column, condition.value)
    found = {j for j, text in enumerate(texts) if text in same}
    if others := others - found:
        if not found:
            raise Misread(f"{condition.value!r} is only one of several in its cells. Use 'has'.")
        table.account.warn(
            f"'{condition.column} = {condition.value}' does not hold for a list such as "
            f"{texts[min(others)]!r}: {table.listed(items.rows[j] for j in sorted(others))}. "
            "'has' in place of '=' takes them in."
        )
    if found:
        return found
    if condition.test == "is empty" or folded(condition.value) in ("empty", "blank"):
        return {j for j, text in enumerate(items.categories.texts(column)) if not text}
    raise _no_such(condition, texts)


def _no_such(condition: Condition, known: list[str]) -> Misread:
    column, test, value, _ = condition
    advice = suggestion(value, known) if any(known) else "The column is empty."
    if " or " in value.lower():
        advice = f"After 'or', name the column again, as in 'or {column} {test} ...'. {advice}"
    place = "in" if test == "has" else "as"
    return Misread(f"no item has {value!r} {place} its {column}. {advice}")


def _same(texts: set[str], value: str) -> set[str]:
    """Return the texts that are the value: as a text, as a number, or as yes or no."""
    wanted = folded(value)
    same = {text for text in texts if key(text) == key(value)}
    if _are_flags(texts) and (not same or wanted in _ANSWERS):
        answers = words.YES if wanted in words.YES else words.NO if wanted in words.NO else same
        same = {text for text in texts if folded(text) in answers}
    if not same and (number := parse_amount(value)):
        amounts = {text: parse_amount(text) for text in texts}
        same = {text for text, a in amounts.items() if a and a.value(a.mark) in number[:2]}
    return same


def _are_flags(texts: set[str]) -> bool:
    """Whether all are yes or no. NO beside NE or SI is a code, though each is an answer."""
    answers = set(map(folded, texts))
    if not answers <= words.YES | words.NO:
        return False
    short = {text.lower() for text in texts if len(text) <= 2 and text.isalpha()} - {"x"}
    return any(short - words.NOTHING <= pair for pair in words.SHORT_ANSWERS) and not (
        "NA" in texts and all(len(text) == 2 and text.isupper() for text in texts)
    )


def _listers(items: TableItems, column: int, value: str) -> set[int]:
    wanted = key(value)
    holding = (j for j, row in enumerate(items.rows) if wanted in folded(row.text(column)))
    return {j for j in holding if wanted in items.categories.listed(column, j)}


def _listing(items: TableItems, column: int, condition: Condition, texts: list[str]) -> set[int]:
    if not (found := _listers(items, column, condition.value)):
        lists = (items.categories.listed(column, j) for j in range(len(texts)))
        raise _no_such(condition, [value for values in lists for value in values.values()])
    word = f" {key(condition.value)} "
    if near := [j for j, text in enumerate(texts) if word in f" {key(text)} " and j not in found]:
        items.table.account.warn(
            f"{texts[near[0]]!r} is one value, and does not have {condition.value!r}: "
            f"{items.table.listed(items.rows[j] for j in near)}. Commas part the values of a list."
        )
    return found


def _compared(items: TableItems, numbers: Numbers, condition: Condition) -> set[int]:
    """An item with no number there meets no comparison."""
    column, test, typed, _ = condition
    if not parse_amount(typed):
        raise Misread(f"{test!r} compares numbers, but {typed!r} is none")
    values = numbers.known(column, items.rows)
    known: dict[int, Exact] = {j: value for j, value in enumerate(values) if value is not None}
    bound = numbers.limit(typed, f"{typed!r} after 'where'", column, [*known.values()], None)
    if gaps := [row for j, row in enumerate(items.rows) if j not in known]:
        listed = items.table.listed(gaps)
        items.table.account.warn(f"With no {column}, and so not {test} {typed}: {listed}.")
    return {j for j, value in known.items() if _COMPARISONS[test](value, bound)}
