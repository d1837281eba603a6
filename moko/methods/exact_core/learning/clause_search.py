"""Conflict-driven search under assumptions, with restarts, and the care of its clauses."""

from moko.base.arrays import Ints
from moko.base.kernels import halted, kernel, leaf
from moko.methods.exact_core.learning.conflicts import blame, learn
from moko.methods.exact_core.learning.implications import propagate
from moko.methods.exact_core.learning.trail import (
    CLAUSES_END,
    CONFLICTS,
    CORE,
    DECIDED,
    DEPTH,
    FAST,
    FORGET_AT,
    FORGOTTEN,
    GLUE,
    HEADER,
    IS_REFUTED,
    RESTART_AT,
    SLOW,
    USED,
    VARIABLES,
    VIVIFIED,
    VIVIFIED_AT,
    WATCHES_END,
    WORK,
    Memory,
    Sums,
    assign,
    attach,
    decide,
    enqueue,
    most_active,
    store,
    undo,
)

FOUND, FAILED, PAUSED = range(3)

_LEAST_RUN, _RESTART_MARGIN = 30, 1.1  # in conflicts; of the recent glue over the usual
_FIRST_FORGET, _LATER_FORGET = 2000, 300
_PERMANENT, _GOOD = 2, 6  # glues
_VIVIFY_SHARE = 0.15


@kernel
def search(m: Memory, sums: Sums, assumed: Ints, work: int, flag: Ints) -> int:
    """Go on until a solution has these literals, they fail, or the work or the room is used."""
    counts, end = m.counts, m.counts[WORK] + work
    while not counts[IS_REFUTED]:
        conflict = propagate(m, sums)
        if conflict != DECIDED:
            counts[CONFLICTS] += 1
            counts[IS_REFUTED] = not learn(m, sums, conflict, len(assumed))
            if counts[CLAUSES_END] + len(m.learnt) + HEADER > len(m.clauses):
                return PAUSED
        elif counts[WORK] > end or halted(flag):
            return PAUSED
        elif counts[CONFLICTS] >= counts[FORGET_AT]:
            _tidy(m, sums)
        elif (
            counts[CONFLICTS] >= counts[RESTART_AT]
            and m.levels[FAST] > _RESTART_MARGIN * m.levels[SLOW]
        ):
            _restart(m, sums, len(assumed))
        elif counts[DEPTH] < len(assumed):
            if m.value[assumed[counts[DEPTH]]] < 0:
                blame(m, sums, assumed[counts[DEPTH]])
                return FAILED
            decide(m, assumed[counts[DEPTH]])
        elif most_active(m) >= 0:
            decide(m, 2 * m.heap[0] + m.phase[m.heap[0]])
        else:
            return FOUND
    counts[CORE] = 0
    return FAILED


@kernel
def add_clauses(m: Memory, sums: Sums, start: Ints, literals: Ints, variables: int) -> None:
    """Go back to the root, and take in some clauses. There are then so many variables."""
    undo(m, sums, 0, True)
    for j in range(m.counts[VARIABLES], variables):
        enqueue(m, j)
    m.counts[VARIABLES] = variables
    for c in range(len(start) - 1):
        size, holds = 0, False
        for literal in literals[start[c] : start[c + 1]]:
            m.learnt[size], size = literal, size + (m.value[literal] == 0)
            holds |= m.value[literal] > 0
        if not holds:
            _keep(m, size, 0)
    m.counts[WORK] += 30 * len(literals)


@kernel
def watch_all(m: Memory) -> None:
    """Watch the clauses of a memory that has no watches yet."""
    place, m.counts[WATCHES_END] = len(m.learnt) + HEADER, 0
    while place < m.counts[CLAUSES_END]:
        attach(m, place)
        place += HEADER + m.clauses[place]


@leaf
def _keep(m: Memory, size: int, glue: int) -> None:
    if size > 1:
        store(m, size, glue)
    elif size:
        assign(m, m.learnt[0], DECIDED)
    else:
        m.counts[IS_REFUTED] = True


@leaf
def _restart(m: Memory, sums: Sums, assumed: int) -> None:
    """Keep the decisions that would be made again."""
    j, level = most_active(m), assumed
    while (
        j >= 0
        and level < m.counts[DEPTH]
        and m.activity[m.trail[m.level_start[level]] >> 1] > m.activity[j]
    ):
        level += 1
    undo(m, sums, level, True)
    m.counts[RESTART_AT] = m.counts[CONFLICTS] + _LEAST_RUN


@leaf
def _tidy(m: Memory, sums: Sums) -> None:
    """Shorten the good learnt clauses, and forget the poor ones that have not been used of late."""
    undo(m, sums, 0, True)
    _vivify(m, sums)
    if m.counts[IS_REFUTED]:
        return
    m.counts[FORGOTTEN] += 1
    m.counts[FORGET_AT] = m.counts[CONFLICTS] + _FIRST_FORGET + _LATER_FORGET * m.counts[FORGOTTEN]
    place, end = len(m.learnt) + HEADER, m.counts[CLAUSES_END]
    m.counts[CLAUSES_END], m.counts[WATCHES_END] = place, 0
    for literal in range(2 * m.counts[VARIABLES]):
        room = m.lists[literal, 1] + 2
        m.lists[literal, 0] = m.counts[WATCHES_END]
        m.lists[literal, 1] = 0
        m.lists[literal, 2] = room
        m.counts[WATCHES_END] += room
    while place < end:
        size, glue, free, holds = m.clauses[place], m.clauses[place + 1], 0, False
        for e in range(place + HEADER, place + HEADER + size):
            m.learnt[free], free = m.clauses[e], free + (m.value[m.clauses[e]] == 0)
            holds |= m.value[m.clauses[e]] > 0
        is_late = place > end - (end >> 4) or glue & GLUE <= _GOOD
        if not holds and (
            glue & GLUE <= _PERMANENT or (glue & USED and is_late) or (glue & USED and size < 30)
        ):
            _keep(m, free, glue & ~USED)
        place += HEADER + size
    m.counts[WORK] += 10 * end
    m.counts[VIVIFIED_AT] = m.counts[WORK]


@leaf
def _vivify(m: Memory, sums: Sums) -> None:
    """Deny a clause's literals in turn. Those left at a conflict can go (Luo and others 2017)."""
    place, end = len(m.learnt) + HEADER, m.counts[CLAUSES_END]
    most = m.counts[WORK] + _VIVIFY_SHARE * (m.counts[WORK] - m.counts[VIVIFIED_AT])
    while place < end and m.counts[WORK] < most and not m.counts[IS_REFUTED]:
        size, glue = m.clauses[place], m.clauses[place + 1]
        has_room = m.counts[CLAUSES_END] + len(m.learnt) + HEADER + size < len(m.clauses)
        if 0 < glue & GLUE <= _GOOD and not glue & VIVIFIED and size > 2 and has_room:
            _shorten(m, sums, place)
        place += HEADER + size


@leaf
def _shorten(m: Memory, sums: Sums, place: int) -> None:
    kept, glue = _needed_literals(m, sums, place), m.clauses[place + 1] & GLUE
    m.clauses[place + 1] |= VIVIFIED
    if kept < m.clauses[place]:
        m.clauses[place + 1] = GLUE  # so that it is forgotten
        _keep(m, kept, min(glue, kept - 1) | VIVIFIED | USED)
        if propagate(m, sums) != DECIDED:
            m.counts[IS_REFUTED] = True


@leaf
def _needed_literals(m: Memory, sums: Sums, place: int) -> int:
    size, kept, literals = m.clauses[place], 0, m.stack[1]
    for i in range(size):
        literals[i] = m.clauses[place + HEADER + i]
    for i in range(size):
        literal = literals[i]
        if m.value[literal] > 0 and not m.counts[DEPTH]:
            kept = size
            break
        if m.value[literal] >= 0:
            m.learnt[kept], kept = literal, kept + 1
            if m.value[literal]:
                break
            decide(m, literal ^ 1)
            if propagate(m, sums) != DECIDED:
                break
    undo(m, sums, 0, False)
    return kept
