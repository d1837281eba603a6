"""Which engines a search uses, and the sizes that tests shrink to reach every path."""

from dataclasses import dataclass

from moko.base.errors import OptionError

#: The engines that can finish a search by themselves, and those that only help.
FINISHERS = "parts", "bins", "labels", "enumeration", "diagrams", "tree", "learning", "highs"
HEURISTICS = "relaxations", "walks", "chains", "neighbourhoods", "milps"
HELPERS = "dives", "passes", *HEURISTICS


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Amounts of work are in nanoseconds of a typical core, but are counted and never timed.

    Attributes:
        forced: use only these engines, wherever they can run. Otherwise, all that suit the model.
            The tree steps in if none of them can go on.
        off: engines not to use.
        node_solvers: what may close a core below a branch of the tree.
        cuts: whether a tree that takes long looks for cuts.
        turn: the least work of a turn.
        task: the least work that is worth a task.
        setup: a factor on the work that must have been done before a further engine, weight vector
            or cut is set up.
        diagram: the most work for building one diagram at the root.
        triangle: a factor on the most work for one round of a triangle.
        cells: the most in a tableau. HiGHS solves the LPs of a larger node.
        part: the fewest items that make an independent part.
    """

    forced: tuple[str, ...] = ()
    off: tuple[str, ...] = ()
    node_solvers: tuple[str, ...] = ("diagrams", "enumeration")
    cuts: bool = True
    turn: float = 2e7
    task: float = 2e6
    setup: float = 1.0
    diagram: float = 2e6
    triangle: float = 1.0
    cells: int = 10**6
    part: int = 8

    def __post_init__(self) -> None:
        for name in {*self.forced, *self.off} - {*FINISHERS, *HELPERS}:
            raise OptionError(f"there is no engine {name!r}")

    def uses(self, name: str, suits: bool = True) -> bool:
        """Whether to use an engine that can run on the model, given whether it suits it."""
        return name not in self.off and (name in self.forced if self.forced else suits)
