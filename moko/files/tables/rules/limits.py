"""Limits on sums, counts and averages: those of the options, and rules in words."""

from collections.abc import Iterator, Sequence

from moko.base.decimals import Exact, plain, whole
from moko.base.errors import OptionError
from moko.base.names import folded, suggestion, tidy
from moko.files.tables import words
from moko.files.tables.amounts import parse_amount
from moko.files.tables.grammar import OF_TOTAL, Condition, Sentence, mistake
from moko.files.tables.grid import as_text
from moko.files.tables.numbers import Numbers
from moko.files.tables.rules.items import TableItems
from moko.files.tables.rules.rule import Rule, in_words
from moko.front.in_words import amount, counted, some


def limits(items: TableItems, numbers: Numbers) -> list[Rule]:
    """Return a constraint for each column that an option limits."""
    table = items.table
    rules: dict[tuple[int, ...], Rule] = {}
    for column, upper, typed in table.options.bounds:
        values, parts = numbers.values(column, items.rows), tuple(table.parts(column))
        limit = numbers.limit(typed, f"the limit {typed!r} on {column!r}", column, values)
        rule = rules.get(parts, Rule("limit", (tidy(column),), dict(enumerate(values)), None, None))
        if (rule.upper if upper else rule.lower) is not None:
            side = "upper" if upper else "lower"
            raise OptionError(f"column {column!r} has two {side} limits; keep one")
        rules[parts] = rule._replace(upper=limit) if upper else rule._replace(lower=limit)
        allowed = in_words("<=" if upper else ">=", limit) + _remark(typed, values, numbers, column)
        table.account.state(f"The total {tidy(column)} is {allowed}.")
    for _, (title,), _, lower, most in rules.values():
        if lower is not None and most is not None and lower > most:
            raise OptionError(
                f"{title!r} cannot be at least {plain(lower)} and at most {plain(most)}"
            )
    return list(rules.values())


def _remark(typed: object, values: Sequence[Exact], numbers: Numbers, column: str) -> str:
    """Say what a share was taken of, or else the unit that the table states."""
    if isinstance(typed, str) and "%" in typed:
        return f" ({OF_TOTAL.sub('', typed).strip()} of {amount(plain(sum(values)))})"
    return f" ({unit})" if column and (unit := numbers.unit(column)) else ""


def worded(items: TableItems, numbers: Numbers) -> Iterator[Rule]:
    """Yield the constraints of the rules in words: one for each, or for each of its groups."""
    for rule in items.table.sentences:
        members = _members(items, rule)
        groups = {rule.text: members} if rule.per is None else _groups(items, rule, members)
        values, limit, said = _measure(
            items, numbers, rule, [j for g in groups.values() for j in g]
        )
        scope = ""
        if rule.where:
            told = (f"{c.column} is {'' if c.equal else 'not '}{c.value}" for c in rule.where)
            scope = f" among the {counted(len(members), 'item')} whose {' and '.join(told)}"
        if rule.per is not None:
            scope += f" for each {rule.per} ({counted(len(groups), 'group')})"
        items.table.account.state(f"{said}{scope}.")
        lower, upper = (None if rule.relation == side else limit for side in ("<=", ">="))
        for key, group in groups.items():
            yield Rule("rule", (key,), {j: values[j] for j in group}, lower, upper)


def _measure(
    items: TableItems, numbers: Numbers, rule: Sentence, members: list[int]
) -> tuple[dict[int, Exact], Exact, str]:
    """Return each member's coefficient, the limit on their sum, and both in words."""
    where = f"in the rule {rule.text!r}, {rule.amount!r}"
    if rule.measure == "average":
        values = numbers.values(rule.column, [items.rows[j] for j in members], averaged=True)
        mean = numbers.limit(rule.amount, where, rule.column, values, averaged=True)
        # The mean of the chosen is at most 3 just when their excesses over 3 add up to at most 0.
        excess = {j: whole(value - mean) for j, value in zip(members, values, strict=True)}
        return excess, 0, f"The average {rule.column} is {in_words(rule.relation, mean)}"
    if rule.measure == "count":
        values = [1] * len(items.rows)
        subject, limit = "The number of items chosen", _count(rule, len(values))
    else:
        values = numbers.values(rule.column, items.rows)
        subject = f"The total {rule.column}"
        limit = numbers.limit(rule.amount, where, rule.column, values)
    allowed = in_words(rule.relation, limit) + _remark(rule.amount, values, numbers, rule.column)
    return dict(enumerate(values)), limit, f"{subject} is {allowed}"


def _count(rule: Sentence, total: int) -> Exact:
    typed = parse_amount(OF_TOTAL.sub("", rule.amount))
    readings = [value for value in typed[:2] if isinstance(value, Exact)] if typed else []
    if typed and typed.unit == "%":
        return whole(readings[0] * total)
    counts = [value for value in readings if value.denominator == 1 and value >= 0]
    if not typed or typed.unit or not counts:
        raise mistake(rule.text, f"{rule.amount!r} is neither a number of items nor a share")
    return counts[0]


def _members(items: TableItems, rule: Sentence) -> list[int]:
    members = set(range(len(items.rows)))
    for condition in rule.where:
        matching = _matching(items, rule, condition)
        members = members & matching if condition.equal else members - matching
    if not members:
        raise mistake(rule.text, "no item meets all that follows 'where'")
    return sorted(members)


def _matching(items: TableItems, rule: Sentence, condition: Condition) -> set[int]:
    """Return the items whose cell is the value: as a text, as a number, or as yes or no."""
    table, column = items.table, items.table.column(condition.column)
    texts = [table.text(row, column) for row in items.rows]
    distinct, wanted = {text: folded(text) for text in texts}, folded(condition.value)
    same = {text for text, key in distinct.items() if key.rstrip(".") == wanted.rstrip(".")}
    is_flag = all(key in words.YES or key in words.NO for key in distinct.values())
    if is_flag and (not same or wanted in ("yes", "no", "true", "false")):
        answers = words.YES if wanted in words.YES else words.NO if wanted in words.NO else same
        same = {text for text, key in distinct.items() if key in answers}
    if not same and (number := parse_amount(condition.value)):
        same = {text for text in distinct if _is_number(text, number[:2])}
    if not same:
        advice = suggestion(condition.value, distinct) if any(texts) else "The column is empty."
        raise mistake(
            rule.text, f"no item has {condition.value!r} as its {condition.column}. {advice}"
        )
    return {j for j, text in enumerate(texts) if text in same}


def _is_number(text: str, readings: tuple[object, ...]) -> bool:
    cell = parse_amount(text)
    return cell is not None and cell.value(cell.mark) in readings


def _groups(items: TableItems, rule: Sentence, members: list[int]) -> dict[str, list[int]]:
    table, title = items.table, rule.per or ""
    groups = items.groups(title, members)
    if not groups:
        raise mistake(rule.text, f"column {title!r} is empty for every item")
    if outside := set(members).difference(*groups.values()):
        rows = table.listed(items.rows[j] for j in sorted(outside))
        table.account.warn(f"With no {title}, and so outside {rule.text!r}: {rows}.")
    return {f"{rule.text}: {name}": group for name, group in groups.items()}


def pinned(items: TableItems) -> list[Rule]:
    """Return a constraint for each item that is included or excluded."""
    table = items.table
    included, excluded = (_named(items, word) for word in ("include", "exclude"))
    if both := [items.names[j] for j in included if j in excluded]:
        raise OptionError(f"{both[0]!r} is both included and excluded; keep one")
    for word, chosen in ("Always", included), ("Never", excluded):
        if chosen:
            table.account.state(f"{word} chosen: {some([items.names[j] for j in chosen])}.")
    return [Rule("rule", (f"include {items.names[j]}",), {j: 1}, 1, None) for j in included] + [
        Rule("rule", (f"exclude {items.names[j]}",), {j: 1}, None, 0) for j in excluded
    ]


def _named(items: TableItems, option: str) -> dict[int, None]:
    """Return the items that an option lists, by name or else by ID."""
    found = {}
    for text in map(as_text, getattr(items.table.options, option)):
        if option == "exclude" and items.find(text, {}) is None and items.left_out(text):
            continue
        by_name = items.find(text, {}) is not None
        for ids in [{}, *([] if by_name else items.identifiers.values())]:
            listed = [items.find(name, ids) for name in items.split(text, ids)]
            if listed and None not in listed:
                found.update(dict.fromkeys(j for j in listed if j is not None))
                break
        else:
            unknown = (name for name in items.split(text, {}) if items.find(name, {}) is None)
            raise OptionError(f"cannot {option} {text!r}: {items.no_item(next(unknown, text), {})}")
    return found
