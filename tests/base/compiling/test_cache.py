"""Two tiny kernels in a copy of the package stand in for real ones, which compile slowly."""

import os
import platform
import shutil
import sys
from pathlib import Path

import pytest

import moko
from tests.programs import run

CALLER = """
import numpy as np
from moko.base.kernels import kernel
from moko.tiny_callee import callee

@kernel
def caller(number: int):
    return np.empty(number).size + callee()
"""
CALLEE = """
from moko.base.kernels import {decorator}
from moko.tiny_constant import VALUE

@{decorator}
def callee():
    return VALUE
"""
PROGRAM = """
    import json, logging, os, pathlib, sys
    said = []
    logging.getLogger("moko").warning = said.append
    {before}
    from moko.tiny_caller import caller, callee
    from moko.base.compiling import build, cache
    {spoil}
    print(json.dumps([caller(0), *(sentence.split()[0] for sentence in said)]))
"""
SHIP = "cache.SHIPPED.mkdir(); build.ship(cache.SHIPPED, 2)"
COMPILED, NOT_KEPT = [7, "Compiling"], [7, "Compiling", "Every"]


@pytest.fixture
def installed(tmp_path):
    """Return a function that installs a version, runs it, and gives its answer and its warnings."""
    package = tmp_path / "moko"
    shipped = shutil.ignore_patterns("shipped")
    shutil.copytree(Path(moko.__file__).parent / "base", package / "base", ignore=shipped)
    (package / "__init__.py").touch()
    (package / "tiny_caller.py").write_text(CALLER)

    def answer(value=7, decorator="subroutine", spoil="", before="", **variables):
        (package / "tiny_callee.py").write_text(CALLEE.format(decorator=decorator))
        (package / "tiny_constant.py").write_text(f"VALUE = {value}")
        places = {"PYTHONPATH": tmp_path, "NUMBA_CACHE_DIR": tmp_path / "cache"} | variables
        program = PROGRAM.format(spoil=spoil, before=before)
        return run(program, tmp_path, PYTHONDONTWRITEBYTECODE=1, **places)

    return answer


def test_an_upgrade_reaches_a_kernel_through_what_it_calls(installed):
    assert [installed(value) for value in (7, 22, 7)] == [COMPILED, [22, "Compiling"], [7]]


def test_shipped_code_is_used_only_where_it_fits(installed, tmp_path):
    assert installed(decorator="kernel", spoil=SHIP) == [7]
    shutil.rmtree(tmp_path / "cache")
    newer = "import numpy; numpy.__version__ += '.1'; sys.version += ' '"
    assert installed(decorator="kernel", before=newer) == [7]
    assert not (tmp_path / "cache").exists()
    assert installed(8, "kernel") == [8, "Compiling"]


@pytest.mark.skipif(platform.machine() != "x86_64", reason="needs a processor that can lack AVX")
def test_code_for_an_old_processor_runs_on_a_new_one_but_not_the_reverse(installed, tmp_path):
    installed(NUMBA_CPU_NAME="x86-64-v3", spoil="list(map(lambda e: cache.keep(*e), "
              "build.compiled(build.targets(), 1))); print(0); sys.exit()")  # fmt: skip
    assert installed(NUMBA_ENABLE_AVX=0) == COMPILED
    min((tmp_path / "cache" / "moko").iterdir(), key=os.path.getmtime).unlink()
    assert installed() == [7]


def test_a_damaged_entry_is_compiled_again_and_an_unused_one_goes(installed, tmp_path):
    installed()
    (entry,) = (tmp_path / "cache" / "moko").iterdir()
    content = bytearray(entry.read_bytes())
    content[len(content) // 2] ^= 1
    entry.write_bytes(content)
    (old := entry.with_name("gone-a-b.kernel")).touch()
    os.utime(old, (0, 0))
    assert [installed(), installed()] == [COMPILED, [7]]
    assert not old.exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs the resource module")
def test_a_full_disk_is_named_once(installed, tmp_path):
    spoil = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)); callee()"
    assert installed(decorator="kernel", spoil=spoil) == NOT_KEPT
    assert not list((tmp_path / "cache" / "moko").iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="needs the modes of files")
def test_a_folder_that_may_not_be_entered(installed, tmp_path):
    (tmp_path / "cache").mkdir(0)
    # Modes do not bind the superuser, so that one gives up its rights once the imports are done.
    spoil = "callee(); os.geteuid() or os.seteuid(65534)"
    spoil = f"caller.compiled(caller.declared[0]); caller.stored(caller.declared[0]); {spoil}"
    assert installed(spoil=spoil) == NOT_KEPT


@pytest.mark.skipif(sys.platform == "win32", reason="needs the pwd module")
def test_a_user_with_no_home_folder(installed, tmp_path):
    homeless = "import pwd; pwd.getpwuid = {}.__getitem__"
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"])
    assert installed(spoil=homeless, **nowhere) == NOT_KEPT
    assert [path.name for path in tmp_path.iterdir()] == ["moko"]


@pytest.mark.parametrize("executable", [None, ""])
def test_compiling_needs_neither_the_jit_setting_nor_an_executable(installed, executable):
    spoil = f"sys.executable = {executable!r}; {SHIP}"
    assert installed(decorator="kernel", spoil=spoil, NUMBA_DISABLE_JIT=1) == [7]


def test_never_writes_nothing(installed, tmp_path):
    assert installed(MOKO_COMPILE="never") == COMPILED
    assert not (tmp_path / "cache").exists()
