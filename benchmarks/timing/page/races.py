"""Complete fronts: `moko.solve` beside the exact peers, where it wins and where it loses."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import moko
from benchmarks.pages import as_text
from benchmarks.peers import Run, augmecon, mobkp, parallel_dd, published, release
from benchmarks.timing.page import Settings, cases
from benchmarks.timing.page.cases import Case
from tests.generators import families

_MOBKP, _DIAGRAMS, _PUBLISHED, HIGHS, _AUGMECON, _RELEASE = _PEERS = (
    "mobkp",
    "ParallelDD4MODO",
    "Published",
    "EpsilonConstraint",
    "pyaugmecon",
    "Last release",
)


def _field(names: str, *peers: str, limit: float = 10) -> list[Case]:
    return [Case(f"field/{name}.mop", limit=limit, peers=peers) for name in names.split()]


def _knapsack(objectives: int, items: int, *peers: str) -> Case:
    make = partial(moko.generate, items=items, objectives=objectives, seed=1)
    return Case(f"Knapsack, {objectives}x{items}", make, 10, peers)


_REAL = """dams-amazon-ghg dams-amazon-river release-eclipse1 ballot-amsterdam166-reach
ballot-amsterdam335-reach ballot-toulouse2022-reach covering-2scp62A packing-2spp100_300A
crew-nw09"""

_RANDOM = "mobkp/random/{}_1.in"
_UNIFORM = [
    Case(_RANDOM.format("2D/50"), peers=(_MOBKP, HIGHS, _AUGMECON)),
    Case(_RANDOM.format("2D/100"), peers=(_MOBKP, HIGHS, _AUGMECON)),
    Case(_RANDOM.format("3D/20"), peers=(_MOBKP, HIGHS, _AUGMECON)),
    Case(_RANDOM.format("3D/50"), peers=(_MOBKP,)),
    Case(_RANDOM.format("6D/20"), peers=(_MOBKP,)),
    Case("zitzler-thiele/knapsack.100.2", peers=(_MOBKP, HIGHS)),
    Case("100 items, 20 rules", partial(families.with_rules, 100, 10, 10), peers=(_MOBKP, HIGHS)),
]

_MANY = [
    *_field("knapsack-3x100 packing-3x100 packing-4x150 ballot-lodz2022-age", _DIAGRAMS),
    Case("Set packing, 7x100", partial(families.set_packing, 7, 100), 10, (_DIAGRAMS,)),
    *(_knapsack(*shape, _DIAGRAMS) for shape in ((4, 50), (5, 40), (7, 30))),
]

_OF_THE_SUITE = """flights-57f4b6ff flights-3e799001 assurance-9ebc4d68 assurance-0f88ebd6
assurance-228cf181 rules-d523ba74 rules-048ec095"""
_LOGICAL = _field(_OF_THE_SUITE, _PUBLISHED) + _field("mosaic-paris30 suite-gzip", HIGHS)

_LOSSES = [
    *_field("packing-2mis200_600A", _RELEASE, limit=30),
    Case("Large quantities", partial(families.large_quantities, 30), 10, (_RELEASE,)),
    _knapsack(2, 10, _MOBKP),
]

_TINY = Case("5 items", partial(moko.generate, items=5, objectives=3, seed=1))
_PATIENCE = 30  # seconds for moko, so that a row that is slow beside its peer's limit has a time


def race(case: Case, settings: Settings) -> tuple[dict[str, Run], str]:
    """Return the checked runs of moko and the case's peers, and what they were checked against."""
    problem, limit = case.problem(), case.limit
    ours = cases.solve(problem, max(limit, _PATIENCE))
    solvers = {
        _MOBKP: lambda: mobkp.solve(problem, limit, ours.points),
        _DIAGRAMS: lambda: parallel_dd.solve(problem, limit),
        _PUBLISHED: lambda: published.best(case.title.rpartition("-")[2], settings.suite),
        HIGHS: lambda: cases.solve(problem, limit, moko.EpsilonConstraint()),
        _AUGMECON: lambda: augmecon.solve(problem, limit, settings.pyaugmecon),
        _RELEASE: lambda: release.solve(problem, limit, settings.release),
    }
    return cases.check(case, problem, {"moko": ours} | {p: solvers[p]() for p in case.peers})


def beside(run: Run | None, ours: Run) -> str:
    """Return a run's time and its multiple of ours, in bold if it is the quicker."""
    if run is None or run.seconds is None:
        return run.remark if run else ""
    text = as_text(run.seconds)
    if run is ours:
        return text
    remarks = [f"{as_text(run.seconds / ours.seconds)}x"] if ours.seconds else []
    remarks += [run.remark] if run.remark else []
    if ours.seconds is None or run.seconds < ours.seconds:
        text = f"**{text}**"
    return f"{text} ({', '.join(remarks)})" if remarks else text


def _peers(chosen: Sequence[Case]) -> tuple[str, ...]:
    return tuple(peer for peer in _PEERS if any(peer in case.peers for case in chosen))


def _start(case: Case, ours: Run) -> list[Any]:
    return [case.title, "" if ours.points is None else len(ours.points), beside(ours, ours)]


def table(name: str, chosen: Sequence[Case], settings: Settings) -> None:
    """Publish a table with a column for each peer."""
    peers, rows = _peers(chosen), []
    for case in cases.present([_TINY._replace(peers=peers)] if settings.quick else chosen):
        runs, checked = race(case, settings)
        theirs = (beside(runs.get(peer), runs["moko"]) for peer in peers)
        rows.append([*_start(case, runs["moko"]), *theirs, checked])
    settings.publish(name, ("Model", "Points", "moko", *peers, "Checked against"), rows)


def real(settings: Settings) -> None:
    """The table of two objectives with real or published data."""
    table("real", _field(_REAL, HIGHS), settings)


def uniform(settings: Settings) -> None:
    """The table of the usual test instances."""
    table("exact", _UNIFORM, settings)


def many_objectives(settings: Settings) -> None:
    """The table of the knapsacks and set packings with three objectives or more."""
    table("many", _MANY, settings)


def logical(settings: Settings) -> None:
    """The table of the models that are mostly rules."""
    table("logical", _LOGICAL, settings)


def losses(settings: Settings) -> None:
    """The table of the worst models that are known, each beside the peer that does best on it."""
    quick, rows = [_TINY._replace(peers=(_RELEASE,))], []
    for case in cases.present(quick if settings.quick else _LOSSES):
        (runs, checked), (peer,) = race(case, settings), case.peers
        rows.append([*_start(case, runs["moko"]), peer, beside(runs[peer], runs["moko"]), checked])
    header = "Model", "Points", "moko", "Peer", "Its time", "Checked against"
    settings.publish("losses", header, rows)
