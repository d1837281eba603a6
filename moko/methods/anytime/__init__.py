"""Anytime search: heuristics for the sake of a run that is stopped, on any linear model.

They go to the deepest holes, to find points there or to lower the bound.
"""
