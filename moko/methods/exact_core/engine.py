"""The native search for a front, which can pause and go on."""

from moko.arrays import Ints
from moko.driver.search import Search
from moko.methods.exact_core.choices import Choices
from moko.methods.exact_core.covering import Covering
from moko.methods.exact_core.pace import Ration
from moko.methods.exact_core.programme import Programme, suits_programme
from moko.methods.exact_core.triangles import Triangles
from moko.methods.items import Items

#: The most work for one round of a triangle. Many rows may mean weak bounds, to be noticed early.
_TRIANGLE_WORK, _TRIANGLE_WORK_MANY_ROWS = 4e8, 2e7


class Engine:
    """Two objectives begin with triangles, whose rounds cost least to set up.

    Zones that stay open there, and all zones of other models, go to `Covering`, which fits its
    weights to each zone and lets workers share one round. Many objectives with few items go to
    `Programme` instead.
    """

    def __init__(self, items: Items, choices: Choices, search: Search) -> None:
        self._parts = items, choices, search
        self.stage: Triangles | Covering | Programme
        if suits_programme(choices):
            self.stage = Programme(*self._parts)
        elif len(items.profits) == 2 and not len(search.recall("empty zones")):
            most = _TRIANGLE_WORK if len(choices.origin) <= 4 else _TRIANGLE_WORK_MANY_ROWS
            self.stage = Triangles(*self._parts, most)
        else:
            self.stage = Covering(*self._parts, choices.lowest[None])

    def run(self, ration: Ration) -> bool:
        """Search as far as the ration goes, and return whether the front is complete."""
        if isinstance(self.stage, Triangles):
            if (complete := self.stage.run(ration)) or ration.ran_out:
                return complete
            self.stage = Covering(*self._parts, self.stage.open_corners())
        return self.stage.run(ration)

    def ceiling(self) -> Ints:
        """Return sums of the problem, of which one is at least as good as each missing point."""
        return self.stage.ceiling() + self._parts[0].offset
