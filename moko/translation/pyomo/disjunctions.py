"""The disjuncts and disjunctions of `pyomo.gdp`: where they are, and what they demand.

They mean what Pyomo's transformations take them to mean, but those are not used. They work out
each big-M in floats, which can cut off a solution at its bounds, and their extra variables do not
follow from the user's.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from moko.base.errors import ModelError
from moko.translation.pyomo.components import active_parts
from moko.translation.pyomo.logic import LogicReader
from moko.translation.reformulation.pipeline import NamedTruth
from moko.translation.reformulation.sums import TRUE, Sum, total


class Nested(NamedTuple):
    """A disjunct or a disjunction, and the disjunct that must hold for it to count, or None."""

    part: Any
    parent: Any


class Nesting:
    """The active disjuncts and disjunctions of a model, at any depth.

    Attributes:
        disjuncts: by id. The parent of one that is in a disjunction is that of the disjunction.
        unnamed: the disjuncts that Pyomo made from lists of expressions in a `Disjunction`.
    """

    def __init__(self, model: Any) -> None:
        self.disjunctions = list(_nested(model, Disjunction))
        self.disjuncts = {id(nested.part): nested for nested in _nested(model, Disjunct)}
        parents: dict[int, Any] = {}
        for disjunction, parent in self.disjunctions:
            for member in (d for d in disjunction.disjuncts if id(d) in self.disjuncts):
                if parents.setdefault(id(member), parent) is not parent or self._in(parent, member):
                    raise ModelError(f"disjunct {member.name} is chosen at two levels of nesting")
                self.disjuncts[id(member)] = Nested(member, parent)
        kinds = pyo.Block, Disjunct
        owners = model.component_objects(Disjunction, descend_into=kinds) if self.disjuncts else ()
        made = {id(owner._autodisjuncts) for owner in owners}
        self.unnamed = [d for d, _ in self.disjuncts.values() if id(d.parent_component()) in made]

    def parent(self, disjunct: Any) -> Any:
        """Return the parent of an active disjunct."""
        return self.disjuncts[id(disjunct)].parent

    def _in(self, disjunct: Any, other: Any) -> bool:
        return disjunct is not None and (
            disjunct is other or self._in(self.parent(disjunct), other)
        )


def _nested(block: Any, kind: Any, parent: Any = None) -> Iterator[Nested]:
    yield from (Nested(part, parent) for part in active_parts(block, kind))
    for disjunct in active_parts(block, Disjunct):
        yield from _nested(disjunct, kind, disjunct)


class Disjunctions:
    """Turns the demands of the disjuncts into rules.

    An indicator that the model never mentions is no decision of its own. If Pyomo made the
    disjunct, the indicator is left out. Otherwise it is 0 wherever the parent does not hold.

    Attributes:
        hidden: the ids of the indicators that are left out.
    """

    def __init__(self, nesting: Nesting, reader: LogicReader, mentioned: set[int]) -> None:
        """`mentioned` are the columns that objectives, constraints and sets use."""
        self._nesting, self._reader, self._symbols = nesting, reader, reader.symbols
        self._in_force: dict[int, Sum] = {id(None): TRUE}
        self._idle = {
            key
            for key, (disjunct, _) in nesting.disjuncts.items()
            if not (indicator := disjunct.binary_indicator_var).fixed
            and reader.column(indicator, disjunct.name) not in mentioned
        }
        self._unseen = self._unseen_disjuncts()
        self.hidden = {id(nesting.disjuncts[key].part.binary_indicator_var) for key in self._unseen}

    def in_force(self, disjunct: Any) -> Sum:
        """Return 1 if a disjunct is chosen, and so are those above it. None is the model."""
        if id(disjunct) not in self._in_force:
            truth, parent = self._indicator(disjunct), self._nesting.parent(disjunct)
            if parent is not None and id(disjunct) not in self._idle:
                truth = self._symbols.all_of([truth, self.in_force(parent)])
            self._in_force[id(disjunct)] = truth
        return self._in_force[id(disjunct)]

    def rules(self, demands: Mapping[int, list[NamedTruth]]) -> Iterator[NamedTruth]:
        """Yield all rules, given those of each disjunct by its id."""
        symbols = self._symbols
        for disjunction, parent in self._nesting.disjunctions:
            self._require_sound(disjunction)
            members, when = disjunction.disjuncts, self.in_force(parent)
            upper = 0 if disjunction.xor else None
            if id(members[0]) in self._unseen:
                options = ([rule.truth for rule in demands[id(member)]] for member in members)
                truth = symbols.truth(1 - total(map(symbols.all_of, options)))
            elif self._idle.issuperset(map(id, members)):
                excess = total(map(self._indicator, members)) - when
                truth, when = symbols.between(0, excess, upper), TRUE
            else:
                truth = symbols.between(0, total(map(self._indicator, members)) - 1, upper)
            yield NamedTruth(disjunction.name, truth, when)
        for key, (disjunct, parent) in self._nesting.disjuncts.items():
            if key not in self._unseen:
                yield from (rule._replace(when=self.in_force(disjunct)) for rule in demands[key])
                if parent is not None and key in self._idle:
                    excess = self._indicator(disjunct) - self.in_force(parent)
                    yield NamedTruth(disjunct.name, symbols.truth(excess))

    def _indicator(self, disjunct: Any) -> Sum:
        return self._reader.sum(disjunct.binary_indicator_var, f"disjunct {disjunct.name}")

    def _unseen_disjuncts(self) -> set[int]:
        """Return the ids of those of which all that counts is whether their constraints hold."""
        nesting = self._nesting
        listed = Counter(id(d) for part, _ in nesting.disjunctions for d in part.disjuncts)
        unseen = self._idle.intersection(
            id(disjunct)
            for disjunct in nesting.unnamed
            if listed[id(disjunct)] < 2 and not active_parts(disjunct, pyo.SOSConstraint)
        )
        unseen -= {id(parent) for _, parent in (*nesting.disjuncts.values(), *nesting.disjunctions)}
        for disjunction, _ in nesting.disjunctions:
            if not unseen.issuperset(members := set(map(id, disjunction.disjuncts))):
                unseen -= members
        return unseen

    def _require_sound(self, disjunction: Any) -> None:
        if not disjunction.disjuncts:
            raise ModelError(f"disjunction {disjunction.name} has no disjunct")
        for member in disjunction.disjuncts:
            indicator = member.binary_indicator_var
            ruled_out = indicator.fixed and indicator.value == 0
            if id(member) not in self._nesting.disjuncts and not ruled_out:
                raise ModelError(
                    f"disjunction {disjunction.name} may choose {member.name}, which is not active "
                    "in this model. Activate it, or fix its indicator_var at False."
                )
