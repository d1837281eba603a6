"""One `Highs` object, with every status checked and every run open to a halt."""

import math
import time
from collections.abc import Mapping
from enum import Enum
from typing import Any, NoReturn

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.base.errors import OptionError, SolverFailure
from moko.base.halt import Halt, Stop
from moko.solvers.meter import Meter, solve_work
from moko.solvers.own_thread import call_apart
from moko.solvers.program import Program

_SMALL_LP = 6000  # one of this size ends within a moment, and needs no watching
_UNPOLLED_SECONDS, _SILENT_SECONDS = 0.4, 0.7


class Outcome(Enum):
    """How a solve ended. Any other ending raises `SolverFailure`."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    HALTED = "halted"


class Solver:
    """Maximises changing costs over one program, whose bounds may change too.

    A program with an integer variable is solved as a MILP, and any other as an LP that starts from
    the last basis. Use each solver from one thread at a time.
    """

    def __init__(
        self, program: Program, options: Mapping[str, Any] | None = None, size: int = 0
    ) -> None:
        """`size` is that of the program without its fixed variables, for counting work."""
        import highspy

        self._highs: Any = highspy.Highs()
        self._is_mip = bool(program.integer.any())
        self._columns = np.arange(len(program.lower), dtype=np.int32)
        self._row_limits = program.row_lower.copy(), program.row_upper.copy()
        self._quick, self._is_small_lp = False, not self._is_mip and program.size < _SMALL_LP
        self._poll = _Poll(size or program.size, self._is_mip)
        for name, value in {"output_flag": False, "mip_rel_gap": 0.0, **(options or {})}.items():
            self.set_option(name, value)
        self._threads = (options or {}).get("threads", 1)
        self._seconds = self._highs.getOptionValue("time_limit")[1]
        shape = len(program.lower), len(program.row_lower), len(program.value)
        form = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMaximize), 0.0
        bounds = program.lower, program.upper, program.row_lower, program.row_upper
        matrix = program.start, program.column, program.value
        costs = np.zeros(len(program.lower))
        integer = program.integer.astype(np.int32)
        status = self._highs.passModel(*shape, *form, costs, *bounds, *matrix, integer)
        # HiGHS warns of crossed bounds, which are harmless, and of dropped entries, which are not.
        if _is_error(status) or self._highs.getNumNz() != len(program.value):
            raise SolverFailure(
                "HiGHS cannot hold the model: its coefficients are too far apart in size."
            )
        self._listen(highspy.cb.HighsCallbackType)

    def set_option(self, name: str, value: Any) -> None:
        """Set a HiGHS option, or refuse it by name."""
        if not isinstance(name, str) or _is_error(self._highs.getOptionType(name)[0]):
            raise OptionError(f"HiGHS has no option {name!r}")
        kind = self._highs.getOptionType(name)[1].name
        if kind == "kBool" and isinstance(value, int) and value in (0, 1):
            value = bool(value)
        try:
            refused = value is None or value != value  # HiGHS would take None for False, and NaN
            refused = refused or _is_error(self._highs.setOptionValue(name, value))
        except (TypeError, ValueError):
            refused = True
        if refused:
            raise OptionError(f"the HiGHS option {name} cannot be {value!r}")

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        """Change the bounds of all variables."""
        status = self._highs.changeColsBounds(len(self._columns), self._columns, lower, upper)
        _require(status, "the bounds of the variables")

    def set_row_limits(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        """Change the limits of some rows, given in ascending order."""
        self._row_limits[0][rows], self._row_limits[1][rows] = lower, upper
        _require(self._highs.changeRowsBounds(len(rows), rows, lower, upper), "the limits of a row")

    def maximise(
        self, costs: Floats, halt: Halt | None = None, start: Floats | None = None
    ) -> Outcome:
        """Solve for these costs, a MILP from the feasible solution `start` if there is one."""
        if not len(self._columns):  # HiGHS would not look at the rows
            lower, upper = self._row_limits
            return Outcome.OPTIMAL if np.all((lower <= 0) & (upper >= 0)) else Outcome.INFEASIBLE
        if self._is_small_lp and halt:
            return Outcome.HALTED
        status = self._run(costs, halt, start)
        if status == "kUnboundedOrInfeasible" or (status == "kUnbounded" and self._is_mip):
            status = self._run(np.zeros(len(costs)), halt, None)
            status = "kUnbounded" if status == "kOptimal" else status
        if status in ("kOptimal", "kInfeasible", "kUnbounded"):
            return Outcome[status[1:].upper()]
        if halt:
            return Outcome.HALTED
        if status == "kMemoryLimit":
            raise MemoryError
        reason = self._highs.modelStatusToString(self._highs.getModelStatus())
        raise SolverFailure(f"HiGHS ended a subproblem with the status '{reason}'.")

    def solution(self) -> Floats | None:
        """Return the best solution of the last solve, or None if it found none."""
        if not len(self._columns):
            return np.zeros(0)
        if self._highs.getInfoValue("primal_solution_status")[1] != 2:  # 2 is "feasible"
            return None
        return np.array(self._highs.getSolution().col_value)

    def keep_incumbents(self) -> list[Floats]:
        """Return a list, to which each solution that a MILP meets is then added."""
        import highspy

        kind = highspy.cb.HighsCallbackType.kCallbackMipSolution
        self._poll.solution_kind = int(kind)
        _require(self._highs.startCallback(kind), "a callback")
        return self._poll.incumbents

    def bound(self) -> float:
        """Return the bound that the last solve proved on the costs, which may be infinite."""
        status, info = self._highs.getModelStatus().name, self._highs.getInfo()
        if not self._is_mip:
            return info.objective_function_value if status == "kOptimal" else math.inf
        known = status in ("kOptimal", "kInterrupt", "kTimeLimit") and info.valid
        return info.mip_dual_bound if known and math.isfinite(info.mip_dual_bound) else math.inf

    def duals(self) -> tuple[Floats, Floats]:
        """Return the row duals and the reduced costs of the last LP."""
        if not len(self._columns):
            return np.zeros(len(self._row_limits[0])), np.zeros(0)
        solution = self._highs.getSolution()
        return np.array(solution.row_dual), np.array(solution.col_dual)

    def iterations(self) -> int:
        """Return the simplex iterations of the last solve."""
        status, count = self._highs.getInfoValue("simplex_iteration_count")
        return 0 if int(status) else max(0, int(count))  # without a result, the count is any number

    def basis(self) -> bytes:
        """Return the status of each variable and row in the last LP, or nothing if it has none."""
        basis = self._highs.getBasis()
        return bytes(map(int, basis.col_status + basis.row_status)) if basis.valid else b""

    def start_from(self, basis: bytes) -> None:
        """Make the next LP start from the `basis` of a solver for the same program."""
        import highspy

        statuses = sorted(highspy.HighsBasisStatus.__members__.values(), key=int)
        given, all_statuses = highspy.HighsBasis(), [statuses[code] for code in basis]
        given.col_status = all_statuses[: len(self._columns)]
        given.row_status, given.alien = all_statuses[len(self._columns) :], False
        _require(self._highs.setBasis(given), "a basis")

    def _listen(self, kinds: Any) -> None:
        """Poll the halt during solves. `run` would otherwise hold Ctrl-C until it ends."""
        _require(self._highs.setCallback(self._poll, None), "a callback")
        kind = kinds.kCallbackMipInterrupt if self._is_mip else kinds.kCallbackSimplexInterrupt
        self._interrupt = kind
        if not self._is_small_lp:
            _require(self._highs.startCallback(kind), "a callback")

    def _run(self, costs: Floats, halt: Halt | None, start: Floats | None) -> str:
        highs, columns = self._highs, self._columns
        if not np.isfinite(costs).all():
            raise SolverFailure("A subproblem has a cost that is not a finite number.")
        _require(highs.changeColsCost(len(columns), columns, costs), "the costs")
        while True:
            self._poll.begin(halt)
            seconds = min(self._seconds, math.inf if halt is None else halt.seconds_left)
            if self._is_mip:
                highs.clearSolver()
                if start is not None:
                    _require(highs.setSolution(len(columns), columns, start), "a start")
                # Each poll waits for the GIL, which stalls the other workers. While MILPs are
                # quick, a short time limit stands in for polling.
                (highs.stopCallback if self._quick else highs.startCallback)(self._interrupt)
                seconds = min(seconds, _UNPOLLED_SECONDS) if self._quick else seconds
            # The limit counts from the start of each MILP, but over all LPs.
            self.set_option("time_limit", seconds + (0 if self._is_mip else highs.getRunTime()))
            started = time.perf_counter()
            self._run_apart(halt)
            self._poll.count(self.iterations())
            self._quick = time.perf_counter() - started < _UNPOLLED_SECONDS / 2
            self._quick &= not isinstance(halt, Meter)
            status = highs.getModelStatus().name
            # Only the user's limit and the halt end a solve. The deadline of a halt can move.
            if status != "kTimeLimit" or halt or seconds == self._seconds:
                return status

    def _run_apart(self, halt: Halt | None) -> None:
        """Run on a new thread, which can be left behind, and has a pool of HiGHS to itself."""
        highs = self._highs
        self.set_option("threads", self._threads)

        def run() -> None:
            try:
                highs.run()
            finally:
                highs.resetThreadScheduler(True)

        try:
            call_apart(run, halt, self._poll.is_stuck)
        except BaseException:
            self._highs = _LeftBehind()
            self._poll.begin(Halt(0))
            raise


class _Poll:
    """What HiGHS calls during a solve. It knows no `Solver`: a cycle through C++ would last."""

    def __init__(self, size: int, is_mip: bool) -> None:
        self._size, self._is_mip = size, is_mip
        self._halt: Halt | None = None
        self._before, self._polls, self._heard, self._longest = 0.0, 0, 0.0, 0.0
        self.solution_kind, self.incumbents = -1, list[Floats]()

    def begin(self, halt: Halt | None) -> None:
        self._halt, self._polls = halt, 0
        self._heard, self._longest = time.perf_counter(), 0.0
        if isinstance(halt, Meter):
            self._before = halt.work
            halt.work += solve_work(self._size, self._is_mip, 0, 0)

    def is_stuck(self) -> bool:
        """Whether a heuristic's MILP has fallen silent. One round of cuts can take minutes."""
        silence = time.perf_counter() - self._heard
        return (
            self.solution_kind >= 0
            and self._polls > 2
            and silence > _SILENT_SECONDS + 2 * self._longest
        )

    def count(self, iterations: int) -> None:
        if isinstance(halt := self._halt, Meter):
            work = solve_work(self._size, self._is_mip, max(iterations, 0), self._polls)
            halt.work = self._before + work

    def __call__(self, kind: int, _message: str, state: Any, reply: Any, _data: Any) -> None:
        if kind == self.solution_kind:
            self.incumbents.append(np.array(state.mip_solution))
            return
        now = time.perf_counter()
        self._longest = max(self._longest, now - self._heard)
        self._polls, self._heard = self._polls + 1, now
        if self._is_mip:  # polls beyond two for each node follow cuts and trials of branches
            self.count(max(self._polls - 2 * state.mip_node_count, 0) * self._size // 100)
        else:
            self.count(state.simplex_iteration_count)
        reply.user_interrupt = bool(self._halt)


class _LeftBehind:
    """Stands for a `Highs` object that may still be running."""

    def __getattr__(self, name: str) -> NoReturn:
        raise Stop


def _is_error(status: Any) -> bool:
    return int(status) < 0


def _require(status: Any, what: str) -> None:
    if _is_error(status):
        raise SolverFailure(f"HiGHS refused {what}.")
