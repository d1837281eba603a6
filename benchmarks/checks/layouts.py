"""How often made-up tables are read rightly, with subtotals and the like or without any."""

import random
from collections import Counter

from benchmarks import harness
from tests.generators.layouts import laid_out, outcome, plain


def counts(tables=3000):
    table = []
    for name, make in ("Items alone", plain), ("Subtotals, headings and a budget", laid_out):
        found = Counter(outcome(make, random.Random(seed)) for seed in range(tables))
        table.append((name, tables, *(found[k] for k in ("right", "refused", "extra", "lost"))))
    header = "Layout", "Tables", "Read rightly", "Refused", "A total kept", "An item lost"
    harness.show(header, table)


if __name__ == "__main__":
    harness.run(__doc__, {"counts": counts})
