"""Multiply a comparison by its denominators, once the sign of each is known."""

from collections.abc import Callable

from moko.base.errors import ModelError
from moko.translation.reformulation.builder import Builder
from moko.translation.reformulation.sums import Sum, multiple, total
from moko.translation.reformulation.symbols import Greatest, NotLinear, Ratio, Symbols

_TIMES_OUT = "Multiply it out yourself"


def refusal(ratio: Ratio, where: str, reason: str | None = None) -> ModelError:
    """Return the error for a ratio that cannot be made linear."""
    if reason is None and where.startswith("objective"):
        reason = (
            "a ratio cannot be an objective. Make its numerator and its denominator two "
            "objectives: if both are positive, that front holds every best ratio. "
            "Or bound the ratio in a constraint"
        )
    reason = reason or f"a ratio cannot stand in a product or a denominator. {_TIMES_OUT}"
    return ModelError(f"{where} has the nonlinear term {ratio.shown()}; {reason}.")


class Ratios:
    """Clears sums of ratios. `linear` returns a sum without its other symbols."""

    def __init__(
        self, builder: Builder, symbols: Symbols, linear: Callable[[Sum, str], Sum]
    ) -> None:
        self._builder, self._symbols, self._linear = builder, symbols, linear
        self._with_zero: dict[str, None] = {}

    def first(self, part: Sum) -> Ratio | None:
        """Return a ratio among the terms of a sum, or of its greatest values."""
        for meaning in (self._symbols.meanings[j] for j, v in part.terms.items() if j < 0 and v):
            if isinstance(meaning, Ratio):
                return meaning
            if isinstance(meaning, Greatest):
                for inner in filter(None, map(self.first, meaning.parts)):
                    return inner
        return None

    def cleared(self, body: Sum, where: str, in_logic: bool = False) -> Sum:
        """Return a sum without ratios that has the same sign wherever no denominator is 0."""
        while ratio := self.first(body):
            sign, may_be_zero = self._sign(ratio, where)
            if may_be_zero and in_logic:
                reason = f"in logic or a disjunct, its denominator must never be 0. {_TIMES_OUT}"
                raise refusal(ratio, where, reason)
            if may_be_zero:
                self._with_zero[where] = None
            try:
                body = self._times(body, sign * ratio.denominator)
            except NotLinear as reason:
                raise refusal(ratio, where, f"it cannot be multiplied out: {reason}") from None
        return body

    def notes(self) -> list[str]:
        """Say how a denominator of 0 counts, if one may occur."""
        if not self._with_zero:
            return []
        first, more = next(iter(self._with_zero)), len(self._with_zero) - 1
        return [
            f"The denominator in {first}{f' and {more:,} more' * (more > 0)} may be 0. "
            "There the constraint counts as multiplied out, so a ratio of 0/0 meets it. "
            "To rule that out, give the denominator a lower limit above 0."
        ]

    def _sign(self, ratio: Ratio, where: str) -> tuple[int, bool]:
        """Return the sign that the denominator keeps, and whether it may reach 0."""
        denominator = self._linear(ratio.denominator, where)
        for sign in 1, -1:
            most = self._builder.ranges.most_by_rows(opposite := -sign * denominator)
            if most is not None and most <= 0:
                alone = self._builder.bounds.most(opposite)
                if alone is None or alone > 0:  # so that it holds even if a limit is loosened
                    self._builder.enforce(where.removeprefix("constraint "), opposite)
                return sign, most == 0
        raise refusal(
            ratio,
            where,
            "its denominator may change sign. Add a constraint that keeps the denominator above 0, "
            "or one that keeps it below",
        )

    def _times(self, part: Sum, factor: Sum) -> Sum:
        """Multiply by a sum that is never negative, and cancel it against each denominator."""
        symbols, plain, products = self._symbols, {}, []
        for j, value in part.terms.items():
            meaning = symbols.meanings.get(j)
            if isinstance(meaning, Ratio) and (times := multiple(factor, meaning.denominator)):
                products.append(value * times * meaning.numerator)
            elif isinstance(meaning, Greatest) and self.first(Sum.of(j)):
                parts = [self._times(inner, factor) for inner in meaning.parts]
                products.append(value * symbols.greatest(parts))
            else:
                plain[j] = value
        return total([symbols.times(Sum(plain, part.constant), factor), *products])
