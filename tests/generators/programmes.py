"""Made-up capital programmes in Pyomo: start years, carry-over, fairness and uncertain costs.

Each function takes the `Data` of a seed and returns a model. Money is in thousands of pounds.
"""

from collections.abc import Callable, Iterable
from functools import partial
from random import Random
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

import moko

_YEARS, _REGIONS, _SCENARIOS = range(5), range(6), range(50)
_PHASES = {1: [1], 2: [0.4, 0.6], 3: [0.2, 0.5, 0.3]}  # of a project's cost, by its length
_PEOPLE = 2.6, 2.1, 1.7, 1.5, 1.2, 0.9


class Data(NamedTuple):
    """A value for each project, but for the pairs in `needs` and each year's `budget`."""

    cost: np.ndarray
    length: np.ndarray
    benefit: np.ndarray
    risk: np.ndarray
    carbon: np.ndarray
    staff: np.ndarray
    region: np.ndarray
    needs: list[list[int]]
    budget: np.ndarray
    scenario: np.ndarray

    @staticmethod
    def of(seed: int, count: int = 150) -> "Data":
        """Return the data of so many projects."""
        random = np.random.default_rng(seed)
        cost = np.round(random.lognormal(7.3, 1.0, count))
        return Data(
            cost=cost,
            length=1 + (cost > 1200) + (cost > 4000),
            benefit=np.round(cost * random.lognormal(0.5, 0.45, count)),
            risk=np.round(
                random.integers(1, 6, count) * random.integers(1, 6, count) * cost**0.5 / 10
            ),
            carbon=np.round(cost * random.normal(0.15, 0.3, count)),
            staff=np.ceil(cost**0.5 / 15 * random.uniform(0.5, 1.5, count)),
            region=random.choice(6, count, p=[0.3, 0.22, 0.18, 0.14, 0.1, 0.06]),
            needs=np.sort(random.choice(count, (count // 5, 2), replace=False)).tolist(),
            budget=np.round(cost.sum() * 0.4 / 5 * np.array([0.8, 0.95, 1.05, 1.1, 1.1])),
            scenario=cost
            * (random.lognormal(0, 0.1, (50, 1)) * random.lognormal(0, 0.25, (50, count))),
        )

    def moved(self, share: float) -> "Data":
        """Return the data with each cost, benefit and risk off by up to this share."""
        cost, benefit, risk = np.random.default_rng(0).uniform(
            1 - share, 1 + share, (3, len(self.cost))
        )
        return self._replace(
            cost=np.round(self.cost * cost),
            benefit=np.round(self.benefit * benefit),
            risk=np.round(self.risk * risk),
            scenario=self.scenario * cost,
        )


def _total(m: pyo.Model, amounts: Iterable[float]) -> pyo.Expression:
    return sum(float(amount) * m.take[p] for p, amount in enumerate(amounts) if amount)


def _scheduled(d: Data) -> pyo.Model:
    """Each project starts in at most one year, after those that it needs, with staff to do it."""
    m, projects = pyo.ConcreteModel(), range(len(d.cost))
    starts = [range(len(_YEARS) - length + 1) for length in d.length]
    m.x = pyo.Var([(p, t) for p in projects for t in starts[p]], domain=pyo.Binary)
    m.take = pyo.Expression(projects, rule=lambda m, p: sum(m.x[p, t] for t in starts[p]))
    m.once = pyo.Constraint(projects, rule=lambda m, p: m.take[p] <= 1)
    people = round(0.45 * (d.staff * d.length).sum() / len(_YEARS))
    m.staff = pyo.Constraint(
        _YEARS, rule=lambda m, y: sum(d.staff[p] * m.x[p, t] for p, t in _live(m, d, y)) <= people
    )
    m.after = pyo.ConstraintList()
    for a, b in d.needs:
        for t in starts[b]:
            m.after.add(m.x[b, t] <= sum(m.x[a, s] for s in starts[a] if s + d.length[a] <= t))
    return m


def _live(m: pyo.Model, d: Data, year: int) -> list[tuple[int, int]]:
    return [(p, t) for p, t in m.x if t <= year < t + d.length[p]]


def _spend(d: Data, project: int, start: int, year: int) -> float:
    return float(d.cost[project] * _PHASES[d.length[project]][year - start] * 1.03**year)


def _one_period(d: Data) -> pyo.Model:
    m = pyo.ConcreteModel()
    m.take = pyo.Var(range(len(d.cost)), domain=pyo.Binary)
    m.needs = pyo.Constraint(
        range(len(d.needs)), rule=lambda m, k: m.take[d.needs[k][1]] <= m.take[d.needs[k][0]]
    )
    m.budget = pyo.Constraint(expr=_total(m, d.cost) <= d.budget.sum())
    return m


def _with_value(m: pyo.Model, d: Data) -> pyo.Model:
    m.value = pyo.Objective(expr=_total(m, d.benefit), sense=pyo.maximize)
    return m


def _with_fairness(m: pyo.Model, d: Data) -> pyo.Model:
    m.z = pyo.Var(domain=pyo.NonNegativeReals)
    m.worst = pyo.Constraint(
        _REGIONS, rule=lambda m, r: m.z <= _total(m, d.benefit * (d.region == r)) / _PEOPLE[r]
    )
    m.fairness = pyo.Objective(expr=m.z, sense=pyo.maximize)
    return m


def carry_over(d: Data) -> pyo.Model:
    """Start years, inflated costs and continuous carry-over: present value against risk."""
    m = _scheduled(d)
    m.carry = pyo.Var(_YEARS, domain=pyo.NonNegativeReals)
    m.budget = pyo.ConstraintList()
    for y in _YEARS:
        spent = sum(_spend(d, p, t, y) * m.x[p, t] for p, t in _live(m, d, y))
        m.budget.add(spent + m.carry[y] == d.budget[y] + (m.carry[y - 1] if y else 0))
    value = sum(float(d.benefit[p] / 1.035**t) * m.x[p, t] for p, t in m.x)
    m.value = pyo.Objective(expr=value, sense=pyo.maximize)
    m.risk = pyo.Objective(expr=_total(m, d.risk))
    return m


def carry_over_carbon(d: Data) -> pyo.Model:
    """The same programme with carbon as a third objective."""
    m = carry_over(d)
    m.carbon = pyo.Objective(expr=_total(m, d.carbon))
    return m


def carry_over_carbon_fairness(d: Data) -> pyo.Model:
    """The same with a fourth objective, the benefit per head of the worst-off region."""
    return _with_fairness(carry_over_carbon(d), d)


def max_min_per_head(d: Data) -> pyo.Model:
    """One budget: total benefit against the benefit per head of the worst-off of six regions."""
    return _with_fairness(_with_value(_one_period(d), d), d)


def cvar_of_cost(d: Data) -> pyo.Model:
    """One budget: benefit against the 90% CVaR of cost (Rockafellar and Uryasev)."""
    m = _with_value(_one_period(d), d)
    m.eta, m.excess = pyo.Var(), pyo.Var(_SCENARIOS, domain=pyo.NonNegativeReals)
    m.tail = pyo.Constraint(
        _SCENARIOS, rule=lambda m, s: m.excess[s] >= _total(m, d.scenario[s]) - m.eta
    )
    m.cvar = pyo.Objective(expr=m.eta + sum(m.excess.values()) / 5)
    return m


def chance_budget(d: Data) -> pyo.Model:
    """Benefit against risk, within budget in 45 of 50 cost scenarios."""
    m, budget = _with_value(_one_period(d), d), d.budget.sum()
    m.risk = pyo.Objective(expr=_total(m, d.risk))
    m.miss = pyo.Var(_SCENARIOS, domain=pyo.Binary)
    m.within = pyo.Constraint(
        _SCENARIOS, rule=lambda m, s: _total(m, d.scenario[s]) <= budget + budget * m.miss[s]
    )
    m.ninety = pyo.Constraint(expr=sum(m.miss.values()) <= 5)
    return m


def diminishing_returns(d: Data) -> pyo.Model:
    """Risk against a concave piecewise-linear utility of each region's benefit."""
    m, top = _one_period(d), float(d.benefit.sum())
    m.risk = pyo.Objective(expr=_total(m, d.risk))
    m.b, m.u = pyo.Var(_REGIONS, bounds=(0, top)), pyo.Var(_REGIONS)
    m.link = pyo.Constraint(
        _REGIONS, rule=lambda m, r: m.b[r] == _total(m, d.benefit * (d.region == r))
    )
    marks = [0, *(mark for mark in (5e3, 1e4, 2e4, 4e4, 8e4, 16e4) if mark < top), top]
    m.curve = pyo.Piecewise(
        _REGIONS, m.u, m.b, pw_pts=marks, f_rule=lambda m, r, v: 100 * v**0.5, pw_constr_type="UB"
    )
    m.utility = pyo.Objective(expr=sum(m.u.values()), sense=pyo.maximize)
    return m


def small_programme(d: Data) -> pyo.Model:
    """Start years in whole numbers, with the carry-over as cumulative budgets."""
    m = _scheduled(d)
    m.so_far = pyo.ConstraintList()
    for year in _YEARS:
        paid = [(p, t, y) for y in range(year + 1) for p, t in _live(m, d, y)]
        spent = sum(round(_spend(d, p, t, y)) * m.x[p, t] for p, t, y in paid)
        m.so_far.add(spent <= d.budget[: year + 1].sum())
    value = sum(round(d.benefit[p] / 1.035**t) * m.x[p, t] for p, t in m.x)
    m.value = pyo.Objective(expr=value, sense=pyo.maximize)
    m.risk = pyo.Objective(expr=_total(m, d.risk))
    return m


def table_of_options(seed: int) -> Callable[..., pyo.Model]:
    """Return `read_table` on 150 projects of three options, in six regions and over four years."""
    draw, rows, years = Random(seed), [], ["2026", "2027", "2028", "2029"]
    for project in range(150):
        size, start, region = draw.randint(20, 200), draw.randrange(3), draw.randrange(6)
        needs = f"P{draw.randrange(project)}" if project and draw.random() < 0.15 else ""
        for scale, option in enumerate(("Small", "Medium", "Large"), 1):
            spent = [round(size * scale * draw.uniform(0.3, 0.7)) for _ in range(2)]
            costs = [0] * start + spent + [0] * (2 - start)
            value = round(size * scale**0.7 * draw.uniform(0.8, 2.5))
            risk = scale + draw.randint(0, 6)
            rows.append((f"P{project}", option, f"Region {region}", needs, value, risk, *costs))
    titles = "Project", "Option", "region", "needs", "value", "risk", *years
    return partial(
        moko.read_table,
        dict(zip(titles, zip(*rows, strict=True), strict=True)),
        project="Project",
        needs="needs",
        at_most=dict.fromkeys(years, 2500),
        carry_over=years,
    )
