"""Read the numbers, names and sums of an LP file."""

import re
from fractions import Fraction

from moko.base.decimals import Exact
from moko.files.models.declarations import Columns, End, fault, parse_end
from moko.files.models.functions import Function
from moko.files.models.lp_tokens import SECTIONS, Tokens
from moko.files.models.nonlinear_parts import NonlinearParts
from moko.files.models.tokens import is_number, parse_number
from moko.translation.linear import Terms
from moko.translation.reformulation.sums import Sum

_POINTS = r"((?: ?\( ?[^ (),]++ ?, ?[^ (),]++ ?\))++)"
_CALL = re.compile(rf"(\w++) ?\( ?((?:[^ ,][^ ]*?(?: ?, | ,))*+[^ ,][^ ]*?) ?\)(?: ?:{_POINTS})?")
_CURVE = re.compile(rf"([^ ]++) ([^ (]++){_POINTS} ?([^ ]++)")


class TermReader:
    """Reads on from the next token, and notes the variables and products that it meets."""

    def __init__(self, text: str) -> None:
        self.tokens = Tokens(text)
        self.columns = Columns()
        self.parts = NonlinearParts()

    def name(self, in_term: bool = False) -> str:
        """Read the name of a variable. Only a term can introduce one that is called free."""
        kind, word, *_ = self.tokens.next
        if kind != "name" or (
            word.lower() == "free" and not (in_term or word in self.columns.positions)
        ):
            raise self.tokens.unexpected("the name of a variable")
        return self.tokens.take().text

    def sign(self) -> int:
        """Read any signs, and return their product."""
        sign = 1
        while self.tokens.next.kind == "sign":
            sign *= -1 if self.tokens.take().text == "-" else 1
        return sign

    def number(self, what: str) -> Exact:
        """Read a number with its signs. `what` names it in an error."""
        sign = self.sign()
        if self.tokens.next.kind != "number":
            raise self.tokens.unexpected(what)
        _, word, line, *_ = self.tokens.take()
        return sign * parse_number(word, line, what)

    def limit(self) -> End:
        """Read a number that may be infinite."""
        sign = self.sign()
        if self.tokens.next.kind != "number":
            raise self.tokens.unexpected("a number for the limit")
        _, word, line, *_ = self.tokens.take()
        return sign * parse_end(word, line, "a limit")

    def relation(self) -> str:
        """Read a relation, and return <, > or =."""
        if self.tokens.next.kind != "relation":
            raise self.tokens.unexpected("+, -, <=, >= or =")
        return self.tokens.take().text.strip("=") or "="

    def function(self, name: str) -> Function:
        """Read `y = MAX ( a , 1 )`, `y = PWL ( x ) : (0, 1) ...` or `y = x 0 (0, 1) ... 0`."""
        line = self.tokens.next.line
        result = Sum.of(self.columns.position(self.name()))
        if self.relation() != "=":
            raise fault(line, "a general constraint is written as in y = MAX ( a , b )")
        text = self.tokens.rest_of_entry()

        def operand(word: str) -> Sum:
            if is_number(word):
                return Sum({}, parse_number(word, line, "an argument"))
            return Sum.of(self.columns.position(word))

        def numbers(*words: str) -> tuple[Exact, Exact]:
            return parse_number(words[0], line, "PWL"), parse_number(words[1], line, "PWL")

        if (call := _CALL.fullmatch(text)) and (call[1].upper() == "PWL") == bool(call[3]):
            operands = [result, *map(operand, re.split(r" ?, | ,", call[2].strip()))]
            function, corners = Function(name, call[1].upper(), line, operands), call[3] or ""
        elif curve := _CURVE.fullmatch(text):
            function = Function(name, "PWL", line, [result, operand(curve[1])])
            function.slopes, corners = numbers(curve[2], curve[4]), curve[3]
        else:
            raise fault(line, f"moko reads no general constraint like {text[:40]!r}")
        words = re.findall(r"[^ (),]+", corners)
        function.points = list(map(numbers, words[::2], words[1::2]))
        return function

    def sum(self, first: str | None = None) -> tuple[Terms, Exact]:
        """Read terms for as long as signs join them. `first` is a name that was read already."""
        terms: Terms = {}
        constant: Exact = 0
        if first is not None:
            terms[self.columns.position(first)] = 1
        elif self.tokens.next.kind in ("number", "name") or self.tokens.next.text == "[":
            constant = self.term(terms, 1)
        return terms, constant + self.further_terms(terms)

    def further_terms(self, terms: Terms) -> Exact:
        """Add the terms that follow a sign to `terms`, and return their constant."""
        constant: Exact = 0
        while self.tokens.next.kind == "sign":
            constant += self.term(terms, self.sign())
        return constant

    def term(self, terms: Terms, sign: int) -> Exact:
        """Add a term to `terms`, or return it if it is a constant."""
        tokens = self.tokens
        value: Exact = sign
        if tokens.next.text == "[":
            self._products(terms, sign)
            return 0
        if tokens.next.kind == "number":
            value *= self.number("a term")
            if tokens.next.kind in SECTIONS and not tokens.next.starts_line:
                raise tokens.unexpected("a variable")
            if tokens.next.kind != "name":
                return value
        j = self.columns.position(self.name(in_term=True))
        terms[j] = terms.get(j, 0) + value
        return 0

    def _products(self, terms: Terms, sign: int) -> None:
        """Add a sum in brackets, as in `[ 2 x * y - z ^ 2 ] / 2`."""
        tokens, line = self.tokens, self.tokens.take().line
        found: list[tuple[int, Exact]] = []
        while tokens.next.text != "]":
            if found and tokens.next.kind != "sign":
                raise tokens.unexpected("+, - or ]")
            value: Exact = self.sign()
            value *= self.number("a term") if tokens.next.kind == "number" else 1
            found.append((self._product(), value))
        tokens.take()
        divisor: Exact = 1
        if tokens.next.text == "/" and tokens.take() and (divisor := self.number("2")) != 2:
            raise fault(line, "a sum in brackets can be divided only by 2")
        for j, value in found:
            terms[j] = terms.get(j, 0) + Fraction(sign * value, divisor)

    def _product(self) -> int:
        line, i = self.tokens.next.line, self.columns.position(self.name())
        if self.tokens.next.text not in ("*", "^"):
            raise self.tokens.unexpected("* or ^ 2, since a term in brackets is a product")
        if self.tokens.take().text == "*":
            return self.parts.product(i, self.columns.position(self.name()), line)
        if self.number("a power") != 2:
            raise fault(line, "the only power in an LP file is ^ 2")
        return self.parts.product(i, i, line)
