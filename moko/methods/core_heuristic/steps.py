"""The core problems as steps of a trace. A kernel solves many at once, so they are told after."""

import numpy as np

from moko.base.arrays import Bits
from moko.base.bit_packing import pack, unpack
from moko.methods.core_heuristic.core_problems import SAMPLE_EVERY, CoreRun
from moko.methods.core_heuristic.partitions import WEIGHTLESS, Partitions
from moko.problem.items import Items
from moko.runtime.search import Search

_MOST_SHOWN = 200


def tell_cores(search: Search, items: Items, parts: Partitions, run: CoreRun, found: Bits) -> None:
    """Give each core of a run a step. A new packing goes to the first core that holds it."""
    count = len(items.variable)
    new = unpack(found, count) @ items.profits.T + items.offset
    bits, points = (
        np.vstack([items.packings(search.stored()), found]),
        np.vstack([search.points(), new]),
    )
    ratios = items.profits / np.maximum(items.weights.sum(axis=0), WEIGHTLESS)
    for k in range(run.first, run.last):
        if not run.exactly and k % SAMPLE_EVERY:
            continue
        weights, core = np.array([parts.share[k], 1 - parts.share[k]]), parts.core[k]
        place = 2 * unpack(parts.high[[k]], count)[0]
        place[core[core >= 0]] = 1
        held = points[~((bits ^ parts.high[k]) & pack(place[None] != 1)).any(axis=1)]
        order = np.argsort(-weights @ ratios, kind="stable")
        groups = {"packed": 2, "in the core": 1, "left out": 0}
        deed = "Solve it exactly" if run.exactly else "Try a few of its packings, for a start"
        if not (run.exactly or len(held)):
            continue
        search.step(
            f"Core {k + 1:,} of {len(parts.share):,}, for {{weights}}: "
            f"{np.sum(place == 1)} items are free, and the rest are fixed. {deed}. "
            "Rings mark the known points that it can reach.",
            at=held[np.argsort(held @ weights)[-_MOST_SHOWN:]],
            weights=weights,
            items={name: items.variable[order[place[order] == g]] for name, g in groups.items()},
        )
        search._announce(held)
