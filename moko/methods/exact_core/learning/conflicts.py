"""Turn a conflict into a clause, at its first unique implication point (Zhang and others 2001)."""

from moko.base.kernels import inner, leaf
from moko.methods.exact_core.learning.implications import explained
from moko.methods.exact_core.learning.trail import (
    BUMP,
    CORE,
    DECIDED,
    DEPTH,
    FAST,
    GLUE,
    HEADER,
    HEAP_PLACE,
    LEVEL,
    REASON,
    SLOW,
    TRAIL,
    USED,
    VARIABLES,
    WORK,
    Memory,
    Sums,
    assign,
    sift_up,
    store,
    undo,
)

_DECAY = 0.94
_IN_CLAUSE, _IMPLIED, _NEEDED = 1, 2, 3


@leaf
def learn(m: Memory, sums: Sums, conflict: int, assumed: int) -> bool:
    """Learn a clause, jump back and assert it. Return False if no solution is left at all."""
    place, top = explained(m, sums, conflict, -1), 0
    for e in range(place + HEADER, place + HEADER + m.clauses[place]):
        top = max(top, m.facts[m.clauses[e] >> 1, LEVEL])
    if not top:
        return False
    undo(m, sums, top, True)
    size = _minimised(m, sums, _resolved(m, sums, place))
    for i in range(2, size):
        if m.facts[m.learnt[i] >> 1, LEVEL] > m.facts[m.learnt[1] >> 1, LEVEL]:
            m.learnt[1], m.learnt[i] = m.learnt[i], m.learnt[1]
    glue = _glue(m, size, assumed)
    m.levels[FAST] += (glue - m.levels[FAST]) / 32
    m.levels[SLOW] += (glue - m.levels[SLOW]) / 4096
    undo(m, sums, m.facts[m.learnt[1] >> 1, LEVEL] if size > 1 else 0, True)
    assign(m, m.learnt[0], store(m, size, glue | USED) if size > 1 else DECIDED)
    m.levels[BUMP] /= _DECAY
    if m.levels[BUMP] > 1e100:
        m.levels[BUMP] *= 1e-100
        for j in range(m.counts[VARIABLES]):
            m.activity[j] *= 1e-100
    return True


@leaf
def _resolved(m: Memory, sums: Sums, place: int) -> int:
    """Fill `learnt`, with the one literal of the last level first, and return its size."""
    size, pending, j, position = 1, 0, -1, m.counts[TRAIL]
    while True:
        m.clauses[place + 1] |= USED if m.clauses[place + 1] & GLUE else 0
        m.counts[WORK] += 30 + 8 * m.clauses[place]
        for e in range(place + HEADER, place + HEADER + m.clauses[place]):
            other = m.clauses[e] >> 1
            if other != j and not m.seen[other] and m.facts[other, LEVEL]:
                m.seen[other] = _IN_CLAUSE
                m.activity[other] += m.levels[BUMP]
                if m.facts[other, HEAP_PLACE] >= 0:
                    sift_up(m, other)
                if m.facts[other, LEVEL] == m.counts[DEPTH]:
                    pending += 1
                else:
                    m.learnt[size], size = m.clauses[e], size + 1
        position -= 1
        while not m.seen[m.trail[position] >> 1]:
            position -= 1
        j, pending = m.trail[position] >> 1, pending - 1
        m.seen[j] = 0
        if not pending:
            m.learnt[0] = m.trail[position] ^ 1
            return size
        place = explained(m, sums, m.facts[j, REASON], j)


@leaf
def _minimised(m: Memory, sums: Sums, size: int) -> int:
    """Drop the literals that the others imply (Sörensson and Biere 2009). Return the new size."""
    levels, kept, marked = 0, 1, size - 1
    for i in range(1, size):
        levels |= 1 << (m.facts[m.learnt[i] >> 1, LEVEL] % 63)
        m.stack[1, i - 1] = m.learnt[i] >> 1
    for i in range(1, size):
        implied, marked = _is_implied(m, sums, m.learnt[i] >> 1, levels, marked)
        m.learnt[kept], kept = m.learnt[i], kept + (not implied)
    for i in range(marked):
        m.seen[m.stack[1, i]] = 0
    return kept


@inner
def _is_implied(m: Memory, sums: Sums, first: int, levels: int, marked: int) -> tuple[bool, int]:
    pending, cleared, before, depth = m.stack[0], m.stack[1], marked, 1
    pending[0] = first
    while depth and m.facts[first, REASON] != DECIDED:
        depth -= 1
        j = pending[depth]
        place = explained(m, sums, m.facts[j, REASON], j)
        m.counts[WORK] += 15 + 4 * m.clauses[place]
        for e in range(place + HEADER, place + HEADER + m.clauses[place]):
            other = m.clauses[e] >> 1
            level = m.facts[other, LEVEL]
            if other != j and level and m.seen[other] in (0, _NEEDED):
                if (
                    m.seen[other]
                    or m.facts[other, REASON] == DECIDED
                    or not levels >> level % 63 & 1
                ):
                    for i in range(before, marked):
                        m.seen[cleared[i]] = 0
                    if j != first:
                        m.seen[j], cleared[before], before = _NEEDED, j, before + 1
                    return False, before
                m.seen[other], pending[depth], cleared[marked] = _IMPLIED, other, other
                depth, marked = depth + 1, marked + 1
    return not depth, marked


@inner
def _glue(m: Memory, size: int, assumed: int) -> int:
    """Count the levels of a clause (Audemard and Simon 2009). All assumptions are one."""
    glue = 0
    for i in range(size):
        m.stack[0, max(m.facts[m.learnt[i] >> 1, LEVEL] - assumed, 0)] = 0
    for i in range(size):
        level = max(m.facts[m.learnt[i] >> 1, LEVEL] - assumed, 0)
        glue, m.stack[0, level] = glue + 1 - m.stack[0, level], 1
    return glue


@leaf
def blame(m: Memory, sums: Sums, failed: int) -> None:
    """Put in `learnt` the assumptions that cannot hold together: `failed`, and its causes."""
    m.learnt[0], size = failed, 1
    m.seen[failed >> 1] = m.facts[failed >> 1, LEVEL] > 0
    for position in range(
        m.counts[TRAIL] - 1, m.level_start[0] - 1 if m.counts[DEPTH] else m.counts[TRAIL], -1
    ):
        j = m.trail[position] >> 1
        if m.seen[j] and m.facts[j, REASON] == DECIDED:
            m.learnt[size], size = m.trail[position], size + 1
        elif m.seen[j]:
            place = explained(m, sums, m.facts[j, REASON], j)
            for e in range(place + HEADER, place + HEADER + m.clauses[place]):
                m.seen[m.clauses[e] >> 1] = m.facts[m.clauses[e] >> 1, LEVEL] > 0
        m.seen[j] = 0
        m.counts[WORK] += 3
    m.counts[CORE] = size
