"""The built-in components of `ScatterSearch`, and what a new component needs."""

from moko.methods.exact_core.local_search.searches import Guide
from moko.methods.scatter_search.components import (
    Combination,
    Diversification,
    Improvement,
    Pool,
    ReferenceUpdate,
    Subset,
    SubsetGeneration,
    Trial,
)
from moko.methods.scatter_search.default.cores import CoreCombination, CoreImprovement
from moko.methods.scatter_search.default.duals import DualDiversification
from moko.methods.scatter_search.published.exchanges import GreedyImprovement, SwapCombination
from moko.methods.scatter_search.published.surrogate import SurrogateDiversification
from moko.methods.scatter_search.reference import (
    ConsecutivePairs,
    HammingReference,
    SpreadReference,
)
from moko.methods.scatter_search.workers import Workers
from moko.problem.knapsack import Knapsack

__all__ = [
    "Combination",
    "ConsecutivePairs",
    "CoreCombination",
    "CoreImprovement",
    "Diversification",
    "DualDiversification",
    "GreedyImprovement",
    "Guide",
    "HammingReference",
    "Improvement",
    "Knapsack",
    "Pool",
    "ReferenceUpdate",
    "SpreadReference",
    "Subset",
    "SubsetGeneration",
    "SurrogateDiversification",
    "SwapCombination",
    "Trial",
    "Workers",
]
