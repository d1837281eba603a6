"""The core heuristic: most of the front from small core problems."""

from moko.methods.core_heuristic.method import CoreHeuristic

__all__ = ["CoreHeuristic"]
