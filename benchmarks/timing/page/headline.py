"""The README's table, made from the tables of the benchmark page."""

from collections.abc import Mapping

from benchmarks.pages import markdown, rows_of

#: What the README calls a model, and the table and the row that hold its figures.
_COMPLETE = {
    "Dam sites in the Amazon basin": ("real", "dams-amazon-ghg"),
    "Requirements for a release of Eclipse": ("real", "release-eclipse1"),
    "100 random items, 2 objectives": ("exact", "random/2D/100_1"),
    "50 random items, 3 objectives": ("exact", "random/3D/50_1"),
}
_STOPPED = {
    "A five-year capital programme, made-up data": ("stopped", "carry_over"),
    "A reserve on the Great Barrier Reef": ("unfinished", "reserve-reef20"),
}
_PEERS = {"mobkp": "mobkp", "pyaugmecon": "pyaugmecon", "EpsilonConstraint": "ε-constraint"}


def _seconds(cell: str) -> str:
    time = cell.partition(" (")[0].strip("*")
    return f"{time} s" if time[-1].isdigit() else time


def _complete(row: Mapping[str, str]) -> tuple[str, str]:
    peers = [f"{name}: {_seconds(row[peer])}" for peer, name in _PEERS.items() if row.get(peer)]
    ours = _seconds(row["moko"])
    return f"All {row['Points']} points in {ours}" if row["Points"] else ours, "; ".join(peers)


def _stopped(row: Mapping[str, str]) -> tuple[str, str]:
    return (
        f"Stopped at {row['Seconds']} s: {row['Points']} points, proven gap {row['Gap']}",
        f"A loop on HiGHS: {row['Loop: points']} points, gap {row['Loop: gap']}",
    )


def headline(tables: Mapping[str, str]) -> str:
    """Return the table, from those of the page by their names."""
    rows = []
    for models, describe in (_COMPLETE, _complete), (_STOPPED, _stopped):
        for title, (table, model) in models.items():
            by_model = {row["Model"]: row for row in rows_of(tables[table])}
            rows.append([title, *describe(by_model[model])])
    return markdown(("Model", "moko, on one thread", "Compared with"), rows)
