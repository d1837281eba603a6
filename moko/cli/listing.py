"""Points and their items, as text for the terminal. A point keeps its number in the saved front."""

from collections.abc import Callable, Sequence

import numpy as np

from moko.base.names import labels, printable
from moko.front import Front
from moko.front.in_words import aligned, allowance, amount
from moko.front.projects import count_chosen, projects_of, with_quantity
from moko.translation.rounding.meaning import exact


def points(
    front: Front, positions: Sequence[int], shown: int, number: Callable[[int], str] = str
) -> list[str]:
    """List points, or only the first and the last if they are more than `shown`."""
    hidden, half = len(positions) - shown, shown // 2
    rows = [["point", *labels(front.objectives), "items", "proven"]]
    for i in [*positions[:half], *positions[half + max(0, hidden) :]]:
        values, count = map(amount, front.points[i].tolist()), (front.solution(i) != 0).sum()
        rows.append([number(i), *values, f"{count:,}", "yes" if front.proven[i] else "no"])
    lines = aligned(rows)
    if hidden > 0:
        lines.insert(1 + half, f"... and {hidden:,} more")
    return lines


def segments(front: Front, shown: int, number: Callable[[int], str] = str) -> list[str]:
    """List the first segments, each objective from one end to the other."""
    rows = [["segment", *labels(front.objectives), "open end", "proven"]]
    for i, ends in enumerate(front.segments[:shown]):
        ranges = (" to ".join(map(amount, values)) for values in ends.T.tolist())
        is_open = ["none", "first", "second", "both"][front.open_ends[i] @ [1, 2]]
        rows.append([number(i), *ranges, is_open, "yes" if front.proven_segments[i] else "no"])
    hidden = len(front.segments) - shown
    return [*aligned(rows), *[f"... and {hidden:,} more"] * (hidden > 0)] if rows[1:] else []


def point(front: Front, i: int, number: Callable[[int], str] = str) -> list[str]:
    """Describe one point: its values, the limits that it uses, and its items."""
    chosen = front.chosen(i)
    values = zip(labels(front.objectives), front.senses, front.points[i].tolist(), strict=True)
    lines = [f"Point {number(i)}{'' if front.proven[i] else ', which is not proven non-dominated'}"]
    lines += [f"  {sense} {name}: {amount(value)}" for name, sense, value in values]
    for use in front.usage(i):
        share = (
            f" ({int(1000 * use.used / use.upper) / 10}%)" if use.upper and use.upper > 0 else ""
        )
        lines.append(f"  {use.name}: {amount(use.used)} used{share}; {allowance(use)}")
    lines.append(count_chosen(projects_of(front), front.solution(i)))
    lines += [f"  {with_quantity(name, value)}" for name, value in chosen.items()]
    return [printable(line) for line in lines]


def difference(front: Front, i: int, j: int, number: Callable[[int], str] = str) -> list[str]:
    """Compare two points: their values and limits, then the items on which they differ."""
    items = front.difference(i, j)
    rows = [["", f"point {number(i)}", f"point {number(j)}", "change"]]
    values = [*zip(labels(front.objectives), *front.points[[i, j]].tolist(), strict=True)]
    uses = zip(front.usage(i), front.usage(j), strict=True)
    for name, a, b in values + [(f"{a.name} used", a.used, b.used) for a, b in uses]:
        change = b - a if isinstance(a, int) else float(exact(b, name) - exact(a, name))
        rows.append([name, amount(a), amount(b), f"{'+' if change > 0 else ''}{amount(change)}"])
    lines = aligned(rows, left=1)
    solutions, changed = np.array([front.solution(i), front.solution(j)]), []
    for project in projects_of(front):
        before, after = project.options_in(solutions)
        if before and after and before != after:
            changed.append(f"{project.name}: {before} -> {after}")
            for column in project.columns:
                items.pop(front.item_names[column], None)
    groups = {
        "In both, but changed": changed
        + [f"{name}: {amount(a)} -> {amount(b)}" for name, (a, b) in items.items() if a and b],
        f"Only in point {number(i)}": [with_quantity(n, a) for n, (a, b) in items.items() if not b],
        f"Only in point {number(j)}": [with_quantity(n, b) for n, (a, b) in items.items() if not a],
    }
    for title, names in groups.items():
        lines += [title, *(f"  {printable(name)}" for name in names)] if names else []
    return lines if items or changed else [*lines, "The two have the same items."]


def frequency(front: Front) -> list[str]:
    """List how often each item is chosen, the most often first. Options follow their project."""
    shares, names = front.frequency(), front.item_names
    options = {
        name: [(f"  {o}", names[j]) for o, j in zip(listed, columns, strict=True) if o != name]
        for name, columns, listed in projects_of(front)
    }
    inside = {item for pairs in options.values() for _, item in pairs}
    ranked = []
    for name in sorted((name for name in shares if name not in inside), key=lambda n: -shares[n]):
        own = [(option, shares[item]) for option, item in options.get(name, ())]
        ranked += [(name, shares[name]), *sorted(own, key=lambda pair: -pair[1])]
    rows = [[name, f"{round(share * len(front)):,}", f"{share:.1%}"] for name, share in ranked]
    return aligned([["item", "points", "share"], *rows], left=1)
