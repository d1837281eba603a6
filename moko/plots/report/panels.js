// The tables beside the chart. `append` takes a string as text, never as markup.

const LISTED = 1000;
const SHOWN_AMOUNTS = 12; // columns of a portfolio; its download has them all
const byId = (id) => document.getElementById(id);
const counted = (count, noun) => `${amount(count)} ${noun}${count === 1 ? "" : "s"}`;

function element(tag, children = [], properties = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Like `parent.replaceChildren`, but keep the nodes that can be made to match: the browser then lays out less.
function patch(parent, children) {
  const old = [...parent.childNodes];
  children.forEach((child, n) => {
    const node = old[n];
    if (!node) return parent.append(child);
    if (node.nodeName !== child.nodeName) return node.replaceWith(child);
    if (node instanceof Text) return node.data === child.data || (node.data = child.data);
    for (const name of node.getAttributeNames()) if (!child.hasAttribute(name)) node.removeAttribute(name);
    for (const name of child.getAttributeNames()) {
      if (node.getAttribute(name) !== child.getAttribute(name)) node.setAttribute(name, child.getAttribute(name));
    }
    for (const key of ["onclick", "onchange", "checked"]) if (node[key] !== child[key]) node[key] = child[key];
    patch(node, [...child.childNodes]);
  });
  for (const node of old.slice(children.length)) node.remove();
}

// Run `rebuild`, and give the focus back to the control with the same `name`, or else to `fallback`.
function keepingFocus(parent, rebuild, fallback) {
  const focused = parent.contains(document.activeElement), { name } = document.activeElement;
  rebuild();
  if (!focused) return;
  const twin = [...parent.querySelectorAll("[name]")].find((control) => control.name === name);
  (twin ?? fallback).focus({ preventScroll: true });
}

function download(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  element("a", [], { href, download: name }).click();
}

// The first entries of a long list, each made by `make`, and a line that counts the rest.
function listed(entries, make, rest) {
  const more = entries.length > LISTED ? [rest(`and ${amount(entries.length - LISTED)} more`)] : [];
  return [...entries.slice(0, LISTED).map(make), ...more];
}

function fillTable(id, header, entries, cellsOf = (cells) => cells, sums = []) {
  const row = (tag, cells, properties) => element("tr", cells.map((cell) => element(tag, [cell])), properties);
  const rows = listed(entries, (entry) => row("td", cellsOf(entry)), (text) => row("td", [text]));
  rows.push(...sums.map((sum, n) => row("td", cellsOf(sum), { className: n === sums.length - 1 ? "total" : "rest" })));
  patch(byId(id), rows.length ? [row("th", header), ...rows] : []);
}

function meter(share) {
  const bar = element("span");
  bar.style.width = `${100 * Math.max(0, Math.min(1, share))}%`;
  // Only all is 100%, and only none is 0%.
  const percent = share > 0 && share < 1 ? Math.max(0.1, Math.min(99.9, 100 * share)) : 100 * share;
  const parts = [`${Number(percent.toFixed(1))}%`, element("span", [bar], { className: "meter" })];
  return element("span", parts, { className: "share" });
}

function showPoint(i) {
  byId("proof").textContent = data.kinds[i]
    ? "Proven: no other choice is better in one objective without being worse in another."
    : "Not proven: a choice that is better all round may exist.";
  if (spots.has(i)) byId("proof").prepend(`The spot ${nameOf(i)}. `);
  fillTable("values", ["objective", "total"], objectiveMeasures, ({ name, of }) => [name, amount(of(i))]);
  fillTable("usage", ["limit", "used", "allowed", ""], data.limits, (limit) => {
    const sum = used(limit, i);
    return [limit.name, amount(sum), limit.allowance, limit.upper > 0 ? meter(sum / limit.upper) : ""];
  });
  const fits = amountColumns.length <= SHOWN_AMOUNTS;
  const columns = broadest(amountColumns.filter(({ total, breadth }) => fits || breadth === Infinity || total(i)), SHOWN_AMOUNTS);
  const { texts, header, rows, sums } = portfolio(i, columns);
  byId("items-title").textContent = `${countChosen(i)} chosen`;
  byId("items").classList.toggle("options", texts > 1);
  fillTable("items", header, rows, (cells) => cells.map((cell, c) => (c < texts || cell === "" ? cell : amount(cell))), sums);
  byId("items-note").textContent = fits ? "" : `The download has ${counted(amountColumns.length - columns.length, "more column")}.`;
  byId("unfold").dataset.words = `Show all ${counted(rows.length, "row")}`;
  offerUnfolding();
}

// A list that is cut off has a button below it, since a phone shows no scroll bar.
function offerUnfolding() {
  const box = byId("items-box"), button = byId("unfold"), unfolded = box.classList.contains("unfolded");
  button.hidden = true;
  button.textContent = unfolded ? "Fold the list" : button.dataset.words;
  button.hidden = !unfolded && box.scrollHeight <= box.clientHeight + 1;
}

function showComparison(a, b) {
  const alone = a === b;
  byId("comparison-title").textContent = alone
    ? `Pick a point to compare with ${nameOf(a)}`
    : `${titleOf(a)} and ${nameOf(b)}`;
  fillTable("changes", ["", nameOf(a), nameOf(b), "change"], alone ? [] : [...objectiveMeasures, ...limitMeasures],
    ({ name, of }) => [name, amount(of(a)), amount(of(b)), change(of(a), of(b))]);
  const differing = decisions.filter((decision) => !agree(a, b, decision));
  const state = (i, decision) => (decision.options ? optionIn(i, decision) : amount(quantity(i, decision.items[0])));
  const list = (title, members, words, className = "") => {
    const entry = (text) => element("li", [text]);
    return element("div", [
      element("h3", [`${title}: ${amount(members.length)}`]),
      element("ul", listed(members, (member) => entry(words(member)), entry)),
    ], { className });
  };
  const side = (own, other) => list(`Only in ${nameOf(own)}`, differing.filter((decision) => !has(other, decision)),
    ({ items }) => items.filter((j) => quantity(own, j)).map((j) => withQuantity(data.items[j], own, j)).join(", "));
  const changed = differing.filter((decision) => has(a, decision) && has(b, decision));
  const words = (decision) => `${decision.name}: ${state(a, decision)} \u2192 ${state(b, decision)}`;
  const lists = [...(changed.length ? [list("In both, but changed", changed, words, "changed")] : []), side(a, b), side(b, a)];
  byId("differences").replaceChildren(...(alone ? [] : lists));
}
