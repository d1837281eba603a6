"""The sheet Summary, for people: each point's totals, its use of the limits, its items by name."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np

from moko.base.arrays import Array
from moko.base.bit_packing import unpack
from moko.base.names import labels
from moko.files.fronts import item_amounts
from moko.files.fronts.xlsx_book import Block, Book, write_cell
from moko.front import Front
from moko.front.choosing import shares
from moko.front.in_words import allowance, sorted_remarks, verdict
from moko.front.projects import projects_of, with_quantity
from moko.problem.usage import Limit

_MOST_POINTS, _MOST_LIMITS = 100_000, 40
_ITEMISED_UP_TO = 10  # points
_BLOCK_VALUES = 2**20
_FROZEN_ROWS = 10
_CELL_LETTERS = 32_000  # a cell holds 32,767
_BLUE = "#1F4E79"
_LOOKS: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "line": {"font_color": "#444B53"},
    "header": {"bold": True, "text_wrap": True, "font_color": "white", "bg_color": _BLUE},
    "row": {"text_wrap": True, "bottom": 1, "bottom_color": "#DCDFE3"},
    "knee": {"text_wrap": True, "bottom": 1, "bottom_color": "#DCDFE3", "bg_color": "#FFF4D6"},
    "total": {"bold": True, "top": 1},
}


class _Rows:
    """Writes a sheet from the top down. A row is a name, then numbers, then perhaps words."""

    def __init__(self, book: Book, titles: Sequence[str]) -> None:
        self._book, self.sheet, self.next = book, book.layout.add_worksheet("Summary"), 0
        self.sheet.activate()
        self._widths = [36, *(min(36, max(23, len(title) // 2 + 6)) for title in titles), 10, 80]
        for j, width in enumerate(self._widths):
            self.sheet.set_column(j, j, width)
        self.sheet.set_tab_color(_BLUE)
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)

        @cache
        def style(look: str, align: str, number_format: str) -> Any:
            placing = {"align": align, "valign": "top", "indent": int(align == "left")}
            return book.layout.add_format(_LOOKS[look] | placing | {"num_format": number_format})

        self._style = style

    def add(self, look: str, cells: Sequence[Any] = (), formats: Sequence[str] = ()) -> None:
        for j, (value, style) in enumerate(zip(cells, self._styles(look, formats), strict=False)):
            write_cell(self.sheet, self.next, j, value, style)
        wrapped = [[c] if isinstance(c, str) and "text_wrap" in _LOOKS[look] else [] for c in cells]
        self.sheet.set_row(self.next, 24 if look == "title" else self.heights(1, wrapped)[0])
        self.next += 1

    def add_table(self, count: int, formats: Sequence[str], blocks: Iterable[Block]) -> None:
        """Add the rows of the points. The look of a block is 1 for the knee, and otherwise 0."""
        looks = [self._styles(look, formats) for look in ("row", "knee")]
        self._book.add_table(self.sheet, self.next, count, looks, blocks)
        self.next += count

    def heights(self, count: int, texts: Sequence[Sequence[str]]) -> list[int]:
        """Return the height that each row needs, given the texts of each column that has any.

        Not every spreadsheet program fits a row to its text. 409 points is the greatest height.
        """
        lines = np.ones(count, int)
        for column, width in zip(texts, self._widths, strict=False):
            if column:
                lines = np.maximum(lines, -(-np.array([*map(len, column)]) // (width - 1)))
        return np.minimum(409, 2 + 15 * lines).tolist()

    def _styles(self, look: str, formats: Sequence[str]) -> list[Any]:
        last = len(self._widths) - 1
        codes = ["General", *formats, *["General"] * (last - len(formats))]
        return [
            self._style(look, "right" if 0 < j < last else "left", code)
            for j, code in enumerate(codes)
        ]


def write_summary(book: Book, front: Front, limits: Sequence[Limit]) -> None:
    """Add the sheet. A front of only a few points gets a list of items for each, too."""
    kept = limits[:_MOST_LIMITS]
    titles = [
        f"{name} ({'more' if sense == 'max' else 'less'} is better)"
        for name, sense in zip(labels(front.objectives), front.senses, strict=True)
    ] + [f"{limit.name} used ({allowance(limit)})" for limit in kept]
    rows = _Rows(book, titles)
    rows.add("title", [verdict(front)])
    knee = front.knee() if len(front) > 1 else -1
    for line in _introduction(front, knee, len(limits)):
        rows.add("line", [line])
    if not len(front):
        return
    rows.add("line")
    totals = _totals(front, kept)
    _table(rows, front, knee, titles, totals)
    if len(front) <= _ITEMISED_UP_TO and front._problem is not None:
        per_unit = item_amounts.in_objectives(front._problem)
        per_unit += [item_amounts.in_limit(limit, len(front.variables)) for limit in kept]
        for i in range(len(front)):
            rows.add("line")
            rows.add("header", [f"{_noun(front)} of point {front._numbers[i]}", *titles])
            _itemised(rows, front, i, per_unit, [column[i].item() for column in totals], kept)


def _introduction(front: Front, knee: int, limits: int) -> Iterator[str]:
    if len(front) > 1:
        yield "Each row is one choice of items. None of them beats another in every objective."
        yield f"Point {front._numbers[knee]} balances the objectives best. Its row is shaded."
    yield from sorted_remarks(front).for_the_reader
    if len(front) and projects_of(front):
        yield "The sheet Projects has a column for each project, with the option that is chosen."
    if len(front.segments):
        yield "The sheet Segments has the stretches along which amounts can vary freely."
    if len(front) > _MOST_POINTS:
        yield f"Only the first {_MOST_POINTS:,} points are here. The sheet Front has them all."
    if limits > _MOST_LIMITS:
        yield f"Only the first {_MOST_LIMITS} limits are here. The sheet Limits has the others."


def _totals(front: Front, limits: Sequence[Limit]) -> list[Array]:
    """Return a column for each objective, and then for each limit."""
    blocks = [[limit.used(solutions) for limit in limits] for _, solutions in front._blocks()]
    return [*front.points.T, *map(np.concatenate, zip(*blocks, strict=True))]


def _noun(front: Front) -> str:
    """Return what the chosen ones are called."""
    options = sum(len(project.columns) for project in projects_of(front))
    return "Projects" if 0 < options == len(front.variables) else "Items"


def _table(
    rows: _Rows, front: Front, knee: int, titles: Sequence[str], totals: Sequence[Array]
) -> None:
    top, notes, noun = rows.next, _notes(front, knee), _noun(front)
    rows.add("header", ["Point", *titles, noun, f"Chosen {noun.lower()}"])
    count = min(len(front), _MOST_POINTS)
    separator = "; " if any("," in name for name in front.item_names) else ", "
    numbers, proven = front._numbers.tolist(), front.proven.tolist()

    def title(i: int) -> str:
        words = ", ".join(notes.get(i, []) + ["not proven"] * (not proven[i]))
        return f"Point {numbers[i]}: {words}" if words else f"Point {numbers[i]}"

    def block(first: int, end: int) -> Block:
        solutions = unpack(front._stored[first:end], len(front.variables))
        heads = [*map(title, range(first, end))]
        chosen = [_listed(names, separator) for names in _names(front, solutions)]
        sums = [*(column[first:end] for column in totals), np.count_nonzero(solutions, axis=1)]
        heights = rows.heights(len(heads), [heads, *[()] * len(sums), chosen])
        return Block([heads, *sums, chosen], int(first == knee), heights)

    size = 1 + _BLOCK_VALUES // max(1, len(front.variables))
    cuts = sorted({*range(0, count, size), count, *([knee, knee + 1] if 0 <= knee < count else [])})
    formats = [_number_format(column) for column in totals]
    rows.add_table(count, formats, itertools.starmap(block, itertools.pairwise(cuts)))
    if len(front) > _ITEMISED_UP_TO:
        rows.sheet.autofilter(top, 0, rows.next - 1, len(titles) + 2)
        rows.sheet.freeze_panes(top + 1 if top < _FROZEN_ROWS else 0, 1)
        rows.sheet.repeat_rows(top)


def _notes(front: Front, knee: int) -> dict[int, list[str]]:
    """Return what is special about the knee, and about the best point of each objective."""
    if len(front) < 2:
        return {}
    notes = {knee: ["balanced"]}
    for name, sense, scaled in zip(
        labels(front.objectives), front.senses, shares(front).T, strict=True
    ):
        if scaled.any():
            most = "highest" if sense == "max" else "lowest"
            notes.setdefault(int(scaled.argmax()), []).append(f"{most} {name}")
    return notes


def _names(front: Front, solutions: Array) -> Iterator[list[str]]:
    """Yield the items of each solution, with their quantities."""
    owners, columns = np.nonzero(solutions)
    names, values = np.array(front.item_names, object)[columns].tolist(), solutions[owners, columns]
    for e in np.flatnonzero(values != 1).tolist():
        names[e] = with_quantity(names[e], values[e].item())
    starts = np.searchsorted(owners, np.arange(len(solutions) + 1)).tolist()
    return (names[start:end] for start, end in itertools.pairwise(starts))


def _listed(names: Sequence[str], separator: str) -> str:
    """Join the names that fit in a cell."""
    if len(text := separator.join(names)) <= _CELL_LETTERS:
        return text or "none"
    fitting = int(np.searchsorted(np.cumsum([len(name) + 2 for name in names]), _CELL_LETTERS))
    rest = f" and {len(names) - fitting:,} more: see the sheet Front"
    return separator.join(names[:fitting]) + rest


def _itemised(
    rows: _Rows,
    front: Front,
    i: int,
    per_unit: Sequence[Array],
    totals: Sequence[float],
    limits: Sequence[Limit],
) -> None:
    """List what each item of a point adds, then the totals and the share used of each limit."""
    solution = front.solution(i)
    parts = [(column * solution)[solution != 0] for column in per_unit]
    rest = [total - sum(part.tolist()) for total, part in zip(totals, parts, strict=True)]
    rest = [r * (abs(r) > 1e-9 * np.abs(p).sum()) for r, p in zip(rest, parts, strict=True)]
    formats = [_number_format(np.append(p, t)) for p, t in zip(parts, totals, strict=True)]
    for cells in zip(
        next(_names(front, solution[None])), *(part.tolist() for part in parts), strict=True
    ):
        rows.add("row", cells, formats)
    if any(rest):
        rows.add("row", [item_amounts.REST, *rest], formats)
    rows.add("total", ["Total", *totals], formats)
    used: list[Any] = [""] * len(front.objectives)
    for limit, total in zip(limits, totals[len(used) :], strict=True):
        used.append(total / limit.upper if limit.upper and limit.upper > 0 else "")
    if any(share != "" for share in used):
        rows.add("line", ["Share of the limit", *used], ["0.0%"] * len(used))


def _number_format(values: Array) -> str:
    """Return a format with thousands separators, and with the decimals that the values need."""
    largest = np.abs(values).max()
    if 0 < largest < 1e-3:
        return "General"
    most = 2 if largest >= 1000 else 6
    exact = (n for n in range(most) if np.allclose(values.round(n), values, rtol=1e-14, atol=1e-9))
    return f"#,##0.{'0' * next(exact, most)}".rstrip(".")
