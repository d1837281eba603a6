"""Split the text of an LP file into tokens."""

import functools
import re
from collections.abc import Iterator
from typing import NamedTuple

from moko.base.errors import FileError
from moko.files.models.declarations import INFINITIES, SENSES, fault
from moko.files.models.dialects import Writer, indents_entries, writer_of
from moko.files.models.tokens import is_number

#: The words that open each kind of section, as patterns.
_SECTIONS = {
    "objectives": rf"(?:{'|'.join(SENSES)})(?:\s+multi-objectives?)?",
    "constraints": r"(?:subject\s+to|such\s+that)(?:[ \t]*:)?|s\.t\.|st\.?"
    r"|lazy\s+constraints(?:[ \t]+[123](?=[ \t]*\n))?|delayed[ \t]+rows",
    "cuts": r"(?:user|model)\s+cuts",
    "semiintegers": r"semi[- \t]integers?",
    "semis": r"semi[- \t]continuous|semis?",
    "sets": r"sos",
    "functions": r"general\s+(?:constraints?|constrs?)|gencons|g\.c\.|pwl",
    "unread": r"pwlobj|partial[ \t]+integers?|scenario(?=[ \t]+[^\s<>=+-])",
    "bounds": r"bounds?",
    "binaries": r"binary|binaries|bin",
    "generals": r"generals?|gen|integers?",
    "end": r"end",
}
SECTIONS = frozenset(_SECTIONS)

_RENAME = ". Rename it, or write the model as MPS"
_STOPS = r"\s\\:;+\-<>=^*/\[\]"
# Gurobi's names may have an index in brackets, as in x[a,-1] or x[y[1]].
_INDEX = r"\[(?:[^\s\[\]\\]|\[[^\s\[\]\\]{0,255}\]){0,255}+\]"
#: A further character of a name. A slash must open no comment, and a semicolon end no statement.
_INNER = rf"[^{_STOPS}]++|{_INDEX}|/(?!\*)|;(?=[^\s\\])"
_INNER_IF_SPACED = r"(?!\^2\s|=[-+.0-9])[^\s\\:]"  # but for x^2, and Weight=1
_KEYWORDS = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _SECTIONS.items())


@functools.cache
def _pattern(inner: str) -> re.Pattern[str]:
    return re.compile(
        r"(?P<skipped>\s++|\\[^\n]*+|/\*(?s:.*?)(?:\*/|\Z)|;(?=[ \t]*+(?:\n|\\|\Z)))"
        rf"|(?P<label>[^{_STOPS}](?:{_INDEX}|[^\s\\:;+<>=\[]|{inner}){{0,255}}+)[ \t]*+:"
        r"|(?P<number>(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:e[+-]?[0-9]++)?)"
        r"|(?P<arrow><?->)|(?P<relation><=?|>=?|=[<>=]?)|(?P<sign>[+-])"
        rf"|(?:{_KEYWORDS})(?!{inner}|\[)"
        rf"|(?P<name>[^{_STOPS}0-9,](?:{inner})*+)|(?P<stray>.)",
        re.I,
    )


class Token(NamedTuple):
    """`kind` is label, name, number, sign, relation, a kind of section, or something else."""

    kind: str
    text: str
    line: int
    starts_line: bool
    start: int


class Tokens:
    """The tokens of a text, one at a time.

    Attributes:
        next: the token that `take` will return. After the last, its kind is "".
        writer: the program that wrote the text.
    """

    def __init__(self, text: str) -> None:
        self.writer = writer_of(text)
        inner = _INNER_IF_SPACED if self.writer is Writer.SPACED else _INNER
        self._text, self._rest = text, _with_keywords_as_names(_scan(text, _pattern(inner)), text)
        self.next = next(self._rest)

    def take(self) -> Token:
        """Return the next token, and move past it."""
        token, self.next = self.next, next(self._rest, self.next)
        return token

    def rest_of_entry(self) -> str:
        """Return the text up to the next line that opens with a label or a section."""
        text, end = "", self.next.start
        while self.next.kind and not (
            self.next.starts_line and (self.next.kind == "label" or self.next.kind in SECTIONS)
        ):
            token = self.take()
            text += " " * (token.start > end) + token.text + ":" * (token.kind == "label")
            end = token.start + len(token.text)
        return text

    def unexpected(self, wanted: str) -> FileError:
        """Return the error for a next token that is not what the reader wants."""
        kind, text, line, _, start = self.next
        if text in ("^", "*"):
            hint = "; write a term as in 2 x, and products in brackets as in [ 2 x * y ]"
        elif kind in SECTIONS:
            hint = f", which opens a section and cannot name a variable{_RENAME}"
        elif kind == "number" and not is_number(self._text[start : start + 99].split()[0]):
            hint = f"; a name cannot be inf or begin with a digit{_RENAME}"
        else:
            hint = ""
        found = repr(text[:40]) if kind else "the end of the file"
        return fault(line, f"expected {wanted}, but found {found}{hint}")


def _scan(text: str, pattern: re.Pattern[str]) -> Iterator[Token]:
    line, last = 1, 0
    for match in pattern.finditer(text):
        kind = match.lastgroup or ""
        word = match[kind]
        if kind != "skipped":
            infinite = kind == "name" and word.lower() in INFINITIES
            yield Token("number" if infinite else kind, word, line, line > last, match.start())
            last = line
        line += word.count("\n")
    yield Token("", "", max(1, last), True, len(text))


def _with_keywords_as_names(tokens: Iterator[Token], text: str) -> Iterator[Token]:
    """Take a word such as `bin` for a variable, from where a term first has it.

    That is safe only if its case differs from that of the word which opens the file, or if the
    file's writer sets sections apart by their place in the line.
    """
    is_indented = indents_entries(text)

    @functools.cache
    def is_in_a_term(word: str) -> bool:
        return bool(re.search(rf"[-+:0-9] {word}(?!\S)|^ +{word} [-+<>=]", text, re.M))

    yield (opening := next(tokens))
    names, last, is_limit = set[str](), opening, False
    for token in tokens:
        if token.kind in SECTIONS and token.text.isalpha() and is_indented:
            if text[token.start - 1] != "\n" and is_in_a_term(token.text):
                token = token._replace(kind="name")
        elif token.kind in SECTIONS and token.text.isalpha():
            in_term = last.kind in ("sign", "number", "label") and not (
                is_limit or token.starts_line
            )
            if in_term and _case(token.text) != _case(opening.text.split()[0]):
                names.add(token.text)
            token = token._replace(kind="name") if token.text in names else token
        is_limit = token.kind == "relation" or (
            is_limit and token.kind in ("sign", "number") and not token.starts_line
        )
        yield (last := token)


def _case(word: str) -> tuple[bool, bool]:
    return word.islower(), word.isupper()
