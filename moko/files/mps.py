"""Read multi-objective MPS: every N row is an objective, as in PolySCIP's `.mop`.

HiGHS would keep only the first objective, and would read the numbers as floats.
"""

import re
from dataclasses import dataclass, field

from moko.decimals import Exact
from moko.errors import FileError
from moko.files.tokens import parse_number, truncated
from moko.models.linear import Constraint, LinearModel, Objective, Terms, Variable, to_problem
from moko.problem import Problem

#: A comment that names an N row which was negated to fit the file's one sense.
NEGATED = "* moko: negated objective"

_OPENING = re.compile(r"(NAME|OBJSENSE|OBJNAME|ROWS)(\s|$)", re.I)
_SECTIONS = ("NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
_SENSES = {"MAX": "max", "MAXIMIZE": "max", "MIN": "min", "MINIMIZE": "min"}
_INFINITE = 10**20
_FIXED_FIELDS = (1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)


def matches(text: str) -> bool:
    """Whether the text opens with an MPS section, and has one of rows."""
    first = re.search(r"^[^*\s].*", text, re.M)
    return bool(first and _OPENING.match(first[0]) and re.search(r"^ROWS *$", text, re.M | re.I))


def parse(text: str) -> Problem:
    """Return the problem, from free format or else from fixed columns, whose names hold spaces."""
    try:
        model = _Reader(fixed=False).read(text)
    except FileError as error:
        try:
            model = _Reader(fixed=True).read(text)
        except FileError:
            raise error from None
    return to_problem(model)


@dataclass
class _Row:
    kind: str
    terms: Terms = field(default_factory=dict)
    given: dict[str, Exact] = field(default_factory=dict)  # by section: RHS and RANGES

    def limits(self) -> tuple[Exact | None, Exact | None]:
        side, width = self.given.get("RHS", 0), self.given.get("RANGES")
        if width is None:
            ends = None if self.kind == "L" else side, None if self.kind == "G" else side
        elif self.kind == "L" or (self.kind == "E" and width < 0):
            ends = side - max(width, -width), side
        else:
            ends = side, side + max(width, -width)
        return _finite(ends[0], -1), _finite(ends[1], 1)


def _finite(limit: Exact | None, direction: int) -> Exact | None:
    return None if limit is None or limit * direction >= _INFINITE else limit


class _Reader:
    def __init__(self, fixed: bool) -> None:
        self.fixed = fixed
        self.line = 0
        self.sense = "min"
        self.rows: dict[str, _Row] = {}
        self.columns: dict[str, int] = {}
        self.variables: list[Variable] = []
        self.bounded: set[int] = set()
        self.lowered: set[int] = set()
        self.sets: dict[str, str] = {}
        self.integer = False

    def read(self, text: str) -> LinearModel:
        section, negated = "", set()
        for self.line, line in enumerate(text.split("\n"), 1):
            words = line.split()
            if line.startswith(NEGATED):
                negated.add(words[-1])
            if not words or line.startswith("*"):
                continue
            if not line[0].isspace() and words[0].upper() not in _SENSES:
                section, words = words[0].upper(), words[1:]
                if section == "ENDATA":
                    return self.model(negated)
                if section not in _SECTIONS:
                    raise self.fault(
                        f"moko reads linear models, and no section {section[:40]!r}. "
                        "A line of data must start with a space."
                    )
                if section != "OBJSENSE" or not words:
                    continue
            elif self.fixed and section != "OBJSENSE":
                words = self.fields(line)
            self.entry(section, words)
        raise truncated("ENDATA")

    def fault(self, message: str) -> FileError:
        return FileError(f"line {self.line}: {message}")

    def fields(self, line: str) -> list[str]:
        words = [word for start, end in _FIXED_FIELDS if (word := line[start:end].strip())]
        if " ".join(words).split() != line.split():
            raise self.fault("the fields are not in their columns")
        return words

    def entry(self, section: str, words: list[str]) -> None:
        if section == "OBJSENSE":
            if len(words) > 1 or words[0].upper() not in _SENSES:
                raise self.fault(f"the sense must be MAX or MIN, not {' '.join(words)[:40]!r}")
            self.sense = _SENSES[words[0].upper()]
        elif section == "ROWS":
            self.row(words)
        elif section == "COLUMNS":
            self.column(words)
        elif section == "BOUNDS":
            self.bound(words)
        elif section in ("RHS", "RANGES"):
            if len(words) % 2:
                self.one_set(section, words.pop(0))
            for name, row, value in self.pairs(words):
                if section in row.given:
                    raise self.fault(f"row {name!r} is in {section} twice")
                row.given[section] = value

    def row(self, words: list[str]) -> None:
        kind = words[0].upper()
        # Gurobi follows an objective with its priority, weight and two tolerances.
        if kind not in ("N", "L", "G", "E") or len(words) not in (2, 6 if kind == "N" else 2):
            raise self.fault("expected N, L, G or E, and then the name of a row")
        if words[1] in self.rows:
            raise self.fault(f"row {words[1]!r} is declared twice")
        self.rows[words[1]] = _Row(kind)

    def column(self, words: list[str]) -> None:
        if len(words) == 3 and words[1] == "'MARKER'":
            if words[2] not in ("'INTORG'", "'INTEND'"):
                raise self.fault(f"moko reads no marker {words[2][:40]}")
            self.integer = words[2] == "'INTORG'"
            return
        j = self.columns.setdefault(words[0], len(self.columns))
        if j == len(self.variables):
            self.variables.append(Variable(words[0], 0, 1 if self.integer else None, self.integer))
        for name, row, value in self.pairs(words[1:]):
            if j in row.terms:
                raise self.fault(f"column {words[0]!r} is in row {name!r} twice")
            row.terms[j] = value

    def pairs(self, words: list[str]) -> list[tuple[str, _Row, Exact]]:
        if not words or len(words) % 2:
            raise self.fault("expected the name of a row and then a number")
        for name in words[::2]:
            if name not in self.rows:
                raise self.fault(f"row {name[:40]!r} is not declared under ROWS")
        return [
            (name, self.rows[name], self.number(word, f"row {name!r}"))
            for name, word in zip(words[::2], words[1::2], strict=True)
        ]

    def number(self, word: str, what: str) -> Exact:
        if word.lstrip("+-").lower() in ("inf", "infinity"):
            return -_INFINITE if word.startswith("-") else _INFINITE
        return parse_number(word, self.line, what)

    def one_set(self, section: str, name: str) -> None:
        if self.sets.setdefault(section, name) != name:
            raise self.fault(f"{section} has a second set, {name[:40]!r}; keep only one")

    def bound(self, words: list[str]) -> None:
        kind, rest = words[0].upper(), words[1:]
        valued = kind in ("UP", "LO", "FX", "LI", "UI")
        if not valued and kind not in ("FR", "MI", "PL", "BV"):
            raise self.fault(f"moko reads no bound of the kind {kind[:40]!r}")
        value: Exact = 0
        if rest and (valued or len(rest) == 3):
            value = self.number(rest.pop(), "a bound")
        if len(rest) not in (1, 2) or rest[-1] not in self.columns:
            raise self.fault("a bound must name a column that is declared under COLUMNS")
        if len(rest) == 2:
            self.one_set("BOUNDS", rest[0])
        j = self.columns[rest[-1]]
        name, lower, upper, integer = self.variables[j]
        if j not in self.bounded:  # an integer column is binary only while it has no bound
            upper = None
        if kind == "BV":
            lower, upper = 0, 1
        if kind in ("LO", "LI", "FX", "MI", "FR"):
            lower = _finite(value, -1) if valued else None
            self.lowered.add(j)
        if kind in ("UP", "UI", "FX", "PL", "FR"):
            upper = _finite(value, 1) if valued else None
            if value < 0 and j not in self.lowered:
                lower = None
        if not all(-_INFINITE < (end or 0) < _INFINITE for end in (lower, upper)):
            raise self.fault(f"the bound leaves no finite value for column {name!r}")
        self.bounded.add(j)
        self.variables[j] = Variable(name, lower, upper, integer or kind in ("BV", "LI", "UI"))

    def model(self, negated: set[str]) -> LinearModel:
        objectives, constraints = [], []
        for name, row in self.rows.items():
            if row.kind != "N":
                constraints.append(Constraint(name, row.terms, *row.limits()))
                continue
            sign = -1 if name in negated else 1
            sense = self.sense if sign > 0 else "max" if self.sense == "min" else "min"
            terms = {j: sign * value for j, value in row.terms.items()}
            objectives.append(Objective(name, terms, sense, -sign * row.given.get("RHS", 0)))
        return LinearModel(self.variables, objectives, constraints)
