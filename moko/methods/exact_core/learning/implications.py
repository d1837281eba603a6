"""Follow up the literals that have been set, and say afterwards why each was forced."""

from moko.base.kernels import inner, leaf
from moko.methods.exact_core.learning.trail import (
    BINARY,
    BY_SUM,
    DECIDED,
    HEAD,
    HEADER,
    LEVEL,
    LOW,
    PLACE,
    TRAIL,
    WORK,
    Memory,
    Sums,
    assign,
    watch,
)


@leaf
def propagate(m: Memory, sums: Sums) -> int:
    """Return the reason of a conflict, or `DECIDED` if there is none."""
    losses, conflict = len(sums.mark_start) - 1, DECIDED
    while conflict == DECIDED:
        while conflict == DECIDED and m.counts[HEAD] < m.counts[TRAIL]:
            literal = m.trail[m.counts[HEAD] & LOW]
            m.counts[HEAD] += 1
            begin, end = sums.use_start[literal], sums.use_start[literal + 1]
            for e in range(begin, end):
                sums.slack[sums.use_row[e]] -= sums.use_weight[e]
            m.counts[WORK] += 20 + 6 * (end - begin)
            conflict = _visit_clauses(m, literal ^ 1)
            for e in range(begin, end):
                row = sums.use_row[e]
                if row >= losses and conflict == DECIDED:
                    conflict = _enforce(m, sums, row, sums.slack[row], BY_SUM - row)
        for k in range(losses):
            if conflict == DECIDED and m.counts[HEAD] == m.counts[TRAIL]:
                conflict = _visit_marks(m, sums, k)
        if m.counts[HEAD] == m.counts[TRAIL]:
            break
    return conflict


@inner
def _visit_clauses(m: Memory, false: int) -> int:
    """Find each clause that watches a false literal another, or else force its last one."""
    clauses, value, watches, conflict = m.clauses, m.value, m.watches, DECIDED
    begin = m.lists[false, 0] & (BINARY - 1)
    end, kept, work = begin + (m.lists[false, 1] & LOW), begin, 0
    for i in range(begin, end):
        entry = watches[i]
        watches[kept], kept = entry, kept + 1
        if value[entry & LOW] > 0 or conflict != DECIDED:
            continue
        place, other = entry >> 31 & LOW, entry & LOW
        if entry < BINARY:
            first, work = place + HEADER, work + 12
            other = clauses[first] ^ clauses[first + 1] ^ false
            watches[kept - 1] = place << 31 | other
            if value[other] > 0:
                continue
            e, last = first + 2, first + clauses[place]
            while e < last and value[clauses[e]] < 0:
                e += 1
            work += e - first
            if e < last:
                free, kept = clauses[e], kept - 1
                clauses[first], clauses[first + 1], clauses[e] = other, free, false
                watch(m, free, place << 31 | other)
                continue
        if value[other] < 0:
            conflict = place
        else:
            assign(m, other, place)
    m.lists[false, 1] = kept - begin
    m.counts[WORK] += work + 3 * (end - begin)
    return conflict


@inner
def _enforce(m: Memory, sums: Sums, row: int, room: int, reason: int) -> int:
    if room < 0:
        return reason
    e = sums.start[row]
    while e < sums.start[row + 1] and sums.weight[e] > room:
        if not m.value[sums.literal[e]]:
            assign(m, sums.literal[e] ^ 1, reason)
        e += 1
    m.counts[WORK] += 2 * (e - sums.start[row])
    return DECIDED


@leaf
def _visit_marks(m: Memory, sums: Sums, k: int) -> int:
    """Clauses keep the marks of a loss in order, so the false ones come last."""
    loss, first = -sums.slack[k], sums.mark_start[k]
    low, high, base = first, sums.mark_start[k + 1], BY_SUM - len(sums.slack)
    while low < high:
        middle = (low + high) >> 1
        is_false = m.value[sums.mark_literal[middle]] < 0
        low, high = (low, middle) if is_false else (middle + 1, high)
    m.counts[WORK] += 20
    has_limit = low < sums.mark_start[k + 1]
    if has_limit and _enforce(m, sums, k, sums.mark_value[low] - 1 - loss, base - low) != DECIDED:
        return base - low
    low = first
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if sums.mark_value[middle] <= loss else (low, middle)
    if low > first and not m.value[sums.mark_literal[low - 1]]:
        assign(m, sums.mark_literal[low - 1], base - low + 1)
    return DECIDED


@inner
def explained(m: Memory, sums: Sums, reason: int, j: int) -> int:
    """Return the place of a clause that forces variable j, or for -1 that is false."""
    return reason if reason >= 0 else _explain_sum(m, sums, BY_SUM - reason, j)


@leaf
def _explain_sum(m: Memory, sums: Sums, row: int, j: int) -> int:
    before, size = m.counts[TRAIL] if j < 0 else m.facts[j, PLACE], 0
    if row < len(sums.slack):
        room = sums.limit[row]
    else:
        mark, row = row - len(sums.slack), 0
        while sums.mark_start[row + 1] <= mark:
            row += 1
        room, m.clauses[HEADER], size = sums.mark_value[mark] - 1, sums.mark_literal[mark], 1
    begin, end = sums.start[row], sums.start[row + 1]
    for e in range(begin, end):
        literal = sums.literal[e]
        if literal >> 1 == j or (m.value[literal] > 0 and not m.facts[literal >> 1, LEVEL]):
            room -= sums.weight[e]
    for e in range(begin, end):
        if room < 0:
            break
        literal = sums.literal[e]
        facts = m.facts[literal >> 1]
        if m.value[literal] > 0 and facts[PLACE] < before and facts[LEVEL]:
            m.clauses[HEADER + size], size, room = literal ^ 1, size + 1, room - sums.weight[e]
    m.clauses[0], m.clauses[1] = size, 0
    m.counts[WORK] += 4 * (end - begin)
    return 0
