"""The answers to the questions of a decision, against brute force."""

from benchmarks.harness import run, show
from tests.generators.decisions import CHECKS

_MODELS = 500


def differential() -> int:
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
    show(("Question", "Models", "Wrong"), rows)
    return sum(wrong for *_, wrong in rows)


if __name__ == "__main__":
    run(__doc__, {"differential": differential})
