"""The engine that learns from conflicts, for models whose rules make the LP weak.

A *literal* is an item or its complement: 2j says that item j is packed, and 2j + 1 that it is not.
A *clause* is a set of literals of which one must be true.

It has a propagation of its own, since it watches learnt clauses and explains each forced literal.
"""
