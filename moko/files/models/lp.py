"""Read the LP format of CPLEX, Gurobi and HiGHS, with any number of objectives.

HiGHS reads one objective, as floats. Here each token is obeyed, or refused with its line.
"""

import math
import re

from moko.base.decimals import Exact
from moko.files.models.declarations import (
    INFINITIES,
    SENSES,
    End,
    Ends,
    as_end,
    fault,
    finite,
    weighted,
)
from moko.files.models.dialects import (
    Writer,
    doubts_on_names,
    remarks_on_cuts,
    require_whole,
    with_constant,
    with_notes,
)
from moko.files.models.lp_terms import TermReader
from moko.files.models.lp_tokens import SECTIONS, Token, Tokens
from moko.files.models.nonlinear_parts import Indicator
from moko.files.models.tokens import truncated
from moko.problem import Problem
from moko.translation.linear import Constraint, LinearModel, Objective, Terms, Variable
from moko.translation.rounding.problems import to_problem

_ATTRIBUTES = "priority", "weight", "abstol", "reltol"
_MIRRORED = {"<": ">", ">": "<", "=": "="}


def matches(text: str) -> bool:
    """Whether the text opens with a sense, and has a line that ends an LP file."""
    return Tokens(text).next.kind == "objectives" and bool(re.search(r"(?i)\send\b", text))


def parse(text: str) -> Problem:
    """Return the problem."""
    require_whole(text)
    reader = _LpReader(with_constant(text))
    problem = to_problem(reader.read())
    return with_notes(problem, doubts_on_names(reader.columns), remarks_on_cuts(reader.cuts))


class _LpReader(TermReader):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.binaries: set[int] = set()
        self.objectives: dict[str, Objective] = {}
        self.constraints: list[Constraint] = []
        self.cuts = 0

    def read(self) -> LinearModel:
        tokens = self.tokens
        if tokens.next.kind != "objectives":
            raise tokens.unexpected("Maximize or Minimize, without a colon")
        while (section := tokens.take()).kind != "end":
            if not section.kind:
                raise truncated("End")
            while not self.at_section():
                self.entry(section)
        if tokens.next.kind:
            raise tokens.unexpected("nothing after End")
        return self.parts.linearised(self.model())

    def at_section(self) -> bool:
        return self.tokens.next.kind in SECTIONS or not self.tokens.next.kind

    def entry(self, section: Token) -> None:
        if section.kind == "objectives":
            self.objective(SENSES[section.text.split()[0].lower()])
        elif section.kind == "constraints":
            self.constraint()
        elif section.kind == "bounds":
            self.bound()
        elif section.kind == "cuts":
            self.label("")
            self.row()
            self.cuts += 1
        elif section.kind == "functions":
            functions = self.parts.functions
            functions.append(self.function(self.label(f"function{len(functions) + 1}")))
        elif section.kind in ("semis", "semiintegers"):
            self.semicontinuous(section.kind == "semiintegers")
        elif section.kind == "sets":
            self.set_entry()
        elif section.kind == "unread":
            raise fault(section.line, f"moko reads no section {section.text!r}")
        else:
            j = self.columns.position(self.name())
            self.columns.integers.add(j)
            if section.kind == "binaries":
                self.binaries.add(j)

    def label(self, default: str) -> str:
        return self.tokens.take().text if self.tokens.next.kind == "label" else default

    def objective(self, sense: str) -> None:
        tokens, line, first = self.tokens, self.tokens.next.line, None
        name = self.label(f"obj{len(self.objectives) or ''}")
        if name in self.objectives:
            raise fault(line, f"objective {name!r} is declared twice")
        if tokens.next.kind in SECTIONS and not tokens.next.starts_line:
            raise tokens.unexpected("a term")
        attributes: dict[str, Exact] = {}
        while first is None and tokens.next.kind == "name":
            word = self.name(in_term=True)
            if word.lower() in _ATTRIBUTES and tokens.next.text == "=":
                if word.lower() in attributes:
                    raise fault(tokens.next.line, f"objective {name!r} has {word} twice")
                tokens.take()
                attributes[word.lower()] = self.number(f"a number for {word}")
            else:
                first = word
        terms, constant = self.sum(first)
        if tokens.next.kind != "label" and not self.at_section():
            raise tokens.unexpected("+, - or Subject To")
        sense = weighted(sense, attributes.get("weight", 1), line)
        self.objectives[name] = Objective(name, terms, sense, constant)

    def constraint(self) -> None:
        tokens, line = self.tokens, self.tokens.next.line
        name = self.label(f"c{len(self.constraints) + 1}")
        terms, constant, ends = self.row(may_be_set=True)
        if ends == (None, None):  # as Xpress writes a set: x + 2 y + 3 z = S1
            self.parts.open_set(name, int(tokens.take().text[1]))
            for j, weight in terms.items():
                self.parts.add_member(j, weight, line)
            return
        if arrow := self.arrow():  # what was read is the condition of an indicator
            if list(terms.values()) != [1] or min(terms) < 0 or constant or ends[0] != ends[1]:
                raise fault(line, "an indicator is written as in b = 1 -> x + y <= 5")
            value = finite(*ends, line, f"constraint {name!r}")[0] or 0
            self.parts.indicators[len(self.constraints)] = Indicator(min(terms), value, arrow, line)
            terms, constant, ends = self.row()
        if not (tokens.next.starts_line or tokens.next.kind == "label" or self.at_section()):
            raise tokens.unexpected("the end of the line, after a number for the limit")
        limits = finite(*ends, line, f"constraint {name!r}")
        self.constraints.append(Constraint(name, terms, *limits, constant))

    def arrow(self) -> str:
        """Read an arrow, if one follows. Elsewhere `<-` is a relation and a sign."""
        tokens, first = self.tokens, self.tokens.next
        if first.kind == "arrow":
            return tokens.take().text
        if first.text != "<" or first.starts_line:
            return ""
        tokens.take()
        if (tokens.next.text, tokens.next.start) != ("-", first.start + 1):
            raise fault(first.line, "expected the end of the line, after a number for the limit")
        return "<" + tokens.take().text

    def row(self, may_be_set: bool = False) -> tuple[Terms, Exact, Ends]:
        tokens = self.tokens
        terms: Terms = {}
        constant: Exact = 0
        left: End = 0
        if tokens.next.kind != "relation":
            sign = self.sign()
            if tokens.next.text.lower() in INFINITIES:
                left = sign * self.limit()
            else:
                left = constant = self.term(terms, sign) + self.further_terms(terms)
        relation = self.relation()
        if may_be_set and relation == "=" and tokens.next.text in ("S1", "S2"):
            if min(terms, default=-1) < 0 or constant:
                raise tokens.unexpected("a number for the limit")
            ends: Ends = None, None
        elif terms:
            ends = _ends(relation, self.limit())
        else:  # as in 1 <= x + y <= 2, or in a row that has no variable
            ends, constant = _ends(_MIRRORED[relation], as_end(left)), self.right_side(terms)
            if tokens.next.kind == "relation" and not tokens.next.starts_line:
                ends = self.second_limit(relation, ends)
        return terms, constant, ends

    def right_side(self, terms: Terms) -> Exact:
        """Read what follows a number and a relation. A lone number ends with its line."""
        tokens, sign = self.tokens, self.sign()
        if tokens.next.kind == "number":
            value = sign * self.number("a term")
            if tokens.next.starts_line or tokens.next.kind not in ("name", "sign"):
                return value
            if tokens.next.kind == "sign":
                return value + self.further_terms(terms)
            terms[self.columns.position(self.name())] = value
        else:
            self.term(terms, sign)
        return self.further_terms(terms)

    def second_limit(self, relation: str, ends: Ends) -> Ends:
        line = self.tokens.next.line
        if self.relation() != relation or relation == "=":
            raise fault(line, "the two relations of a range must both be <= or both be >=")
        return (ends[0], self.limit()) if relation == "<" else (self.limit(), ends[1])

    def bound(self) -> None:
        tokens, line = self.tokens, self.tokens.next.line
        if tokens.next.kind != "name":
            limit, relation = self.limit(), self.relation()
            name, ends = self.name(), _ends(_MIRRORED[relation], limit)
            if tokens.next.kind == "relation":
                ends = self.second_limit(relation, ends)
        elif (name := self.name()) and tokens.next.text.lower() == "free":
            tokens.take()
            ends = -math.inf, None if tokens.writer is Writer.CBC else math.inf
        else:
            ends = _ends(self.relation(), self.limit())
        self.columns.bound(name, *ends, line)

    def semicontinuous(self, integer: bool) -> None:
        """Read a name, after which Xpress gives the least value but 0."""
        line, name = self.tokens.next.line, self.name()
        self.parts.semicontinuous.add(j := self.columns.position(name))
        if integer:
            self.columns.integers.add(j)
        if self.tokens.next.text in (">", ">="):
            self.columns.bound(name, *_ends(self.relation(), self.limit()), line)

    def set_entry(self) -> None:
        """Read the opening of a set, as in `name: S1::`, or a member, as in `x:1` or `x`."""
        tokens, line = self.tokens, self.tokens.next.line
        if tokens.next.kind == "name" and tokens.next.text in self.columns.positions:
            self.parts.add_member(self.columns.position(self.name()), None, line)
            return
        if tokens.next.kind != "label":
            raise tokens.unexpected("a set as in s: S1:: x:1 y:2")
        name = word = tokens.take().text
        if tokens.next.kind in ("number", "sign"):
            self.parts.add_member(self.columns.position(word), self.number("a weight"), line)
            return
        name, word = (name, tokens.take().text) if tokens.next.kind == "label" else ("", word)
        if word.upper() not in ("S1", "S2") or tokens.take().text != ":":
            raise fault(line, "expected S1:: or S2::, or a variable with a colon and its weight")
        self.parts.open_set(name, int(word[1]))

    def model(self) -> LinearModel:
        variables = self.columns.variables()
        for j, (name, lower, upper, integer) in enumerate(variables):
            if j in self.binaries:
                lower, upper = max(0, lower or 0), 1 if upper is None else min(1, upper)
            # Pyomo and Gurobi write a constant as a variable that is fixed at 1.
            whole = lower is not None and lower == upper and lower.denominator == 1
            variables[j] = Variable(name, lower, upper, integer or whole)
        return LinearModel(variables, list(self.objectives.values()), self.constraints)


def _ends(relation: str, limit: End) -> Ends:
    return None if relation == "<" else limit, None if relation == ">" else limit
