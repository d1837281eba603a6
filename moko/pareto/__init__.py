"""Objective space: dominance, the archive of solutions, the staircase of two objectives, the zones
in which a point could be missing, the ceiling on those points, the tolerance of a gap, and the
archive of segments.

It may import `problem`, and what that may import.
"""
