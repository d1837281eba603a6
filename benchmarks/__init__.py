"""Speed and memory measurements.

`python -m benchmarks` measures the benchmark page, and `python -m benchmarks.NAME` the tables of
another page.
"""
