"""Many objectives: label a decision diagram from both ends, and couple the labels where they meet.

This is the bidirectional search of Bergman, Bodur, Cardonha and Cire (2022). `network` builds the
diagram, `labels` extends one side, `pairs` couples the sides, and `engine` shares out the work.
"""
