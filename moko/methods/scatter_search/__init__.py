"""Scatter search. `moko.scatter` exports its components."""

from moko.methods.scatter_search.method import ScatterSearch

__all__ = ["ScatterSearch"]
