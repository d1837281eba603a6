"""Any number of objectives: list packings until every search zone is closed."""

import numpy as np

from moko.arrays import Ints
from moko.driver.search import Search
from moko.methods.exact_core.choices import Choices
from moko.methods.exact_core.pace import Ration
from moko.methods.exact_core.pricing import ceilings, losses
from moko.methods.exact_core.rounds import Rounds
from moko.methods.exact_core.targets import in_zones
from moko.methods.items import Items
from moko.methods.zones import Zones


class Covering:
    """The search for a front, which can pause and go on."""

    def __init__(self, items: Items, choices: Choices, search: Search) -> None:
        self._choices, self._search = choices, search
        self._rounds = Rounds(items, choices, search, every=False)
        self._zones = zones = Zones(choices.lowest - 1)
        self._closed = 0
        zones.add_shuffled(search.points() - items.offset)
        recalled = in_zones(search.recall("empty zones"), self.open_corners())
        self._close(zones.open()[recalled])

    def run(self, ration: Ration) -> bool:
        """Search as far as the ration goes, and return whether the front is complete."""
        zones = self._zones
        while len(numbers := zones.open()):
            jobs = self._rounds.plan(zones.corners(numbers), ration)
            if not jobs:
                return False
            for batch, results in self._rounds.run(jobs):
                zones.add_shuffled(np.concatenate([done.points for done in results]))
                empty = []
                for job, done in zip(batch, results, strict=True):
                    parts = zones.open_parts(numbers[job.rows])
                    empty.append(parts[losses(job.pricing, zones.corners(parts)) <= done.level])
                self._search.record("empty zones", zones.corners(np.concatenate(empty)))
                self._close(np.concatenate(empty))
        self._search.stats["weight_vectors"] = len(self._rounds.directions.pricings)
        return True

    def open_corners(self) -> Ints:
        """Return the corners of zones that hold every missing point."""
        return self._zones.corners(self._zones.open())

    def ceiling(self) -> Ints:
        """Return points such that one of them is at least as good as each missing point."""
        corners, directions = self.open_corners(), self._rounds.directions
        nearest, ceiling = directions.nearest(corners)[0], np.empty_like(corners)
        ideal = self._choices.highest
        for pricing in directions.pricings[: len(ideal)]:
            ideal = ceilings(pricing, self._choices.lowest[None], ideal)[0]
        for vector in np.unique(nearest):
            rows = nearest == vector
            ceiling[rows] = ceilings(directions.pricings[vector], corners[rows], ideal)
        return ceiling

    def _close(self, zones: Ints) -> None:
        self._zones.close(zones)
        self._closed += len(zones)
        self._search.closed = self._closed / (self._closed + self._zones.open_count())


def list_all_solutions(items: Items, choices: Choices, search: Search) -> None:
    """Report every solution of a complete front: each point's zone holds that point alone."""
    rounds = Rounds(items, choices, search, every=True)
    corners = np.unique(search.points(), axis=0) - items.offset
    corners = corners[~in_zones(search.recall("listed points"), corners)]
    while len(corners):
        left = np.ones(len(corners), bool)
        for batch, results in rounds.run(rounds.plan(corners, Ration())):
            for job, done in zip(batch, results, strict=True):
                listed = job.rows[losses(job.pricing, job.corners) <= done.level]
                search.record("listed points", corners[listed])
                left[listed] = False
        corners = corners[left]
