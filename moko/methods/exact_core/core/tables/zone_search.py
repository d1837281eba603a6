"""Any number of objectives: list packings until every search zone is closed."""

import numpy as np

from moko.methods.exact_core.core.tables.listing.choices import Choices
from moko.methods.exact_core.core.tables.listing.pricing import ceiling, losses
from moko.methods.exact_core.core.tables.rounds import FeasibilityCheck, Rounds
from moko.methods.exact_core.open_zones import OpenZones

_ROUND_WORK, _ZONE_WORK, _VECTOR_WORK, _PAIR_WORK = 5e5, 200, 1e4, 4  # of planning
_OVERSHOOT = 6.0  # a whole round may take this many times the work that is asked for


class ZoneSearch:
    """Gives each open zone to the weight vector that reaches it most cheaply."""

    def __init__(
        self, zones: OpenZones, choices: Choices, checker: FeasibilityCheck | None = None
    ) -> None:
        self._zones, self._rounds = zones, Rounds(zones.state, choices, checker)
        self._columns, self._wanted, self._vectors = len(choices.origin), 0.0, 0

    def step(self, work: float) -> bool:
        """Do one round for the zones where that is cheap enough, and say if there were any."""
        zones, state, numbers = self._zones, self._zones.state, self._zones.open()
        if work < self._wanted or not len(numbers):
            return False
        count, vectors = len(state.offset), self._rounds.directions
        jobs = self._rounds.plan(zones.targets(numbers))
        for vector in vectors[self._vectors :]:
            if vector.cut is None:
                state.bound([*vector.pricing.prices[:count], ceiling(vector.pricing, count)])
        each = _VECTOR_WORK * self._columns + _PAIR_WORK * len(numbers)
        state.spend(_ROUND_WORK + len(vectors) * each + _ZONE_WORK * count * len(numbers))
        needs = [job.schedule.expected * (len(numbers) + 2) / (len(job.rows) + 2) for job in jobs]
        jobs = [job for job, need in zip(jobs, needs, strict=True) if need <= _OVERSHOOT * work]
        self._vectors, self._wanted = len(vectors), 0 if jobs else min(needs) / _OVERSHOOT
        for results in self._rounds.run(jobs):
            empty = []
            for job, level in results:
                parts = zones.parts(numbers[job.rows])
                empty.append(parts[losses(job.pricing, zones.targets(parts)) <= level])
            zones.close(np.concatenate(empty))
        return bool(jobs)
