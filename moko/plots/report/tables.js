// The tables of the points in view and of the items. Each shows a page at a time, and can be sorted.

const PAGE_ROWS = 12, PRINTED_ROWS = 36;

class PagedTable {
  // A column has a `name`. If it has `sorted`, that returns the entries in its ascending order.
  constructor(id, columns, unsorted, rowOf) {
    Object.assign(this, { columns, unsorted, rowOf, first: 0, entries: [], body: element("tbody"), place: element("span") });
    this.headers = columns.map((column) => element("th", [
      column.sorted ? element("button", [column.name], { onclick: () => this.sortBy(column) }) : column.name,
    ], { scope: "col" }));
    this.turns = [["Earlier", "\u2039", -1], ["Later", "\u203a", 1]].map(([word, sign, by]) =>
      element("button", [sign], { ariaLabel: `${word} rows of ${id}`, onclick: () => this.turnTo(this.first + by * PAGE_ROWS) }));
    byId(id).append(element("thead", [element("tr", this.headers)]), this.body);
    byId(id).parentNode.after(element("div", [this.place, ...this.turns], { className: "pager" }));
  }

  // The first click puts the best on top, and the next one turns the order round.
  sortBy(column) {
    this.descending = this.column === column ? !this.descending : column.sense === "max";
    this.column = column;
    this.headers.forEach((header, c) => {
      header.ariaSort = this.columns[c] !== column ? null : this.descending ? "descending" : "ascending";
    });
    this.update();
    this.turnTo(0);
  }

  update() {
    this.entries = this.column ? this.column.sorted() : this.unsorted();
    if (this.descending) this.entries = [...this.entries].reverse();
  }

  // Show the page that has this position.
  turnTo(position = this.first) {
    const count = this.entries.length, size = printing ? PRINTED_ROWS : PAGE_ROWS;
    position = Math.max(0, Math.min(count - 1, position));
    this.first = position - (position % PAGE_ROWS);
    const first = position - (position % size), page = this.entries.slice(first, first + size);
    keepingFocus(this.body, () => patch(this.body, page.map(this.rowOf)), this.turns[1]);
    this.place.textContent = count ? `Rows ${amount(first + 1)} to ${amount(first + page.length)} of ${amount(count)}` : "None";
    this.turns[0].ariaDisabled = !first;
    this.turns[1].ariaDisabled = first + size >= count;
  }
}

const tableRow = (cells, properties) => element("tr", cells.map((cell) => element("td", [cell])), properties);

function pointsTable() {
  const limited = amountColumns.filter(({ breadth }) => breadth < Infinity);
  const totals = broadest(limited, Math.max(0, 5 - data.objectives.length)).map(({ name, total }) => ({ name: `${name} used`, of: (i) => rounded(total(i)) }));
  const measures = [...objectiveMeasures, ...totals, itemsMeasure];
  const columns = [
    { name: "point", sorted: () => shown },
    ...measures.map((measure) => ({ ...measure, sorted: () => inOrder(measure) })),
    { name: "short list" },
  ];
  return new PagedTable("points", columns, () => shown, (i) => tableRow([
    element("button", [spots.has(i) ? nameOf(i) : String(numberOf(i)), data.kinds[i] ? "" : " (not proven)"], {
      name: `show ${i}`,
      className: "link",
      ariaLabel: `Show ${nameOf(i)}`,
    }),
    ...measures.map(({ of }) => amount(of(i))),
    element("input", [], {
      type: "checkbox",
      name: `list ${i}`,
      checked: shortList.includes(i),
      ariaLabel: `Keep ${nameOf(i)} on the short list`,
      onchange: () => toggleListed(i),
    }),
  ], {
    ariaCurrent: i === selected,
    onclick: ({ target, shiftKey }) => target.type === "checkbox" || pick(i, shiftKey),
  }));
}

// The items keep the order that the whole front gives them, so that no row moves when it is pinned.
// A project of several options has a row of its own above them.
function itemsTable() {
  const overall = timesChosen(everyPoint), names = new Intl.Collator(undefined, { numeric: true });
  let counts = overall, countedFor = everyPoint;
  const count = ({ items }, tally = counts) => items.reduce((sum, j) => sum + tally[j], 0);
  const byShare = (entries) => [...entries].sort((a, b) => count(b, overall) - count(a, overall));
  const several = new Set(data.projects.filter(({ items }) => items.length > 1)), under = new Set([...several].flatMap(({ items }) => items));
  const ranked = byShare(decisions).flatMap((decision) =>
    [...(several.has(decision) ? [decision] : []), ...byShare(decision.items.map((j) => singles[j]))]);
  const found = () => {
    if (countedFor !== shown) [counts, countedFor] = [shown === everyPoint ? overall : timesChosen(shown), shown];
    const wanted = byId("find").value.trim().toLowerCase();
    return ranked.filter(({ name }) => name.toLowerCase().includes(wanted));
  };
  const columns = [
    { name: data.projects.length ? "project" : "item", sorted: () => found().sort((a, b) => names.compare(a.name, b.name)) },
    { name: "points", sense: "max", sorted: () => found().sort((a, b) => count(a) - count(b)) },
    { name: "share" },
    { name: "pin" },
  ];
  const pinButton = (entry, wanted, word) => element("button", [word], {
    name: `${word} ${entry.items}`,
    ariaLabel: `Pin ${entry.name} ${word.toLowerCase()}`,
    ariaPressed: pins.get(entry) === wanted,
    onclick() {
      if (pins.get(entry) === wanted) pins.delete(entry);
      else pins.set(entry, wanted);
      narrow();
    },
  });
  if (data.projects.length) byId("frequency-title").textContent = "How often each project is chosen";
  return new PagedTable("frequency", columns, found, (entry) => tableRow([
    several.has(entry) ? `${entry.name}, any option` : entry.name,
    amount(count(entry)),
    shown.length ? meter(count(entry) / shown.length) : "",
    element("span", [pinButton(entry, true, "In"), pinButton(entry, false, "Out")], { className: "pins" }),
  ], { className: !several.has(entry) && under.has(entry.items[0]) ? "option" : "" }));
}
