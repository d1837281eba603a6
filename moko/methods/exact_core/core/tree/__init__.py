"""Branch and bound on a core, for a few neighbouring zones at once and any number of objectives.

`engine` keeps the unfinished trees, `subtrees` runs one as a task, and `branching` is its kernel.
"""
