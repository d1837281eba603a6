"""Keep machine code on disk: in the package, where the build puts it, or in the user's cache.

numba's own cache looks only at a kernel's own file, so it can serve old code after an upgrade. It
also has an index that two processes can spoil. Here each entry is one file, which is named after
all that went into it, is written whole, and carries its checksum.
"""

import hashlib
import os
import platform
import sys
import time
from contextlib import suppress
from pathlib import Path

import numba
import platformdirs

from moko.base.atomic_writes import replace_file
from moko.base.compiling.signatures import Signature, described
from moko.base.compiling.sources import Function, file_digest, ingredients
from moko.base.errors import FileError

#: The folder that a wheel has its kernels in.
SHIPPED = Path(__file__).with_name("shipped")

_UNUSED_SECONDS = 30 * 24 * 3600
_VERSIONS = 4  # of one kernel, so that a few installations can share the folder
_TOOLS = (
    sys.implementation.cache_tag,
    getattr(sys, "abiflags", ""),
    sys.platform,
    platform.machine(),
    numba.version_info.short,
    numba.config.BOUNDSCHECK,
    [file_digest(str(SHIPPED.parent / name)) for name in ("compiler.py", "../kernels.py")],
)


def entry_name(kernel: Function, signature: Signature, processor: str) -> str | None:
    """Return the name of the file for a kernel's code, or None if its source cannot be read."""
    if (made_of := ingredients(kernel)) is None:
        return None
    target, source = _digest(described(signature), processor), _digest(made_of, _TOOLS)
    return f"{kernel.__module__.removeprefix('moko.')}.{kernel.__name__}-{target}-{source}.kernel"


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def cache_folder() -> Path:
    """Return the user's folder for kernels. Raise a `FileError` if there is none."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen, "moko")
    with suppress(RuntimeError, KeyError, OSError):
        if (folder := platformdirs.user_cache_path("moko", False)).is_absolute():
            return folder
    raise FileError("cannot keep kernels: there is no home folder, and NUMBA_CACHE_DIR is not set")


def made_cache_folder() -> Path:
    """Return the `cache_folder`, after making it if need be."""
    try:
        (folder := cache_folder()).mkdir(0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"cannot keep kernels in {folder}: {error.strerror}") from error
    return folder


def find(name: str) -> bytes | None:
    """Return the code in a shipped or cached entry, or None if there is no sound one."""
    if (code := _read(SHIPPED / name)) is None:
        with suppress(FileError, OSError):
            code = _read(cache_folder() / name)
            os.utime(cache_folder() / name)
    return code


def _read(path: Path) -> bytes | None:
    with suppress(OSError):
        content = path.read_bytes()
        if content[:32] == hashlib.sha256(content[32:]).digest():
            return content[32:]
    return None


def write(path: Path, code: bytes) -> None:
    """Write one entry, or raise a `FileError`."""
    with replace_file(path) as file:
        file.write(hashlib.sha256(code).digest() + code)


def keep(name: str, code: bytes) -> None:
    """Add an entry to the cache, or raise a `FileError`. Remove those that are outdated."""
    folder, kernel, versions = made_cache_folder(), name.rpartition("-")[0], 0
    write(folder / name, code)
    with suppress(OSError):
        for used, path in sorted((-p.stat().st_mtime, p) for p in folder.glob("*.kernel")):
            versions += (same := path.name.startswith(kernel))
            if (same and versions > _VERSIONS) or -used < time.time() - _UNUSED_SECONDS:
                path.unlink(missing_ok=True)
