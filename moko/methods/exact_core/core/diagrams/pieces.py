"""The pieces into which the open part of a front is divided, and what a task makes of one."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.base.halt import Halt
from moko.methods.exact_core.core.diagrams.listing import DiagramRequest
from moko.methods.exact_core.core.model import SparseModel
from moko.methods.exact_core.core.tree.branching import NODE, Experience, Pending

_LEAST_MEMORY = 1 << 20


class Window(NamedTuple):
    """Ranges of z1 that are still to be priced."""

    ranges: Ints
    fixed: tuple[tuple[int, int], ...] = ()  # items and their values, if a large core was branched
    allowance: float = 0.0  # one that suited a neighbour
    basis: bytes = b""  # of the neighbour's LP


class Tree(NamedTuple):
    """A core whose diagram is too large, and the nodes of its search that are left."""

    core: SparseModel
    pending: Pending

    @property
    def ranges(self) -> Ints:
        """The ranges of z1 of all nodes. They overlap."""
        return self.pending.ranges

    def halves(self) -> list["Tree"]:
        """Deal the nodes out to two trees, or to one if there is only one."""
        values, ranges = self.pending
        parts = [(values[k::2], ranges[ranges[:, NODE] % 2 == k]) for k in range(2)]
        return [
            Tree(self.core, Pending(np.ascontiguousarray(nodes), own // (1, 1, 2)))
            for nodes, own in parts
            if len(nodes)
        ]


Piece = Window | Tree


class Shared(NamedTuple):
    """What all tasks read."""

    model: SparseModel
    scale: Floats  # a typical profit in each objective
    every: bool  # whether every packing of a point is wanted

    def request(self, node_work: int, label_work: int, halt: Halt) -> DiagramRequest:
        """Return the limits of a listing. One that exceeds them leads to branching."""
        return DiagramRequest(self.every, node_work, label_work, max(halt.memory, _LEAST_MEMORY))


class Task(NamedTuple):
    """A piece, the strips in and around it, and the work after which it should be handed back."""

    number: int  # of the piece
    piece: Piece
    strips: Ints
    quota: int
    leeway: Ints
    experience: Experience | None  # for a tree, by the items of its core


@dataclass
class PieceResult:
    """What a task found, and the pieces that are left of its own.

    Attributes:
        found: arrays with a point and its packing as bits in each row.
        chosen: the points among those that must become representatives.
        planes: two weights, and a bound on the score of every packing.
    """

    found: list[Ints] = field(default_factory=list)
    pieces: list[Piece] = field(default_factory=list)
    planes: list[tuple[float, float, float]] = field(default_factory=list)
    experience: Experience | None = None
    work: int = 0
    chosen: list[Ints] = field(default_factory=list)

    def add_plane(self, prices: Floats, bound: int) -> None:
        """Keep a bound that holds with no item fixed. A score is under 2 below its exact sum."""
        self.planes.append((prices[-2], prices[-1], float(bound + 2)))
