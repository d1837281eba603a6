// The points that the reader keeps, side by side.

const PRINTED_COLUMNS = 6;
const shortList = [];
const tagOf = (i) => (spots.has(i) ? `spot ${shortList.indexOf(i) + 1}` : String(numberOf(i)));

function toggleListed(i) {
  if (shortList.includes(i)) shortList.splice(shortList.indexOf(i), 1);
  else shortList.push(i);
  if (i === selected) chosen = i;
  writeAddress();
  showListed();
}

function showListed() {
  showShortList();
  showSelection();
  paint();
}

// The projects and items that any listed point has: those on which the points differ, and those that they share.
function listedItems() {
  const same = (decision) => shortList.every((i) => agree(i, shortList[0], decision));
  const taken = decisions.filter((decision) => shortList.some((i) => has(i, decision)));
  return { differing: taken.filter((decision) => !same(decision)), shared: taken.filter(same) };
}

const measureTitle = ({ name, limit }) => (limit ? `${name} (${limit.allowance})` : name);
const listMeasures = [...objectiveMeasures, ...limitMeasures, itemsMeasure];

function shortListCsv() {
  const { differing, shared } = listedItems();
  return csv(["", ...shortList.map(titleOf)], [
    ["proven", ...shortList.map((i) => (data.kinds[i] ? "TRUE" : "FALSE"))],
    ...listMeasures.map((measure) => [measureTitle(measure), ...shortList.map((i) => rounded(measure.of(i)))]),
    ...[...differing, ...shared].map((decision) => [
      decision.name,
      ...shortList.map((i) => (decision.options ? optionIn(i, decision) : rounded(quantity(i, decision.items[0])))),
    ]),
  ]);
}

function sideBySide(points, { differing, shared }) {
  const heading = (i) => element("th", [
    element("button", [spots.has(i) ? `${tagOf(i)}: ${nameOf(i)}` : titleOf(i), data.kinds[i] ? "" : " (not proven)"],
      { name: `show ${i}`, className: "link", onclick: () => select(i) }),
    element("button", ["\u00d7"], { name: `drop ${i}`, className: "drop", ariaLabel: `Take ${nameOf(i)} off the list`, onclick: () => toggleListed(i) }),
  ], { scope: "col" });
  const measureRow = (measure) => {
    const values = shortList.map(measure.of).sort(compare), best = values.at(measure.sense === "max" ? -1 : 0);
    const marks = measure.sense && values[0] !== values.at(-1);
    const cell = (value) => (marks && value === best ? element("mark", [amount(value)]) : amount(value));
    return tableRow([measureTitle(measure), ...points.map(measure.of).map(cell)]);
  };
  const itemCell = (i, decision, [j] = decision.items) => {
    if (!has(i, decision)) return "\u2013";
    return decision.options ? optionIn(i, decision) : data.binary[j] ? "\u2713" : amount(quantity(i, j));
  };
  const itemRow = (decision) => tableRow([decision.name, ...points.map((i) => itemCell(i, decision))]);
  const noun = data.projects.length ? "Projects" : "Items";
  const rest = (text) => tableRow([text]);
  const band = (title, items) => (items.length ? [
    element("tr", [element("th", [title], { colSpan: points.length + 1 })], { className: "band" }),
    ...listed(items, itemRow, rest),
  ] : []);
  return element("table", [
    element("thead", [element("tr", [element("td"), ...points.map(heading)])]),
    element("tbody", [
      ...listed(listMeasures, measureRow, rest),
      ...band(`${noun} that differ`, differing),
      ...band(shortList.length > 1 ? `${noun} that all share` : noun, shared),
    ]),
  ]);
}

function showShortList() {
  const size = printing ? PRINTED_COLUMNS : shortList.length, items = listedItems(), tables = [];
  for (let first = 0; first < shortList.length; first += size) tables.push(sideBySide(shortList.slice(first, first + size), items));
  keepingFocus(byId("side-by-side"), () => byId("side-by-side").replaceChildren(...tables), byId("short-list"));
  byId("short-list").classList.toggle("empty", !shortList.length);
  byId("list-count").textContent = `Short list (${shortList.length})`;
}
