"""Which solver runs and with what options, and those of a user that void a proof."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from moko.base.errors import OptionError
from moko.solvers.highs import Solver
from moko.solvers.program import Program

#: A front takes many small MILPs that start from a good solution. Their time goes into the proof,
#: so work that looks for solutions, or that pays off only in a large tree, is switched off.
TUNED: Mapping[str, Any] = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 1,
}

# With a value outside these ranges, "optimal" or "infeasible" from HiGHS is no longer a proof.
_TRUSTED = {
    "mip_rel_gap": (0, 0),
    "mip_abs_gap": (0, 1e-6),
    "mip_feasibility_tolerance": (1e-9, 1e-6),
    "primal_feasibility_tolerance": (1e-9, 1e-7),
    "dual_feasibility_tolerance": (1e-9, 1e-7),
    "kkt_tolerance": (1e-9, 1e-7),
    "objective_bound": (np.inf, np.inf),
    "infinite_bound": (1e20, np.inf),
    "infinite_cost": (1e20, np.inf),
    "small_matrix_value": (0, 1e-9),
    "user_bound_scale": (0, 0),
    "user_objective_scale": (0, 0),
}


def other_solver(method: Any) -> str | None:
    """Return the name of a method's solver, or None for HiGHS."""
    name = getattr(method, "solver", None)
    return None if isinstance(name, str) and name.lower() == "highs" else name


def solver_refusal(method: Any) -> str | None:
    """Return why a method's solver cannot run here, or None."""
    if (name := other_solver(method)) is None:
        return None
    from moko.solvers.pyomo_solver import obstacle

    return obstacle(name, method.options or {})


def checked_options(method: Any) -> dict[str, Any] | None:
    """Return a copy of a method's options. HiGHS must accept each name and value."""
    options = method.options
    if (other := other_solver(method)) is not None:
        from moko.solvers.pyomo_solver import require_known

        require_known(other)
    if options is None:
        return None
    if not isinstance(options, Mapping):
        raise OptionError(f"options must map names of options to values, not {options!r}")
    plain = {name: v.item() if isinstance(v, np.generic) else v for name, v in options.items()}
    if other is not None:
        return plain
    solver = Solver(Program.from_arrays(np.zeros((0, 0)), []))
    for name, value in plain.items():
        if name != "log_file" or not isinstance(value, str):  # setting it would create the file
            solver.set_option(name, value)
    for name, (least, _) in _TRUSTED.items():
        if isinstance(plain.get(name), str):
            raise OptionError(f"the HiGHS option {name} must be a number, such as {least}")
    return plain


def option_doubt(options: Mapping[str, Any]) -> str | None:
    """Return why nothing can be proven under these options, or None."""
    for name, (least, most) in _TRUSTED.items():
        if name in options and not least <= options[name] <= most:
            return f"with the HiGHS option {name}={options[name]}, a subproblem may miss a point"
    return None
