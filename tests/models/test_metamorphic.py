"""The front does not change when a model is rewritten to mean the same."""

import gzip
import random
from dataclasses import dataclass
from fractions import Fraction

import pyomo.environ as pyo
import pytest

import moko
from moko.files.models.tokens import in_decimals, number_text
from moko.translation.rounding.problems import from_problem
from tests.truth import brute_front

ITEMS = 5
REWRITES = [
    *("reordered", "rescaled", "blocks", "named", "defined", "fixed", "parameters", "two_sided"),
    *("mps", "packed_mps", "lp", "to_pyomo"),
]


@dataclass
class Case:
    """A made-up model with typed decimals: `weights @ x <= limits`."""

    profits: list
    senses: list
    weights: list
    limits: list
    domains: list

    @staticmethod
    def drawn(draw):
        def rows(count):
            return [[draw.randint(-15, 60) / 10 for _ in range(ITEMS)] for _ in range(count)]

        domains = [range(draw.choice([0, 0, -1]), draw.choice([2, 2, 3])) for _ in range(ITEMS)]
        weights, inside = rows(2), [draw.choice(values) for values in domains]
        # Each limit is met exactly by some solution, so that the least error would show.
        limits = [round(sum(map(float.__mul__, row, inside)), 1) for row in weights]
        count = draw.choice([2, 2, 3])
        return Case(rows(count), draw.choices(["max", "min"], k=count), weights, limits, domains)

    def front(self):
        return brute_front(self.profits, self.weights, self.limits, self.senses, self.domains)


class Writer:
    """Writes a case in Pyomo, in the ways that are named."""

    def __init__(self, ways, draw):
        self.ways, self.draw, self.model, self.count = ways, draw, pyo.ConcreteModel(), 0

    def add(self, component):
        owner, self.count = self.model, self.count + 1
        while "blocks" in self.ways and self.draw.random() < 0.6:
            if owner.component("inner") is None:
                owner.inner = pyo.Block([1, 2])
            owner = owner.inner[self.draw.choice([1, 2])]
        owner.add_component(f"part{self.count}", component)
        return component

    def order(self, entries):
        entries = list(entries)
        return self.draw.sample(entries, len(entries)) if "reordered" in self.ways else entries

    def number(self, value):
        if "fixed" in self.ways and self.draw.random() < 0.4:
            (variable := self.add(pyo.Var())).fix(value)
            return variable
        if "parameters" in self.ways:
            return self.add(pyo.Param(initialize=value, mutable=True))
        return value

    def total(self, row, x):
        terms = [self.number(row[j]) * x[j] for j in self.order(range(ITEMS))]
        if "named" in self.ways:
            terms[:3] = [self.add(pyo.Expression(expr=sum(terms[:3])))]
        if "defined" in self.ways:
            total = self.add(pyo.Var())
            self.add(pyo.Constraint(expr=total == sum(terms)))
            terms = [total]
        return terms

    def write(self, case):
        x = {
            j: self.add(pyo.Var(domain=pyo.Integers, bounds=(values[0], values[-1])))
            for j, values in self.order(enumerate(case.domains))
        }
        for row, limit in self.order(zip(case.weights, case.limits, strict=True)):
            first, *rest = self.total(row, x)
            load, room = first + sum(rest), self.number(limit)
            if "two_sided" in self.ways:
                load, room = first, room - sum(rest)
            scale = self.draw.choice([-7, 0.001, 1e6, -0.3]) if "rescaled" in self.ways else 1
            load, room = (self.scaled(side, scale) for side in (load, room))
            self.add(pyo.Constraint(expr=load <= room if scale > 0 else load >= room))
        self.model.goal = pyo.ObjectiveList()
        for row, sense in zip(case.profits, case.senses, strict=True):
            self.model.goal.add(sum(self.total(row, x)), sense=getattr(pyo, f"{sense}imize"))
        return self.model

    @staticmethod
    def scaled(side, scale):
        return (
            float(Fraction(str(side)) * Fraction(str(scale)))
            if type(side) is float
            else scale * side
        )


def lp_text(model):
    variables, objectives, constraints = from_problem(moko.Problem.from_pyomo(model))

    def text(terms):
        return " ".join(f"+ {number_text(value)} x{j}" for j, value in terms.items())

    lines = ["Maximize multi-objectives"]
    for k, (_, terms, sense, constant) in enumerate(objectives):
        lines += [f"f{k}: Weight={1 if sense == 'max' else -1}", f"{text(terms)} + {constant}"]
    lines.append("Subject To")
    for _, terms, *ends, _ in map(in_decimals, constraints):
        sides = zip([">=", "<="], ends, strict=True)
        lines += [f"{text(terms)} {s} {number_text(end)}" for s, end in sides if end is not None]
    lines.append("Bounds")
    for j, (_, *ends, _) in enumerate(variables):
        lower, upper = (
            s if e is None else number_text(e) for s, e in zip(["-inf", "inf"], ends, strict=True)
        )
        lines.append(f"{lower} <= x{j} <= {upper}")
    integers = (f"x{j}" for j, variable in enumerate(variables) if variable.integer)
    return "\n".join([*lines, "Generals", *integers, "End"])


def rewritten(case, ways, draw, path):
    model = Writer(ways, draw).write(case)
    if "lp" in ways:
        path.write_text(lp_text(model))
        model = moko.read(path).to_pyomo()
    if "to_pyomo" in ways:
        model = moko.Problem.from_pyomo(model).to_pyomo()
    if ways & {"mps", "packed_mps"}:
        moko.write(model, path, format="mps")
        if "packed_mps" in ways:
            path.write_bytes(gzip.compress(path.read_bytes()))
        model = moko.read(path)
    return model


def assert_same_front(seed, ways, path, method="epsilon-constraint"):
    draw = random.Random(seed)
    case = Case.drawn(draw)
    front = moko.solve(rewritten(case, ways, draw, path), method, workers=1)
    assert front.complete, front.notes
    assert front.points.round(9).tolist() == case.front()


@pytest.mark.parametrize("way", REWRITES)
def test_one_rewrite(way, tmp_path):
    assert_same_front(REWRITES.index(way), {way}, tmp_path / "model")


@pytest.mark.parametrize("seed", range(100, 120))
def test_several_rewrites_together(seed, tmp_path):
    assert_same_front(seed, set(random.Random(seed).sample(REWRITES, 5)), tmp_path / "model", None)
