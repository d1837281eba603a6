"""Models as people write them, against brute force."""

from benchmarks.harness import run, show
from tests.generators import written_models

_MODELS = 300


def differential():
    """Compare random models with brute force, and return how many differ."""
    rows = []
    for kind in written_models.KINDS:
        wrong = 0
        for seed in range(_MODELS):
            try:
                written_models.check(kind, seed, validate=seed % 10 == 0)
            except AssertionError:
                wrong += 1
                print("wrong:", kind, seed)
        rows.append([kind, _MODELS, wrong])
    show(("Kind", "Models", "Wrong"), rows)
    return sum(wrong for *_, wrong in rows)


if __name__ == "__main__":
    run(__doc__, {"differential": differential})
