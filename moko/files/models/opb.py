"""The OPB format of the pseudo-Boolean competitions (Roussel and Manquinho), with many objectives.

* a comment
min: 3 x1 +2 ~x2 ;
max: +1 x1 x3 ;
+1 x1 +1 x2 >= 1 ;

Every variable is binary, `~x` is its complement, and literals side by side are a product.
"""

import re
from collections.abc import Iterator
from contextlib import suppress

from moko.base.decimals import Exact
from moko.base.errors import FileError
from moko.files.models.dialects import require_whole, unscaled, with_notes
from moko.files.models.tokens import parse_number, truncated
from moko.problem import Problem
from moko.translation.linear import Constraint, LinearModel, Objective, Terms, Variable
from moko.translation.reformulation.pipeline import Extras, reformulate
from moko.translation.reformulation.sums import Sum
from moko.translation.reformulation.symbols import NotLinear, Symbols
from moko.translation.rounding.problems import to_problem

_NAME = re.compile(r"[A-Za-z_][\w\[\](){},.^$#'-]*")
_OPERATOR = re.compile(r"(>=|<=|=)")


def matches(text: str) -> bool:
    """Whether the text opens with an objective, and has the header or the variables of OPB."""
    head = next((line for _, line in _lines(text) if line.strip()), "")
    is_typical = "#variable=" in text[:200] or re.fullmatch(
        r"[^:]*:(\s*[+-]?\d+\s+~?x\d+)+\s*;\s*", head
    )
    return bool(re.match(r"\s*(min|max|soft) ?:", head) and is_typical)


def parse(text: str) -> Problem:
    """Return the problem."""
    require_whole(text)
    reader = _Reader()
    for line, statement in _statements(text):
        reader.take(line, statement)
    doubts: list[str] = []
    if reader.objectives:
        reader.objectives[0], doubts = unscaled(reader.objectives[0], text)
    return with_notes(to_problem(reader.model()), doubts, [])


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(re.finditer(r"^.*$", text, re.MULTILINE), 1):
        if not line[0].lstrip().startswith("*"):
            yield number, line[0]


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Yield what stands before each semicolon, with the line where it ends."""
    parts: list[str] = []
    for number, line in _lines(text):
        *ended, rest = line.split(";")
        for part in ended:
            yield number, " ".join([*parts, part]) if parts else part
            parts = []
        if rest.strip() and not (ended and rest.lstrip().startswith("*")):
            parts.append(rest)
    if parts:
        raise truncated("the semicolon of its last statement")


class _Reader:
    def __init__(self) -> None:
        self._columns: dict[str, int] = {}
        self._numbers: dict[str, Exact] = {}
        self.objectives: list[Objective] = []
        self._rows: list[Constraint] = []
        self._symbols = Symbols(lambda _: Variable(""))

    def take(self, line: int, statement: str) -> None:
        sense, colon, body = statement.partition(":")
        if colon and sense.strip() in ("min", "max"):
            terms, constant = self._sum(line, body)
            name = f"z[{len(self.objectives)}]"
            self.objectives.append(Objective(name, terms, sense.strip(), constant))
        elif colon:
            raise FileError(
                f"line {line}: expected min: or max:, but found {sense.strip()[:40]!r}:"
            )
        elif len(parts := _OPERATOR.split(statement)) == 3:
            terms, constant = self._sum(line, parts[0])
            limit = self._number(line, parts[2].strip())
            lower, upper = None if parts[1] == "<=" else limit, None if parts[1] == ">=" else limit
            self._rows.append(Constraint(f"c[{len(self._rows)}]", terms, lower, upper, constant))
        elif statement.strip():
            raise FileError(
                f"line {line}: a constraint needs one of >=, <= and =, and then a semicolon"
            )

    def model(self) -> LinearModel:
        variables = [Variable(name) for name in self._columns]
        model = LinearModel(variables, self.objectives, self._rows)
        return reformulate(model, Extras(self._symbols, [], [], {}))

    def _sum(self, line: int, text: str) -> tuple[Terms, Exact]:
        words = text.split()
        with suppress(KeyError):  # most sums only have known numbers, each before a known variable
            columns = map(self._columns.__getitem__, words[1::2])
            plain_sum = dict(zip(columns, map(self._numbers.__getitem__, words[::2]), strict=False))
            if 2 * len(plain_sum) == len(words):
                return plain_sum, 0
        terms: Terms = {}
        constant: Exact = 0
        for factor, literals in self._products(line, words):
            if len(literals) == 1:
                ((j, plain),) = literals
                terms[j] = terms.get(j, 0) + (factor if plain else -factor)
                constant += 0 if plain else factor
            else:
                product = self._multiplied(line, literals) * factor
                for j, value in product.terms.items():
                    terms[j] = terms.get(j, 0) + value
                constant += product.constant
        return terms, constant

    def _products(self, line: int, words: list[str]) -> list[tuple[Exact, list[tuple[int, bool]]]]:
        products: list[tuple[Exact, list[tuple[int, bool]]]] = []
        for word in words:
            if word in self._numbers or word[0] in "+-.0123456789":
                products.append((self._number(line, word), []))
            elif not products:
                raise FileError(
                    f"line {line}: {word[:40]!r} needs a coefficient before it, such as +1"
                )
            else:
                products[-1][1].append((self._column(line, word.removeprefix("~")), word[0] != "~"))
        if not all(literals for _, literals in products[:-1]):
            raise FileError(f"line {line}: two numbers follow each other, with no variable between")
        return products

    def _multiplied(self, line: int, literals: list[tuple[int, bool]]) -> Sum:
        product = Sum({}, 1)
        try:
            for j, plain in literals:
                product = self._symbols.times(product, Sum.of(j) if plain else 1 - Sum.of(j))
        except NotLinear as reason:
            raise FileError(
                f"line {line}: a product cannot be made linear, since {reason}"
            ) from None
        return product

    def _number(self, line: int, word: str) -> Exact:
        if word not in self._numbers:
            self._numbers[word] = parse_number(word, line, "a coefficient or a limit")
        return self._numbers[word]

    def _column(self, line: int, name: str) -> int:
        if name not in self._columns:
            if not _NAME.fullmatch(name):
                raise FileError(f"line {line}: {name[:40]!r} is not the name of a variable")
            self._columns[name] = len(self._columns)
        return self._columns[name]
