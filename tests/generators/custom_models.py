"""Made-up knapsack models with two objectives, written the way that users write them in Pyomo."""

import itertools
import random

import pyomo.environ as pyo

import moko

FAMILIES = {}


def build(name, seed=0, scale=1.0):
    """Return a model. A scale of 1 is an ordinary size, and at 0.15 most can be enumerated."""
    family, size = FAMILIES[name]
    model = pyo.ConcreteModel(name)
    model.rules, model.goals = pyo.ConstraintList(), pyo.ObjectiveList()
    family(model, random.Random(f"{name} {seed}"), max(4, round(size * scale)))
    return model


def problem(name, seed=0, scale=1.0):
    """Return the same model, compiled."""
    return moko.Problem.from_pyomo(build(name, seed, scale))


def family(size):
    return lambda function: FAMILIES.setdefault(function.__name__, (function, size))[0]


def draw(rng, n, top=100):
    return [rng.randint(1, top) for _ in range(n)]


def dot(values, x):
    return sum(value * x[j] for j, value in enumerate(values))


def items(m, rng, n, share=0.5, goals=2):
    """n binary items under one budget. Returns their costs."""
    m.x = pyo.Var(range(n), domain=pyo.Binary)
    cost = draw(rng, n)
    m.rules.add(dot(cost, m.x) <= int(share * sum(cost)))
    for _ in range(goals):
        m.goals.add(dot(draw(rng, n), m.x), sense=pyo.maximize)
    return cost


def pairs(rng, n, count):
    return rng.sample(list(itertools.combinations(range(n), 2)), min(count, n * (n - 1) // 2))


@family(300)
def options(m, rng, n):
    """Each project comes in up to five variants, and at most one is funded."""
    items(m, rng, n, share=0.08)
    for first in range(0, n, 5):
        m.rules.add(sum(m.x[j] for j in range(first, min(first + 5, n))) <= 1)


@family(100)
def conflicts(m, rng, n):
    """Each item clashes with about four others."""
    items(m, rng, n, share=0.3)
    for i, j in pairs(rng, n, 2 * n):
        m.rules.add(m.x[i] + m.x[j] <= 1)


@family(150)
def tree(m, rng, n):
    """Each item needs its parent."""
    items(m, rng, n)
    for j in range(1, n):
        m.rules.add(m.x[j] <= m.x[rng.randrange(j)])


@family(120)
def setups(m, rng, n):
    """A group of ten items costs something to open, with one big-M row for each group."""
    groups = [range(first, min(first + 10, n)) for first in range(0, n, 10)]
    m.x, m.open = (
        pyo.Var(range(n), domain=pyo.Binary),
        pyo.Var(range(len(groups)), domain=pyo.Binary),
    )
    cost, setup = draw(rng, n), draw(rng, len(groups), 200)
    m.rules.add(dot(cost, m.x) + dot(setup, m.open) <= sum(cost) // 2)
    for g, group in enumerate(groups):
        m.rules.add(sum(m.x[j] for j in group) <= len(group) * m.open[g])
    for _ in range(2):
        m.goals.add(dot(draw(rng, n), m.x), sense=pyo.maximize)


@family(120)
def departments(m, rng, n):
    """One budget, and a floor and a cap on what each of six departments spends."""
    cost = items(m, rng, n, share=0.4)
    for d in range(min(6, n // 4)):
        own = range(d, n, min(6, n // 4))
        asked = sum(cost[j] for j in own)
        m.rules.add(
            pyo.inequality(int(0.3 * asked), sum(cost[j] * m.x[j] for j in own), int(0.45 * asked))
        )


@family(30)
def years(m, rng, n):
    """A project starts in one of three years, each with a budget, or never. Later is worth less."""
    m.x = pyo.Var(range(n), range(3), domain=pyo.Binary)
    cost = draw(rng, n)
    for j in range(n):
        m.rules.add(sum(m.x[j, t] for t in range(3)) <= 1)
    for t in range(3):
        m.rules.add(sum(cost[j] * m.x[j, t] for j in range(n)) <= sum(cost) // 5)
    for value in (draw(rng, n), draw(rng, n)):
        m.goals.add(sum((10 - t) * value[j] * m.x[j, t] for j, t in m.x), sense=pyo.maximize)


@family(50)
def bins(m, rng, n):
    """The multiple knapsack: an item is worth the same in any of four bins."""
    m.x = pyo.Var(range(n), range(4), domain=pyo.Binary)
    weight = draw(rng, n)
    for j in range(n):
        m.rules.add(sum(m.x[j, b] for b in range(4)) <= 1)
    for b in range(4):
        m.rules.add(sum(weight[j] * m.x[j, b] for j in range(n)) <= sum(weight) * (b + 4) // 44)
    for value in (draw(rng, n), draw(rng, n)):
        m.goals.add(sum(value[j] * m.x[j, b] for j, b in m.x), sense=pyo.maximize)


@family(60)
def synergies(m, rng, n):
    """Some pairs are worth more together. A continuous variable stands for each product."""
    items(m, rng, n, goals=0)
    both = pairs(rng, n, n)
    m.both = pyo.Var(range(len(both)), bounds=(0, 1))
    for k, (i, j) in enumerate(both):
        m.rules.add(m.both[k] <= m.x[i])
        m.rules.add(m.both[k] <= m.x[j])
        m.rules.add(m.both[k] >= m.x[i] + m.x[j] - 1)
    for _ in range(2):
        m.goals.add(
            dot(draw(rng, n), m.x) + dot(draw(rng, len(both), 50), m.both), sense=pyo.maximize
        )


@family(50)
def coverage(m, rng, n):
    """Buy sites under a budget; a species counts once if any of its sites is bought."""
    items(m, rng, n, share=0.15, goals=1)
    m.kept = pyo.Var(range(2 * n), domain=pyo.Binary)
    for species in m.kept:
        m.rules.add(m.kept[species] <= sum(m.x[j] for j in rng.sample(range(n), rng.randint(1, 4))))
    m.goals.add(dot(draw(rng, 2 * n, 20), m.kept), sense=pyo.maximize)


@family(100)
def totals(m, rng, n):
    """A plain knapsack whose objectives are named by continuous variables."""
    items(m, rng, n, goals=0)
    m.total = pyo.Var(range(2), domain=pyo.NonNegativeReals)
    for k in range(2):
        m.rules.add(m.total[k] == dot(draw(rng, n), m.x))
        m.goals.add(m.total[k], sense=pyo.maximize)


@family(400)
def squad(m, rng, n):
    """Pick a team by position, at most three from a club. The salary is capped and minimised."""
    m.x = pyo.Var(range(n), domain=pyo.Binary)
    salary = [rng.randint(40, 130) for _ in range(n)]
    wanted = [min(count, max(1, n // 12)) for count in (2, 5, 5, 3)]
    for position, count in enumerate(wanted):
        m.rules.add(sum(m.x[j] for j in range(position, n, 4)) == count)
    for first in range(0, n, 20):
        m.rules.add(
            sum(m.x[j] for j in range(first, min(first + 20, n))) <= (3 if n >= 120 else 15)
        )
    m.rules.add(dot(salary, m.x) <= 80 * sum(wanted))
    m.goals.add(dot([s + rng.randint(-35, 60) for s in salary], m.x), sense=pyo.maximize)
    m.goals.add(dot(salary, m.x), sense=pyo.minimize)


@family(60)
def fairness(m, rng, n):
    """Total benefit against the benefit of the worst served of four regions."""
    items(m, rng, n, share=0.3, goals=0)
    benefit = draw(rng, n)
    m.least = pyo.Var(domain=pyo.NonNegativeIntegers)
    for region in range(4):
        m.rules.add(
            m.least <= sum(benefit[j] * m.x[j] for j in range(n) if j * j * 4 // (n * n) == region)
        )
    m.goals.add(dot(benefit, m.x), sense=pyo.maximize)
    m.goals.add(m.least, sense=pyo.maximize)


@family(40)
def quantities(m, rng, n):
    """Whole quantities under two resources; only the resources bound them."""
    m.x = pyo.Var(range(n), domain=pyo.NonNegativeIntegers)
    for _ in range(2):
        m.rules.add(dot([rng.randint(20, 100) for _ in range(n)], m.x) <= 25 * n)
    for _ in range(2):
        m.goals.add(dot(draw(rng, n), m.x), sense=pyo.maximize)
