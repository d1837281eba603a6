"""Branch and bound for a core whose diagram is too large."""
