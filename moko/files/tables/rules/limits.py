"""Limits on sums, counts and averages: those of the options, and rules in words."""

from collections.abc import Iterator, Sequence
from functools import partial

from moko.base.decimals import plain, whole
from moko.base.errors import OptionError
from moko.base.names import folded, suggestion, tidy
from moko.files.tables.grammar.measures import is_linear
from moko.files.tables.grammar.phrases import mistake
from moko.files.tables.grammar.sentences import Sentence
from moko.files.tables.options import about, concerning
from moko.files.tables.rules.measuring import Measuring
from moko.files.tables.rules.picking import picked
from moko.files.tables.rules.rule import Rule, between, in_words
from moko.front.in_words import counted, some
from moko.problem.carry_over import carried_name
from moko.translation.reformulation.sums import Sum


def limits(measuring: Measuring) -> list[Rule]:
    """Return a constraint for each column that an option limits."""
    table = measuring.items.table
    rules: dict[object, Rule] = {}
    for (column, upper, typed), measure in zip(table.options.bounds, table.bounded, strict=True):
        if not is_linear(measure):
            raise mistake(column, "only columns and 'count' can be. Write it as a rule.", "limit")
        body = measuring.sum(measure, measuring.every, wanted=not upper)
        with concerning(column), concerning(f"{column}={typed}"):
            limit, remark = measuring.limit(measure, typed, f"the limit {typed!r} on {column!r}")
        same = _identity(measuring, column)
        rule = rules.get(same, Rule("limit", (tidy(column),), body, None, None))
        if (rule.upper if upper else rule.lower) is not None:
            side = "upper" if upper else "lower"
            raise about(column, OptionError(f"column {column!r} has two {side} limits; keep one"))
        rules[same] = rule._replace(upper=limit) if upper else rule._replace(lower=limit)
        allowed = in_words("<=" if upper else ">=", limit) + remark
        table.account.state(f"{_opening(measuring.in_words(measure))} is {allowed}.")
    carried = {_identity(measuring, name) for run in table.options.carry_over for name in run[1:]}
    for same, (_, (title,), body, lower, most) in rules.items():
        if lower is not None and most is not None and lower > most and same not in carried:
            message = f"{title!r} cannot be at least {plain(lower)} and at most {plain(most)}"
            raise about(title, OptionError(message))
        _check_binding(measuring, repr(title), body)
    sums = [rule for run in _runs(measuring, rules) for rule in _carried(measuring, run)]
    own = (rule._replace(upper=None) if same in carried else rule for same, rule in rules.items())
    return [rule for rule in own if (rule.lower, rule.upper) != (None, None)] + sums


def _identity(measuring: Measuring, name: str) -> object:
    """Return what is the same for all spellings of a limited column."""
    table = measuring.items.table
    return tuple(table.parts(name)) if table.has_column(name) else folded(name).replace(" ", "")


def _opening(text: str) -> str:
    return text[:1].upper() + text[1:]


def _check_binding(measuring: Measuring, what: str, body: Sum) -> None:
    if not any(body.terms.values()):
        measuring.items.table.account.warn(
            f"{what} is 0 for every item, so its limit makes no difference between them."
        )


def _runs(measuring: Measuring, rules: dict[object, Rule]) -> Iterator[list[Rule]]:
    """Yield the limits of each run of columns that carry over."""
    capped, seen = {same: rule for same, rule in rules.items() if rule.upper is not None}, set()
    for run in filter(None, measuring.items.table.options.carry_over):
        for name in run:
            if (same := _identity(measuring, name)) not in capped:
                known = [rule.key[0] for rule in capped.values()]
                near = known and not measuring.items.table.has_column(name)
                advice = suggestion(name, known) if near else f"Add --limit '{name}=AMOUNT'."
                message = f"{name!r} has no upper limit, so it has nothing to carry over. {advice}"
                raise about(name, OptionError(message))
            if same in seen or len(run) < 2:
                message = f"carry-over needs two columns or more, each once, not {','.join(run)!r}"
                raise about(name, OptionError(message))
            seen.add(same)
        yield [capped[_identity(measuring, name)] for name in run]


def _carried(measuring: Measuring, run: Sequence[Rule]) -> Iterator[Rule]:
    """Yield a limit on all that is spent up to each column but the first."""
    names = [rule.key[0] for rule in run]
    account, has_column = measuring.items.table.account, measuring.items.table.has_column
    if len({measuring.numbers.scale(name) for name in names if has_column(name)}) > 1:
        account.warn(f"{some([*map(repr, names)])} carry over as they stand, in different units.")
    body, most, said = run[0].body, run[0].upper or 0, []
    for rule, name in zip(run[1:], names[1:], strict=True):
        body, most = body + rule.body, whole(most + (rule.upper or 0))
        said.append(f"{in_words('<=', most)} up to {name}")
        yield Rule("limit", (carried_name(names[0], name),), body, None, most)
    account.state(f"From {names[0]} on, what is left carries over: {some(said)}.")


def worded(measuring: Measuring) -> Iterator[Rule]:
    """Yield the constraints of the rules in words: one for each, or for each of its groups."""
    for rule in measuring.items.table.sentences:
        with concerning(rule.text):
            yield from _sentence(measuring, rule)


def _sentence(measuring: Measuring, rule: Sentence) -> Iterator[Rule]:
    members, measure = picked(measuring.items, measuring.numbers, rule), rule.measure
    groups, scope = {rule.text: members}, ""
    if rule.where:
        told = ", or whose ".join(" and ".join(map(str, each)) for each in rule.where)
        scope = f" among the {counted(len(members), 'item')} whose {told}"
    if rule.per is not None:
        groups = _divided(measuring, groups, rule.per, rule.text)
        scope += f" for each {rule.per} ({counted(len(groups), 'group')})"
    grouped = [j for group in groups.values() for j in group]
    where = f"in the rule {rule.text!r}, {rule.amount!r}"
    limit, remark = measuring.limit(measure, rule.amount, where, grouped if rule.averaged else None)
    subject = _opening(measuring.in_words(measure, rule.averaged))
    account = measuring.items.table.account
    account.state(f"{subject} is {in_words(rule.relation, limit)}{remark}{scope}.")
    if is_linear(measure) and not rule.averaged:
        _check_binding(
            measuring, repr(rule.subject), Sum(measuring.amounts(measure, measuring.every))
        )
    extreme = {">=": "least", "<=": "most"}.get(rule.relation)
    if len(measure) == 1 and measure[0].kind == extreme and measure[0].weight == 1:
        groups = _divided(measuring, groups, measure[0].column, rule.text)  # it holds for each
        measure = measure[0].inner
    lower, upper = (None if rule.relation == side else limit for side in ("<=", ">="))
    amounts = measuring.amounts(measure, grouped, averaged=True) if rule.averaged else {}
    for key, group in groups.items():
        if rule.averaged:
            # A mean is at most 3 just when the excesses over 3 add up to at most 0.
            excess = Sum({j: whole(amounts[j] - limit) for j in group})
            yield Rule("rule", (key,), excess, *(None if e is None else 0 for e in (lower, upper)))
        else:
            yield from between("rule", key, lower, partial(measuring.sum, measure, group), upper)


def _divided(
    measuring: Measuring, groups: dict[str, list[int]], title: str, rule: str
) -> dict[str, list[int]]:
    return {
        f"{key}: {name}": group
        for key, members in groups.items()
        for name, group in measuring.groups(title, members, rule).items()
    }
