"""A clash in the user's words."""

import re
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from moko.base.decimals import plain
from moko.base.names import labels
from moko.front.in_words import amount, counted, some
from moko.infeasibility.conditions import Condition, Conditions, RowSide, VariableBound
from moko.infeasibility.propagation import Propagation, Undecided
from moko.problem import UNLIMITED
from moko.problem.helpers import is_own_row, own_variables
from moko.problem.projects import PROJECT, projects
from moko.translation.rounding.meaning import exact

_INDEXED = re.compile(r"(\w+)\[(.*)\]", re.DOTALL)
_TIES = {"needs": "{} needs {}", "conflict": "{} and {} exclude each other"}
_MOST_CLAUSES, _MOST_TERMS = 8, 4


def sentence(conditions: Conditions, clash: Sequence[Condition], supposed: str | None) -> str:
    """Return what the conditions ask, and the sum that they push past its limit if there is one."""
    return _Wording(conditions, clash).sentence(supposed)


class _Pin(NamedTuple):
    """An item or a project that is required, with the sign -1, or excluded, with the sign 1."""

    columns: tuple[int, ...]
    name: str
    sign: int


class _Wording:
    def __init__(self, conditions: Conditions, clash: Sequence[Condition]) -> None:
        self._conditions, self._problem = conditions, conditions.problem
        own = own_variables(self._problem)
        shown = dict(zip(own, labels(own), strict=True))
        self._items = [shown.get(name, name) for name in self._problem.variables]
        self._subjects = {*shown.values(), *projects(self._problem)}
        self._names = [c for c in clash if isinstance(c, str)]
        self._bounds = [c for c in clash if isinstance(c, VariableBound)]

    def sentence(self, supposed: str | None) -> str:
        pins = {name: pin for name in self._names if (pin := self._pin(name))}
        rules = [name for name in self._names if name not in pins]
        premise = pins.pop(supposed or "", None)
        clauses, required = self._fixings([*pins.values()])
        opens_with_a_name, ending = bool(clauses), []
        if (broken := self._overdrawn(rules)) is not None:
            name, side, total = broken
            rules.remove(name)
            ending = [self._limit(name, [side])]
            if required and not (clauses[1:] or rules or premise) and self._only(side, required):
                clauses[0] += f", and {_adding(self._label(name), total, len(required))}"
            else:
                lead = "so" if clauses or rules else "whatever is chosen,"
                if premise is not None:
                    lead = f"{'with' if premise.sign < 0 else 'without'} it,"
                way = "at least" if side.sign > 0 else "at most"
                ending.insert(0, f"{lead} {self._subject(name)} is {way} {total}")
        if len(rules) > _MOST_CLAUSES:  # the long ones, such as budgets, say the most
            rules.sort(
                key=lambda name: -len(self._conditions.columns(self._conditions.constraints[name]))
            )
        clauses += [self._rule(name) for name in rules[:_MOST_CLAUSES]]
        if len(rules) > _MOST_CLAUSES:
            clauses.append(f"and {counted(len(rules) - _MOST_CLAUSES, 'more constraint')}")
        text = "; ".join(clauses + ending)
        if opens_with_a_name:
            return f"{text}."
        if not clauses:
            return f"{text[:1].upper()}{text[1:]}."
        if premise is not None:
            return f"They say: {text}."
        if len(self._names) > 1:
            return f"These cannot all hold: {text}."
        return f"This cannot hold: {text.removesuffix(' applies')}."

    def _fixings(self, pins: list[_Pin]) -> tuple[list[str], list[_Pin]]:
        """Return clauses for the items that are required or excluded and for other bounds.

        The required items are returned too.
        """
        binaries = {bound for bound in self._bounds if self._conditions.is_binary(bound.column)}
        pins = sorted({*pins, *(_Pin((j,), self._items[j], sign) for j, sign in binaries)})
        clauses = [
            f"{some(names)} {'are' if names[1:] else 'is'} {word}"
            for sign, word in ((-1, "required"), (1, "excluded"))
            if (names := [pin.name for pin in pins if pin.sign == sign])
        ]
        others = [self._bound(bound) for bound in self._bounds if bound not in binaries]
        required = [pin for pin in pins if pin.sign < 0]
        return clauses + ([some(others, _MOST_CLAUSES)] if others else []), required

    def _plain_sides(self, name: str) -> list[RowSide]:
        """Return the sides of a constraint, unless it was reformulated."""
        conditions, rows = self._conditions, self._conditions.constraints[name]
        plain_row = len(rows) == 1 and is_own_row(self._problem.constraints[rows[0]])
        return conditions.sides(rows[0]) if plain_row else []

    def _pin(self, name: str) -> _Pin | None:
        """Return what a table's rule includes, requires or excludes."""
        kind, text = _parts(name)
        word, _, rest = text.partition(" ")
        if kind == "rule" and word in ("include", "exclude"):
            text = rest
        elif kind != "required" or text not in self._subjects:
            return None
        columns = self._conditions.columns(self._conditions.constraints[name])
        return _Pin(tuple(sorted(columns)), text, 1 if word == "exclude" and kind == "rule" else -1)

    def _tie(self, name: str) -> str | None:
        """Spell out a table's project, need or conflict by the names in its index."""
        kind, text = _parts(name)
        if kind == PROJECT and text in self._subjects:
            return f"at most one option of {text} is chosen"
        for comma in re.finditer(",", text) if kind in _TIES else ():
            halves = text[: comma.start()], text[comma.end() :]
            one, other = (labels([f"x[{half}]"])[0] for half in halves)
            if any(self._subjects >= {one, *named} for named in ([other], other.split(" or "))):
                return _TIES[kind].format(one, other)
        return None

    def _bound(self, bound: VariableBound) -> str:
        end = amount(plain(exact(self._conditions.end(bound), "a bound")))
        return f"{self._items[bound.column]} is at {'most' if bound.sign > 0 else 'least'} {end}"

    def _overdrawn(self, rules: list[str]) -> tuple[str, RowSide, str] | None:
        """Find a limit that the other conditions overdraw by propagation, and by what sum."""
        trial = Propagation(self._conditions, self._names, set(self._bounds))
        for name in [name for name in rules if self._is_limit(name)][::-1][:_MOST_CLAUSES]:
            with suppress(Undecided):
                for side in self._plain_sides(name):
                    if (least := trial.least(side)) > side.limit:
                        return name, side, self._amount(side, least)
        return None

    def _only(self, side: RowSide, required: list[_Pin]) -> bool:
        """Whether the least sum of a side is that of the required items alone."""
        gains = {j for j, value in zip(side.columns, side.values, strict=True) if value < 0}
        offset = self._problem.row_units[side.row].offset
        return (
            side.sign > 0
            and not gains
            and not offset
            and all(len(pin.columns) == 1 and pin.columns[0] in side.columns for pin in required)
        )

    def _is_limit(self, name: str) -> bool:
        kind, text = _parts(name)
        ties = kind in ("conflict", "needs", "choose_one", "at_most_one", PROJECT)
        sides = self._plain_sides(name)
        is_average = kind == "rule" and text.startswith("average ")
        return bool(sides) and not (ties or is_average or self._formula(name))

    def _amount(self, side: RowSide, total: float) -> str:
        offset = self._problem.row_units[side.row].offset
        return amount(plain(offset + self._conditions.step(side.row) * side.sign * Fraction(total)))

    def _label(self, name: str) -> str:
        kind, text = _parts(name)
        if kind == "rule" and (measure := re.match(r"(.+?) [<>]?= ", text)):
            return "the count" if measure[1] == "count" else measure[1]
        return labels([name, "x"])[0]

    def _subject(self, name: str) -> str:
        label = self._label(name)
        return f"{label} under the next rule" if _parts(name)[0] == "rule" else label

    def _limit(self, name: str, sides: list[RowSide]) -> str:
        kind, text = _parts(name)
        if kind == "rule":
            return f"the rule is {text}"
        label, ends = self._label(name), [self._amount(side, side.limit) for side in sides]
        whole = self._plain_sides(name)
        if any(abs(side.limit) == UNLIMITED for side in sides):
            return f"the limit on {label} is out of reach"
        if len(whole) == 2 and whole[0].limit + whole[1].limit < 0:
            return f"no value that {label} can take lies within its limits"
        if len(whole) == 2 and whole[0].limit + whole[1].limit == 0:
            return f"{label} must be exactly {ends[0]}"
        if len(sides) == 2:
            return f"{label} must be from {ends[0]} to {ends[1]}"
        if sides[0].sign > 0:
            return f"the limit on {label} is {ends[0]}"
        return f"{label} must be at least {ends[0]}"

    def _rule(self, name: str) -> str:
        sides, (kind, text) = self._plain_sides(name), _parts(name)
        if tie := self._tie(name):
            return tie
        if not sides:
            return f"{text} keeps to its domain" if kind == "domain" else f"{name} applies"
        side = sides[-1]
        items = {self._items[j]: v for j, v in zip(side.columns, side.values, strict=True)}
        shape = sorted(side.values), side.limit
        if kind == "conflict" and shape == ([1, 1], 1):
            return _TIES[kind].format(*items)
        if kind == "needs" and shape == ([-1, 1], 0):
            return " needs ".join(sorted(items, key=items.__getitem__, reverse=True))
        if kind in ("choose_one", "at_most_one") and (set(side.values), side.limit) == ({1}, 1):
            return f"{'exactly' if sides[1:] else 'at most'} one item of {text} is chosen"
        return self._formula(name) or self._limit(name, sides)

    def _formula(self, name: str) -> str | None:
        """Spell out a short constraint of the user's own, unless it shares out an amount."""
        sides, conditions = self._plain_sides(name), self._conditions
        side, step = sides[-1], conditions.step(sides[-1].row)
        kind, values = _parts(name)[0], [side.sign * step * value for value in side.values]
        is_amount = min(values, default=0) > 0 and max(values) > 1
        if (
            not 0 < len(values) <= _MOST_TERMS
            or kind in ("rule", "limit", "capacity")
            or any(conditions.helper[j] for j in side.columns)
            or (is_amount and all(map(conditions.is_binary, side.columns)))
        ):
            return None
        terms = [
            f"{'-' if value < 0 else '+'} {f'{amount(plain(abs(value)))} ' * (abs(value) != 1)}"
            f"{self._items[j]}"
            for j, value in zip(side.columns, values, strict=True)
        ]
        if offset := self._problem.row_units[side.row].offset:
            terms.append(f"{'-' if offset < 0 else '+'} {amount(plain(abs(offset)))}")
        body = re.sub(r"^\+ |(?<=^-) ", "", " ".join(terms))
        ends = [self._amount(s, s.limit) for s in sides]
        if len(sides) == 1:
            return f"{name} says {body} {'<=' if side.sign > 0 else '>='} {ends[0]}"
        if sides[0].limit + side.limit < 0:
            return None
        both = f"{body} = {ends[0]}" if ends[0] == ends[1] else f"{ends[0]} <= {body} <= {ends[1]}"
        return f"{name} says {both}"


def _adding(label: str, total: str, items: int) -> str:
    ending = "s" * (items == 1)
    is_verb = label.casefold() == "cost"
    return f"cost{ending} {total}" if is_verb else f"add{ending} {total} to {label}"


def _parts(name: str) -> tuple[str, str]:
    """Return a constraint's component and its index, without quotes."""
    if (match := _INDEXED.fullmatch(name)) is None:
        return "", name
    label = labels([name])[0]
    return match[1], match[2] if label == name else label
