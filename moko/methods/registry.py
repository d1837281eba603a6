"""The built-in methods by name, and the choice among them."""

import pkgutil

from moko.base.errors import MethodError, OptionError
from moko.methods.protocol import Method
from moko.presolve import reduced
from moko.problem import Problem
from moko.problem.items import items_obstacle

#: Command-line names, and what to call to get each method. Nothing is imported until it is used.
METHODS = {
    "exact-core": "moko.methods.exact_core:ExactCore",
    "epsilon-constraint": "moko.methods.epsilon_constraint:EpsilonConstraint",
    "segment-search": "moko.methods.segment_search:SegmentSearch",
    "weighted-sum": "moko.methods.weighted_sum:WeightedSum",
    "lexicographic": "moko.methods.lexicographic:Lexicographic",
    "core-heuristic": "moko.methods.core_heuristic:CoreHeuristic",
    "scatter-search": "moko.methods.scatter_search:ScatterSearch",
    "scatter-search-published": "moko.methods.scatter_search:ScatterSearch.published",
    "murty-ranking": "moko.methods.murty_ranking:MurtyRanking",
    "iso-item": "moko.methods.iso_item:IsoItem",
}

#: Those that give the complete front, at their default settings.
EXACT = "exact-core", "epsilon-constraint", "segment-search", "murty-ranking", "iso-item"


def named_method(name: str) -> Method:
    """Return the method with this command-line name, at its default settings."""
    if name not in METHODS:
        raise OptionError(f"there is no method {name!r}; choose from {', '.join(METHODS)}")
    return pkgutil.resolve_name(METHODS[name])()


def method_name(method: Method) -> str:
    """Return the name that labels a method's fronts."""
    return str(getattr(method, "name", type(method).__name__))


def refusal(method: Method, problem: Problem) -> str | None:
    """Return why `method` does not apply to `problem`, or None if it does."""
    return method.refusal(problem) if hasattr(method, "refusal") else None


def presolved_obstacle(problem: Problem, all_solutions: bool = False) -> str | None:
    """Like `items_obstacle`, for a method that presolves.

    Presolve adds no obstacle, so where there is none it can wait for the run and its limits.
    """
    return items_obstacle(problem) and items_obstacle(reduced(problem, all_solutions))


def exact_method_for(problem: Problem) -> str:
    """Return a sentence that names an exact method for `problem`, to end a refusal with."""
    native = refusal(named_method("exact-core"), problem) is None
    return "ExactCore solves this model." if native else highs_method_for(problem)


def highs_method_for(problem: Problem) -> str:
    """Like `exact_method_for`, for a problem that the native methods refuse."""
    whole = " SegmentSearch finds all of its front." if may_have_segments(problem) else ""
    return f"EpsilonConstraint solves this model.{whole}"


def may_have_segments(problem: Problem) -> bool:
    """Whether there are two objectives, and both count a continuous variable."""
    return problem.profits[:, ~problem.integer].any(axis=1).tolist() == [True, True]


def _choose(problem: Problem, gap: bool) -> tuple[Method, str]:
    if (obstacle := presolved_obstacle(problem)) is None:
        native = pkgutil.resolve_name(METHODS["exact-core"])(assisted=True)
        return native, "ExactCore was chosen: every variable is binary or a bounded integer."
    method = named_method(
        "segment-search" if may_have_segments(problem) and not gap else "epsilon-constraint"
    )
    from moko.methods.anytime.choice import assisted

    return assisted(method), f"{type(method).__name__} was chosen: ExactCore {obstacle}."


def _require_gap_proof(method: Method, problem: Problem) -> None:
    if not getattr(method, "_proves_gaps", False):
        able = "EpsilonConstraint" if presolved_obstacle(problem) else "ExactCore"
        raise OptionError(f"{type(method).__name__} cannot prove a gap. {able} can, on this model.")
    for setting in "all_solutions", "sample":
        if getattr(method, setting, None):
            raise OptionError(f"gap chooses the points itself, so it cannot go with {setting}")


def require_method(method: object) -> Method:
    """Return the method that an argument is or names."""
    if isinstance(method, str):
        return named_method(method)
    if isinstance(method, type):
        raise OptionError(f"method must be an object, not a class: write {method.__name__}()")
    if not isinstance(method, Method):
        raise OptionError(f"method must have a run(problem, search), but {method!r} has none")
    return method


def resolve_method(
    method: Method | str | None, problem: Problem, gap: bool = False
) -> tuple[Method, str | None]:
    """Return the method to run, and why it was chosen if the choice was left open."""
    if method is None:
        return _choose(problem, gap)
    method = require_method(method)
    if (obstacle := refusal(method, problem)) is not None:
        raise MethodError(obstacle)
    if gap:
        _require_gap_proof(method, problem)
    return method, None
