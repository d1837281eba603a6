"""What relaxations say about a knapsack: its LP frontier, and bounds from the number of items.

It may import `solvers`, and what that may import.
"""
