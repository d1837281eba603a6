"""The answers to the questions of a decision, against brute force."""

import sys

from benchmarks.harness import options, publish
from tests.generators.decisions import CHECKS

_MODELS = 500


def differential(write: bool) -> int:
    """Compare the answers on random models with brute force, and return how many differ."""
    rows = []
    for question, check in CHECKS.items():
        wrong = 0
        for seed in range(_MODELS):
            try:
                check(seed)
            except AssertionError:
                wrong += 1
                print("wrong:", question, seed)
        rows.append([f"`{question}`", _MODELS, wrong])
    publish("decisions-differential", ("Question", "Models", "Wrong"), rows, write)
    return sum(wrong for *_, wrong in rows)


if __name__ == "__main__":
    sys.exit(bool(differential(options(__doc__, ["differential"]).parse_args().write)))
