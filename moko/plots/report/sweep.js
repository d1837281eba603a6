// The table of a sweep follows the ranges, so it tells what each value of the limit buys within them.

// Return the boxes for a bound on each objective's worse side.
function buildSweep() {
  return data.objectives.map(({ name, sense }, k) => {
    const box = new BoundBox(k, Number(sense === "min"), " in the sweep");
    byId("sweep-bounds").append(element("label", [`${name} ${sense === "min" ? "at most" : "at least"} `, box.input, box.refusal]));
    return box;
  });
}

function showSweep() {
  const bounds = rangesInWords().map(([words]) => words), { rows } = byId("sweep-table");
  data.sweep.forEach((front, n) => {
    const points = front.points.filter((point) => ranges.every(([low, high], k) => !(point[k] < low || point[k] > high)));
    const cuts = front.segments.flatMap(([from, to]) => (withinShares(from, to) ?? [])
      .filter((share) => share % 1).map((share) => from.map((value, k) => value + share * (to[k] - value))));
    const [, count, ...cells] = rows[n + 1].cells, choices = points.concat(cuts);
    count.textContent = amount(points.length);
    data.objectives.forEach(({ sense }, k) => {
      const best = extent(choices.map((point) => point[k]))[Number(sense === "max")];
      cells[k].textContent = choices.length ? amount(best) : "-";
    });
  });
  byId("sweep-note").textContent = (bounds.length ? `The table counts only points with ${bounds.join(" and ")}.`
    : "Each best value may come from another point. Type a bound to see what each limit buys within it.")
    + (pins.size ? " Pins do not count here." : "");
}
