"""A model for `moko solve examples/depots.py`: which depots to open. The data is made up."""

import pyomo.environ as pyo

# Households reached, tonnes of carbon dioxide a year, and the cost in millions.
DEPOTS = {
    "Airport": (52_000, 910, 4.2),
    "Canal": (18_000, 120, 1.6),
    "East": (34_000, 450, 2.4),
    "Harbour": (47_000, 380, 3.9),
    "Hills": (12_000, 260, 0.9),
    "Old town": (29_000, 150, 3.1),
    "Ring road": (41_000, 690, 2.2),
    "Station": (38_000, 240, 3.3),
}

model = pyo.ConcreteModel()
model.open = pyo.Var(list(DEPOTS), domain=pyo.Binary)
reach, carbon, cost = (sum(row[k] * model.open[d] for d, row in DEPOTS.items()) for k in range(3))
model.households = pyo.Objective(expr=reach, sense=pyo.maximize)
model.carbon = pyo.Objective(expr=carbon, sense=pyo.minimize)
model.budget = pyo.Constraint(expr=cost <= 11.5)
model.by_water = pyo.Constraint(expr=model.open["Canal"] + model.open["Harbour"] >= 1)
