"""Stretches of typed text, in which names hide the signs and keywords that they hold."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from moko.base.errors import OptionError
from moko.base.names import tidy
from moko.files.tables.options import about

RELATION = r"[<>!=]=|=[<>]|<>|[=≤≥≠<>]"
SPELLINGS = {"≤": "<=", "=<": "<=", "≥": ">=", "=>": ">=", "==": "=", "≠": "!=", "<>": "!="}
LONGEST = 1000

_QUOTES = '""', "''", "``", "\u201c\u201d", "\u2018\u2019", "\u201e\u201c", "\u00ab\u00bb"
_QUOTED = re.compile(
    "(?<![^ <>=≤≥≠*+-])(?:" + "|".join(".*?".join(p) for p in _QUOTES) + ")(?![^ <>=!≤≥≠*/+-])"
)
_SIGN = "[-+*/\u00d7\u2212]"
_KEYWORD = r"\b(?:and|or|per|where|has|least|most|average|distinct)\b"
_SPECIAL = re.compile(rf"{_SIGN}|{RELATION}|{_KEYWORD}|\b(?:empty|blank)\b", re.I)


def mistake(text: str, message: str, kind: str = "rule") -> OptionError:
    """Return the error for a rule, or for another kind of text."""
    return about(text, OptionError(f"in the {kind} {text[:200]!r}, {message}"))


class Misread(Exception):
    """A phrase breaks the grammar. The argument says how."""


class Phrase(NamedTuple):
    """A stretch of text. In `masked`, whatever is literal has become underscores."""

    text: str
    masked: str

    @staticmethod
    def of(text: str) -> Phrase:
        """Return a tidy text, with what is quoted masked."""
        return Phrase(text, _QUOTED.sub(lambda quoted: "_" * len(quoted[0]), text))

    def cut(self, start: int = 0, end: int | None = None) -> Phrase:
        """Return a part, without the spaces around it."""
        return Phrase(self.text[start:end].strip(), self.masked[start:end].strip())

    def hiding(self, titles: Iterable[str]) -> Phrase:
        """Mask each of these titles that stands where a name can, the longest first."""
        lowered = self.masked.lower()
        present = [t for t in titles if t.lower() in lowered and _SPECIAL.sub("", t).strip()]
        if not any(map(_SPECIAL.search, present)):
            return self
        names = "|".join(map(re.escape, sorted(present, key=len, reverse=True)))
        pattern = rf"(?i)(^|{_SIGN} ?|{_KEYWORD} )({names})(?!\w)"

        def hidden(found: re.Match[str]) -> str:
            return found[1] + "_" * len(found[2]) if _SPECIAL.search(found[2]) else found[0]

        return self._replace(masked=re.sub(pattern, hidden, self.masked))

    @property
    def is_quoted(self) -> bool:
        """Whether it is one text in quotes."""
        return bool(_QUOTED.fullmatch(self.text)) and not self.masked.strip("_")

    @property
    def name(self) -> str:
        """The text without its quotes."""
        return tidy(self.text[1:-1]) if self.is_quoted else self.text
