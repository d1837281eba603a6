"""Complete fronts: `moko.solve` beside the exact peers, where it wins and where it loses."""

from functools import partial

import moko
from benchmarks.harness import as_text, publish
from benchmarks.peers import Run, augmecon, mobkp
from benchmarks.timing.page import Settings, cases, figures
from benchmarks.timing.page.cases import Case
from tests import instances
from tests.generators import custom_models, families

_MOBKP, _HIGHS, _AUGMECON = _PEERS = "mobkp", "EpsilonConstraint", "pyaugmecon"

_RANDOM = "mobkp/random/{}_1.in"
_EVERY_PEER = [
    Case(_RANDOM.format("2D/50"), peers=_PEERS),
    Case(_RANDOM.format("2D/100"), peers=_PEERS),
    Case(_RANDOM.format("3D/20"), peers=_PEERS),
    Case("mavrotas/2kp50", peers=_PEERS),
]
_LARGER = [
    Case(_RANDOM.format("2D/300"), limit=240, peers=(_MOBKP,)),
    Case(_RANDOM.format("3D/50"), peers=(_MOBKP,)),
    Case(_RANDOM.format("6D/20"), peers=(_MOBKP,)),
    Case("zitzler-thiele/knapsack.100.2", peers=(_MOBKP, _HIGHS)),
    Case("60 items, 200 conflicts", partial(families.with_rules, 60, 200), peers=(_MOBKP, _HIGHS)),
    Case("100 items, 20 rules", partial(families.with_rules, 100, 10, 10), peers=(_MOBKP, _HIGHS)),
]

_hard = partial(Case, limit=10, peers=(_MOBKP, _HIGHS))
_LOSSES = [
    _hard("10 items", partial(moko.generate, items=10)),
    _hard("6 objectives, 12 items", partial(moko.generate, items=12, objectives=6), limit=5),
    _hard("20 objectives, 8 items", partial(moko.generate, items=8, objectives=20), limit=5),
    _hard("Quantities up to 100,000", partial(families.large_quantities, 30), peers=(_HIGHS,)),
    _hard("voptlib/SPA/biosppnw08.txt", peers=(_HIGHS,)),
]

_slow = partial(_hard, limit=60, patient=False)
_SLOW = [
    _slow("Many ties, 10,000 items", partial(moko.generate, items=10000)),
    _slow("Weight plus 100, 1,000 items", partial(families.weight_plus_constant, 1000)),
    _slow("Conflicting, 500 items", partial(families.conflicting, 500)),
    _slow("6 objectives, 35 items", partial(moko.generate, items=35, objectives=6)),
    _slow("10 constraints, 60 items", partial(moko.generate, items=60, constraints=10)),
]

_real = partial(Case, limit=15, peers=(_HIGHS,))
_REAL = [_real(name) for name in instances.REAL_MODELS]
_CUSTOM = [_real(name, partial(custom_models.problem, name)) for name in custom_models.FAMILIES]

_QUICK = [Case("8 items", partial(moko.generate, items=8), peers=_PEERS)]


def _race(case: Case, settings: Settings) -> tuple[dict[str, Run], str]:
    """Return the checked runs of moko and the case's peers, and what they were checked against."""
    problem = case.problem()
    ours = cases.solve(problem, case.limit)
    limit = case.limit if case.patient else ours.seconds or case.limit
    solvers = {
        _MOBKP: lambda: mobkp.solve(problem, limit, ours.points),
        _HIGHS: lambda: cases.solve(problem, limit, moko.EpsilonConstraint()),
        _AUGMECON: lambda: augmecon.solve(problem, limit, settings.pyaugmecon),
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


def _table(name: str, chosen: list[Case], settings: Settings) -> dict[str, dict[str, Run]]:
    chosen = _QUICK if settings.quick else chosen
    solvers = ["moko", *(peer for peer in _PEERS if any(peer in case.peers for case in chosen))]
    rows, results = [], {}
    for case in cases.present(chosen):
        runs, checked = _race(case, settings)
        points = next((len(run.points) for run in runs.values() if run.points is not None), "")
        times = [beside(runs.get(solver), runs["moko"]) for solver in solvers]
        rows.append([case.title, points, *times, checked])
        results[case.title] = runs
    header = "Instance", "Points", *(f"{solver} (s)" for solver in solvers), "Checked against"
    publish(name, header, rows, settings.write)
    return results


def beside_peers(settings: Settings) -> None:
    """The table and the figure of the usual test instances."""
    results = _table("bench-exact", _EVERY_PEER + _LARGER, settings)
    figures.save(figures.times_by_solver(results), "bench-exact", settings.write)


def real(settings: Settings) -> None:
    """The table of models with real or published data."""
    _table("bench-real", _REAL, settings)


def custom(settings: Settings) -> None:
    """The table of made-up models with the rules that users add."""
    _table("bench-custom", _CUSTOM, settings)


def losses(settings: Settings) -> None:
    """The table of the families on which a peer is the quicker, or comes close."""
    _table("bench-losses", _LOSSES, settings)


def slowest(settings: Settings) -> None:
    """The table of the families that take moko the longest for their size."""
    _table("bench-slowest", _SLOW, settings)
