"""List the packings within a loss: price the rows, fix all but a core, tabulate a bound for the
core, and search it depth first.
"""
