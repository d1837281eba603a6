"""Read a user's file, within a limit on its size, and decode it."""

import bz2
import codecs
import contextlib
import gzip
import io
import locale
import logging
import lzma
import os
import re
import stat
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from moko.base.errors import FileError, OptionError

#: The largest model or table that is read.
MAX_FILE_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKINGS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", bz2.open),
}
_CHUNK = 2**20
_SAMPLE = 2**16
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
_STRAY_BYTES = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
_GUESSED = (
    "%s is not UTF-8, and was read as %s. If names look wrong, save it as UTF-8, or for a table "
    "pass --encoding."
)
_log = logging.getLogger("moko")


def read_bytes(path: str | os.PathLike[str], limit: int | None = None) -> bytes:
    """Return the content of a file or a pipe that holds at most `limit` bytes, once unpacked."""
    limit = MAX_FILE_BYTES if limit is None else limit
    if not isinstance(path, str | os.PathLike):
        raise OptionError(f"expected the path of a file, but got {type(path).__name__}")
    try:
        with Path(path).open("rb") as file:
            status = os.fstat(file.fileno())
            if status.st_size <= limit:
                data = file.read() if stat.S_ISREG(status.st_mode) else file.read(limit + 1)
                if len(data) <= limit:
                    return _unpacked(data, path, limit)
    except (OSError, ValueError) as error:
        raise FileError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from error
    raise FileError(f"{path} is larger than the limit of {limit // 2**20:,} MB")


def _unpacked(data: bytes, path: str | os.PathLike[str], limit: int) -> bytes:
    name = next((name for name, (mark, _) in _PACKINGS.items() if re.match(mark, data)), None)
    if name is None:
        return data
    content = io.BytesIO()
    try:
        with _PACKINGS[name][1](io.BytesIO(data)) as file:
            while content.write(file.read(_CHUNK)):
                if content.tell() > limit:
                    raise FileError(
                        f"{path}, unpacked, is larger than the limit of {limit // 2**20:,} MB"
                    )
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise FileError(f"{path} is a damaged {name} file: {error}") from error
    return content.getvalue()


def is_workbook(data: bytes) -> bool:
    """Whether the data opens as an xlsx, ods or xls file does."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def decode(data: bytes, path: str | os.PathLike[str], encoding: str | None = None) -> str:
    """Return the text of the file at `path`, which holds `data`, with `\\n` line ends."""
    named = encoding or _unicode_form(data)
    try:
        text = data.decode(named or "utf-8")
    except LookupError as error:
        raise OptionError(f"there is no text encoding {encoding!r}") from error
    except UnicodeError as error:
        if named:
            raise FileError(f"{path} is not valid {named} text: {error}") from error
        text, name = _legacy_text(data)
        _log.log(logging.INFO if name == "cp1252" else logging.WARNING, _GUESSED, path, name)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if not text.strip():
        raise FileError(f"{path} is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _unicode_form(data: bytes) -> str | None:
    for mark, name in (*_MARKS, (codecs.BOM_UTF8, "utf-8")):
        if data.startswith(mark):
            return name
    head = data[:_SAMPLE]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(odd - even) > len(head) / 8:  # the high bytes of digits and separators
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _legacy_text(data: bytes) -> tuple[str, str]:
    """Return text that is not UTF-8, and what it was read as."""
    text = data.decode("utf-8", "surrogateescape")
    strays = len(text) - len(text.translate(dict.fromkeys(_STRAY_BYTES)))
    if len(data) - len(text) > strays:  # UTF-8, with a few letters pasted in from elsewhere
        return text.translate(_STRAY_BYTES), "a mix of UTF-8 and cp1252"
    name = _code_page(data)
    return data.decode(name, "replace"), name


def _code_page(data: bytes) -> str:
    """Western text has accents here and there; other scripts have whole words outside ASCII."""
    # On Windows, this is the code page in which the user's own spreadsheet saves CSV.
    if (own := locale.getencoding()).startswith("cp") and own != "cp1252":
        with contextlib.suppress(UnicodeError, LookupError):
            data.decode(own)
            return own
    if _is_shift_jis(data):
        return "cp932"
    if word := re.search(rb"[\x80-\xff]{4}", data):
        import charset_normalizer

        start = data.rfind(b"\n", 0, word.start()) + 1
        sample = data[start : start + _SAMPLE].rpartition(b"\n")[0] or data[start:]
        guess = charset_normalizer.from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best()
        if guess is not None:
            return guess.encoding
    return "cp1252"


def _is_shift_jis(data: bytes) -> bool:
    """Whether the text is mostly kana and common kanji, in a way that Western quotes are not.

    Their second byte may be ASCII, so a short name has no long run of high bytes.
    """
    try:
        text = data.decode("cp932")[:_SAMPLE]
    except UnicodeError:
        return False
    words = [[c.encode("cp932") for c in word] for word in re.findall(r"[^\0-\x7f]+", text)]
    common = [[c for c in word if len(c) == 2 and c[0] <= 0x98] for word in words]
    letters = [c for word in common for c in word]
    # Half-width katakana take one byte each. Other scripts decode to them too, but to no kanji.
    others = sum(len(c) == 2 for word in words for c in word) - len(letters)
    return len(letters) > others and (
        any(len(word) > 1 for word in common)
        or any(set(c) & set(b"\x81\x8d\x8f\x90\x9d") for c in letters)  # not in cp1252
        or sum(c[1] > 0x7F and c[0] not in b"\x84\x91\x92\x93" for c in letters) > 1
    )
