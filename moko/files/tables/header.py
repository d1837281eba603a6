"""Find the header of a table, which may have two rows, and its columns by name."""

import itertools
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from moko.base.names import folded, tidy
from moko.files.tables import words
from moko.files.tables.amounts import parse_amount
from moko.files.tables.grid import Row, as_text

#: How many rows that hold something are searched for the header.
HEADER_DEPTH = 100

_NO_ROW = Row(0, ())
_UNNAMED = re.compile(r"Unnamed: [0-9]+")  # an empty title, after pandas has read it


class Candidate(NamedTuple):
    """A row that may be the header, or its last row. The greater of two is the likelier."""

    matches: int
    width: int
    position: int


class Header:
    """The titles of the columns, under the bands of the row above.

    A band is a title that spans several columns, such as Cost over 2025 and 2026.

    Attributes:
        rows: the header's one or two rows.
        own: the titles in the last of them.
        names: the ways to name a column by them.
    """

    def __init__(self, lower: Row = _NO_ROW, upper: Row = _NO_ROW) -> None:
        width = max(len(lower.cells), len(upper.cells))
        self.own = [lower.text(j) for j in range(width)]
        self._bands = _bands(upper, self.own)
        self.rows = [upper, lower] if any(self._bands) else [lower]
        self.names = {*self.own, *self._bands, *map(_joined, self._bands, self.own)} - {""}
        self._own: dict[str, list[int]] = defaultdict(list)
        self._both: dict[str, list[int]] = defaultdict(list)
        for j, (band, title) in enumerate(zip(self._bands, self.own, strict=True)):
            self._own[folded(title)].append(j)
            if band:
                for key in {_key(band), _key(f"{band} {title}"), _key(f"{title} {band}")}:
                    self._both[key].append(j)

    @staticmethod
    def at(rows: Sequence[Row], position: int) -> "Header":
        """Return the header that ends with a row. A lone title above it is no part of it."""
        lower, upper = rows[position], rows[position - 1] if position else _NO_ROW
        above, below = _filled(upper), _filled(lower)
        apart = upper.number + 1 + sum(str(c).count("\n") for c in upper.cells) < lower.number
        is_title = len(above) == 1 and above[0] <= below[0] and lower.text(above[0])
        return Header(lower, _NO_ROW if apart or is_title else upper)

    def titles(self, wanted: Sequence[str]) -> list[str]:
        """Return what to call each column. The row above counts only as far as it is needed."""
        needed = any(self.find(name) and folded(name) not in self._own for name in wanted)
        return [
            _joined(band, own) if needed or not own or len(self._own[folded(own)]) > 1 else own
            for band, own in zip(self._bands, self.own, strict=True)
        ]

    def find(self, name: str) -> list[int]:
        """Return the columns that answer to a name: by their title, their band, or both."""
        found = self._own.get(folded(name)) or self._both.get(_key(name), [])
        return [j for j in found if self.own[j] == tidy(name)] or found

    def parts(self, columns: Sequence[int]) -> list[int]:
        """Return those of some namesakes that add up to the whole, or none if that is unclear."""
        for labels in self.own, self._bands:
            texts = {folded(labels[j]): j for j in columns}
            totals = [j for text, j in texts.items() if words.TOTAL.fullmatch(text)]
            if len(texts) == len(columns) and len(totals) == 1:
                return [] if words.AVERAGE.search(folded(labels[totals[0]])) else totals
            if len(texts) == len(columns) and all(map(words.PART.fullmatch, texts)):
                return list(columns)
        return []


def find_header(rows: Sequence[Row], columns: Sequence[str]) -> Candidate:
    """Return the first header that names the most of `columns`, or else the first of the widest."""
    wanted, top = set(map(folded, columns)), rows[:HEADER_DEPTH]
    best = Candidate(0, 0, 0)
    for position, row in enumerate(top):
        texts = [text for cell in row.cells if (text := folded(as_text(cell)))]
        width = sum(any(map(str.isalpha, text)) for text in texts)
        candidate = Candidate(len(wanted.intersection(texts)), width, position)
        # Below a header that matches, only a lone title can be outdone by a wider row.
        if candidate[:2] > best[:2] and (candidate.matches > best.matches or _open(best)):
            best = candidate
    for position in range(1, len(top) if best.matches < len(wanted) else 0):
        if all(_is_title(top[position].text(j)) for j in _filled(top[position])):
            matches = sum(map(bool, map(Header.at(top, position).find, wanted)))
            if matches > best.matches:
                return Candidate(matches, best.width, position)
    if best.position + 1 < len(rows) and _divides(rows[best.position], rows[best.position + 1]):
        return best._replace(position=best.position + 1)
    return best


def _open(best: Candidate) -> bool:
    return not best.matches or best.width < 2


def _filled(row: Row) -> list[int]:
    return [j for j, cell in enumerate(row.cells) if as_text(cell)]


def _is_title(text: str) -> bool:
    return not parse_amount(text) or (len(text) == 4 and bool(words.PART.fullmatch(text)))


def _bands(upper: Row, own: Sequence[str]) -> list[str]:
    """Return the title above each column. One runs on over empty cells, as a merged cell does."""
    bands: list[str] = []
    for j, title in enumerate(own):
        band = "" if _UNNAMED.fullmatch(upper.text(j)) else upper.text(j)
        if j and not band and title and own[j - 1] not in ("", bands[-1]):
            periods = j > 1 and all(words.PART.fullmatch(folded(t)) for t in own[j - 2 : j])
            fits = words.PART.fullmatch(folded(title)) or words.TOTAL.fullmatch(folded(title))
            band = "" if periods and not fits else bands[-1]
        bands.append(band)
    return bands


def _divides(upper: Row, lower: Row) -> bool:
    """Whether the row below a header divides some of its titles into several columns."""
    own = [lower.text(j) for j in range(max(len(upper.cells), len(lower.cells)))]
    bands = itertools.groupby(zip(_bands(upper, own), own, strict=True), lambda pair: pair[0])
    spans = [[t for _, t in pairs if t not in ("", band)] for band, pairs in bands if band]
    # An item has numbers there too, but it has a name, and its numbers do not count up.
    named = bool(spans) and len(spans[0]) == 1
    for span in spans:
        numbers = [text for text in span if parse_amount(text)]
        first = int(numbers[0]) if numbers and numbers[0].isdecimal() else 0
        counts = len(numbers) > 1 and numbers == [str(first + n) for n in range(len(numbers))]
        if numbers and counts + all(map(_is_title, numbers)) + (not named) < 2:
            return False
    return any(len(set(span)) > 1 for span in spans)


def _joined(band: str, title: str) -> str:
    return title if band == title else f"{band} {title}".strip()


def _key(text: str) -> str:
    return " ".join(re.sub(r"[-/:,_()\[\]]", " ", folded(text)).split())
