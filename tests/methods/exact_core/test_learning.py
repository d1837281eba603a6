"""Conflict learning and cuts, against brute force and published fronts."""

import itertools
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moko
from moko.base.halt import Halt
from moko.methods.exact_core.core import cuts
from moko.methods.exact_core.core.tree import engine as trees
from moko.methods.exact_core.learning import trail
from moko.methods.exact_core.learning.clause_search import FAILED, FOUND, PAUSED
from moko.methods.exact_core.learning.solver import ClauseSolver
from moko.methods.exact_core.method import tuned
from moko.methods.exact_core.settings import Settings
from moko.presolve import pipeline
from moko.presolve.pipeline import without_presolve
from moko.problem.items import to_items
from tests.generators.engine_models import WAYS, logical_model
from tests.generators.small_models import Row, SmallModel, gap_fault, small_model
from tests.truth import instance, published_front
from tests.witnesses import Lost, following

SEEDS = st.integers(0, 10**6)
LEARNING = WAYS["learning"].settings


def work_of(front, engine):
    return front.stats.get("engines", {}).get(engine, {}).get("work", 0)


def solved(solver, assumed=()):
    while (outcome := solver.solve(assumed, 1e6, Halt())) == PAUSED:
        pass
    return outcome


@settings(max_examples=150)
@given(SEEDS, st.integers(1, 5), st.booleans())
def test_logical_models_match_brute_force(seed, objectives, every):
    model = logical_model(seed, objectives, 13)
    front = moko.solve(without_presolve(model.problem()), tuned(LEARNING, every), workers=1)
    assert (front.complete, front.points.tolist()) == (True, model.front(every))
    assert work_of(front, "learning") > 0


@settings(max_examples=40)
@given(SEEDS, st.integers(2, 4), st.sampled_from([0.1, 0.3]))
def test_learning_proves_a_gap(seed, objectives, gap):
    model = logical_model(seed, objectives, 14)
    front = moko.solve(model.problem(), tuned(LEARNING), gap=gap)
    assert front.status in ("gap_reached", "finished", "infeasible")
    assert not model.front() or gap_fault(front, model.front(), gap) is None


@settings(max_examples=30)
@given(SEEDS, st.integers(2, 4))
def test_learning_shares_points_and_zones_with_the_tree(seed, objectives):
    model, chosen = logical_model(seed, objectives, 16), WAYS["all at once"].settings
    front = moko.solve(
        model.problem(), tuned(replace(chosen, forced=("learning", "tree", "dives")))
    )
    assert (front.complete, front.points.tolist()) == (True, model.front())


@pytest.mark.parametrize("name", ["mosaic-paris30", "flights-57f4b6ff", "assurance-9ebc4d68"])
def test_learning_leads_on_a_published_logical_model(name):
    front = moko.solve(instance(f"field/{name}.mop"))
    assert front.points.tolist() == published_front(f"field/{name}.mop")
    assert max(front.stats["engines"], key=lambda engine: work_of(front, engine)) == "learning"


def test_a_long_refutation_survives_forgetting():
    """Nine pigeons do not fit into eight holes, and eight do."""
    solver = ClauseSolver(np.zeros(72, bool))
    sits = 2 * np.arange(72).reshape(9, 8)
    pairs = [[a ^ 1, b ^ 1] for hole in sits.T for a, b in itertools.combinations(hole, 2)]
    (last,) = solver.new_literals(1)
    solver.add_clauses([*pairs, *sits[:8], [*sits[8], last ^ 1]])
    assert solved(solver, [last]) == FAILED
    assert solver.core().tolist() == [last]
    assert solver._m.counts[trail.FORGOTTEN] > 1
    assert solved(solver) == FOUND
    assert solver.values()[:64].reshape(8, 8).any(axis=1).all()


@pytest.mark.parametrize("seed", range(6))
def test_a_planted_solution_of_a_hard_formula_is_not_lost(seed):
    rng, count = np.random.default_rng(seed), 220
    planted = rng.random(count) < 0.5
    literals = 2 * rng.random((1400, count)).argsort(axis=1)[:, :3] + rng.integers(0, 2, (1400, 3))
    true = (planted[literals >> 1] ^ literals & 1).sum(axis=1)
    clauses = literals[(true == 1) | (true == 2)][: int(4.4 * count)]
    solver = ClauseSolver(~planted)
    solver.add_clauses(clauses)
    solver._m.counts[trail.FORGET_AT] = 50
    assert solved(solver) == FOUND
    assert (solver.values()[clauses >> 1] ^ clauses & 1).any(axis=1).all()
    assert solved(solver, 2 * np.arange(count) + ~planted) == FOUND


@settings(max_examples=200)
@given(st.sampled_from([small_model, logical_model]), SEEDS)
def test_no_cut_excludes_a_packing(make, seed):
    rng = np.random.default_rng(seed)
    model = make(seed, 9) if make is small_model else make(seed, 2, 11)
    items = to_items(model.problem())
    if (count := len(items.variable)) > 14:
        return
    packings = np.arange(2**count)[:, None] >> np.arange(count) & 1
    packings = packings[(packings @ items.weights.T <= items.capacity).all(axis=1)]
    for shares in rng.choice([0, 0.5, 0.5, 0.9, 1], (3, count)):
        new = cuts.separate(items.rows, shares)
        assert (packings @ new.dense(count).T <= new.upper).all()
        assert (new.dense(count) @ shares > new.upper).all()


def with_rows(rows, profits):
    profits, ones = np.array(profits), np.ones(len(profits), int)
    rows = [Row(np.array(weights), None, limit) for *weights, limit in rows]
    return SmallModel(profits, ones, 0 * ones, rows, [(0, 1)] * profits.shape[1])


def cycle(count):
    return [[*np.roll([1, 1] + [0] * (count - 2), j), 1] for j in range(count)]


@pytest.mark.parametrize(
    ("rows", "shares", "cut"),
    [
        (cycle(5), [0.5] * 5, [1, 1, 1, 1, 1, 2]),
        ([[3, 3, 0, 4], [0, 4, 4, 6], [4, 0, 6, 8]], [0.6] * 3, [1, 1, 1, 1]),
        ([[4, 6, 8, 20, 16]], [1, 1, 0.75, 0], [1, 1, 1, 1, 2]),
    ],
    ids=["zero-half", "clique", "cover"],
)
def test_each_kind_of_cut_is_found(rows, shares, cut):
    rows = to_items(with_rows(rows, [[1] * len(shares)]).problem()).rows
    new = cuts.separate(rows, np.array(shares, float))
    assert cut in np.column_stack([new.dense(len(shares)), new.upper]).tolist()


def odd_cycles():
    rng = np.random.default_rng(0)
    rows = [[*[0] * k, *row[:-1], *[0] * (10 - k), 1] for k in (0, 5, 10) for row in cycle(5)]
    return with_rows([*rows, [1] * 15 + [7]], rng.integers(20, 40, (3, 15)))


CUTTING = replace(WAYS["tree with cuts"].settings, node_solvers=())


def test_the_tree_goes_on_with_its_cuts():
    model = odd_cycles()
    with following(model.problem()), patch.object(trees, "with_cuts", wraps=cuts.with_cuts) as use:
        front = moko.solve(model.problem(), tuned(CUTTING))
    assert front.points.tolist() == model.front()
    assert use.called


@pytest.mark.parametrize("turns", [1, 3])
def test_trees_that_are_half_done_go_on_beside_the_cuts_of_a_pass(turns, monkeypatch):
    model, step, calls = odd_cycles(), trees.Trees.step, []

    def with_late_cuts(engine, work):
        calls.append(len(engine._trees))
        if len(calls) == turns + 1:
            state = engine._state
            shares = np.full(len(state.model.item), 0.5)
            found = cuts.separate(cuts.rows_of(state.model), shares)
            state.model = cuts.with_cuts(state.model, found)
        return step(engine, 1e3)

    monkeypatch.setattr(trees.Trees, "step", with_late_cuts)
    monkeypatch.setattr(trees.Trees, "_is_nearly_done", lambda _: True)
    front = moko.solve(model.problem(), tuned(CUTTING))
    assert calls[turns] > 0
    assert (front.complete, front.points.tolist()) == (True, model.front())


@settings(max_examples=40)
@given(SEEDS, st.sampled_from([LEARNING, CUTTING, Settings()]))
def test_no_step_loses_a_point(seed, chosen):
    model = logical_model(seed, 2 + seed % 2, 11)
    with following(model.problem()):
        assert moko.solve(model.problem(), tuned(chosen)).complete


def test_a_wrong_cut_is_named(monkeypatch):
    separate = cuts.separate
    monkeypatch.setattr(
        cuts, "separate", lambda *a: (r := separate(*a))._replace(upper=r.upper - 1)
    )
    with (
        pytest.raises(Lost, match=r"the cut .* loses the point"),
        following(odd_cycles().problem()),
    ):
        moko.solve(odd_cycles().problem(), tuned(CUTTING))


def test_a_wrong_fixing_is_named(monkeypatch):
    def fix_everything(model):
        return model.with_bounds(model.lower, model.lower)

    monkeypatch.setattr(pipeline, "LAST", (fix_everything,))
    with pytest.raises(Lost, match="fix_everything loses"), following(odd_cycles().problem()):
        moko.solve(odd_cycles().problem())


def test_a_wrong_clause_is_named(monkeypatch):
    add, chosen = ClauseSolver.add_clause_rows, replace(LEARNING, turn=1)

    def with_one_more(solver, start, literals):
        add(solver, start, literals)
        add(solver, np.array([0, 3]), np.array([2, 14, 26]))  # one of three items is packed

    monkeypatch.setattr(ClauseSolver, "add_clause_rows", with_one_more)
    with pytest.raises(Lost, match="the clause"), following(odd_cycles().problem()):
        moko.solve(odd_cycles().problem(), tuned(chosen))
