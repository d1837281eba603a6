"""The exceptions that moko raises."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from moko.front import Front


class MokoError(Exception):
    """Bad input. The message names the item, row or component at fault."""


class ModelError(MokoError, ValueError):
    """The model, or the data it is built from, is not one that moko can solve."""


class FileError(MokoError):
    """A file cannot be read or written."""


class OptionError(MokoError, ValueError):
    """An argument has a value that makes no sense."""


class MethodError(MokoError):
    """A method does not apply to the model, or reported a solution that the model rejects."""


class SolverFailure(MokoError):
    """Raised by a method that cannot go on. `solve` then returns the points found so far."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM stopped a run.

    Attributes:
        front: what was found.
    """

    def __init__(self, front: Front) -> None:
        super().__init__(front)
        self.front = front

    def __str__(self) -> str:
        if "study" in vars(self):
            return "interrupted; the runs that had finished are in this error's .study"
        return f"interrupted with {len(self.front)} points found; they are in this error's .front"
