"""Numbers as the user meant them.

Whole numbers and short decimals are exact, so 0.1 is one tenth. A long decimal was computed, or
printed by a program. Within noise of a *simple* number, which is a short decimal or a small
fraction, it means that number. A little further off it is *unclear*: it counts as written, and the
problem keeps a second reading with the simple number, for `check` to compare.
"""

import functools
import gc
import logging
import math
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, ParamSpec, TypeVar

import numpy as np

from moko.base.decimals import Exact, is_decimal, whole
from moko.base.errors import ModelError, MokoError
from moko.problem import Problem

#: Past any float; a larger power of ten would take for ever to expand.
EXPONENT_LIMIT = 400
NOISE_ULPS, TYPED_DIGITS = 4, 15

_LONG, _PRINTED, _FLOAT_DIGITS = 9, 10, 17  # digits: of any noise, a printed fraction, any float
_TYPED_PLACES, _FLOAT_PLACES = 10, 6  # 1 - 1e-10 is meant as it stands
_LARGEST_DENOMINATOR, _COARSE = 10_000, 1e-10
# How far from a simple number each kind of noise reaches, as a share of the number.
_COMPUTED, _TWELVE_DIGITS, _CANCELLED, _DOUBTFUL, _WIDENED = 1e-12, 5e-12, 3e-10, 5e-9, 1e-7
# The chance that a random number comes so near, with other evidence and without.
_LIKELY, _SURE = 1e-4, 1e-7
_REMAINDER, _REMAINDER_BITS = 1e-10, 6  # what is left of 0.1 + 0.2 - 0.3 is so small and so bare
_NOTES = "_moko_notes"

_Arguments = ParamSpec("_Arguments")
_Model = TypeVar("_Model")


@dataclass
class _Reading:
    """The long decimals that were met in one model, each with its simple number."""

    simplifies: bool = False
    noisy: dict[Decimal, Fraction] = field(default_factory=dict)
    unclear: dict[Decimal, Fraction] = field(default_factory=dict)


_reading: ContextVar[_Reading | None] = ContextVar("reading", default=None)


def exact(value: object, where: str) -> Exact:
    """Return the number that `value` stands for; `where` names it in an error.

    >>> exact(8.3 - 8.1, "a weight"), exact(2 / 3, "a weight"), exact(4.0, "a weight")
    (Fraction(1, 5), Fraction(2, 3), 4)
    """
    if type(value) is int:
        return value
    if isinstance(value, Integral | np.bool_):
        return int(value)
    if isinstance(value, Fraction):
        return whole(value)
    if not isinstance(value, Real | Decimal):
        raise ModelError(f"{where} is {value!r}, but must be a number")
    decimal = Decimal(str(value))
    if not decimal.is_finite() or abs(decimal.adjusted()) > EXPONENT_LIMIT:
        raise ModelError(f"{where} is {value}, but must be a finite number")
    return whole(_meant(decimal) if isinstance(value, float) else Fraction(decimal))


def spelled_number(word: str, where: str) -> Exact:
    """Return the value of a well-formed number, which may be a float that a program printed.

    >>> spelled_number("0.666666666667", "a cell"), spelled_number("1e3", "a cell")
    (Fraction(2, 3), 1000)
    """
    if word.isdigit():
        return int(word)
    decimal = Decimal(word)
    _, digits, exponent = decimal.as_tuple()
    if len(digits) >= _LONG and int(exponent) < -_FLOAT_PLACES and abs(decimal.adjusted()) < 300:
        value = float(word)
        if decimal in map(Decimal, (repr(value), f"{value:.{len(digits) - 1}e}")):
            return exact(value, where)
    return exact(decimal, where)


def _meant(written: Decimal) -> Fraction:
    _, figures, exponent = written.as_tuple()
    digits, value = len(figures), float(written)
    if digits < _LONG or value.is_integer() or NOISE_ULPS * math.ulp(value) > _COARSE * 1e4:
        return Fraction(written)
    top, bottom = value.as_integer_ratio()
    if digits > _PRINTED and abs(value) < _REMAINDER and abs(top) < 2**_REMAINDER_BITS:
        return _noted(written, Fraction(0), is_noise=True)
    chance, distance, numerator, denominator = min(_simple_numbers(value))
    near, share = distance <= NOISE_ULPS * math.ulp(value), distance / abs(value)
    if share > _WIDENED or not (near or chance <= _LIKELY):
        return Fraction(written)
    simple, is_long = Fraction(numerator, denominator), -int(exponent) > _TYPED_PLACES
    if near and digits > TYPED_DIGITS and NOISE_ULPS * math.ulp(value) <= _COARSE:
        return _noted(written, simple, is_noise=True) if chance <= _SURE else simple
    is_long = is_long or digits > TYPED_DIGITS
    # A difference of two larger numbers lacks its last bits, and is off by about one of those left.
    cancelled = is_long and digits > _PRINTED and distance <= 2 / bottom and chance <= _LIKELY
    if cancelled and -int(exponent) > _FLOAT_PLACES:
        return _noted(written, simple, is_noise=share <= _CANCELLED)
    if chance > _SURE or share > _DOUBTFUL:
        return Fraction(written)
    if not is_decimal(simple):
        return _noted(written, simple, is_noise=digits >= _PRINTED and share <= _TWELVE_DIGITS)
    if -int(exponent) <= _FLOAT_PLACES or not (is_long or digits == TYPED_DIGITS):
        return Fraction(written)
    return _noted(written, simple, is_long and digits >= TYPED_DIGITS and share <= _COMPUTED)


def _simple_numbers(value: float) -> Iterator[tuple[float, float, int, int]]:
    """Yield the chance of being so near, the distance, and both parts of some simple numbers."""
    for digits in 7, 12:
        short = Decimal(f"{value:.{digits}g}")
        if (distance := abs(float(short) - value)) or digits == 7:
            grain = 10.0 ** int(short.normalize().as_tuple().exponent)
            yield 2 * max(distance, math.ulp(value)) / grain, distance, *short.as_integer_ratio()
    rest, (p, q), (last_p, last_q) = value, (1, 0), (0, 1)
    while True:  # the convergents of its continued fraction
        times = math.floor(rest)
        p, q, last_p, last_q = times * p + last_p, times * q + last_q, p, q
        if q > _LARGEST_DENOMINATOR:
            return
        distance = abs(p / q - value)
        yield max(distance, math.ulp(value)) * q * q if p else math.inf, distance, p, q
        if rest - times < 1 / _LARGEST_DENOMINATOR:
            return
        rest = 1 / (rest - times)


def _noted(written: Decimal, simple: Fraction, is_noise: bool) -> Fraction:
    reading = _reading.get() or _Reading()
    if simple != written:
        (reading.noisy if is_noise else reading.unclear)[written] = simple
    return simple if is_noise or reading.simplifies else Fraction(written)


def reads_numbers(read: Callable[_Arguments, _Model]) -> Callable[_Arguments, _Model]:
    """Decorate a function that makes a `Problem` or a Pyomo model, so that this keeps the notes."""

    @functools.wraps(read)
    def noting(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Model:
        call = functools.partial(read, *arguments, **options)
        model = _within(reading := _Reading(), call)
        notes = tuple(getattr(arguments[0], "__dict__", {}).get(_NOTES, ())) if arguments else ()
        if reading.noisy:
            count = len(reading.noisy) - 1
            more = f", and so {count:,} more" if count else ""
            notes += (f"Float noise was taken off: {_example(reading.noisy, 'means')}{more}.",)
        if isinstance(model, Problem):
            return _with_notes(model, notes, reading, call)  # type: ignore[return-value]
        if notes and model is not None:
            setattr(model, _NOTES, notes)
        return model

    return noting


def _with_notes(
    problem: Problem, notes: tuple[str, ...], reading: _Reading, call: Callable[[], Any]
) -> Problem:
    if reading.unclear:
        log = logging.getLogger("moko")
        log.addFilter(quiet := lambda _: not (_reading.get() or reading).simplifies)
        try:
            other = _within(_Reading(simplifies=True), call)
        except MokoError:
            other = problem
        finally:
            log.removeFilter(quiet)
        if other.fingerprint != problem.fingerprint:
            problem = replace(problem, _other=(other, _example(reading.unclear, "may mean")))
    return replace(problem, _notes=(*problem._notes, *notes)) if notes else problem


def _within(reading: _Reading, call: Callable[[], _Model]) -> _Model:
    token, collects = _reading.set(reading), gc.isenabled()
    gc.disable()  # its passes would cost more for each row of a longer model
    try:
        return call()
    finally:
        _reading.reset(token)
        if collects:
            gc.enable()


def _example(numbers: dict[Decimal, Fraction], verb: str) -> str:
    written, simple = next(iter(numbers.items()))
    return f"{float(written)} {verb} {f'{float(simple):.15g}' if is_decimal(simple) else simple}"
