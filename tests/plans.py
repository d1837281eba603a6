"""Small plans to show and choose from.

`model` is a mixed-integer model whose front, worked out by hand, has every kind of part.
Leasing runs from (0, 0) to (4, 4) in value and risk, and building from (1, 2) to (9, 6). They cross
at (3, 3). Buying is the point (7, 4), which cuts building open between (5, 4) and (7, 5).
"""

from functools import cache

import pyomo.environ as pyo

import moko

POINTS = [[0, 0], [3, 3], [7, 4], [9, 6]]
SEGMENTS = [[[0, 0], [3, 3]], [[3, 3], [5, 4]], [[7, 5], [9, 6]]]
OPEN_ENDS = [[False, False], [False, True], [True, False]]


def model():
    m = pyo.ConcreteModel()
    m.lease, m.build, m.buy = (pyo.Var(domain=pyo.Binary) for _ in range(3))
    m.leased, m.built = (pyo.Var(bounds=(0, 1)) for _ in range(2))
    m.one = pyo.Constraint(expr=m.lease + m.build + m.buy == 1)
    m.if_lease = pyo.Constraint(expr=m.leased <= m.lease)
    m.if_build = pyo.Constraint(expr=m.built <= m.build)
    value = 4 * m.leased + m.build + 8 * m.built + 7 * m.buy
    m.value = pyo.Objective(expr=value, sense=pyo.maximize)
    m.risk = pyo.Objective(expr=4 * m.leased + 2 * m.build + 4 * m.built + 4 * m.buy)
    return m


@cache
def front():
    return moko.solve(model(), workers=1)


def programme_model():
    """Return two projects, one of them with two options, and up to two vans."""
    rows = {  # value, risk and cost
        "Bridge: Repair": (6, 2, 3),
        "Bridge: Replace": (11, 5, 6),
        "Road: Widen": (2, 2, 2),
        "Vans": (3, 1, 1),
    }
    m = pyo.ConcreteModel()
    m.x = pyo.Var(
        list(rows), domain=pyo.NonNegativeIntegers, bounds=lambda _, n: (0, 1 + (n == "Vans"))
    )
    value, risk, cost = (sum(row[k] * m.x[name] for name, row in rows.items()) for k in range(3))
    m.project = pyo.Constraint(
        ["Bridge", "Road"], rule=lambda m, p: sum(m.x[n] for n in rows if n.startswith(p)) <= 1
    )
    m.cost = pyo.Constraint(expr=cost <= 10)
    m.value, m.risk = pyo.Objective(expr=value, sense=pyo.maximize), pyo.Objective(expr=risk)
    return m


@cache
def programme():
    return moko.solve(programme_model(), workers=1)
