"""The wheel has every kernel. It is built from the cache, which `make test` has filled."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import numba
import pytest
from packaging import tags, utils

from hatch_build import NEEDED
from tests.programs import run

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    command = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    (path,) = folder.iterdir()
    with zipfile.ZipFile(path) as archive:
        archive.extractall(folder / "site")
    return path


def test_its_tags_and_requirements_say_where_the_code_runs(wheel):
    given = utils.parse_wheel_filename(wheel.name)[3]
    assert given & set(tags.sys_tags())
    assert {tag.interpreter for tag in given} == {f"cp3{sys.version_info.minor}"}
    assert "any" not in {tag.platform for tag in given}
    (metadata,) = wheel.parent.glob("site/*.dist-info/METADATA")
    minor = numba.version_info.minor
    assert f"Requires-Dist: numba>=0.{minor},<0.{minor + 1}\n" in metadata.read_text("utf-8")


def test_it_solves_without_compiling_or_writing(wheel, tmp_path):
    program = f"""
        import runpy
        import sys

        sys.executable = None
        runpy.run_path({str(ROOT / ".ci" / "try-wheel.py")!r})
        print("true")
    """
    places = {"HOME": tmp_path, "XDG_CACHE_HOME": None, "NUMBA_CACHE_DIR": None}
    assert run(program, tmp_path, PYTHONPATH=wheel.parent / "site", NUMBA_DISABLE_JIT=1, **places)
    assert not os.listdir(tmp_path)  # noqa: PTH208


def test_the_build_installs_all_that_the_kernels_import(tmp_path):
    program = f"""
        import importlib.metadata
        import re
        import sys

        for line in importlib.metadata.requires("moko-opt"):
            if (name := re.split(r"[^\\w-]", line)[0]) not in {NEEDED}:
                sys.modules[name.replace("-", "_")] = None
        from moko.base.compiling import build
        from moko.runtime.limits.machine import usable_cores

        print(len(build.targets()))
    """
    assert run(program, tmp_path) > 40
