"""The nonlinear parts of a model, named so that a reader can treat each as one more variable."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from moko.base.decimals import Exact
from moko.translation.linear import Terms, Variable
from moko.translation.reformulation.sums import Sum, total

_LONG = 256  # terms of a product, beyond which it is not multiplied out any further
_SYMBOL = Variable("")
_MOST_TERMS, _HIGHEST_POWER = 10**6, 1000


class Relation(NamedTuple):
    """`body <= 0`, or `body < 0` if it is strict."""

    body: Sum
    strict: bool = False

    def negated(self) -> "Relation":
        """Return the relation that holds exactly where this one does not."""
        return Relation(-self.body, not self.strict)


@dataclass(frozen=True)
class Greatest:
    """The greatest of two sums or more."""

    parts: Sequence[Sum]


@dataclass(frozen=True)
class Ratio:
    """One sum over another that is not constant. `shown` gives it as the user wrote it."""

    numerator: Sum
    denominator: Sum
    shown: Callable[[], str]


#: A product of columns and symbols, the truth of a relation as 0 or 1, a sum taken as a whole, the
#: greatest of some sums, or a ratio.
Meaning = tuple[int, ...] | Relation | Sum | Greatest | Ratio


class NotLinear(Exception):
    """No linear rows can stand for a product. The argument says why."""


class Symbols:
    """Gives out the columns -1, -2, ..., and keeps what each one stands for.

    Attributes:
        variable: returns the variable of a column from 0 upwards.
        notes: sentences on how some symbols were taken.
    """

    def __init__(self, variable: Callable[[int], Variable]) -> None:
        self.meanings: dict[int, Meaning] = {}
        self.variable = variable
        self.notes: list[str] = []
        self._products: dict[tuple[int, ...], int] = {}
        self._complements: dict[int, int] = {}
        self._greatest: dict[object, int] = {}

    def is_binary(self, j: int) -> bool:
        """Whether a column is a binary variable, or the truth of a relation."""
        if j < 0:
            return isinstance(self.meanings[j], Relation)
        _, lower, upper, integer = self.variable(j)
        return integer and lower is not None and upper is not None and -1 < lower <= upper < 2

    def columns(self, sums: Iterable[Terms]) -> set[int]:
        """Return the variables that some terms depend on, through any symbols."""
        seen = {j for terms in sums for j, value in terms.items() if value}
        pending = [j for j in seen if j < 0]
        while pending:
            new = _mentioned(self.meanings[pending.pop()]) - seen
            seen |= new
            pending += [j for j in new if j < 0]
        return {j for j in seen if j >= 0}

    def truth(self, body: Sum, strict: bool = False) -> Sum:
        """Return 1 if `body <= 0`, or `body < 0` if it is strict, and else 0."""
        if not body.terms:
            return Sum({}, int(body.constant < 0 if strict else body.constant <= 0))
        return Sum.of(self._new(Relation(body, strict)))

    def all_of(self, truths: Sequence[Sum]) -> Sum:
        """Return 1 if each of these is 1, and else 0."""
        return self.truth(len(truths) - total(truths))

    def between(self, lower: Exact | None, body: Sum, upper: Exact | None) -> Sum:
        """Return 1 if `body` keeps its limits, and else 0."""
        sides = [] if lower is None else [lower - body]
        sides += [] if upper is None else [body - upper]
        return self.all_of([self.truth(side) for side in sides])

    def greatest(self, parts: Sequence[Sum]) -> Sum:
        """Return the greatest of one sum or more. The least is `-greatest(negated parts)`."""
        best: dict[frozenset[tuple[int, Exact]], Exact] = {}  # the constant, by the terms
        for part in parts:
            terms = frozenset(term for term in part.terms.items() if term[1])
            best[terms] = max(best.get(terms, part.constant), part.constant)
        parts = [Sum(dict(sorted(terms)), constant) for terms, constant in best.items()]
        if len(parts) == 1:
            return parts[0]
        if (key := frozenset(best.items())) not in self._greatest:
            self._greatest[key] = self._new(Greatest(parts))
        return Sum.of(self._greatest[key])

    def ratio(self, ratio: Ratio) -> Sum:
        """Return a ratio, which only a constraint can hold."""
        return Sum.of(self._new(ratio))

    def times(self, one: Sum, other: Sum) -> Sum:
        """Multiply two sums out."""
        one, other = self._as_factor(one), self._as_factor(other)
        if len(one.terms) > len(other.terms):
            one, other = other, one
        if self._is_better_whole(other, one):
            other = Sum.of(self._new(other))
        if len(one.terms) * len(other.terms) > _MOST_TERMS:
            raise NotLinear(f"it multiplies out to more than {_MOST_TERMS:,} terms")
        terms: Terms = {}
        for i, a in one.terms.items():
            for j, b in other.terms.items():
                product = self._product(i, j)
                terms[product] = terms.get(product, 0) + a * b
        if len(terms) == 1 and not (one.constant or other.constant) and all(terms.values()):
            return Sum(terms)
        return total([Sum(terms), one * other.constant, Sum(other.terms) * one.constant])

    def power(self, base: Sum, exponent: int) -> Sum:
        """Raise a sum to a whole power of 1 or more."""
        result = base
        for done in range(1, exponent):
            result, before = self.times(result, base), result
            if result == before:
                break
            if done == _HIGHEST_POWER:
                raise NotLinear(f"its power is above {_HIGHEST_POWER:,}")
        return result

    def _new(self, meaning: Meaning) -> int:
        self.meanings[symbol := -1 - len(self.meanings)] = meaning
        return symbol

    def _as_factor(self, part: Sum) -> Sum:
        """Keep `1 - x` whole, or a product of n such factors would have 2^n terms."""
        terms, constant = {}, part.constant
        for j, value in part.terms.items():
            _, lower, upper, _ = self.variable(j) if j >= 0 else _SYMBOL
            if lower is not None and lower == upper:
                constant += value * lower
            elif value:
                terms[j] = value
        if (
            constant
            and list(terms.values()) == [-constant]
            and self.is_binary(j := next(iter(terms)))
        ):
            if j not in self._complements:
                self._complements[j] = self._new(Relation(Sum.of(j)))
            return Sum({self._complements[j]: constant})
        return Sum(terms, constant)

    def _is_better_whole(self, long: Sum, short: Sum) -> bool:
        """Whether to take a long product as one bounded integer, which each binary switches."""
        return (
            len(long.terms) > _LONG
            and len(short.terms) + bool(short.constant) > 1
            and all(map(self.is_binary, short.terms))
            and long.step.denominator == 1
            and any(len(self._factors(j)) > 2 for j in long.terms)
        )

    def _factors(self, j: int) -> tuple[int, ...]:
        meaning = self.meanings.get(j)
        return (
            (j,)
            if meaning is None or isinstance(meaning, Relation | Sum | Greatest | Ratio)
            else meaning
        )

    def _product(self, i: int, j: int) -> int:
        for one, other in (i, j), (j, i):
            if isinstance(ratio := self.meanings.get(one), Ratio):
                return self._new(
                    replace(ratio, numerator=self.times(ratio.numerator, Sum.of(other)))
                )
        factors = self._factors(i) + self._factors(j)
        if len(wide := [factor for factor in factors if not self.is_binary(factor)]) > 1:
            names = dict.fromkeys(
                self.variable(k).name if k >= 0 else "abs, max or min" for k in wide
            )
            raise NotLinear(
                f"in a product, every variable but one must be binary, unlike {' and '.join(names)}"
            )
        if len(factors := tuple(sorted(set(factors)))) == 1:
            return factors[0]
        if factors not in self._products:
            self._products[factors] = self._new(factors)
        return self._products[factors]


def _mentioned(meaning: Meaning) -> set[int]:
    """Return the columns and symbols that a meaning names directly."""
    if isinstance(meaning, Greatest):
        return {j for part in meaning.parts for j in part.terms}
    if isinstance(meaning, Ratio):
        return {*meaning.numerator.terms, *meaning.denominator.terms}
    meaning = meaning.body if isinstance(meaning, Relation) else meaning
    return set(meaning.terms if isinstance(meaning, Sum) else meaning)
