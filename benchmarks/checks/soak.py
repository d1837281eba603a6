"""Kill `moko solve` with SIGKILL at seeded random moments, and resume it from its checkpoint.

Every front that comes out must equal that of a run that was left alone. The exit code is 1 if not.
"""

import sys

import moko
from benchmarks.harness import options, show
from tests.kills import soak

#: The method of each part, its number of kills, and the arguments of `generate` for its instance.
PARTS = {
    "exact-core-2": ("exact-core", 13, {"items": 5000, "high": 1000}),
    "exact-core-4": ("exact-core", 13, {"items": 80, "objectives": 4}),
    "epsilon-constraint-2": ("epsilon-constraint", 12, {"items": 140, "high": 1000}),
    "epsilon-constraint-3": ("epsilon-constraint", 12, {"items": 36, "objectives": 3}),
}
_COLUMNS = "Points", "Kills", "Kills after a new save", "Runs completed", "Equal fronts"


def main() -> None:
    """Run the chosen parts."""
    parser = options(__doc__, PARTS)
    parser.add_argument("--seed", type=int, default=0, help="picks the moments")
    arguments = parser.parse_args()
    rows = []
    for part in arguments.parts:
        method, kills, instance = PARTS[part]
        problem = moko.generate(**instance)
        counts = soak(method, problem, kills, arguments.seed)
        size = f"{len(problem.variables):,} x {len(problem.objectives)}"
        rows.append([method, size, *(counts[column] for column in _COLUMNS)])
        print(*rows[-1], file=sys.stderr)
    show(["Method", "Items x objectives", *_COLUMNS], rows)
    sys.exit(any(row[-1] != row[-2] for row in rows))


if __name__ == "__main__":
    main()
