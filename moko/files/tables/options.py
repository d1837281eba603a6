"""What the user says about a table: which column means what."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

from moko.base.errors import MokoError, OptionError
from moko.base.names import folded, tidy

#: The options that may be given several times, and those that hold one value.
LISTS = "required", "choose_one", "at_most_one", "conflicts", "needs", "rules", "include", "exclude"
SINGLES = "sheet", "project", "name", "quantity", "divisible", "decimal", "encoding"

_Error = TypeVar("_Error", bound=MokoError)


class Bound(NamedTuple):
    """A limit on the sum of a column. `amount` is a number, or text as the user typed it."""

    column: str
    upper: bool
    amount: Any


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """The arguments of `read_table`.

    Attributes:
        objectives: pairs of what is measured and its sense.
        carry_over: runs of limited columns, each of which passes on what it leaves unused.
        locate: for options from a plan, gives the place in it of something that was typed.
        when_read: is called once the table has been read without fault.
    """

    objectives: tuple[tuple[str, str], ...] = ()
    bounds: tuple[Bound, ...] = ()
    name: str | None = None
    sheet: str | int | None = None
    project: str | None = None
    quantity: Any = None
    divisible: str | bool | None = None
    carry_over: tuple[tuple[str, ...], ...] = ()
    required: tuple[str, ...] = ()
    choose_one: tuple[str, ...] = ()
    at_most_one: tuple[str, ...] = ()
    conflicts: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()
    rules: tuple[str, ...] = ()
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    decimal: str | None = None
    encoding: str | None = None
    locate: Callable[[str], str | None] | None = None
    when_read: Callable[[], None] | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            message = f"the decimal mark must be '.' or ',', not {self.decimal!r}"
            raise about(self.decimal, OptionError(message))
        marks = [] if isinstance(self.divisible, bool | None) else [self.divisible]
        carried = (column for run in self.carry_over for column in run)
        for column in *self.measures, *self.columns, *marks, *carried:
            if not isinstance(column, str) or not tidy(column):
                message = f"a column is named by the text of its header, not by {column!r}"
                raise about(column, OptionError(message))
        objectives = [folded(column) for column, _ in self.objectives]
        for column in objectives:
            if objectives.count(column) > 1:
                raise about(
                    column, OptionError(f"column {column!r} is named as an objective twice")
                )

    @staticmethod
    def from_arguments(
        maximize: Any = (),
        minimize: Any = (),
        at_most: Any = None,
        at_least: Any = None,
        carry_over: Any = (),
        **others: Any,
    ) -> TableOptions:
        """Return the options that the library's arguments stand for."""
        objectives = [
            (column, sense)
            for columns, sense in ((maximize, "max"), (minimize, "min"))
            for column in _listed(columns)
        ]
        bounds = []
        for limits, upper in (at_most, True), (at_least, False):
            if not isinstance(limits, Mapping | None):
                raise OptionError(f"limits are given as in {{'cost': 500}}, not as {limits!r}")
            bounds += [Bound(column, upper, amount) for column, amount in (limits or {}).items()]
        others |= {name: _listed(others[name]) for name in LISTS if name in others}
        return TableOptions(
            objectives=tuple(objectives),
            bounds=tuple(bounds),
            carry_over=_runs(carry_over),
            **others,
        )

    def adding(self, more: TableOptions) -> TableOptions:
        """Return both sets of options. Where only one value can hold, that of `more` does."""
        goals = {(folded(c), sense): (c, sense) for c, sense in self.objectives + more.objectives}
        newer = {(folded(bound.column), bound.upper): bound for bound in more.bounds}
        kept = [newer.get((folded(bound.column), bound.upper), bound) for bound in self.bounds]
        carried = {folded(column) for run in more.carry_over for column in run}
        runs = [run for run in self.carry_over if carried.isdisjoint(map(folded, run))]
        given = {name: getattr(more, name) for name in (*SINGLES, "when_read")}
        changes = {name: value for name, value in given.items() if value is not None}
        for name in LISTS:
            own = getattr(self, name)
            changes[name] = (*own, *(value for value in getattr(more, name) if value not in own))
        return replace(
            self,
            objectives=tuple(sorted(goals.values(), key=lambda goal: goal[1])),
            bounds=(*kept, *(bound for bound in more.bounds if bound not in kept)),
            carry_over=(*runs, *more.carry_over),
            **changes,
        )

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Start an error with the line of the plan that it is about, if there is one."""
        try:
            yield
        except MokoError as error:
            typed = vars(error).pop("typed", ())
            if self.locate and (place := next(filter(None, map(self.locate, typed)), None)):
                raise type(error)(f"{place}: {error}") from error
            raise

    @property
    def measures(self) -> list[str]:
        """What the objectives and the limits add up: each a column, or a sum in words."""
        return [column for column, _ in self.objectives] + [bound.column for bound in self.bounds]

    @property
    def ties(self) -> tuple[str, ...]:
        """The columns that require items, or tie them together."""
        return self.required + self.choose_one + self.at_most_one + self.conflicts + self.needs

    @property
    def columns(self) -> list[str]:
        """The columns that name items or tie them."""
        return [*(name for name in (self.name, self.project) if name is not None), *self.ties]


def about(typed: Any, error: _Error) -> _Error:
    """Note in an error what it is about, as the user typed it. Earlier notes are nearer to it."""
    vars(error).setdefault("typed", []).append(str(typed))
    return error


@contextmanager
def concerning(typed: Any, kind: type[MokoError] = OptionError) -> Iterator[None]:
    """Note what any error of some kind is about."""
    try:
        yield
    except kind as error:
        about(typed, error)
        raise


def _is_list(value: Any) -> bool:
    return hasattr(value, "__iter__") and not isinstance(value, str | bytes)


def _listed(value: Any) -> tuple[Any, ...]:
    return tuple(value) if _is_list(value) else () if value is None else (value,)


def _runs(value: Any) -> tuple[tuple[Any, ...], ...]:
    """Take one list of columns or several, or a text with commas. A year may be a number."""
    entries = value.split(",") if isinstance(value, str) else _listed(value)
    runs = entries if all(map(_is_list, entries)) else [entries]
    return tuple(tuple(str(c) if type(c) is int else c for c in run) for run in runs)
