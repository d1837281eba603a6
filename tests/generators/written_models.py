"""Small random Pyomo models that need reformulating, and their truth by brute force.

The truth comes from Pyomo's own `value` at every assignment. All numbers are multiples of 1/4, so
floats add them exactly.
"""

import itertools
import math
import random

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pyomo.gdp import Disjunct, Disjunction

import moko
from moko.problem.helpers import HelperValues, own_variables
from moko.problem.solution_check import Checker

DOMAINS = [[0, 3, 4], [-2, 0, 2], [0.5, 1.25, 3], [0, 0.25, 0.5], [-3, -1, 0, 5], [2, 7]]


class Written:
    """A model with binaries `x`, an integer `n`, and a real `r` that those two determine."""

    def __init__(self, kind, seed):
        self.draw = draw = random.Random(f"{kind} {seed}")
        self.model = m = pyo.ConcreteModel()
        m.x = pyo.Var(range(3), domain=pyo.Binary)
        low = draw.choice([-2, -1, 0, 1])
        m.n = pyo.Var(domain=pyo.Integers, bounds=(low, low + draw.randint(1, 3)))
        self.values = [(x, [0, 1]) for x in m.x.values()] + [(m.n, range(low, m.n.ub + 1))]
        self.numbers = [*m.x.values(), m.n]
        self.is_mixed = draw.random() < 0.3
        if self.is_mixed:
            m.r = pyo.Var(bounds=draw.choice([(None, None), (-9, 9.5), (-1e9, 1e9)]))
            m.ties = pyo.Constraint(expr=m.r == 0.75 * m.n - 0.5 * m.x[0])
            self.numbers.append(m.r)
        if draw.random() < 0.15:
            m.x[2].fix(value := draw.randint(0, 1))
            self.values[2] = m.x[2], [value]
        self.booleans, self.disjunctions = [], []
        m.rows, m.goals = pyo.ConstraintList(), pyo.ObjectiveList()
        self.extra = lambda: 0
        for add in KINDS[kind]:
            add(self)
        for _ in range(2):
            body = self.linear(mixed=False) + self.extra()
            m.goals.add(body, sense=draw.choice([pyo.minimize, pyo.maximize]))

    def linear(self, count=3, mixed=True):
        """Return a random sum."""
        numbers = [v for v in self.numbers if mixed or v.name != "r"]
        weights = [-3, -2, -1, -0.5, 1, 1.5, 2, 4]
        return sum(self.draw.choice(weights) * v for v in self.draw.sample(numbers, count))

    def relation(self, mixed=True):
        """Return a random constraint."""
        body, limit = self.linear(self.draw.randint(1, 3), mixed), self.draw.randint(-4, 8) / 2
        body += self.extra() if self.draw.random() < 0.3 else 0
        ranged = pyo.inequality(limit - 3, body, limit + 1)
        return self.draw.choice([body <= limit] * 2 + [body >= limit - 2, body == limit, ranged])

    def product(self):
        """Return a random product or power."""
        draw, x = self.draw, self.model.x
        binary = [x[0], x[1], x[2], 1 - x[0], 2 - 2 * x[1], x[0] + x[2], x[1] - 0.5, x[2] ** 3]
        factors = [*draw.choices(binary, k=draw.randint(1, 3)), draw.choice(binary)]
        factors[-1] = draw.choice([factors[-1], self.linear(2, mixed=False) + 1])
        draw.shuffle(factors)
        power = (x[0] - 2 * x[1] + x[2]) ** draw.randint(2, 4)
        return draw.choice([-2, 1, 3]) * (power if draw.random() < 0.2 else math.prod(factors))

    def proposition(self, depth, monotone=True):
        """Return a random logical expression. Only a monotone one may compare the real."""
        draw = self.draw
        if not depth or draw.random() < 0.15:
            strict = self.linear(2, mixed=False) < draw.randint(-1, 3)
            return draw.choice([*self.booleans * 2, self.relation(monotone), strict])
        a, b, c = (self.proposition(depth - 1, monotone) for _ in range(3))
        p, q, s = (self.proposition(depth - 1, False) for _ in range(3))
        count = draw.choice([0, 1, 1, 2, self.model.n])
        return draw.choice(
            [
                *(pyo.lnot(p), pyo.land(a, b), pyo.lor(a, b), pyo.lor(a, b, c), pyo.xor(p, q)),
                *(pyo.implies(p, a), pyo.equivalent(p, q), pyo.exactly(count, p, q, s)),
                *(pyo.atleast(count, a, b, c), pyo.atmost(count, p, q, s)),
                pyo.all_different(self.model.n, self.model.x[0], self.model.x[1] + 1),
            ]
        )

    def with_products(self):
        """Let products into the objectives and the constraints."""
        self.extra = lambda: self.product() + self.product()
        switched = self.model.x[1] * self.numbers[-1]
        self.model.rows.add(self.linear() + self.product() + switched <= self.draw.randint(0, 5))

    def extreme(self, depth=1, mixed=False):
        """Return a random absolute value, greatest or least, perhaps nested or switched."""
        draw = self.draw
        parts = [self.linear(2, mixed) + draw.randint(-2, 2) for _ in range(draw.randint(2, 3))]
        parts[-1] = draw.choice([parts[-1], 0.5])
        parts[0] += self.extreme(depth - 1, mixed) if depth and draw.random() < 0.3 else 0
        node = draw.choice([abs(parts[0]), MaxExpression(parts), MinExpression(parts)])
        return draw.choice([-2, -1, 0.5, 1, 1, self.model.x[0]]) * node

    def with_extremes(self):
        """Let abs, max and min into the objectives and the constraints."""
        self.extra = self.extreme
        body, limit = self.linear() + self.extreme(mixed=True), self.draw.randint(0, 5)
        self.model.rows.add(self.draw.choice([body <= limit, pyo.inequality(-3, body, limit)]))

    def with_ratios(self):
        """Add a constraint on ratios, whose denominators are powers of 2, as floats need."""
        draw, m, x = self.draw, self.model, self.model.x
        m.rows.add(x[0] + x[1] + x[2] <= 2)
        m.rows.add(x[0] + x[1] + x[2] >= 1)
        below = [x[0] + x[1] + x[2], 1 + 3 * x[0], -2 - 2 * x[1], 6 * x[2] + 2, 1 + x[0] * x[1]]
        first, second = (self.linear(2) / draw.choice(below) for _ in range(2))
        bodies = [first, first - second, 2 * first + x[0], x[1] * first, first / (1 + x[2])]
        body = draw.choice([*bodies, abs(first - 1), MinExpression([first, second])])
        limit = draw.randint(-4, 6) / 2
        ranged = pyo.inequality(limit - 2, body, limit)
        rule = draw.choice([body <= limit, body >= limit, body == limit, ranged])
        if draw.random() < 0.2:
            m.logic = pyo.LogicalConstraint(expr=pyo.lor(rule, x[0] >= 1))
        else:
            m.rows.add(rule)

    def with_domain(self):
        """Add a variable whose values have gaps."""
        values = self.draw.choice(DOMAINS)
        self.model.d = d = pyo.Var(domain=pyo.Set(initialize=values))
        self.values.append((d, values))
        self.numbers.insert(0, d)
        self.model.rows.add(d + self.linear(2) <= self.draw.randint(1, 6))

    def with_sets(self):
        """Add a special ordered set, whose weights are not in order."""
        members = self.draw.sample(self.numbers, self.draw.randint(3, len(self.numbers)))
        weights = self.draw.sample(range(9), len(members))
        level = self.draw.choice([1, 2, 2, 3])
        self.model.special = pyo.SOSConstraint(rule=lambda _: (members, weights), sos=level)

    def with_logic(self):
        """Add Boolean variables and a logical constraint."""
        m, draw = self.model, self.draw
        m.free, m.tied = pyo.BooleanVar(), pyo.BooleanVar()
        m.tied.associate_binary_var(m.x[0])
        fixed = [draw.random() < 0.5] if draw.random() < 0.2 else []
        for value in fixed:
            m.free.fix(value)
        self.values.append((m.free, fixed or [False, True]))
        self.booleans += [m.free, m.tied]
        m.logic = pyo.LogicalConstraint(expr=self.proposition(draw.randint(1, 2)))
        if draw.random() < 0.3:
            count = pyo.count_if(m.free, self.proposition(1, monotone=False))
            self.extra = lambda: 2 * count

    def with_lists(self):
        """Add a disjunction of lists of constraints."""
        draw = self.draw
        lists = [[self.relation() for _ in range(draw.randint(1, 2))] for _ in range(3)]
        self.model.lists = Disjunction(expr=lists[draw.randint(0, 1) :], xor=draw.random() < 0.7)

    def with_disjuncts(self):
        """Add two named disjuncts, perhaps with a disjunction inside the first."""
        m, draw = self.model, self.draw
        m.one, m.other = Disjunct(), Disjunct()
        named = [m.one, m.other]
        m.either = Disjunction(expr=named, xor=draw.random() < 0.7)
        if (style := draw.random()) < 0.3:
            m.one.inner = Disjunction(expr=[[self.relation()], [self.relation()]])
        elif style < 0.6:
            m.one.left, m.one.right = inner = Disjunct(), Disjunct()
            m.one.inner = Disjunction(expr=list(inner), xor=draw.random() < 0.5)
            named += inner
        for disjunct in named:
            disjunct.row = pyo.Constraint(expr=self.relation())
        if draw.random() < 0.15:
            draw.choice([m.one, m.other, named[-1]]).deactivate()
        for disjunct in named:
            indicator = disjunct.binary_indicator_var
            self.values.append((indicator, [0] if indicator.fixed else [0, 1]))
        self.booleans.append(named[-1].indicator_var)
        self.numbers.insert(0, named[-1].binary_indicator_var)
        m.rows.add(named[-1].binary_indicator_var <= 1)  # so that it is surely mentioned

    def assignments(self):
        """Set the variables to each assignment in turn, and yield it by name."""
        m, variables = self.model, [variable for variable, _ in self.values]
        for values in itertools.product(*(values for _, values in self.values)):
            for variable, value in zip(variables, values, strict=True):
                variable.set_value(value, skip_validation=True)
            found = {v.name: value for v, value in zip(variables, values, strict=True)}
            if self.is_mixed:
                found["r"] = m.r.value = 0.75 * m.n.value - 0.5 * m.x[0].value
            if hasattr(m, "tied"):
                m.tied.value = bool(m.x[0].value)
            yield found


KINDS = {
    "products": [Written.with_products],
    "domains": [Written.with_domain, Written.with_products],
    "extremes": [Written.with_extremes],
    "extreme logic": [Written.with_extremes, Written.with_logic, Written.with_lists],
    "ratios": [Written.with_ratios],
    "sets": [Written.with_domain, Written.with_sets],
    "logic": [Written.with_logic],
    "lists": [Written.with_products, Written.with_lists],
    "disjuncts": [Written.with_disjuncts],
    "together": [Written.with_disjuncts, Written.with_logic, Written.with_lists],
}


def _parts(block, kind):
    return block.component_data_objects(kind, active=True)


def holds(block, chosen=True):
    """Whether the values in a model meet its demands, or those of a disjunct in it."""
    for disjunct in block.component_data_objects(Disjunct):
        if "_disjuncts" not in disjunct.name:
            on = disjunct.indicator_var.value
            # Nothing mentions the indicator of `left`, so moko keeps it off outside its parent.
            if (on and not chosen and "left" in disjunct.name) or not holds(
                disjunct, on and chosen
            ):
                return False
    if not chosen:
        return True
    for disjunction in _parts(block, Disjunction):
        if "_disjuncts" in disjunction.disjuncts[0].name:
            count = int(any(map(holds, disjunction.disjuncts)))
        else:
            count = sum(disjunct.indicator_var.value for disjunct in disjunction.disjuncts)
        if not count or (disjunction.xor and count > 1):
            return False
    for special in _parts(block, pyo.SOSConstraint):
        members = sorted(special.get_items(), key=lambda member: member[1])
        places = [i for i, (variable, _) in enumerate(members) if variable.value]
        if places and places[-1] - places[0] >= special.level:
            return False
    rules = _parts(block, (pyo.Constraint, pyo.LogicalConstraint))
    return all(pyo.value(rule.expr) for rule in rules)


def check(kind, seed, validate=False):
    """Compare a model's feasible set and its efficient solutions with brute force."""
    written = Written(kind, seed)
    m = written.model
    problem = moko.Problem.from_pyomo(m)
    names, solutions, fits, points = own_variables(problem), [], [], []
    for values in written.assignments():
        if not any(values[name] for name in values.keys() - names):  # in a deactivated disjunct
            solutions.append([values[name] for name in names])
            fits.append(holds(m))
            points.append([pyo.value(goal) for goal in m.goals.values()])
    solutions, fits, points = np.array(solutions, float), np.array(fits), np.array(points, float)
    checked = Checker(problem).check(HelperValues(problem)(solutions))
    assert checked.feasible.tolist() == fits.tolist()
    assert problem.to_points(checked.sums)[fits].tolist() == points[fits].tolist()

    gains = points[fits] * [1 if sense == "max" else -1 for sense in problem.senses]
    best = [not np.any((gains >= z).all(axis=1) & (gains > z).any(axis=1)) for z in gains]
    efficient = sorted(np.hstack([points, solutions])[fits][best].tolist())
    front = moko.solve(
        m, None if written.is_mixed else moko.ExactCore(all_solutions=True), workers=1
    )
    assert front.complete
    assert front.variables == names
    found = np.hstack([front.points, front.solutions]).round(6).tolist()
    if written.is_mixed:
        assert all(row in efficient for row in found)
        assert {tuple(row[:2]) for row in found} == {tuple(row[:2]) for row in efficient}
    else:
        assert sorted(found) == efficient
        m.nothing = pyo.Objective(expr=0)  # so that every feasible solution is efficient
        every = moko.solve(m, moko.ExactCore(all_solutions=True), objectives=[m.nothing], workers=1)
        assert sorted(every.solutions.tolist()) == sorted(solutions[fits].tolist())
        m.del_component(m.nothing)
    if kind == "disjuncts" and not written.is_mixed and m.one.active:
        peer = pyo.TransformationFactory("gdp.bigm").create_using(m, bigM=999)
        assert {*map(tuple, moko.solve(peer, workers=1).points)} == {*map(tuple, front.points)}
    if validate:
        report = moko.validate(m, front, workers=1)
        assert report.ok, report
