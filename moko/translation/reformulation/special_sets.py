"""Special ordered sets: only a few neighbours among some variables may differ from 0."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from moko.base.decimals import Exact
from moko.base.errors import ModelError
from moko.translation.reformulation.builder import Builder
from moko.translation.reformulation.linearising import ABOVE, EXACT, Lineariser
from moko.translation.reformulation.sums import TRUE, Sum, total
from moko.translation.reformulation.symbols import Symbols


class SpecialSet(NamedTuple):
    """If `when` is 1, the members that are not 0 lie among `level` neighbours by weight."""

    name: str
    level: int
    columns: Sequence[int]
    weights: Sequence[Exact]
    when: Sum = TRUE


def add_special_set(
    special: SpecialSet, builder: Builder, symbols: Symbols, lineariser: Lineariser
) -> None:
    """Add the rows of a set."""
    name, level, _, _, when = special
    where = f"the special ordered set {name}"
    if len(members := _in_order(special, builder, where)) <= level:
        return
    if level == 1:
        counted = [_is_nonzero(member, symbols) for member in members]
    else:
        counted = []  # for each member, whether it is the first that is not 0
        for member in members:
            amount = lineariser.linear(member, EXACT, where)
            bounds = [(side, builder.ranges.needed(side, where)) for side in (amount, -amount)]
            whole = builder.is_whole(amount)
            nonzero = (
                lineariser.linear(_is_nonzero(member, symbols), ABOVE, where) if whole else TRUE
            )
            counted.append(builder.helper())
            for side, most in bounds:
                if most > 0:
                    builder.define(side - most * total(counted[-level:]))
            if whole:  # or solutions would come once for each first member that suits them
                builder.define(counted[-1] - nonzero)
    at_most_one = total(counted) - 1
    lineariser.require(name, symbols.truth(at_most_one), when, where)


def _is_nonzero(member: Sum, symbols: Symbols) -> Sum:
    return symbols.truth(member, strict=True) + symbols.truth(-member, strict=True)


def _in_order(special: SpecialSet, builder: Builder, where: str) -> list[Sum]:
    for j, count in Counter(special.columns).items():
        if count > 1:
            raise ModelError(f"{where} lists variable {builder.variables[j].name} {count} times")
    if 1 < special.level < len(special.weights) > len(set(special.weights)):
        raise ModelError(f"{where} has equal weights, so the order of its members is not defined")
    return [Sum.of(j) for _, j in sorted(zip(special.weights, special.columns, strict=True))]
