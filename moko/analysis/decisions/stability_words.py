"""A `Stability` in words and as a table, for the terminal, the figure and the report alike."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

import numpy as np

from moko.base.names import labels, printable
from moko.files.fronts.csv_format import inert
from moko.front import Status
from moko.front.in_words import aligned, amount, counted, some, sorted_remarks, verdict
from moko.front.projects import Project, projects_of, with_quantity

if TYPE_CHECKING:
    from moko.analysis.decisions.stable_choices import Stability

_NAMED = 40


class Decision(NamedTuple):
    """What the runs make of a project, or of an item that is in no project.

    Attributes:
        share: of the runs that choose it.
        options: the share of each option that any run chooses, the greatest first.
        given: what the model as given makes of it, or "" if it is left out.
        kind: "always" if every run chooses it with one and the same option, "never" or "unsure".
        label: its name, with the option and the quantities if it is always chosen.
        detail: its options or its quantities in the runs, in words.
    """

    name: str
    share: float
    options: dict[str, float]
    given: str
    kind: str
    label: str
    detail: str


def decisions(result: Stability) -> list[Decision]:
    """Return the decisions, the most often chosen first."""
    if not len(result.solutions):
        return []
    found, names = projects_of(result.front), result.front.item_names
    taken = {j for project in found for j in project.columns.tolist()}
    found += [Project(n, np.array([j]), ("",)) for j, n in enumerate(names) if j not in taken]
    found.sort(key=lambda project: project.columns[0])
    return sorted((_decision(result, project) for project in found), key=lambda d: -d.share)


def _decision(result: Stability, project: Project) -> Decision:
    values, given = result.solutions[:, project.columns], result.choice.solution(0)[project.columns]
    shares, share = (values != 0).mean(axis=0), float(values.any(axis=1).mean())
    order = [k for k in np.argsort(-shares, kind="stable") if shares[k]]
    options = {project.options[k]: float(shares[k]) for k in order}
    kind = "never" if not share else "always" if shares.max() == 1 else "unsure"
    quantities = ""
    if np.any((amounts := values[values != 0]) != 1):
        quantities = " to ".join(dict.fromkeys(map(_short, (amounts.min(), amounts.max()))))
    label = project.name
    if kind == "always":
        label = result.front.item_names[project.columns[order[0]]]
        label += f" = {quantities}" * bool(quantities)
    words = [f"{option} {as_percent(part)}" for option, part in options.items() if option]
    detail = ", ".join(words + [f"quantity {quantities}"] * bool(quantities))
    stated = [
        with_quantity(option, value) if option else "in" if value == 1 else _short(value)
        for option, value in zip(project.options, given.tolist(), strict=True)
        if value
    ]
    return Decision(project.name, share, options, ", ".join(stated), kind, label, detail)


def _short(value: float) -> str:
    return amount(int(value) if value == int(value) else float(f"{value:.4g}"))


def as_percent(share: float) -> str:
    """Write a share. Only all is 100%, and only none is 0%.

    >>> as_percent(0.999), as_percent(0.5), as_percent(0)
    ('99%', '50%', '0%')
    """
    return f"{min(0.99, max(0.01, share)) if 0 < share < 1 else share:.0%}"


def introduction(result: Stability) -> Iterator[str]:
    """Yield sentences on what was moved, on the choice as given, and on runs that do not count."""
    front, count = result.front, len(result.solutions)
    if not len(front):
        yield from [f"{verdict(front)}.", *sorted_remarks(front).for_the_reader]
        return
    yield (
        f"{counted(result.runs, 'run')}, each with the numbers in {some(result.moved, 8)} moved at "
        f"random by up to {amount(100 * result.vary)}%."
    )
    values = zip(labels(front.objectives), result.choice.points[0].tolist(), strict=True)
    which = "knee" if result.near is None else "nearest point"
    yield f"As given, the {which} has {some([f'{n} {amount(v)}' for n, v in values], 99)}."
    if count:
        same = ((result.solutions != 0) == (result.choice.solution(0) != 0)).all(axis=1).sum()
        yield (
            f"Exactly the same items are chosen in {same:,} of {counted(count, 'run')}. The choice "
            f"as given keeps within the limits in {result.fitting:,} of {result._tried:,}."
        )
    if result.infeasible:
        yield f"{counted(result.infeasible, 'run')} had no solution. The shares are of the others."
    if result.stopped:
        empty = result.runs - result.infeasible - count
        yield (
            f"{result.stopped:,} of {counted(result.runs, 'run')} did not finish: "
            f"{result.stopped - empty:,} counted with the points found, and {empty:,} found none."
        )
    if not front.complete and front.status is not Status.GAP_REACHED:
        yield "The front of the model as given may be incomplete."
    if front.status is Status.GAP_REACHED:
        yield "With a gap, a run may pick another point even if no number has moved."


def settled(result: Stability, most: int) -> Iterator[tuple[str, str]]:
    """Yield a title and a list of names, for what is always chosen and for what never is."""
    found = decisions(result)
    for kind in ("always", "never") if found else ():
        names = [
            decision.label + (" (in as given)" if kind == "never" and decision.given else "")
            for decision in found
            if decision.kind == kind
        ]
        yield f"{kind.capitalize()} chosen ({len(names):,})", some(names or ["none"], most)


def unsure_table(result: Stability) -> list[list[str]]:
    """Return a header and a row for each unsure decision, or nothing if there is none."""
    rows = [
        [decision.name, as_percent(decision.share), decision.given or "out", decision.detail]
        for decision in decisions(result)
        if decision.kind == "unsure"
    ]
    header = ["project" if result.project_share else "item", "chosen", "as given", "in the runs"]
    width = 3 + any(row[-1] for row in rows)
    return [row[:width] for row in [header, *rows]] if rows else []


def text(result: Stability) -> str:
    """Return the summary for a terminal."""
    lines = [*introduction(result), *(f"{t}: {names}" for t, names in settled(result, _NAMED))]
    if rows := unsure_table(result):
        details = [row[3] if len(row) > 3 else "" for row in rows]
        table = zip(aligned([row[:3] for row in rows], left=1), details, strict=True)
        lines += [f"Unsure ({len(rows) - 1:,}):", *(f"  {a}  {b}".rstrip() for a, b in table)]
    elif result.share:
        lines.append("Unsure (0): none")
    return "\n".join(map(printable, lines))


def write_csv(result: Stability, file: BinaryIO) -> None:
    """Write a row for each item."""
    owners = {j: p.name for p in projects_of(result.front) for j in p.columns.tolist()}
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    more = ["project", "share of the project"] * bool(owners)
    writer.writerow(["item", "share", "verdict", "as given", "least", "most", *more])
    for j, (name, share) in enumerate(result.share.items()):
        kind, values = {0.0: "never", 1.0: "always"}.get(share, "unsure"), result.solutions[:, j]
        row = [inert(printable(name)), share, kind, result.choice.solution(0)[j]]
        row += [values.min(), values.max()]
        if j in owners:
            row += [inert(printable(owners[j])), result.project_share[owners[j]]]
        writer.writerow(row + [""] * (len(more) if j not in owners else 0))
    file.write(table.getvalue().encode())
