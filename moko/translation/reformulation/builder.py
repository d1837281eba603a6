"""The linear model, as it grows by helper variables and their rows."""

from collections.abc import Sequence

from moko.base.decimals import Exact
from moko.problem.helpers import HELPER, LINEARISED
from moko.translation.linear import Constraint, Variable
from moko.translation.reformulation.ranges import Ranges
from moko.translation.reformulation.sums import Sum


class Builder:
    """Keeps the promise of `moko.problem.helpers`, as long as its callers keep to this.

    The definitions of a helper can be met whatever the earlier columns are, and the least value
    that meets them is never worse for a rule than another. Only rules make a solution infeasible.

    Attributes:
        variables: the user's, then the helpers.
        rules, definitions: the new rows.
        ranges, bounds: how large a sum can be, with and without help from the constraints.
    """

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.variables = list(variables)
        self.rules: list[Constraint] = []
        self.definitions: list[Constraint] = []
        self.ranges, self.bounds = Ranges(self.variables), Ranges(self.variables)
        self._own = len(variables)

    def helper(self, lower: Exact | None = 0, upper: Exact | None = 1, integer: bool = True) -> Sum:
        """Add a variable, binary by default."""
        name = f"{HELPER}[{len(self.variables) - self._own}]"
        self.variables.append(Variable(name, lower, upper, integer))
        return Sum.of(len(self.variables) - 1)

    def define(self, body: Sum, kind: str = f"{HELPER}_row") -> None:
        """Add `body <= 0` to the definitions."""
        # A note on too large an M quotes the name, so that says which variable to bound.
        reals = (j for j in body.terms if j < self._own and not self.variables[j].integer)
        real = next((f",{self.variables[j].name}" for j in reals), "")
        name = f"{kind}[{len(self.definitions)}{real}]"
        self.definitions.append(Constraint(name, body.terms, upper=-body.constant))

    def enforce(self, name: str, body: Sum, equal: bool = False) -> None:
        """Add `body <= 0`, or `body == 0`, for the user's rule of this name."""
        limit = -body.constant
        self.rules.append(
            Constraint(name + LINEARISED, body.terms, limit if equal else None, limit)
        )

    def is_whole(self, part: Sum) -> bool:
        """Whether a sum has only integer variables."""
        return all(self.variables[j].integer for j in part.terms)
