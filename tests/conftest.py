import gc
import signal

import pytest
from hypothesis import HealthCheck, settings
from numba.core import event

from moko.base.compiling import build
from moko.cli import main

settings.register_profile(
    "moko", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("moko")


def pytest_collection_finish():
    """Spare the collector the modules of numba and Pyomo, which stay to the end."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture
def command(capsys):
    """Run the moko command in this process, and return its exit code, stdout and stderr."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return (stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture(autouse=True)
def _compile_only_what_the_build_does():
    with event.install_recorder("numba:compile") as recorder:
        yield
    for _, compiled in recorder.buffer:
        function = compiled.data and compiled.data["dispatcher"].py_func
        if function and function.__module__.startswith("moko."):
            built = {(kernel.py_func, kernel.declared[n]) for kernel, n in build.targets()}
            assert (function, compiled.data["args"]) in built


@pytest.fixture(autouse=True)
def _heed_ctrl_c():
    """Tests that are started in the background inherit a SIGINT that is ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)
