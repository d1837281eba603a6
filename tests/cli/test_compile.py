import pytest

from moko.base.compiling import build, cache
from moko.pareto.staircase import climb


@pytest.fixture
def one_kernel(monkeypatch, tmp_path):
    monkeypatch.setattr(build, "targets", lambda: [build.Target(climb, 0)])
    monkeypatch.setattr(cache, "SHIPPED", tmp_path / "shipped")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))


def test_it_compiles_what_is_missing_once(command, one_kernel, tmp_path):
    code, output, progress = command("compile")
    assert (code, progress) == (0, "Compiling kernels: 1 of 1\n")
    assert "The kernels are in" in output
    assert len(list((tmp_path / "cache" / "moko").iterdir())) == 1
    assert command("compile") == (0, "Every kernel is compiled already.\n", "")


def test_a_folder_that_cannot_be_made_is_named(command, one_kernel, tmp_path):
    (tmp_path / "cache").touch()
    code, _, error = command("compile")
    assert code == 2
    assert "cannot keep kernels in" in error
