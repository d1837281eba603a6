"""The multiple knapsack: search sets of items against all bins together, then pack each set."""
