"""The checkpoint format.

A file is the line `moko checkpoint VERSION`, one line of JSON, the bytes of the arrays that the
JSON lists as `[name, dtype, shape]`, and a little-endian CRC-32 of all that came before. Nothing
in it is code. Version 2 adds the array `PIECES`; a file without it is written as version 1.

The JSON has the problem's fingerprint, the method's name, settings and journal version, and the
state of the run. The arrays are little-endian:

    changed, changes: the solutions, as a bit for each 64-bit word that differs from the solution
        before, and those differences by XOR.
    proven: for each solution, whether its point is proven.
    journal/KIND: the rows of that kind in the method's journal.
    pieces, piece solutions: both ends of each segment or point, if segments were looked for. The
        JSON then has their `tolerance`.
"""

import json
import math
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from moko.base.arrays import Array
from moko.base.atomic_writes import replace_file
from moko.base.errors import FileError

VERSION = 2
PIECES = "pieces"
_MAGIC = b"moko checkpoint "
_CHECKSUM_BYTES = 4

#: Named arrays, each as the pieces that it is joined from.
Pieces = dict[str, list[Array]]


class Snapshot(NamedTuple):
    """What a checkpoint holds: facts that JSON can carry, and named arrays of numbers."""

    facts: dict[str, Any]
    arrays: dict[str, Array]


def write_snapshot(path: Path, facts: dict[str, Any], arrays: Pieces) -> None:
    """Replace the file at `path`, whole or not at all."""
    layout, parts = [], []
    for name, pieces in arrays.items():
        dtype = pieces[0].dtype.newbyteorder("<")
        layout.append([name, dtype.str, [sum(map(len, pieces)), *pieces[0].shape[1:]]])
        parts += [_octets(np.ascontiguousarray(piece, dtype)) for piece in pieces]
    header = json.dumps({**facts, "arrays": layout}).encode()
    parts.insert(0, b"%b%d\n%b\n" % (_MAGIC, VERSION if PIECES in arrays else 1, header))
    checksum = 0
    with replace_file(path) as file:
        for part in parts:
            checksum = zlib.crc32(part, checksum)
            file.write(part)
        file.write(checksum.to_bytes(_CHECKSUM_BYTES, "little"))


def read_snapshot(path: Path) -> Snapshot:
    """Read a checkpoint, and refuse any file that is not a whole one of a known version."""
    try:
        with path.open("rb") as file:
            first = file.readline(len(_MAGIC) + 10)
            version = first.removeprefix(_MAGIC).removesuffix(b"\n")
            if not first.startswith(_MAGIC):
                raise refusal(path, "is not a moko checkpoint" if first else "is empty")
            if version.isdigit() and not 1 <= int(version) <= VERSION:
                known = f"this moko reads up to version {VERSION}"
                raise refusal(path, f"has format version {int(version)}, but {known}")
            return _read_body(file, first, path.stat().st_size)
    except OSError as error:
        raise FileError(f"cannot read {path}: {error.strerror or error}") from error
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        raise refusal(path, "is damaged") from error


def method_of(path: object) -> str | None:
    """Return the name of the method that made a checkpoint, or None if `path` is not one."""
    with suppress(OSError, ValueError, TypeError, LookupError, RuntimeError):
        if (found := Path(path).expanduser()).is_file():  # type: ignore[arg-type]
            with found.open("rb") as file:
                if file.readline(len(_MAGIC) + 10).startswith(_MAGIC):
                    return str(json.loads(file.readline())["method"])
    return None


def refusal(path: Path, fault: str) -> FileError:
    """Return the error for a file that a run cannot resume from."""
    return FileError(
        f"cannot resume from {path}: it {fault}. It was left untouched; "
        "to start afresh, delete it or choose another checkpoint path."
    )


def _read_body(file: BinaryIO, first: bytes, size: int) -> Snapshot:
    header = file.readline()
    facts, arrays = json.loads(header), {}
    checksum = zlib.crc32(first + header)
    for name, code, shape in facts.pop("arrays"):
        if not (code[0] in "<|" and code[1] in "biuf" and code[2:].isdigit()):
            raise ValueError("an array does not hold numbers")
        if math.prod(shape) * int(code[2:]) > size - file.tell():
            raise ValueError("the file is cut short")
        array = np.empty(shape, code)
        file.readinto(_octets(array))  # type: ignore[attr-defined]
        checksum = zlib.crc32(_octets(array), checksum)
        arrays[name] = array.astype(array.dtype.newbyteorder("="), copy=False)
    if file.read(_CHECKSUM_BYTES + 1) != checksum.to_bytes(_CHECKSUM_BYTES, "little"):
        raise ValueError("the checksum is wrong")
    return Snapshot(facts, arrays)


def _octets(array: Array) -> Any:
    return array.reshape(-1).view(np.uint8).data
