// The items of a point, by project where the model has projects, and what each adds.

const optionNames = new Map(data.projects.flatMap(({ items, options }) => items.map((j, n) => [j, options[n]])));
const singles = data.items.map((name, j) => ({ name, items: [j] }));

// What is decided on: each project, and each item outside the projects, in the order of the items.
const decisions = [...data.projects, ...singles.filter((_, j) => !optionNames.has(j))].sort((a, b) => a.items[0] - b.items[0]);
const has = (i, { items }) => items.some((j) => quantity(i, j) !== 0);
const agree = (a, b, { items }) => items.every((j) => rounded(quantity(a, j)) === rounded(quantity(b, j)));
const withQuantity = (name, i, j) => (data.binary[j] ? name : `${name} = ${amount(quantity(i, j))}`);

// The option that a point takes of a project, with its quantity, or "" for none.
const optionIn = (i, { items }) =>
  items.filter((j) => quantity(i, j)).map((j) => withQuantity(optionNames.get(j), i, j)).join(", ");

function countChosen(i) {
  const taken = decisions.filter((decision) => has(i, decision));
  if (!data.projects.length) return counted(taken.length, "item");
  const others = taken.filter(({ options }) => !options).length;
  return `${amount(taken.length - others)} of ${counted(data.projects.length, "project")}${others ? ` and ${counted(others, "other item")}` : ""}`;
}

// The columns of a portfolio. `each(j)` is what a unit of an item adds, and `total(i)` is a point's sum.
const amountColumns = [
  ...data.objectives.filter(({ coefficients }) => coefficients).map(({ name, coefficients, values }) =>
    ({ name, each: (j) => coefficients[j], total: (i) => values[i], breadth: Infinity })),
  ...data.amounts.filter(({ name }) => !data.objectives.some((objective) => objective.name === name)).map(({ name, limits }) => {
    const members = limits.map((n) => data.limits[n]);
    const each = new Map(members.flatMap(({ columns, multiples, step }) => columns.map((j, e) => [j, rounded(multiples[e] * step)])));
    const total = (i) => members.reduce((sum, limit) => sum + used(limit, i), 0);
    return { name, each: (j) => each.get(j) ?? 0, total, breadth: each.size };
  }),
];

// The columns that concern the most items, in their own order.
function broadest(columns, count) {
  const kept = new Set([...columns].sort((a, b) => b.breadth - a.breadth || 0).slice(0, count));
  return columns.filter((column) => kept.has(column));
}

// The chosen items of a point with what each adds, in rows that add up to `totals`. The first `texts` cells are names.
function portfolio(i, columns = amountColumns) {
  const values = solution(i), projects = data.projects.length > 0, quantities = data.binary.includes(0);
  const lead = (name, option = "", count = "") => [name, ...(projects ? [option] : []), ...(quantities ? [count] : [])];
  const chosen = decisions.flatMap(({ name, items }) => items.filter((j) => values[j]).map((j) => [name, j]));
  const parts = chosen.map(([, j]) => columns.map(({ each }) => rounded(times(each(j), values[j]))));
  const totals = columns.map(({ total }) => rounded(total(i)));
  const rest = totals.map((total, c) => remainder(total, parts.map((row) => row[c])));
  const hasRest = rest.some(Number), fixed = new Set(data.fixed);
  const rows = chosen.map(([name, j], n) => {
    // The model's constants hold what a fixed variable adds, so its own row has nothing to show.
    const folded = hasRest && fixed.has(j) && !parts[n].some(Number);
    return [...lead(folded ? `${name} (fixed)` : name, optionNames.get(j), rounded(values[j])), ...parts[n].map((part) => (folded ? "" : part))];
  });
  return {
    texts: 1 + projects,
    header: [...lead(projects ? "project" : "item", "option", "amount"), ...columns.map(({ name }) => name)],
    rows,
    sums: columns.length ? [...(hasRest ? [[...lead(data.rest), ...rest]] : []), [...lead("Total"), ...totals]] : [],
  };
}
