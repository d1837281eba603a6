"""A front as JSON, which keeps all of it and the problem that it solves."""

import json
import math
import os
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, BinaryIO

import numpy as np

from moko.base.arrays import Array
from moko.base.bit_packing import word_count
from moko.base.errors import FileError
from moko.files.fronts.json_values import decode, encode
from moko.files.text import decode as decode_text
from moko.files.text import is_workbook, read_bytes
from moko.front import Front, Status
from moko.problem import Problem, Rows, Unit
from moko.problem.helpers import HELPER, is_helper

FORMAT = "moko-front"
#: Version 2 adds segments, helper variables and the status gap_reached. A front without them is
#: written as version 1.
VERSION = 2
MAX_FRONT_BYTES = 2 * 2**30

_SOLUTION_TYPES = {"u": "bits", "i": "int64", "f": "float64"}
_FRACTION = re.compile(r"-?[0-9]+(/[0-9]+)?")


def version_for(front: Front) -> int:
    """Return the earliest version of the format that holds a front."""
    return VERSION if front.tolerance is not None or front.status is Status.GAP_REACHED else 1


def _has_helpers(front: Front) -> bool:
    return front._problem is not None and len(front._problem.variables) > len(front.variables)


def write(front: Front, file: BinaryIO) -> None:
    """Write the front, with a line for each member and for each point."""
    members = {
        "format": FORMAT,
        "version": VERSION if _has_helpers(front) else version_for(front),
        "status": front.status,
        "complete": bool(front.complete),
        "fingerprint": front.fingerprint,
        **{
            name: encode(getattr(front, name))
            for name in ("method", "settings", "seconds", "stats", "resolution", "closed", "gap")
        },
        "notes": front.notes,
        "objectives": front.objectives,
        "senses": front.senses,
        "variables": front.variables,
        "ceiling": encode(front.ceiling),
        "problem": None if front._problem is None else _problem_members(front._problem),
        "point_type": front.points.dtype.name,
        "solution_type": _SOLUTION_TYPES[front._stored.dtype.kind],
        "proven": front.proven.tolist(),
    }
    if front._kept_numbers is not None:
        members["numbers"] = front._kept_numbers.tolist()
    tables: dict[str, Iterable[Any]] = {}
    if front.tolerance is not None:
        members["tolerance"] = front.tolerance.tolist()
        members["proven_segments"] = front.proven_segments.tolist()
        tables["segments"] = front.segments.tolist()
        tables["segment_solutions"] = map(np.ndarray.tolist, front._end_solutions)
    file.write(b"{\n")
    for name, value in members.items():
        file.write(f'"{name}": {json.dumps(value, allow_nan=False)},\n'.encode())
    octets = -(-len(front.variables) // 8)
    bits = front._stored.dtype == np.uint64
    solutions = (row.tobytes()[:octets].hex() if bits else row.tolist() for row in front._stored)
    for name, rows in (tables | {"points": front.points.tolist(), "solutions": solutions}).items():
        file.write(f'"{name}": ['.encode())
        for i, row in enumerate(rows):
            file.write(f"{',' if i else ''}\n {json.dumps(row)}".encode())
        file.write(b"\n]\n" if name == "solutions" else b"\n],\n")
    file.write(b"}\n")


def _problem_members(problem: Problem) -> dict[str, Any]:
    def units(values: tuple[Unit, ...]) -> list[Any]:
        return [[str(unit.step), str(unit.offset), unit.rounded] for unit in values]

    return {
        "profits": problem.profits.tolist(),
        "objective_units": units(problem.objective_units),
        "lower": encode(problem.lower.tolist()),
        "upper": encode(problem.upper.tolist()),
        "integer": problem.integer.tolist(),
        "helpers": np.flatnonzero(is_helper(problem.variables)).tolist(),
        "constraints": problem.constraints,
        "rows": {name: array.tolist() for name, array in problem.rows._asdict().items()},
        "row_units": units(problem.row_units),
    }


def is_front(text: str) -> bool:
    """Whether the text is meant as a saved front."""
    return text.lstrip().startswith("{") and f'"{FORMAT}"' in text


def load_front(path: str | os.PathLike[str]) -> Front:
    """Return the front that `Front.save` wrote to a `.json` file."""
    data = read_bytes(path, MAX_FRONT_BYTES)
    if is_workbook(data) or not is_front(text := decode_text(data, path)):
        raise FileError(
            f"{path} is not a front that moko saved as JSON. Only that format keeps all of a "
            "front: write it with --output front.json, or front.save('front.json')."
        )
    try:
        members = json.loads(text)
        if not 1 <= (version := _member(members, "version", int)) <= VERSION:
            raise FileError(
                f"{path} has version {version} of the front format, but this moko reads up to "
                f"version {VERSION}; upgrade moko"
            )
        return _front(members)
    except KeyError as error:
        raise FileError(f"{path} is damaged: it lacks {error}") from error
    except (ValueError, TypeError, ArithmeticError, RecursionError) as error:
        raise FileError(f"{path} is damaged: {error}") from error


def _front(members: dict[str, Any]) -> Front:
    objectives, senses, variables, notes = (
        _texts(members, name) for name in ("objectives", "senses", "variables", "notes")
    )
    if not objectives or len(senses) != len(objectives) or not {"max", "min"} >= set(senses):
        raise ValueError("senses must be max or min for each objective")
    count = len(_member(members, "points", list))
    problem = None
    if members["problem"] is not None:
        problem = _problem(_member(members, "problem", dict), objectives, variables)
        if problem.fingerprint != members["fingerprint"] or problem.senses != senses:
            raise ValueError("its problem does not match its fingerprint")
    ceiling = decode(members["ceiling"])
    if ceiling is not None and getattr(ceiling, "shape", ())[1:] != (len(objectives),):
        raise ValueError("ceiling must be an array with a column for each objective")
    closed, gap = (None if members[n] is None else _number(members, n) for n in ("closed", "gap"))
    if closed is not None and not 0 <= closed <= 1:
        raise ValueError("closed must be from 0 to 1")
    numbers = _array(members, "numbers", "int64", count) if "numbers" in members else None
    if numbers is not None and (len(set(numbers.tolist())) < count or np.any(numbers < 0)):
        raise ValueError("numbers must be 0 or more, and differ from each other")
    return Front(
        points=_array(members, "points", members["point_type"], count, len(objectives)),
        proven=_array(members, "proven", "bool", count),
        complete=_member(members, "complete", bool),
        status=Status(members["status"]),
        notes=notes,
        objectives=objectives,
        senses=senses,
        variables=variables,
        method=_member(members, "method", str),
        settings=dict(decode(_member(members, "settings", dict))),
        seconds=_number(members, "seconds"),
        stats=dict(decode(_member(members, "stats", dict))),
        resolution={k: float(v) for k, v in _member(members, "resolution", dict).items()},
        closed=closed,
        ceiling=ceiling,
        gap=gap,
        _stored=_stored(members, count, len(variables)),
        _problem=problem,
        _kept_numbers=numbers,
        **_segments(members, len(objectives), len(variables)),
    )


def _segments(members: dict[str, Any], objectives: int, variables: int) -> dict[str, Any]:
    if members.keys().isdisjoint(("segments", "segment_solutions", "proven_segments", "tolerance")):
        return {}
    count, tolerance = (
        len(_member(members, "segments", list)),
        _array(members, "tolerance", "float64", 2),
    )
    if objectives != 2 or members["solution_type"] != "float64" or tolerance.min() <= 0:
        raise ValueError("segments need two objectives, float solutions and a positive tolerance")
    segments = _array(members, "segments", "float64", count, 2, 2)
    if np.any(segments[:, 0, 0] > segments[:, 1, 0]):
        raise ValueError("the ends of a segment must be in ascending order")
    return {
        "segments": segments,
        "proven_segments": _array(members, "proven_segments", "bool", count),
        "tolerance": tolerance,
        "_end_solutions": _array(members, "segment_solutions", "float64", count, 2, variables),
    }


def _stored(members: dict[str, Any], count: int, variables: int) -> Array:
    if members["solution_type"] != "bits":
        return _array(members, "solutions", members["solution_type"], count, variables)
    rows, octets = _texts(members, "solutions"), -(-variables // 8)
    if len(rows) != count or any(len(row) != 2 * octets for row in rows):
        raise ValueError(f"solutions must be {count} strings of {2 * octets} hexadecimal digits")
    stored = np.zeros((count, 8 * word_count(variables)), np.uint8)
    stored[:, :octets] = np.frombuffer(bytes.fromhex("".join(rows)), "u1").reshape(count, octets)
    return stored.view("<u8")


def _problem(
    members: dict[str, Any], objectives: tuple[str, ...], variables: tuple[str, ...]
) -> Problem:
    constraints, rows = _texts(members, "constraints"), _member(members, "rows", dict)
    variables = _with_helpers(variables, members.get("helpers", []))
    n, m, entries = len(variables), len(constraints), len(rows["column"])
    sizes = zip(Rows._fields, (m + 1, entries, entries, m, m), strict=True)
    matrix = Rows(*(_array(rows, name, "int64", size) for name, size in sizes))
    if np.any((matrix.column < 0) | (matrix.column >= n)):
        raise ValueError("a constraint has a variable that the front lacks")
    lower, upper = (np.array(decode(members[end]), float).reshape(n) for end in ("lower", "upper"))
    return Problem(
        profits=_array(members, "profits", "int64", len(objectives), n),
        rows=matrix,
        lower=lower,
        upper=upper,
        integer=_array(members, "integer", "bool", n),
        variables=variables,
        objectives=objectives,
        constraints=constraints,
        objective_units=_units(members, "objective_units", len(objectives)),
        row_units=_units(members, "row_units", m),
    )


def _with_helpers(variables: tuple[str, ...], positions: list[int]) -> tuple[str, ...]:
    names = list(variables)
    for number, position in enumerate(positions):
        names.insert(position, f"{HELPER}[{number}]")
    return tuple(names)


def _units(members: dict[str, Any], name: str, count: int) -> tuple[Unit, ...]:
    units = _member(members, name, list)
    if len(units) != count or not all(_FRACTION.fullmatch(t) for u in units for t in u[:2]):
        raise ValueError(f"{name} must hold {count} pairs of fractions")
    return tuple(Unit(Fraction(step), Fraction(offset), bool(r)) for step, offset, r in units)


def _member(members: dict[str, Any], name: str, kind: type) -> Any:
    if type(members[name]) is not kind:
        raise ValueError(f"{name} must be of the type {kind.__name__}")
    return members[name]


def _number(members: dict[str, Any], name: str) -> float:
    if type(value := decode(members[name])) not in (int, float) or not value >= 0:
        raise ValueError(f"{name} must be a number, 0 or more")
    return float(value)


def _texts(members: dict[str, Any], name: str) -> tuple[str, ...]:
    if not all(isinstance(entry, str) for entry in _member(members, name, list)):
        raise ValueError(f"{name} must be a list of strings")
    return tuple(members[name])


def _array(members: dict[str, Any], name: str, kind: str, *shape: int) -> Array:
    """Return a member as an array, without rounding or parsing anything on the way."""
    array = np.array(_member(members, name, list))
    accepted = {"bool": "b", "int64": "i", "float64": "if"}.get(kind, "")
    if accepted and not array.size and not math.prod(shape):
        return np.zeros(shape, kind)
    if array.shape != shape or array.dtype.kind not in accepted or not np.isfinite(array).all():
        raise ValueError(f"{name} must be {' by '.join(map(str, shape))} values of the type {kind}")
    return array.astype(kind)
