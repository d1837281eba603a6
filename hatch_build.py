"""Compile moko's kernels into the wheel. An editable install keeps them in the user's cache."""

import os
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging import tags

#: What the modules with kernels import.
NEEDED = "lazy-loader", "numba", "numpy", "platformdirs", "psutil"

_SHIPPED = "moko/base/compiling/shipped"
_PROGRAM = """
import pathlib, sys
from moko.base.compiling.build import ship
from moko.runtime.limits.machine import usable_cores
ship(pathlib.Path(sys.argv[1]), usable_cores())
"""


class KernelHook(BuildHookInterface):
    """Adds the machine code, and ties the wheel to what that code runs on."""

    def dependencies(self) -> list[str]:
        """Return what the build has to install."""
        given = self.metadata.core.dependencies
        return [line for line in given if re.split(r"[^\w-]", line)[0] in NEEDED]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        """Compile."""
        if version == "editable":
            return
        self._folder = TemporaryDirectory()
        # A wheel must not call Intel's library of vector functions, which its users may lack.
        settings = {"PYTHONDONTWRITEBYTECODE": "1", "NUMBA_DISABLE_INTEL_SVML": "1"}
        command = [sys.executable, "-c", _PROGRAM, self._folder.name]
        paths = filter(None, [self.root, os.environ.get("PYTHONPATH")])
        settings["PYTHONPATH"] = os.pathsep.join(paths)
        subprocess.run(command, cwd=self.root, env=os.environ | settings, check=True)
        for entry in sorted(Path(self._folder.name).iterdir()):
            entry.chmod(0o644)
            build_data["force_include"][str(entry)] = f"{_SHIPPED}/{entry.name}"
        major, minor = map(int, metadata.version("numba").split(".")[:2])
        build_data["dependencies"].append(f"numba>={major}.{minor},<{major}.{minor + 1}")
        build_data.update(pure_python=False, infer_tag=True)
        if tag := _tag():
            build_data["tag"] = tag

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        """Remove the copies."""
        if version != "editable":
            self._folder.cleanup()


def _tag() -> str | None:
    """The code is loaded by llvmlite and links to nothing else, so it runs wherever that does."""
    wheel = metadata.distribution("llvmlite").read_text("WHEEL") or ""
    platforms = re.findall(r"^Tag: .*-(\S+)$", wheel, re.MULTILINE)
    own = next(tags.sys_tags())
    return f"{own.interpreter}-{own.abi}-{'.'.join(platforms)}" if platforms else None
