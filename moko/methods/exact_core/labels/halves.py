"""Label a diagram from both ends until the two sides meet."""

import math

import numpy as np

from moko.base.arrays import Bits, Floats, Ints
from moko.base.bit_packing import pack, unpack
from moko.base.halt import Halt
from moko.methods.exact_core.core.diagrams.diagram import Diagram
from moko.methods.exact_core.labels.labels import Layer, advance, first_layer
from moko.methods.exact_core.labels.network import Side, is_rule, rule_diagram, sides
from moko.methods.exact_core.labels.order import narrow_order
from moko.methods.exact_core.labels.pairs import Coupling
from moko.methods.exact_core.state import State
from moko.pareto.kd_tree import Boxes, to_boxes
from moko.problem.sparse_model import SparseModel, sparse_model
from moko.problem.sparse_rows import take, with_columns

_FIRST_WORK, _FIRST_LABELS = 5 * 10**6, 1000
_RETRY, _WORK_PER_LABEL = 8, 15_000
_NODE_COST = 4  # the work of a step that `rule_diagram` counts
_GROWTH = 1.6
_FEW_COLUMNS = 6  # with more, the index tells labels apart ever less well
_BYTES_PER_CELL = 64  # of a label, with the room for its successors


def _build(model: SparseModel, most_work: int, halt: Halt) -> tuple[Diagram, int, int]:
    return rule_diagram(model, most_work, halt.flag)


def _advance(
    ways: tuple[Side, Side], task: tuple[int, Layer, int, int], halt: Halt
) -> tuple[Layer, int]:
    way, layer, last, most_labels = task
    return advance(ways[way], layer, last, most_labels, halt.flag)


def _to_boxes(scale: Floats, task: tuple[int, Layer], halt: Halt) -> Boxes:
    return to_boxes(task[1].rows, task[1].first, scale, halt.flag)


class Halves:
    """The labels of both sides. They are exact, so searches with any tolerance can share them.

    Attributes:
        coupling, roots: once the sides have met, their boxes, and the pair of each node.
        hopeless: whether the diagram or the labels would not fit in memory.
    """

    def __init__(self, state: State) -> None:
        self._state, self._search, profits = state, state.search, state.items.profits
        self._count, rows = profits.shape[1], take(state.items.rows, state.own_rows)
        span, slack = rows.totals(np.abs(rows.value)), rows.room()
        rule, binding = is_rule(np.diff(rows.start), slack, span), span > slack
        rules, budgets = (take(rows, np.flatnonzero(binding & kind)) for kind in (rule, ~rule))
        gain = np.vstack([profits, -budgets.dense(self._count)])
        order = narrow_order(sparse_model(profits, rules), gain)
        self._model = sparse_model(profits, with_columns(rules, order, self._count))
        self._order, self._capacity = order, budgets.upper
        self._gain = np.ascontiguousarray(gain.T[order])
        self._ways: tuple[Side, Side] | None = None
        self._layers: list[Layer] = []
        self._node_work, self._most_labels = _FIRST_WORK, _FIRST_LABELS
        self.coupling: Coupling | None = None
        self.roots = np.empty((0, 4), np.int64)
        self.hopeless = False
        if np.any(slack < 0):
            self._give_no_packing()

    @property
    def expected_work(self) -> float:
        """Guess the work that is left. The logarithm of the labels grows like a square root."""
        if self.hopeless or self.coupling:
            return math.inf if self.hopeless else 0
        if not any(layer.steps for layer in self._layers):
            return 0 if self._node_work == _FIRST_WORK or self._ways else _RETRY * self._node_work
        share = sum(layer.steps for layer in self._layers) / len(self._order)
        labels = max(*(len(layer.rows) for layer in self._layers), 1)
        return _WORK_PER_LABEL * math.exp(min(math.log(labels) / math.sqrt(share), 50))

    @property
    def next_work(self) -> float:
        """What a further try at the diagram may take, since that cannot pause. Otherwise 0."""
        is_retry = self._ways is None and self._node_work > _FIRST_WORK
        return _NODE_COST * self._node_work * is_retry

    def step(self) -> None:
        """Build the diagram, label some layers, or sort the last labels into boxes."""
        if self.hopeless:
            return
        if self._ways is None:
            self._make_diagram()
        elif sum(layer.steps for layer in self._layers) < len(self._order):
            self._extend(self._ways)
        else:
            self._make_boxes()

    def packings(self, pairs: Ints) -> Bits:
        """Return the packings of pairs of labels."""
        assert self.coupling is not None
        columns, parts = self._gain.shape[1], []
        for boxes, rows, layer in zip(self.coupling[:2], pairs.T, self._layers, strict=True):
            parts.append(unpack(boxes.rows[rows, columns:].view(np.uint64), layer.steps))
        packings = np.zeros((len(pairs), self._count), np.int8)
        packings[:, self._order] = np.hstack([parts[0], parts[1][:, ::-1]])
        return pack(packings)

    def _give_no_packing(self) -> None:
        nothing = Boxes(self.roots, self.roots)
        self.coupling = Coupling(nothing, nothing, -self._capacity)

    def _make_diagram(self) -> None:
        most = min(self._node_work, self._search.halt.memory // 6)
        ((_, (diagram, left, work)),) = self._search.map(_build, self._model, [most])
        self._state.spend(_NODE_COST * work)
        if work > most:
            self.hopeless, self._node_work = most < self._node_work, _RETRY * self._node_work
        elif left < 0:
            self._give_no_packing()
        else:
            self._ways = sides(diagram, self._gain, self._capacity)
            self._layers = [first_layer(way) for way in self._ways]

    def _extend(self, ways: tuple[Side, Side]) -> None:
        """Let each side that is small enough take its share of the steps that are left."""
        layers = self._layers
        while not (due := [k for k in range(2) if len(layers[k].rows) <= self._most_labels]):
            self._most_labels = int(_GROWTH * self._most_labels)
        if _BYTES_PER_CELL * self._most_labels * layers[0].rows.shape[1] > self._search.halt.memory:
            self.hopeless, self._layers = True, []
            return
        left = len(self._order) - layers[0].steps - layers[1].steps
        shares = [left] if len(due) == 1 else [left // 2, left - left // 2]
        pairs = zip(due, shares, strict=True)
        tasks = [(k, layers[k], layers[k].steps + share, self._most_labels) for k, share in pairs]
        for task, (layer, work) in self._search.map(_advance, ways, tasks):
            layers[task[0]] = layer
            self._state.spend(work * max(1, self._gain.shape[1] / _FEW_COLUMNS) ** 2)

    def _make_boxes(self) -> None:
        upper, lower = self._layers
        if not upper.steps or not lower.steps:  # such a side has no word of bits
            pad = [
                layer._replace(rows=np.pad(layer.rows, [(0, 0), (0, 1)])) for layer in self._layers
            ]
            upper, lower = self._layers = pad
        scale = 1 / np.sqrt(np.square(self._gain, dtype=float).sum(axis=0)).clip(1)
        boxes = {k: b for (k, _), b in self._search.map(_to_boxes, scale, enumerate(self._layers))}
        self._state.spend(150 * (len(upper.rows) + len(lower.rows)))
        roots = np.column_stack(
            [upper.first[:-1], upper.first[1:], lower.first[:-1], lower.first[1:]]
        )
        roots = roots[(roots[:, 0] < roots[:, 1]) & (roots[:, 2] < roots[:, 3])]
        merit = _best(boxes[0], roots[:, :2], scale) + _best(boxes[1], roots[:, 2:], scale)
        self.roots = roots[np.argsort(merit, kind="stable")]
        self.coupling = Coupling(boxes[0], boxes[1], -self._capacity)


def _best(boxes: Boxes, ranges: Ints, scale: Floats) -> Floats:
    low, high = ranges.T
    columns, single = len(scale), (high - low == 1)[:, None]
    best = np.where(single, boxes.rows[low, :columns], boxes.best[(low + high) >> 1, :columns])
    return (best * scale).sum(axis=1)
