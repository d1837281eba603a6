import pytest

import moko
from moko.models.generators import KINDS


@pytest.mark.parametrize("kind", KINDS)
def test_generate_prints_the_instance_that_the_library_makes(kind, command, tmp_path):
    code, text, _ = command("generate", kind, "--items", 12, "--seed", 4)
    (tmp_path / "model").write_text(text)
    assert code == 0
    assert moko.read(tmp_path / "model").fingerprint == moko.generate(kind, 12, seed=4).fingerprint


def test_generate_then_analyze(command, tmp_path):
    model, saved = tmp_path / "model.mps", tmp_path / "front.json"
    assert command("generate", "model1", "-n", 40, "-o", model)[0] == 0
    code, text, _ = command("analyze", model)
    assert code == 0
    assert "Model 1: equal weights, with room for 20" in text
    assert " more" in text
    assert command("analyze", model, "--all-items")[1].count("x[") == 40
    command("solve", model, "--method", "murty-ranking", "-o", saved)
    code, text, _ = command("analyze", model, "--front", saved)
    assert code == 0
    assert "not all listed" in text


def test_exit_codes_of_analyze(command, tmp_path):
    moko.write(moko.knapsack([[1], [1]], [1], -1), tmp_path / "none.mps")
    code, text, _ = command("analyze", tmp_path / "none.mps")
    assert (code, "infeasible" in text) == (1, True)
    moko.write(moko.generate("random", 50), tmp_path / "some.mps")
    assert command("analyze", tmp_path / "some.mps", "--time-limit", 0)[0] == 3
    assert command("analyze", tmp_path / "absent.mps")[0] == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["easy"], "there is no kind 'easy'"), (["random", "-n", 0], "items must be")],
)
def test_generate_refuses_bad_input(arguments, message, command):
    code, text, errors = command("generate", *arguments)
    assert (code, text) == (2, "")
    assert message in errors
