"""A plan: the path of a table and all its options, in a TOML file that a person can edit."""

import json
import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from moko.base.atomic_writes import replace_file
from moko.base.errors import FileError
from moko.base.names import folded, suggestion
from moko.files.tables.options import LISTS, SINGLES, TableOptions
from moko.files.text import decode, read_bytes

VERSION = 1
EXTENSION = ".toml"

_MOST_BYTES = 2**20
_TEXT, _AMOUNT = (str,), (str, int, Decimal)
_SENSES = {"maximize": "max", "minimize": "min"}
_SIDES = {"at_most": True, "at_least": False}
#: The types that each key of one value takes.
_SINGLES: dict[str, tuple[type, ...]] = dict.fromkeys(("table", *SINGLES), _TEXT) | {
    "version": (int,),
    "sheet": (str, int),
    "quantity": _AMOUNT,
    "divisible": (str, bool),
}
_KEYS = *_SINGLES, *_SENSES, *_SIDES, "carry_over", *LISTS
_FLAGS = {"max": "maximize", "min": "minimize", "limit": "at_most", "limits": "at_most"}
_STRING = r'''"""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|"(?:[^"\\\n]|\\.)*"|'[^'\n]*\''''
_TOKEN = re.compile(rf"#.*|at_(?:most|least)\.|({_STRING}|[^\s=,\[\]{{}}#]+)(\s*=)?")


def is_plan(source: Any) -> bool:
    """Whether a source is the path of a plan, which its extension tells."""
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == EXTENSION


def with_plan(source: Any, options: TableOptions) -> tuple[Any, TableOptions]:
    """Return the table and all its options. A source that is no plan comes back as it is."""
    if not is_plan(source):
        return source, options
    plan = _Plan(source)
    locate, content = plan.place, plan.content()
    with TableOptions(locate=locate).locating():
        table = Path(source).parent / content.pop("table")
        if is_plan(table) or not os.path.isfile(table):  # noqa: PTH113 - it takes any name
            raise plan.fault("table", _no_table(table))
        return table, replace(TableOptions.from_arguments(**content), locate=locate).adding(options)


def _no_table(table: Path) -> str:
    if is_plan(table):
        return f"{table} is another plan, and no table"
    advice = ""
    with suppress(OSError, ValueError):
        advice = suggestion(table.name, sorted(f.name for f in table.parent.iterdir()))
    advice = advice if advice.startswith("Did") else "Its path starts from the plan's folder."
    return f"there is no table {table}. {advice}"


class _Plan:
    """The text of a plan, in which each mistake has a line."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path, self._text = path, decode(read_bytes(path, _MOST_BYTES), path)

    def content(self) -> dict[str, Any]:
        """Return the table's path and the arguments of `read_table`."""
        try:
            content = tomllib.loads(self._text, parse_float=Decimal)
        except (ValueError, ArithmeticError, RecursionError) as error:
            raise self._syntax_fault(str(error)) from None
        version = content.get("version")
        if type(version) is int and version > VERSION:
            message = (
                f"this plan has version {version}, but moko reads up to {VERSION}. Update moko."
            )
            raise self.fault("version", message)
        for key, value in content.items():
            content[key] = self._checked(key, value)
        if version != VERSION or "table" not in content:
            lacking = 'table = "projects.xlsx"' if version == VERSION else f"version = {VERSION}"
            raise self.fault(lacking.split()[0], f"a plan needs a line such as {lacking}")
        del content["version"]
        return content

    def _syntax_fault(self, cause: str) -> FileError:
        found = re.search(r" \(at line ([0-9]+), column [0-9]+\)", cause)
        number = int(found[1]) if found else self._text.rstrip().count("\n") + 1
        line = self._text.split("\n")[number - 1].strip()
        advice = "Texts need straight quotes, and lists commas."
        if "\\" in line:
            advice = "Write a path with / in place of \\."
        return FileError(
            f"{self._path}, line {number}: {line[:80]!r} is not valid TOML "
            f"({cause.partition(' (at ')[0]}). {advice}"
        )

    def _checked(self, key: str, value: Any) -> Any:
        """Return a value as `read_table` takes it. A year may lack its quotes."""
        if key not in _KEYS:
            advice = suggestion(_FLAGS.get(key, key), _KEYS)
            raise self.fault(key, f"a plan has no key {key!r}. {advice}")
        if key in _SINGLES:
            if type(value) in _SINGLES[key]:
                return value
            raise self.fault(key, f"{key} cannot be {_spelled(value)}")
        if key in _SIDES:
            if not isinstance(value, dict):
                raise self.fault(key, f"{key} takes a line for each limit, as in {key}.cost = 500")
            for column, amount in value.items():
                if column in _KEYS and not _is_amount(amount):
                    raise self.fault(column, f"{column} must come before the line [{key}]")
                if type(amount) not in _AMOUNT:
                    raise self.fault(
                        column, f"the limit on {column!r} cannot be {_spelled(amount)}"
                    )
            return value
        entries = value if isinstance(value, list) else [value]
        if key == "carry_over" and all(isinstance(entry, list) for entry in entries):
            return [self._checked("carry_over", [*map(str, run)]) for run in entries]
        if odd := [entry for entry in entries if type(entry) not in (str, int)]:
            raise self.fault(key, f"{key} is a list of texts, and cannot hold {_spelled(odd[0])}")
        return value if isinstance(value, str) else [*map(str, entries)]

    def fault(self, key: str, message: str) -> FileError:
        """Return the error for a key."""
        return FileError(f"{self.place(f'{key}=') or self.place(key) or self._path}: {message}")

    def place(self, typed: str) -> str | None:
        """Name the first line with a value, a key, or a `key=value`."""
        wanted = _squeezed(typed)
        found = (start for start, text in self._entries() if _squeezed(text) == wanted)
        if (start := next(found, None)) is None:
            return None
        return f"{self._path}, line {self._text.count(chr(10), 0, start) + 1}"

    def _entries(self) -> Iterator[tuple[int, str]]:
        """Yield the values first, since a column may be called like a key."""
        keys, key = [], None
        for token in _TOKEN.finditer(self._text):
            if text := token[1]:
                if text[0] in "\"'":
                    with suppress(ValueError):
                        text = tomllib.loads(f"text = {text}")["text"]
                if token[2]:
                    keys += [(token.start(), f"{text}="), (token.start(), key := text)]
                    keys.append((token.start(), text.partition(".")[0] + "="))  # a dot parts a key
                else:
                    yield from ((token.start(), each) for each in (text, f"{key}={text}"))
        yield from keys


def _is_amount(value: Any) -> bool:
    return type(value) in (int, Decimal) or (
        type(value) is str and bool(re.match(r".?[0-9]", value))
    )


def _squeezed(text: str) -> str:
    """Return what stays the same when a rule's relation is respelled, or its subject quoted."""
    return re.sub(r"[<>=≤≥]+", "=", re.sub(r'[\s"]', "", folded(text)))


def save_plan(path: Path, table: Path, options: TableOptions) -> None:
    """Write a plan, whose path to the table starts from its own folder."""
    place = table.parent.resolve() / table.name
    with suppress(ValueError):  # they may be on different drives
        place = Path(os.path.relpath(place, path.parent.resolve()))
    content: dict[str, Any] = {"version": VERSION, "table": place.as_posix()}
    content |= {key: getattr(options, key) for key in SINGLES}
    for key, sense in _SENSES.items():
        content[key] = [name for name, own in options.objectives if own == sense]
    runs = options.carry_over
    content["carry_over"] = runs[0] if len(runs) == 1 else runs
    content |= {key: getattr(options, key) for key in LISTS}
    lines = ["# A plan for moko. Its keys are the arguments of moko.read_table."]
    lines += [_line(key, value) for key, value in content.items() if value not in (None, [], ())]
    for column, upper, amount in options.bounds:
        lines.append(f"{'at_most' if upper else 'at_least'}.{_line(column, _as_number(amount))}")
    try:
        data = "\n".join([*lines, ""]).encode()
    except UnicodeError:
        raise FileError(f"cannot write {path}: a name or a path is not valid Unicode") from None
    with replace_file(path) as file:
        file.write(data)


def _as_number(amount: Any) -> Any:
    is_whole = isinstance(amount, str) and re.fullmatch("0|-?[1-9][0-9]{0,17}", amount)
    return int(amount) if is_whole else amount


def _line(key: str, value: Any) -> str:
    key = key if re.fullmatch("[A-Za-z0-9_-]+", key) else _spelled(key)
    if len(line := f"{key} = {_spelled(value)}") > 72 and isinstance(value, list | tuple):
        return "\n".join([f"{key} = [", *(f"    {_spelled(entry)}," for entry in value), "]"])
    return line


def _spelled(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_spelled, value))}]"
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return (
        "a table of keys. Put quotes around a name with a dot."
        if isinstance(value, dict)
        else str(value)
    )
