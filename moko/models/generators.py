"""Seeded random knapsack instances."""

import math
from collections.abc import Callable
from numbers import Real
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Ints
from moko.base.errors import OptionError
from moko.base.options import require_count
from moko.models.knapsack import knapsack_problem
from moko.problem import Problem
from moko.translation.rounding.meaning import exact

_MOST_COEFFICIENTS = 50_000_000
_LARGEST_COEFFICIENT = 10**12


class _Draw(NamedTuple):
    """The random source, and the shape and range of what is drawn from it."""

    random: np.random.Generator
    items: int
    objectives: int
    low: int
    high: int
    correlation: float

    def uniform(self, rows: int) -> Ints:
        return self.random.integers(self.low, self.high + 1, (rows, self.items))


def _independent(draw: _Draw) -> Ints:
    return draw.uniform(draw.objectives)


def _constant_sum(draw: _Draw) -> Ints:
    """Split one total among the objectives at random cuts, so that each part is in range."""
    cuts = draw.random.integers(0, draw.high - draw.low + 1, (draw.objectives - 1, draw.items))
    cuts.sort(axis=0)
    return draw.low + np.diff(cuts, axis=0, prepend=0, append=draw.high - draw.low)


def _correlated(draw: _Draw) -> Ints:
    """Draw uniform profits with one correlation between all objectives, by a Gaussian copula."""
    from scipy.special import ndtr

    count = draw.objectives
    # Normals with this correlation turn into uniforms with the wanted one.
    rho = max(2 * math.sin(math.pi * draw.correlation / 6), -1 / max(1, count - 1))
    normal = draw.random.standard_normal((count, draw.items))
    mean = normal.mean(axis=0)
    mixed = math.sqrt(1 - rho) * (normal - mean) + math.sqrt(max(0, 1 + (count - 1) * rho)) * mean
    span = draw.high - draw.low
    return draw.low + (ndtr(mixed) * (span + 1)).astype(np.int64).clip(0, span)


class _Kind(NamedTuple):
    profits: Callable[[_Draw], Ints]
    equal_weights: bool = False
    constraints: int | None = 1  # None for one per objective
    low: int = 1
    high: int = 100
    correlation: float = 0


KINDS = {
    "random": _Kind(_independent),
    "multidimensional": _Kind(_independent, constraints=10),
    "zitzler-thiele": _Kind(_independent, constraints=None, low=10),
    "model1": _Kind(_independent, equal_weights=True),
    "model2": _Kind(_constant_sum),
    "model3": _Kind(_constant_sum, equal_weights=True),
    "correlated": _Kind(_correlated, correlation=0.8),
    "conflicting": _Kind(_correlated, correlation=-0.8),
}


def generate(
    kind: str = "random",
    items: int = 100,
    *,
    seed: int = 0,
    objectives: int = 2,
    constraints: int | None = None,
    low: int | None = None,
    high: int | None = None,
    tightness: float = 0.5,
    correlation: float | None = None,
) -> Problem:
    """Return a random 0-1 knapsack. The same arguments give the same instance.

    Args:
        kind: one of
            "random": independent uniform profits and weights, as in the core paper;
            "multidimensional": the same with 10 constraints, as in the scatter search paper;
            "zitzler-thiele": numbers from 10 up, and one constraint per objective;
            "model1": every item weighs 1;
            "model2": the profits of every item have the same sum;
            "model3": both of these;
            "correlated", "conflicting": objectives that agree, or disagree.
        items, objectives, constraints: how many of each.
        seed: picks the instance.
        low, high: the range of profits and weights, 1 to 100 by default.
        tightness: each capacity as a share of its row's total weight, rounded down.
        correlation: between any two objectives of the last two kinds. By default 0.8 for
            "correlated", and -0.8 / (objectives - 1) for "conflicting".

    >>> generate("model1", 20, seed=1).capacity.tolist()
    [10]
    """
    if not isinstance(kind, str) or kind not in KINDS:
        raise OptionError(f"there is no kind {kind!r}; choose from {', '.join(KINDS)}")
    family = KINDS[kind]
    constraints = (family.constraints or objectives) if constraints is None else constraints
    low, high = family.low if low is None else low, family.high if high is None else high
    for name, count in ("items", items), ("objectives", objectives), ("constraints", constraints):
        require_count(name, count)
    require_count("seed", seed, least=0)
    require_count("low", low, least=0)
    require_count("high", high, least=max(1, low))
    _require_between("tightness", tightness, 0, 1)
    if high > _LARGEST_COEFFICIENT:
        raise OptionError(f"high must be at most {_LARGEST_COEFFICIENT:,}, not {high:,}")
    if (size := int(items) * (int(objectives) + int(constraints))) > _MOST_COEFFICIENTS:
        raise OptionError(
            f"that instance has {size:,} coefficients, but the most is {_MOST_COEFFICIENTS:,}"
        )
    if family.equal_weights and constraints != 1:
        raise OptionError(f"{kind} has one constraint, not {constraints}")
    correlation = _correlation(kind, objectives, correlation)

    draw = _Draw(np.random.default_rng(seed), items, objectives, low, high, correlation)
    profits = family.profits(draw)
    weights = np.ones((1, items), np.int64) if family.equal_weights else draw.uniform(constraints)
    share = exact(tightness, "tightness")
    return knapsack_problem(profits, weights, [int(share * sum(row)) for row in weights.tolist()])


def _correlation(kind: str, objectives: int, given: float | None) -> float:
    default = KINDS[kind].correlation
    lowest = -1 / max(1, objectives - 1)  # no set of objectives can all disagree by more
    if given is None:
        return default if default >= 0 else -default * lowest
    if not default:
        raise OptionError(f"correlation applies to correlated and conflicting, not to {kind}")
    _require_between("correlation", given, *((0, 1) if default > 0 else (lowest, 0)))
    return given


def _require_between(name: str, value: object, low: float, high: float) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise OptionError(f"{name} must be a number from {low:.3g} to {high:.3g}, not {value!r}")
