"""A checkpoint from a release that read the model in another way keeps its solutions."""

import pytest

import moko
from moko.runtime.checkpoints.file_format import read_snapshot, write_snapshot
from tests.linear_models import linear_model
from tests.truth import brute_front

PROFITS, WEIGHTS = [[9, 7, 5, 3, 1, 4], [1, 4, 6, 8, 9, 2]], [3, 4, 2, 5, 3, 4]


def as_released(model, path):
    """Leave the checkpoint of a finished run, without the mark that later releases add."""
    moko.solve(model, checkpoint=path, workers=1)
    facts, arrays = read_snapshot(path)
    del facts["reading"]
    write_snapshot(path, facts, {name: [array] for name, array in arrays.items()})
    return path.read_bytes()


@pytest.mark.parametrize("most", [1, 2])
def test_its_solutions_are_kept_and_its_proofs_are_not(most, tmp_path):
    def model(capacity):
        return linear_model(PROFITS, [(None, WEIGHTS, capacity)], [(0, most, True)] * 6)

    old = as_released(model(8), path := tmp_path / "run")
    front = moko.solve(model(9), checkpoint=path, workers=1)
    true = brute_front(PROFITS, WEIGHTS, 9, domains=[range(most + 1)] * 6)
    assert (front.points.tolist(), front.complete) == (true, True)
    assert front.stats["resumed_points"] == len(moko.solve(model(8)))
    assert "kept as run.old" in " ".join(front.notes)
    assert (tmp_path / "run.old").read_bytes() == old
    with pytest.raises(moko.FileError, match="belongs to another problem"):
        moko.solve(model(8), checkpoint=path)


def test_that_of_an_unlike_model_is_still_refused(tmp_path):
    old = as_released(moko.generate("random", 40, seed=1), path := tmp_path / "run")
    with pytest.raises(moko.FileError, match="belongs to another problem"):
        moko.solve(moko.generate("random", 40, seed=2), checkpoint=path)
    assert path.read_bytes() == old
