"""Scale numbers to whole ones, and round them where int64 has no room for their digits."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from moko.base.decimals import SUM_LIMIT, Exact, is_decimal
from moko.base.errors import ModelError
from moko.translation.rounding.meaning import EXPONENT_LIMIT, NOISE_ULPS, TYPED_DIGITS

_MOST_ERROR = Fraction(1, 10_000)  # of a rounded sum, as a share of its largest coefficient
_KEPT_DIGITS = 6  # rounding that leaves a coefficient fewer is never harmless


class Whole(NamedTuple):
    """Numbers written as `multiples` of one `step`, which is exact unless `rounded`."""

    multiples: list[int]
    step: Fraction
    rounded: bool


def to_whole(
    coefficients: Sequence[Exact], reach: Sequence[int], where: str, limits: Sequence[Exact] = ()
) -> Whole:
    """Scale coefficients, then limits, to integers whose sum fits with each taken `reach` times.

    Fractions with too many digits are rounded to the finest power of ten that fits, unless that
    would move the sum by a noticeable share of a term.
    """
    numbers, reach = [*coefficients, *limits], [*reach, *[1] * len(limits)]
    scale = 1
    for denominator in {number.denominator for number in numbers}:
        scale = math.lcm(scale, denominator)
        if scale.bit_length() > 8 * EXPONENT_LIMIT:
            break
    else:
        multiples = [number.numerator * (scale // number.denominator) for number in numbers]
        if _total(multiples, reach) < SUM_LIMIT:
            return Whole(multiples, Fraction(1, scale), rounded=False)

    largest = _largest(numbers)
    digits = 19 - math.floor(math.log10(largest.numerator) - math.log10(largest.denominator))
    while digits >= 0:
        multiples = [round(number * 10**digits) for number in numbers]
        excess = _total(multiples, reach) // SUM_LIMIT
        if not excess:
            if sum(reach) > 2 * _MOST_ERROR * _largest(coefficients) * 10**digits:
                raise ModelError(
                    f"the coefficients of {where} have too many digits for exact int64 arithmetic "
                    f"beside a bound or limit of {float(_largest([*reach, *limits])):.3g}. "
                    "Tighten or remove it, or round the coefficients."
                )
            return Whole(multiples, Fraction(1, 10**digits), rounded=True)
        digits -= max(1, math.floor(math.log10(excess)))
    total = Decimal(_total([round(number) for number in numbers], reach))
    raise ModelError(
        f"the coefficients of {where} add up to {total:.3g}, too large for exact int64 "
        f"arithmetic (the limit is 2**62, about {SUM_LIMIT:.1e}). Use a larger unit."
    )


def moved(numbers: Sequence[Exact], whole: Whole) -> list[int]:
    """Return the positions of the numbers that rounding has changed."""
    scale, pairs = whole.step.denominator, zip(numbers, whole.multiples, strict=False)
    return [j for j, (n, m) in enumerate(pairs) if n.numerator * scale != m * n.denominator]


def blurs(numbers: Sequence[Exact], whole: Whole) -> bool:
    """Whether rounding took more from the numbers than the noisy last digits of computed floats.

    It did if most of those that it changed were typed, if one kept only a few digits, or if two
    that differ by more than noise became equal.
    """
    changed, multiples = moved(numbers, whole), whole.multiples
    if any(abs(multiples[j]) < 10**_KEPT_DIGITS for j in changed):
        return True
    if 2 * sum(_is_typed(numbers[j]) for j in changed) > len(changed):
        return True
    firsts: dict[int, int] = {}
    for j in range(len(numbers)):
        if (first := firsts.setdefault(abs(multiples[j]), j)) != j:
            one, other = abs(float(numbers[first])), abs(float(numbers[j]))
            if abs(one - other) > NOISE_ULPS * math.ulp(one):
                return True
    return False


def _is_typed(number: Exact) -> bool:
    """A computed float has 16 or 17 digits, but one in ten has 15 by chance."""
    value = number.numerator / number.denominator
    return float(f"{value:.{TYPED_DIGITS - 1}g}") == value and is_decimal(number)


def _largest(numbers: Sequence[Exact]) -> Fraction:
    return Fraction(max(max(numbers), -min(numbers)))


def _total(multiples: Sequence[int], reach: Sequence[int]) -> int:
    return sum(map(int.__mul__, map(abs, multiples), reach))
