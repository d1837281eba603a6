"""The steps of a run, as a front keeps them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from moko.base.arrays import Array, Floats, Ints
from moko.front.in_words import counted, verdict
from moko.pareto.dominance import signs

if TYPE_CHECKING:
    from moko.front import Front


class Picture(NamedTuple):
    """What a step looks like, as `Search.step` was told. Values are the model's, times `signs`.

    Attributes:
        items: rows of `variables` under each label.
        lines: rows of weights and then a weighted sum, beyond which no point is missing.
        pieces: (k, 2, 2) the front so far, if it may have segments.
    """

    at: Floats | None = None
    weights: Floats | None = None
    zone: Floats | None = None
    items: dict[str, Ints] | None = None
    variables: tuple[str, ...] = ()
    lines: tuple[Floats, ...] = ()
    pieces: Floats | None = None


@dataclass(frozen=True, eq=False)
class Step:
    """One entry of `Front.trace`. Points are in the model's own units and senses.

    Attributes:
        sentence: what happened, in plain words.
        found: (k, p) points that beat or extend those found before. A long run keeps only those
            that were still unbeaten when its trace was last thinned.
        closed: (z, p) the corner of each zone that was closed: every point of the front that is at
            least as good in all objectives has been found. An infinite value sets no bound.
        count: how many steps this one stands for. It is more than 1 where a long run was thinned.
    """

    sentence: str
    found: Array = field(repr=False)
    closed: Floats = field(repr=False)
    count: int = 1
    _picture: Picture = field(default=Picture(), repr=False)


def with_last_step(front: Front) -> Front:
    """End the trace on the front as it is returned, which may have been thinned or corrected."""
    if front.trace is None:
        return front
    sign, sentence = signs(front.senses), f"The run ends. {verdict(front)}."
    seen = {tuple(point) for step in front.trace for point in step.found.tolist()}
    new = front.points[[tuple(point) not in seen for point in front.points.tolist()]]
    if len(new):
        sentence += f" The last checks give {counted(len(new), 'point')} of these."
    everywhere = np.tile(-np.inf * sign, (int(front.complete), 1))
    return replace(front, trace=(*front.trace, Step(sentence, new, everywhere)))
