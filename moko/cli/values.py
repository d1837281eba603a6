"""A value for each objective, as it is typed on the command line."""

import contextlib
import math
import re
from collections.abc import Callable, Sequence
from typing import Any

import typer

from moko.base.arrays import Array
from moko.base.errors import OptionError
from moko.base.names import labels
from moko.front.choosing import PerObjective
from moko.front.in_words import amount, some


def values_option(text: str) -> Any:
    """Return an option that takes such values."""
    return typer.Option(metavar="VALUES", help=f"{text}, as 2,1 or as value=2,risk=1.")


def per_objective(text: str) -> PerObjective:
    """Return the values in `2,1` or in `value=2,risk=1`."""
    return _values(text, _number)


def _values(text: str, read: Callable[[str, str], float]) -> list[float] | dict[str, float]:
    if "=" not in text:
        return [read(part, text) for part in text.split(",")]
    # A name may hold commas, so each pair ends at the first comma after its equals sign.
    parts = re.split(r"(?<==)([^,=]*),(?=.*=)", text)
    pairs = (pair.rpartition("=") for pair in map(str.__add__, parts[::2], [*parts[1::2], ""]))
    return {name.strip(): read(value, text) for name, _, value in pairs}


def weights_option(text: str) -> Any:
    """Return an option that takes weights."""
    return typer.Option(
        metavar="VALUES",
        help=f"{text}. Numbers, as in 2,1 or value=2,risk=1, are the worth of one unit. "
        "Percentages, as in 70%,30%, are the worth of each objective's whole range.",
    )


def parse_weights(text: str) -> tuple[PerObjective, bool]:
    """Return the weights, and whether they are percentages.

    >>> parse_weights("2,1"), parse_weights("value=70%, risk=30 %")
    (([2, 1], False), ({'value': 70, 'risk': 30}, True))
    """
    weights = _values(text, lambda word, _: _number(word.strip().removesuffix("%"), text))
    marks = _values(text, lambda word, _: word.strip().endswith("%"))
    given = zip(*(v.values() if isinstance(v, dict) else v for v in (weights, marks)), strict=True)
    if len(kinds := {bool(mark) for weight, mark in given if weight}) > 1:
        raise OptionError(f"{text!r} mixes percentages with numbers; write all weights one way")
    return weights, True in kinds


def meaning_of_percentages(objectives: Sequence[str], ranges: Array) -> str:
    """Say what weights in percent were applied to."""
    pairs = zip(ranges.tolist(), labels(objectives), strict=True)
    spans = some([f"{amount(span)} in {name}" for span, name in pairs], len(objectives))
    return f"Each percentage is the worth of an objective's whole range: {spans}."


def assignment(text: str) -> tuple[str, float]:
    """Return the name and the value in `risk=20`."""
    name, equals, value = text.rpartition("=")
    if not equals:
        raise OptionError(f"{text!r} must name an objective and a value, as in risk=20")
    return name.strip(), _number(value, text)


def _number(word: str, text: str) -> float:
    with contextlib.suppress(ValueError):
        if math.isfinite(float(word)):
            return int(word) if word.strip().lstrip("+-").isdigit() else float(word)
    raise OptionError(f"{word.strip()!r} in {text!r} is not a plain number such as 1250.5")
