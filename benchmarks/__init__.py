"""Measurements: `timing` of speed and memory, `papers` reproduced, and `checks` of answers.

`python -m benchmarks` measures docs/benchmarks.md, and the modules of `papers` measure
docs/papers/results.md. Every other module prints its tables, as in
`python -m benchmarks.checks.differential`. `peers` runs other people's solvers.
"""
