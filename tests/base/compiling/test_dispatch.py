import importlib
import pkgutil

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

import moko
from moko.base.arrays import Array
from moko.base.compiling import build, dispatch
from moko.base.compiling.compiler import Subroutine
from moko.base.compiling.signatures import declared_signatures
from moko.pareto.dominance_index import efficient_marks
from moko.pareto.staircase import Staircase, climb

POINTS = np.array([[1, 5, 0], [1, 4, 0], [2, 2, 0], [0, 0, 1]])


def test_the_build_knows_every_kernel():
    names = [module.name for module in pkgutil.walk_packages(moko.__path__, "moko.")]
    modules = [importlib.import_module(name) for name in names if name != "moko.__main__"]
    found = {v for module in modules for v in vars(module).values() if isinstance(v, Dispatcher)}
    assert all(isinstance(function, Subroutine) for function in found)
    kernels = {function for function in found if isinstance(function, dispatch.Kernel)}
    assert kernels == {target.kernel for target in build.targets()}


def _frozen(array):
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "points",
    [POINTS.T.copy().T, POINTS.repeat(2, axis=1)[:, ::2], POINTS.astype("i1"), _frozen(+POINTS)],
    ids=["by columns", "strided", "narrow", "read-only"],
)
def test_any_layout_uses_the_declared_code(points):
    assert efficient_marks(points).tolist() == [True, False, True, True]
    assert len(efficient_marks._functions) == 1


def test_what_a_kernel_writes_to_a_copy_reaches_the_caller():
    *columns, size = Staircase.empty(2)
    cells = np.column_stack(columns)
    stairs = Staircase(*cells.T, size.astype(np.int32))
    climb(stairs, 5, np.int8(6), 7)
    assert (cells[1].tolist(), stairs.size.tolist()) == ([5, 6, 7], [3])


@pytest.mark.parametrize("points", [POINTS / 2, POINTS[0], 3])
def test_other_types_are_refused(points):
    with pytest.raises(TypeError, match="the kernel efficient_marks takes"):
        efficient_marks(points)


def test_a_union_declares_several_signatures_and_a_vague_type_none():
    def either(a: int | float, b: tuple[bool, int]): ...
    def vague(a: Array): ...

    assert [str(first) for first, _ in declared_signatures(either)] == ["int64", "float64"]
    with pytest.raises(TypeError, match="the kernel vague has an argument of type"):
        declared_signatures(vague)


def test_a_mistyped_setting_is_named(monkeypatch):
    monkeypatch.setenv("MOKO_COMPILE", "later")
    with pytest.raises(moko.OptionError, match="one of background, foreground, never, not 'later'"):
        dispatch.may_write()
