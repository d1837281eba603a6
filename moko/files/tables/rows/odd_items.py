"""Point out the rows that stay items, though their place or their formulas speak against it."""

import itertools

from moko.files.tables import words
from moko.files.tables.rows.evidence import Evidence, Label

_REMEDY = "If they are no items, delete them or pass them to --exclude."


def warn_of_odd_items(evidence: Evidence) -> None:
    """Warn once of each such row, unless the user has excluded it."""
    table, grid = evidence.table, evidence.table.grid
    items = [i for i in range(len(table.rows)) if i not in table.left_out]
    numbers = {number for number, j in grid.derived | grid.adding if j in table.summed}
    told: set[int] = set()
    for reason, found in (
        ("computed from other rows", [i for i in items if table.rows[i].number in numbers]),
        ("set apart below the others", _set_apart(evidence, items)),
        ("named like limits", _named_like_limits(evidence, items)),
    ):
        rows = [table.rows[i] for i in found if i not in told]
        if rows := [row for row in rows if not table.is_excluded(row)]:
            table.account.warn(f"Items, though {reason}: {table.listed(rows)}. {_REMEDY}")
        told.update(found)


def _set_apart(evidence: Evidence, items: list[int]) -> list[int]:
    """Return the items after the last break, and after earlier ones while they are a minority.

    A break is an empty row, or the table's only row called Total.
    """
    totals = [i for i in evidence.table.left_out if evidence.labels[i] is Label.TOTAL]
    breaks = [
        position
        for position, (above, item) in enumerate(itertools.pairwise(items), 1)
        if any(map(evidence.is_set_apart, range(above + 1, item + 1)))
        or (len(totals) == 1 and above < totals[0] < item)
    ]
    if not breaks or len(breaks) == len(items) - 1:  # an empty row follows every item
        return []
    return items[next((start for start in breaks if 2 * start >= len(items)), breaks[-1]) :]


def _named_like_limits(evidence: Evidence, items: list[int]) -> list[int]:
    """Return the first and the last items, as far as they have names such as Minimum per day."""
    table = evidence.table

    def is_limit(i: int) -> bool:
        name = table.label(table.rows[i]).casefold()
        return bool(words.REQUIREMENT.search(name)) and not evidence.is_tied(i)

    ends = (itertools.takewhile(is_limit, order) for order in (items, items[::-1]))
    return sorted(set(itertools.chain(*ends)))
