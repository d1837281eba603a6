"""Start a second Python, which is sent pickles and answers with pickles."""

import pickle
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil


def python_command(*arguments: str) -> list[str]:
    """Return a command that runs this Python. One that is embedded may not know its own program."""
    name = f"python{sys.version_info.major}.{sys.version_info.minor}"
    prefixes = sys.exec_prefix, sys.base_exec_prefix
    beside = (Path(prefix, file) for prefix in prefixes for file in (f"bin/{name}", "python.exe"))
    for program in sys.executable, getattr(sys, "_base_executable", ""), *beside:
        if program and Path(program).is_file():
            return [str(program), "-P", *arguments]
    raise OSError("sys.executable names none")


class ChildPython(psutil.Popen):
    """One that is kept for many requests. It does not hear Ctrl-C, which is for its owner."""

    def __init__(self, *arguments: str, **options: Any) -> None:
        options |= {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "start_new_session": True}
        super().__init__(python_command(*arguments), **options)

    def send(self, message: object) -> None:
        """Write to its standard input."""
        pickle.dump(message, self.stdin)
        self.stdin.flush()

    def family(self) -> list[psutil.Process]:
        """Return it and those that it has started, or nothing if it has ended."""
        with suppress(psutil.Error):
            if self.poll() is None:
                return [self, *self.children(recursive=True)]
        return []

    def end(self) -> None:
        """End the whole family. Standard output is left for its reader to close."""
        for member in self.family():
            with suppress(psutil.Error):
                member.kill()
        with suppress(psutil.Error):
            self.wait(5)
        with suppress(OSError):
            self.stdin.close()
