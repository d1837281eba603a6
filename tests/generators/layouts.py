"""Made-up tables, with subtotals and the like or without any."""

import moko

TITLES = "name", "value", "risk", "cost"


def _items(draw, first, count, high, step):
    return [
        [f"P{j}", step * draw.randint(1, high), draw.randint(1, 9), step * draw.randint(1, high)]
        for j in range(first, first + count)
    ]


def plain(draw):
    """Return a table of items alone. Small numbers often add up by chance."""
    items = _items(draw, 0, draw.choice([4, 6, 8, 12, 30]), draw.choice([5, 9, 30, 999]), 1)
    return items, items


def laid_out(draw):
    """Return a table in groups, and its items. Half the tables do not call their totals so."""
    label = draw.choice(["{}", "{}", "{}", "", "{} total", "Subtotal {}", "Total", "Summe {}"])
    risk = draw.choice([sum, max, lambda r: round(sum(r) / len(r), 1), lambda r: None])
    above, heading = draw.random() < 0.5, draw.random() < 0.3
    high, step = draw.choice([(30, 5), (200, 1), (999, 1000)])

    def total(name, members):
        _, values, risks, costs = zip(*members, strict=True)
        return [name, sum(values), risk(risks), sum(costs)]

    rows, items = [], []
    for g in range(draw.randint(2, 5)):
        members = _items(draw, len(items), draw.randint(1 if g > 1 else 2, 6), high, step)
        subtotal = total(label.format(f"Unit {g}"), members)
        rows += [[f"Section {g}", None, None, None]] * heading
        rows += [subtotal, *members] if above else [*members, subtotal]
        items += members
    if draw.random() < 0.5:
        rows.append(total(draw.choice(["Total", "Grand total", "All", ""]), items))
    if draw.random() < 0.3:
        rows.append(["Budget", *[draw.choice([None, 0])] * 2, 200])
    return rows, items


def outcome(make, draw):
    """Return whether a table from `make` is read rightly, wrongly, or not at all."""
    rows, items = make(draw)
    table = dict(zip(TITLES, zip(*rows, strict=True), strict=True))
    limits = draw.choice([{"cost": 200}] * 3 + [None] * (rows[-1][0] != "Budget"))
    try:
        model = moko.read_table(table, maximize="value", minimize="risk", at_most=limits)
    except moko.FileError:
        return "refused"
    names, read = {item[0] for item in items}, set(model.x)
    return "lost" if names - read else "extra" if read - names else "right"
