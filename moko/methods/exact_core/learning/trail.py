"""The arrays of a search that learns clauses, and its trail: the literals set so far, in order."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from moko.base.arrays import Floats, IntMatrix, Ints
from moko.base.kernels import inner, leaf

Codes = NDArray[np.uint32]
Signs = NDArray[np.int8]

#: The columns of `Memory.facts`. A reason is a clause's place, `DECIDED`, or `BY_SUM` less a row of
#: `Sums`, or less the number of rows and a mark.
LEVEL, REASON, PLACE, HEAP_PLACE = range(4)
DECIDED, BY_SUM = -1, -2
#: The cells of `Memory.counts`.
(
    VARIABLES, TRAIL, HEAD, DEPTH, HEAP, CLAUSES_END, WATCHES_END, WORK, CONFLICTS, RESTART_AT,
    FORGET_AT, FORGOTTEN, IS_REFUTED, CORE, VIVIFIED_AT,
) = range(15)  # fmt: skip
COUNTS = 15
#: The cells of `Memory.levels`: the bump of an activity, and two averages of the glue.
BUMP, FAST, SLOW = range(3)
#: A clause is its size, its glue, and its literals. The glue of one that is not learnt is 0.
HEADER = 2
USED, VIVIFIED, GLUE = 1 << 30, 1 << 29, (1 << 29) - 1
BINARY, LOW = 1 << 62, (1 << 31) - 1


class Sums(NamedTuple):
    """Rows of positive weights on literals, the heaviest first. The objectives' losses come first.

    Attributes:
        slack: what the true literals leave of each row's limit. For a loss, the limit is 0.
        use_start, use_row, use_weight: the same entries by literal.
        mark_start, mark_value, mark_literal: for each loss in ascending order, the *marks*,
            literals that are true if the loss is at least that value.
    """

    start: Ints
    literal: Codes
    weight: Ints
    limit: Ints
    slack: Ints
    use_start: Ints
    use_row: Codes
    use_weight: Ints
    mark_start: Ints
    mark_value: Ints
    mark_literal: Codes


class Memory(NamedTuple):
    """All that a search keeps between calls.

    Attributes:
        value: for each literal, 1 if it is true, -1 if it is false, and else 0.
        clauses: one after another. The first cells are room for the clause that explains a sum.
        lists: for each literal the start, size and room of its `watches`. A watch is a clause's
            place, another of its literals, and a bit for having only two.
    """

    value: Signs
    facts: Annotated[NDArray[np.int32], 2]
    phase: Signs
    seen: Signs
    trail: Codes
    level_start: Codes
    clauses: Codes
    lists: IntMatrix
    watches: Ints
    activity: Floats
    heap: Codes
    learnt: Codes
    stack: Annotated[Codes, 2]
    counts: Ints
    levels: Floats


@inner
def assign(m: Memory, literal: int, reason: int) -> None:
    """Make a literal true."""
    j, place = literal >> 1, m.counts[TRAIL] & LOW
    m.value[literal], m.value[literal ^ 1], m.trail[place] = 1, -1, literal
    m.facts[j, LEVEL], m.facts[j, REASON], m.facts[j, PLACE] = m.counts[DEPTH], reason, place
    m.counts[TRAIL] = place + 1


@inner
def decide(m: Memory, literal: int) -> None:
    """Open a level, and make the literal true unless it is so already."""
    m.level_start[m.counts[DEPTH]] = m.counts[TRAIL]
    m.counts[DEPTH] += 1
    if not m.value[literal]:
        assign(m, literal, DECIDED)


@leaf
def undo(m: Memory, sums: Sums, level: int, saves_phases: bool) -> None:
    """Go back to a level."""
    if m.counts[DEPTH] > level:
        begin, head = m.level_start[level], m.counts[HEAD]
        for place in range(begin, m.counts[TRAIL]):
            literal = m.trail[place]
            m.value[literal] = m.value[literal ^ 1] = 0
            if saves_phases:
                m.phase[literal >> 1] = literal & 1
            enqueue(m, literal >> 1)
            if place < head:
                for e in range(sums.use_start[literal], sums.use_start[literal + 1]):
                    sums.slack[sums.use_row[e]] += sums.use_weight[e]
        m.counts[WORK] += 12 * (m.counts[TRAIL] - begin)
        m.counts[TRAIL], m.counts[HEAD], m.counts[DEPTH] = begin, begin, level


@inner
def watch(m: Memory, literal: int, entry: int) -> None:
    """Add to the watches of a literal. A full list moves to the end, with twice the room."""
    start, size = m.lists[literal, 0], m.lists[literal, 1]
    if size == m.lists[literal, 2]:
        end = m.counts[WATCHES_END]
        for i in range(size):
            m.watches[end + i] = m.watches[start + i]
        start = m.lists[literal, 0] = end
        m.lists[literal, 2], m.counts[WATCHES_END] = 2 * size + 2, end + 2 * size + 2
    m.watches[start + size], m.lists[literal, 1] = entry, size + 1


@leaf
def attach(m: Memory, place: int) -> None:
    """Watch the first two literals of a clause."""
    flags = place << 31 | (BINARY if m.clauses[place] == 2 else 0)
    for side in range(2):
        watch(m, m.clauses[place + HEADER + side], flags | m.clauses[place + HEADER + 1 - side])


@leaf
def store(m: Memory, size: int, glue: int) -> int:
    """Keep the first literals of `learnt` as a clause, and return its place."""
    place = m.counts[CLAUSES_END]
    m.clauses[place], m.clauses[place + 1] = size, glue
    for i in range(size):
        m.clauses[place + HEADER + i] = m.learnt[i]
    m.counts[CLAUSES_END] = place + HEADER + size
    attach(m, place)
    return place


@inner
def enqueue(m: Memory, j: int) -> None:
    """Put a variable in the heap of activities, unless it is there."""
    if m.facts[j, HEAP_PLACE] == -1:
        m.facts[j, HEAP_PLACE] = m.counts[HEAP]
        m.counts[HEAP] += 1
        sift_up(m, j)


@inner
def sift_up(m: Memory, j: int) -> None:
    """Move a variable whose activity has risen."""
    i = m.facts[j, HEAP_PLACE] & LOW
    while i and m.activity[m.heap[(i - 1) >> 1]] < m.activity[j]:
        m.heap[i] = m.heap[(i - 1) >> 1]
        m.facts[m.heap[i], HEAP_PLACE], i = i, (i - 1) >> 1
    m.heap[i], m.facts[j, HEAP_PLACE] = j, i


@inner
def most_active(m: Memory) -> int:
    """Return the free variable with the most activity, or -1."""
    while m.counts[HEAP] and m.value[2 * m.heap[0]]:
        m.counts[HEAP] -= 1
        top, size, i = m.heap[0], m.counts[HEAP] & LOW, 0
        j = m.heap[size]
        while 2 * i + 1 < size:
            child = 2 * i + 1
            child += child + 1 < size and m.activity[m.heap[child + 1]] > m.activity[m.heap[child]]
            if m.activity[m.heap[child]] <= m.activity[j]:
                break
            m.heap[i] = m.heap[child]
            m.facts[m.heap[i], HEAP_PLACE], i = i, child
        m.heap[i], m.facts[j, HEAP_PLACE] = j, i
        m.facts[top, HEAP_PLACE] = -1
        m.counts[WORK] += 40
    return m.heap[0] if m.counts[HEAP] else -1
