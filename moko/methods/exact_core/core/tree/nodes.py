"""The nodes of a tree, and what they share."""

from typing import NamedTuple

from moko.base.arrays import Array, BoolMatrix, Bools, FloatMatrix, Floats, IntMatrix, Ints
from moko.methods.exact_core.core.tree.balance import (
    Balance,
)
from moko.methods.exact_core.core.tree.tableau import (
    Tableau,
    VariableBounds,
)

#: The entries of a tree's tally.
WORK, NODES, PRICED, WAITING, IDLE = range(5)


class Pending(NamedTuple):
    """The nodes that are still to be searched, the last one first."""

    values: IntMatrix  # [node, item]
    holds: BoolMatrix  # [node, zone]
    weights: Floats  # the share of the tree that each is guessed to be: half its parent's

    def some(self, nodes: Bools | slice) -> "Pending":
        """Return these of the nodes."""
        return Pending(self.values[nodes], self.holds[nodes], self.weights[nodes])


class Experience(NamedTuple):
    """What a search has learnt, as `pseudo_costs` and `balance` keep it. It is changed in place."""

    history: FloatMatrix
    classes: FloatMatrix


class TreeRequest(NamedTuple):
    """How to search, and for how much work."""

    scale: Floats  # the direction in which an LP lifts a corner
    every: bool  # every packing of a point, and not just one
    node_solvers: int  # a bit for each that may be used
    cells: int  # the most in a tableau
    memory: int
    quota: int


class Node(NamedTuple):
    value: Ints
    zones: Ints  # the last is the one that the parent was priced for
    tableau: Tableau  # the parent's, or an empty one
    depth: int
    weight: float
    item: int  # the one branched on, or -1
    moved: float  # how far that is from its share in the parent
    lift: float  # the value of the parent's LP


class Tree(NamedTuple):
    """What all nodes share, and room for the LP of the one at hand."""

    request: TreeRequest
    limits: VariableBounds
    history: Floats
    balance: Balance
    prices: Floats
    shares: Floats
    reduced: Ints
    scores: Ints  # of the zones' targets, at the latest prices
    tally: Ints
    sweep: int  # the work of one pass over the model
    space: Array
    flag: Ints
