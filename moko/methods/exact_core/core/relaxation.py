"""The LP of a whole model, by HiGHS: the weights and prices that bound a corner best."""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.base.errors import SolverFailure
from moko.base.halt import Halt
from moko.problem.sparse_model import FREE, SparseModel
from moko.solvers import Program, Relaxation

#: Devex pricing costs nothing to set up for a new basis, and the rows are scaled already.
_OPTIONS = {"simplex_dual_edge_weight_strategy": 1, "simplex_scale_strategy": 0}


class Duals(NamedTuple):
    """Prices of any scale, and how much of each item the LP packs."""

    prices: Floats
    shares: Floats
    basis: bytes
    work: int


def objective_scale(model: SparseModel) -> Floats:
    """Return the size of a typical profit in each objective."""
    sizes = np.abs(model.profits).sum(axis=1, dtype=float)
    return (sizes / np.count_nonzero(model.profits, axis=1).clip(1)).clip(1)


class CornerLp:
    """Maximises t, where each objective must be at least its corner plus t times its scale.

    A last variable can excuse every row. It stays at 0 unless the LP is infeasible, and then the
    duals of minimising it are the proof of that.
    """

    def __init__(self, model: SparseModel, scale: Floats, halt: Halt) -> None:
        self._model, self._halt, self._scale = model, halt, scale
        rows, items, count = model.rows, len(model.item), len(model.capacity)
        sizes = np.maximum.reduceat(np.append(np.abs(rows.weight), 1.0), rows.start[:-1])
        value = np.insert(rows.weight / sizes.repeat(np.diff(rows.start)), rows.start[1:], -1)
        self._sizes = np.append(sizes, self._scale)
        self._bounds = np.zeros(items + 2), np.ones(items + 2)
        self._bounds[0][items], self._bounds[1][items:] = -np.inf, (np.inf, 0)
        self._value = np.full(items, FREE)
        program = Program(
            rows.start + np.arange(count + 1),
            np.insert(rows.member, rows.start[1:], items + 1),
            value,
            np.full(count, -np.inf),
            model.capacity / sizes,
            *self._bounds,
            np.zeros(items + 2, bool),
        )
        lifts = np.column_stack([-model.profits / scale[:, None], np.ones_like(scale), 0 * scale])
        self._lp = Relaxation(program.with_rows(lifts), _OPTIONS)
        self._basis = b""

    def duals(self, value: Ints, corner: Ints, start: bytes) -> Duals:
        """Return the duals for a corner, where the items have these values or are free.

        `start` is the basis of a corner nearby, or nothing.
        """
        model, lp, items = self._model, self._lp, len(self._model.item)
        if not np.array_equal(value, self._value):
            self._value = value
            self._bounds[0][:items], self._bounds[1][:items] = value == 1, value != 0
            lp.set_bounds(*self._bounds)
        limits = (model.offset - corner) / self._scale
        costs = np.zeros(items + 2)
        costs[items] = 1
        try:
            if start and start is not self._basis:
                lp.solver.start_from(start)
            lp.set_row_limits(len(model.capacity) + np.arange(len(corner)), -np.inf, limits)
            if (vertex := lp.maximise(costs, self._halt)) is None:
                lp.set_bounds(self._bounds[0], np.append(self._bounds[1][:-1], np.inf))
                vertex = lp.maximise(-np.roll(costs, 1), self._halt)
                lp.set_bounds(*self._bounds)
        except SolverFailure:  # any prices will do, and branching mends poor ones
            vertex = None
        size = items + len(model.capacity)
        work = 300_000 + 1000 * size + lp.solver.iterations() * (3000 + 10 * size)
        if vertex is None:
            return Duals(
                np.append(0 * model.capacity, 1 / self._scale), np.full(items, 0.5), b"", work
            )
        self._basis = lp.solver.basis()
        return Duals(vertex.duals.clip(0) / self._sizes, vertex.x[:items], self._basis, work)
