"""Limits that carry over: what one leaves unused goes to the next.

The first limit is a row of its own. Each later one is a row for all that is used up to it.
"""

from collections.abc import Sequence

_MARK = " (carry-over)"


def carried_name(first: str, last: str) -> str:
    """Return the name of the row that adds up the limits from `first` to `last`."""
    return f"{first} to {last}{_MARK}"


def carried_runs(labels: Sequence[str]) -> list[dict[str, int]]:
    """Return each run of limits among some rows, as the row that ends with each limit.

    >>> carried_runs(["staff", "2026", carried_name("2026", "2027")])
    [{'2026': 1, '2027': 2}]
    """
    sums = {i: label.removesuffix(_MARK) for i, label in enumerate(labels) if label.endswith(_MARK)}
    runs: dict[int, dict[str, int]] = {}
    for i, label in sums.items():
        starts = (k for k in range(i) if k not in sums and label.startswith(f"{labels[k]} to "))
        if (k := max(starts, key=lambda k: len(labels[k]), default=None)) is not None:
            runs.setdefault(k, {labels[k]: k})[label.removeprefix(f"{labels[k]} to ")] = i
    return list(runs.values())
