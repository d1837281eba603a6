"""Read multi-objective MPS: every N row is an objective, as in PolySCIP's `.mop`.

HiGHS would keep only the first objective, and would read the numbers as floats. Here each line is
obeyed, or refused with its number.
"""

import math
import re

from moko.base.decimals import Exact
from moko.base.errors import FileError
from moko.files.models.declarations import (
    SENSES,
    Columns,
    End,
    Ends,
    fault,
    parse_end,
    weighted,
)
from moko.files.models.dialects import (
    NEGATED_BY_PULP,
    Writer,
    doubts_on_sense,
    remarks_on_cuts,
    require_whole,
    with_notes,
    writer_of,
)
from moko.files.models.mps_rows import EXTENSIONS, QUADRATIC, Extensions, MpsRow
from moko.files.models.nonlinear_parts import NonlinearParts
from moko.files.models.tokens import is_number, parse_number, truncated
from moko.problem import Problem
from moko.translation.linear import Constraint, LinearModel, Objective
from moko.translation.rounding.problems import to_problem

#: A comment that names an N row which was negated to fit the file's one sense.
NEGATED = "* moko: negated objective"

_PULP_SENSE = "*SENSE:"  # by default, PuLP gives the sense in a comment only
_GUROBI_BOUNDS = "BND1"  # it writes BV after the FX of a binary, and means both
_BRANCHING = "IMPORTANCES"  # some MIPLIB files end with these hints for a solver
_OPENING = re.compile(r"(NAME|OBJSENSE?|OBJNAME|ROWS)(\s|$)", re.I)
_HEADINGS = "NAME", "OBJSENSE", "OBJNAME"  # a value may follow on the same line
_CUTS = "USERCUTS", "MODELCUTS"
_ROWS = "ROWS", "LAZYCONS", "DELAYEDROWS", *_CUTS
_LINEAR = *_ROWS, "COLUMNS", "RHS", "RANGES", "BOUNDS"
_TABLES = *_LINEAR, *EXTENSIONS, "ENDATA"
_UNREAD = "CSECTION", "PWLOBJ"
_FIXED_FIELDS = (1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)
_FORTRAN = str.maketrans("dD", "ee")
_BOUNDS_WITHOUT_VALUE: dict[str, Ends] = {
    "FR": (-math.inf, math.inf),
    "MI": (-math.inf, None),
    "PL": (None, math.inf),
    "BV": (0, 1),
}


def matches(text: str) -> bool:
    """Whether the text opens with an MPS section, and has one of rows."""
    first = re.search(r"^[ \t]*([^*\s].*)", text, re.M)
    if not first or not _OPENING.match(first[1]):
        return False
    return bool(re.search(r"^[ \t]*ROWS[ \t]*$", text, re.M | re.I))


def parse(text: str) -> Problem:
    """Return the problem, from free format or else from fixed columns, whose names hold spaces."""
    require_whole(text)
    writer = writer_of(text)
    free, fixed = _MpsReader(writer, fixed=False), _MpsReader(writer, fixed=True)
    try:
        return free.read(text)
    except FileError as error:
        try:
            return fixed.read(text)
        except FileError as other:
            raise (other if fixed.line > free.line else error) from None


class _MpsReader:
    def __init__(self, writer: Writer, fixed: bool) -> None:
        self.writer, self.fixed = writer, fixed
        self.doubts: list[str] = []
        self.cuts: set[str] = set()
        self.line = 0
        self.section = ""
        self.settings: dict[str, tuple[str, int]] = {}  # a value and its line, by section
        self.negated: dict[str, int] = {}
        self.rows: dict[str, MpsRow] = {}
        self.columns = Columns()
        self.sets: dict[str, str] = {}
        self.integer = False
        self.parts = NonlinearParts()
        self.extensions = Extensions(self.columns, self.parts, self.number)

    def read(self, text: str) -> Problem:
        for self.line, line in enumerate(text.split("\n"), 1):
            if line.startswith("*"):
                self.comment(line)
            elif self.section == "ENDATA" and line.strip() == _BRANCHING:
                break
            elif (words := line.split()) and not self.heading(words):
                if self.fixed and self.section in _TABLES:
                    words = self.fields(line)
                self.entry(self.uncommented(words) if "$" in line or "*" in line else words)
        if self.section != "ENDATA":
            raise truncated("ENDATA")
        model = self.parts.linearised(self.model())
        if not (self.negated or self.settings.keys() & {"OBJSENSE", _PULP_SENSE}):
            self.doubts += doubts_on_sense(model, self.writer)
        return with_notes(to_problem(model), self.doubts, remarks_on_cuts(len(self.cuts)))

    def fault(self, message: str) -> FileError:
        return fault(self.line, message)

    def comment(self, line: str) -> None:
        if line.startswith(NEGATED):
            self.negated[line.split()[-1]] = self.line
        elif (word := line.removeprefix(_PULP_SENSE).strip().lower()) in SENSES:
            self.setting(_PULP_SENSE, SENSES[word])

    def heading(self, words: list[str]) -> bool:
        """Open a section if the line names one. Its indent does not tell: both kinds occur."""
        word, rest = words[0].upper(), words[1:]
        word = "OBJSENSE" if word == "OBJSENS" else word
        if self.section == "ENDATA":
            return False
        if not rest:
            opens = word in _HEADINGS or word in _TABLES or word in _UNREAD
        elif self.section in _ROWS and word == "LAZYCONS":
            opens = rest in (["1"], ["2"], ["3"])  # how eagerly Gurobi adds these rows
        elif self.section in _TABLES:  # a column, a set or a row may have such a name too
            opens = word in (*_HEADINGS, *_UNREAD, *EXTENSIONS) and words[0] not in self.rows
            opens = opens and len(rest) == 1 and word != "NAME"
            opens = opens and (
                not is_number(rest[0]) or (word in QUADRATIC and rest[0] in self.rows)
            )
        else:
            opens = word in _HEADINGS
        if opens:
            self.section = word
            if rest and word in _HEADINGS and word != "NAME":
                self.entry(rest)
            elif word in QUADRATIC:
                chosen = () if word == "QCMATRIX" else self.settings.get("OBJNAME", ())[:1]
                self.extensions.open(word, rest or chosen, self.rows)
        return opens

    def fields(self, line: str) -> list[str]:
        words = [word for start, end in _FIXED_FIELDS if (word := line[start:end].strip())]
        if " ".join(words).split() != line.split():
            raise self.fault("the fields are not in their columns")
        return words

    def uncommented(self, words: list[str]) -> list[str]:
        """Drop a comment that follows the fields, or is indented."""
        for i, word in enumerate(words):
            known = word in self.rows or word in self.columns.positions
            if word == "*" or (i > 1 and word[0] in "$*" and not known):
                return words[:i]
        return words

    def entry(self, words: list[str]) -> None:
        section = self.section
        if not words:
            return
        if section in _UNREAD or (len(words) == 1 and section in _LINEAR):
            name = section if section in _UNREAD else words[0][:40]
            raise self.fault(f"moko reads no section {name!r}")
        if section in EXTENSIONS:
            self.extensions.entry(section, words, self.line)
        elif section == "OBJSENSE":
            if len(words) > 1 or words[0].lower() not in SENSES:
                raise self.fault(f"the sense must be MAX or MIN, not {' '.join(words)[:40]!r}")
            self.setting(section, SENSES[words[0].lower()])
        elif section == "OBJNAME":
            self.setting(section, " ".join(words))
        elif section in _ROWS:
            self.row(words)
        elif section == "COLUMNS":
            self.column(words)
        elif section == "BOUNDS":
            self.bound(words)
        elif section in ("RHS", "RANGES"):
            self.sides(words)
        else:
            place = "follows ENDATA" if section == "ENDATA" else "is in no section that holds data"
            raise self.fault(f"{' '.join(words)[:40]!r} {place}; remove it, or put a * before it")

    def setting(self, section: str, value: str) -> None:
        earlier, line = self.settings.setdefault(section, (value, self.line))
        if earlier != value:
            raise self.fault(f"{value[:40]!r} contradicts {earlier[:40]!r} in line {line}")

    def row(self, words: list[str]) -> None:
        kind = words[0].upper()
        # CPLEX and Gurobi follow an objective with its priority, weight and two tolerances.
        if kind not in ("N", "L", "G", "E") or len(words) not in (2, 6 if kind == "N" else 2):
            raise self.fault("expected N, L, G or E, and then the name of a row")
        if words[1] in self.rows:
            raise self.fault(f"row {words[1]!r} is declared twice")
        attributes = [self.number(word, f"objective {words[1]!r}") for word in words[2:]]
        self.rows[words[1]] = MpsRow(kind, self.line, attributes[1] if attributes else 1)
        if self.section in _CUTS:
            self.cuts.add(words[1])

    def column(self, words: list[str]) -> None:
        if len(words) == 3 and words[1].upper() == "'MARKER'":
            if words[2].upper() not in ("'INTORG'", "'INTEND'"):
                raise self.fault(f"moko reads no marker {words[2][:40]}")
            self.integer = words[2].upper() == "'INTORG'"
            return
        new, j = words[0] not in self.columns.positions, self.columns.position(words[0])
        if new and self.integer:
            self.columns.integers.add(j)
        elif self.integer != (j in self.columns.integers):
            raise self.fault(f"column {words[0]!r} is both inside and outside the integer markers")
        for name, row, word in self.pairs(words[1:]):
            if j in row.terms:
                raise self.fault(f"column {words[0]!r} is in row {name!r} twice")
            row.terms[j] = self.number(word, f"row {name!r}")

    def sides(self, words: list[str]) -> None:
        if len(words) % 2:
            self.one_set(words.pop(0))
        for name, row, word in self.pairs(words):
            if self.section in row.given:
                raise self.fault(f"row {name!r} is in {self.section} twice")
            if row.kind == "N" and self.section == "RANGES":
                raise self.fault(f"{name!r} is an objective, and cannot have a range")
            read = self.number if row.kind == "N" else self.end
            row.given[self.section], row.line = read(word, f"row {name!r}"), self.line

    def pairs(self, words: list[str]) -> list[tuple[str, MpsRow, str]]:
        if not words or len(words) % 2:
            raise self.fault("expected the name of a row and then a number")
        for name in words[::2]:
            if name not in self.rows:
                raise self.fault(f"row {name[:40]!r} is not declared under ROWS")
        pairs = zip(words[::2], words[1::2], strict=True)
        return [(name, self.rows[name], word) for name, word in pairs]

    def number(self, word: str, what: str) -> Exact:
        return parse_number(_without_fortran(word), self.line, what)

    def end(self, word: str, what: str) -> End:
        return parse_end(_without_fortran(word), self.line, what)

    def one_set(self, name: str) -> None:
        if self.sets.setdefault(self.section, name) != name:
            raise self.fault(f"{self.section} has a second set, {name[:40]!r}; keep only one")

    def bound(self, words: list[str]) -> None:
        kind, rest, known = words[0].upper(), words[1:], self.columns.positions
        if kind in ("UP", "LO", "FX", "LI", "UI"):
            value = self.end(rest.pop(), "a bound")
            ends = None if kind[0] == "U" else value, None if kind[0] == "L" else value
        elif kind in ("SC", "SI"):
            given = len(rest) == 3 or (len(rest) == 2 and rest[0] in known and is_number(rest[1]))
            ends = None, self.end(rest.pop(), "a bound") if given else math.inf
            if ends[1] == 0:
                raise self.fault(f"solvers differ on a bound {kind} of 0; write 1e30 for no limit")
        elif kind in _BOUNDS_WITHOUT_VALUE:
            ends = _BOUNDS_WITHOUT_VALUE[kind]
            # Some writers add a value all the same, and a column may have a number for a name.
            after_column = rest[0] in known and rest[0] != self.sets.get("BOUNDS")
            if len(rest) == 3 or (len(rest) == 2 and after_column and is_number(rest[1])):
                self.end(rest.pop(), "a bound")
        else:
            raise self.fault(f"moko reads no bound of the kind {kind[:40]!r}")
        if rest and self.writer is Writer.OR_TOOLS:
            self.columns.position(rest[-1])
        if len(rest) not in (1, 2) or rest[-1] not in known:
            raise self.fault("a bound must name a column that is declared under COLUMNS")
        if len(rest) == 2:
            self.one_set(rest[0])
        if kind == "BV" and rest[0] == _GUROBI_BOUNDS and self.is_fixed_binary(known[rest[-1]]):
            ends = None, None
        self.columns.bound(rest[-1], *ends, self.line)
        if kind in ("BV", "LI", "UI", "SI"):
            self.columns.integers.add(known[rest[-1]])
        if kind in ("SC", "SI"):
            self.parts.semicontinuous.add(known[rest[-1]])

    def is_fixed_binary(self, j: int) -> bool:
        return self.columns.lower.get(j, 0) == self.columns.upper.get(j) in (0, 1)

    def model(self) -> LinearModel:
        columns = self.columns
        for j in columns.integers - columns.lower.keys() - columns.upper.keys():
            columns.upper[j] = 1
        for j, upper in columns.upper.items():
            if upper is not None and upper < 0:
                columns.lower.setdefault(j, None)
        rows = {name: r for name, r in self.rows.items() if r.kind != "N" and name not in self.cuts}
        constraints = [Constraint(name, row.terms, *row.limits(name)) for name, row in rows.items()]
        self.extensions.finish(self.rows, list(rows))
        return LinearModel(columns.variables(), self.objectives(), constraints)

    def objectives(self) -> list[Objective]:
        rows = {name: row for name, row in self.rows.items() if row.kind == "N"}
        chosen = dict([self.settings["OBJNAME"]]) if "OBJNAME" in self.settings else {}
        for name, line in (self.negated | chosen).items():
            if name not in rows:
                raise fault(line, f"{name[:40]!r} is not declared as an N row")
        sense, _ = self.settings.get("OBJSENSE") or self.settings.get(_PULP_SENSE, ("min", 0))
        negated = set(self.negated)
        if self.writer is Writer.PULP_4 and sense == "max" and "OBJSENSE" not in self.settings:
            sense, negated = "min", set(rows)
            self.doubts.append(NEGATED_BY_PULP)
        objectives = []
        for name in chosen or rows:
            row, sign = rows[name], -1 if name in negated else 1
            terms = {j: sign * value for j, value in row.terms.items()}
            constant = row.given.get("RHS", 0) * (-1 if self.writer is Writer.GLPK else 1)
            assert not isinstance(constant, float)
            own_sense = weighted(sense, sign * row.weight, row.line)
            objectives.append(Objective(name, terms, own_sense, -sign * constant))
        return objectives


def _without_fortran(word: str) -> str:
    """Fortran writes an exponent with a D."""
    return usual if not word.isdigit() and is_number(usual := word.translate(_FORTRAN)) else word
