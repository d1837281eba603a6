"""Weigh the evidence that a row with numbers is a total of other rows.

A name, a formula or a bare look makes a row suspect, and then one group that it adds up settles it.
Without those, only a pattern does: several rows that between them add up most of the table.
"""

import bisect
import math
from collections.abc import Iterator, Sequence, Set

import numpy as np

from moko.base.arrays import Array, Floats
from moko.files.tables import words
from moko.files.tables.rows.evidence import Evidence, Label
from moko.files.tables.rows.groups import EXACTLY, ROUNDING, Group, Sums, chain, matches

_STALE = 0.3  # how far a total may be out of date
_COVERED = 0.6  # the share of the rows that a pattern of subtotals must account for
# The evidence, in bits, that is asked of a named row, a bare row, a pattern and a lone row.
_NAMED, _BARE, _PATTERN, _LONE = 5, 6, 14, 12
_CHOICE_BITS = 2  # what a group forfeits, since it could have had any size
_WHOLE_BITS = 4  # what a pattern earns if it leaves no row over
_SUSPECT = Label.FAINT, Label.HINT


class Totals:
    """One level of totals among the rows that may still be items, which are at `live`.

    `gone` holds the totals of the levels below.
    """

    def __init__(
        self, evidence: Evidence, values: Floats, live: Sequence[int], gone: Set[int]
    ) -> None:
        self._evidence, self._values, self.live = evidence, values, live
        self._gone = gone
        self._sums = Sums(values[live])
        self._labels = [evidence.labels[i] for i in live]
        members = self._members()
        self._groups = {
            below: {p: group for p, group in self._sums.groups(below).items() if not members[p]}
            for below in (True, False)
        }
        # Where a group may begin or end: at a row that is gone or suspect, or at an empty row.
        edges = {0, len(live)}
        for p, i in enumerate(live):
            if self._labels[p] in _SUSPECT:
                edges |= {p, p + 1}
            elif p and (i > live[p - 1] + 1 or evidence.is_set_apart(i)):
                edges.add(p)
        self._edges = sorted(edges)
        self._suspects = [p for p, label in enumerate(self._labels) if label in _SUSPECT]

    def _members(self) -> Array:
        """Mark the rows that a total of a lower level adds up. They are items."""
        members, gone = np.zeros(len(self.live), bool), sorted(self._gone)
        cuts = [0, *(bisect.bisect_left(self.live, i) for i in gone), len(self.live)]
        for k, i in enumerate(gone):
            for start, stop in cuts[k : k + 2], cuts[k + 1 : k + 3]:
                summed = matches(self._values[i], self._sums.of(start, stop), EXACTLY)
                members[start:stop] |= summed.any()
        return members

    def _runs(self, start: int, stop: int) -> list[tuple[int, int]]:
        """Return the runs that the layout offers on either side of the rows `start` to `stop`."""
        edges, suspects, count = self._edges, self._suspects, len(self.live)
        before, after = bisect.bisect_left(suspects, start), bisect.bisect_left(suspects, stop)
        runs = [
            (edges[max(0, bisect.bisect_left(edges, start) - 1)], start),
            (stop, edges[min(len(edges) - 1, bisect.bisect_right(edges, stop))]),
            (suspects[before - 1] + 1 if before else 0, start),
            (stop, suspects[after] if after < len(suspects) else count),
            (0, start),
            (stop, count),
        ]
        return [(a, b) for a, b in dict.fromkeys(runs) if a < b]

    def _free_groups(self, p: int) -> list[Group]:
        return [found[p] for found in self._groups.values() if p in found and found[p].size > 1]

    def _looks_apart(self, group: Group) -> bool:
        evidence, i = self._evidence, self.live[group.total]
        members = self.live[group.start], self.live[group.stop - 1]
        return evidence.lacks_goal(i) or all(
            evidence.heads(i, m) or evidence.is_bare(i, m) for m in members
        )

    def _tops_a_total(self, group: Group) -> bool:
        """Whether a total that is gone lay right between a row and its group."""
        i = self.live[group.total]
        return i + (1 if group.start > group.total else -1) in self._gone

    def proven(self) -> set[int]:
        """Return the rows that are totals."""
        found = [group for p in self._suspects if (group := self._named_group(p))]
        least = _BARE + math.log2(len(self.live))
        found += [
            group
            for groups in self._groups.values()
            for group in groups.values()
            if group.size > 1 and group.bits >= least
            if self._looks_apart(group) or self._tops_a_total(group)
            if not self._evidence.is_tied(self.live[group.total])
        ]
        if not self._is_disguised(pattern := self._pattern()):
            found += pattern
        return {self.live[p] for p in (*(group.total for group in found), *self._stale(found))}

    def _named_group(self, p: int) -> Group | None:
        # A row that equals a single other is a subtotal only in a table that has more of them.
        least = 1 if self._labels[p] is Label.HINT and self._evidence.hinted > 1 else 2
        runs = [(a, b) for a, b in self._runs(p, p + 1) if b - a >= least]
        for run in runs:
            group = self._sums.group(p, *run)
            if group and (group.plain or (group.size > 1 and group.bits >= _NAMED)):
                return group
        evidence, values = self._evidence, self._values[self.live[p]]
        if words.AVERAGE.search(evidence.table.label(evidence.rows[self.live[p]]).casefold()):
            for a, b in runs:
                close = matches(values, self._sums.of(a, b) / (b - a), 10 * ROUNDING)
                if close.any() and (close | np.isnan(values)).all():
                    return Group(p, a, b, 0, 0, False)
        return next((g for g in self._free_groups(p) if g.bits >= _NAMED + _BARE), None)

    def _stale(self, found: list[Group]) -> Iterator[int]:
        """Yield the rows that are named like proven subtotals, and come near to being such."""
        named = [self._labels[group.total] for group in found].count(Label.HINT)
        inside = np.zeros(len(self.live), bool)
        for group in found:
            inside[group.start : group.stop] = True
        for p in self._suspects if named else ():
            values = self._values[self.live[p]]
            if (
                self._labels[p] is Label.HINT
                and not inside[p]
                and any(
                    2 * matches(values, self._sums.of(a, b), _STALE).sum() > len(values)
                    for a, b in self._runs(p, p + 1)
                    if b - a > 1
                )
            ):
                yield p

    def _pattern(self, least: float = _PATTERN) -> list[Group]:
        """Return the groups of a layout in which most items are under or over a subtotal."""
        best: tuple[float, list[Group]] = least, []
        for below, groups in self._groups.items():
            untied = {p: g for p, g in groups.items() if not self._evidence.is_tied(self.live[p])}
            found = chain(untied, below)
            large = [group for group in found if group.size > 1]
            covered = sum(group.size + 1 for group in found)
            # In a series such as 1, 2, 3, 5, 8, the members add up their neighbours too.
            inner = sum(
                p in groups and groups[p].size > 1 and groups[p].sums >= group.sums
                for group in large
                for p in range(group.start, group.stop)
            )
            if len(found) > 1 and covered >= _COVERED * len(self.live) and inner < len(large):
                bits = sum(g.bits - _CHOICE_BITS + _NAMED * self._looks_apart(g) for g in large)
                bits += _WHOLE_BITS * (covered == len(self.live)) + self._grand_bits(found)
                best = max(best, (bits, found))
        return best[1]

    def _grand_bits(self, pattern: list[Group]) -> float:
        """Return what a pattern earns if a grand total adds up its subtotals."""
        sums = np.nansum(self._values[[self.live[group.total] for group in pattern]], axis=0)
        return _PATTERN / 2 * matches(self._values, sums, EXACTLY).sum(axis=1).max()

    def suspicious(self) -> list[int]:
        """Return the rows of a pattern that is too weak to count, since its numbers are small."""
        return sorted(self.live[group.total] for group in self._pattern(_PATTERN / 2))

    def _is_disguised(self, pattern: list[Group]) -> bool:
        """Whether the rows of a pattern are described as fully as items, as bundles would be."""
        return bool(self._evidence.descriptions) and not any(
            self._labels[group.total] in _SUSPECT or self._looks_apart(group) for group in pattern
        )

    def doubtful(self, subtotals: bool) -> Iterator[int]:
        """Yield the rows that could be totals or items, once all that are proven are gone."""
        count = len(self.live)
        yield from sorted(self.live[group.total] for group in self._pattern())
        for p in sorted({0, count - 1, *self._groups[True], *self._groups[False]}):
            i = self.live[p]
            least = _LONE + math.log2(count) - _NAMED * subtotals
            lone = any(
                g.size > 2 - subtotals and g.sums > 1 and g.bits >= least
                for g in self._free_groups(p)
            )
            is_end = p in (0, count - 1) and not self._evidence.is_option(self._evidence.rows[i])
            if (lone and not self._evidence.is_tied(i)) or (is_end and self.adds_up_the_rest(p)):
                yield i

    def adds_up_the_rest(self, p: int) -> bool:
        """Whether the first or the last row looks like the total of all others."""
        values, others = self._values[self.live[p]], len(self.live) - 1
        rest = self._sums.of(0, others + 1) - np.nan_to_num(values)
        exact = matches(values, rest, EXACTLY).sum()
        if self._labels[p] in _SUSPECT:
            return others > 2 and bool(
                exact > 0 or (others > 3 and matches(values, rest, _STALE).all())
            )
        return others > 2 and int(exact) >= min(2, len(values))

    def bears_out(self, i: int) -> bool:
        """Whether the numbers of a row called "Total" fit that name, even if out of date."""
        values, p = self._values[i], bisect.bisect_left(self.live, i)
        if np.isnan(values).any() or not values.any():
            return True
        if np.all(np.abs(values) >= (1 - _STALE) * np.abs(self._sums.of(0, len(self.live)))):
            return True
        for a, b in self._runs(p, p):
            sums = self._sums.of(a, b)
            summed, means = (matches(v, sums, ROUNDING) for v in (values, values * (b - a)))
            if summed.sum() >= (1 if b - a > 1 else np.count_nonzero(values) / 2) or means.all():
                return True
        return False

    def is_statistic(self, i: int) -> bool:
        """Whether a row holds the least, the greatest, the median or the number of the items."""
        values, items = self._values[i], self._values[self.live]
        figures = [f(np.nan_to_num(items), axis=0) for f in (np.min, np.max, np.median)]
        return len(items) > 2 and any(
            (np.isnan(values) | (values == figure)).all() for figure in [*figures, len(items)]
        )
