// What is selected, the controls, and how a change in one part of the page reaches the others.

// `chosen` is the reader's own pick. While the ranges or the pins hide it, a stand-in is `selected`.
let chosen = data.opening ?? data.knee, selected = chosen, compared = null, hovered = null, described = null, picked = false;
let chart, parallel, sliders, sweepBoxes = [], pointRows, itemRows;
const valuesOf = (i, joiner) => data.objectives.map((o) => `${o.name}${joiner}${amount(o.values[i])}`);

function paint() {
  const marked = [
    ...shortList.map((point) => ({ point, role: "listed" })),
    { point: compared, role: "compared" },
    { point: hovered, role: "hovered" },
    { point: selected, role: "selected" },
  ].filter(({ point, role }) => isVisible(point) || (role === "selected" && point !== null));
  chart.paint(marked);
  parallel?.paint(marked);
}

function showSelection() {
  const any = selected !== null;
  byId("nothing").hidden = shown.length > 0;
  byId("selection").hidden = !any;
  byId("comparison").hidden = compared === null || !any;
  byId("current").textContent = any ? `${titleOf(selected)}: ${valuesOf(selected, " ").join("; ")}` : "";
  byId("keep").textContent = shortList.includes(selected) ? "Take off short list" : "Add to short list";
  pointRows.turnTo();
  if (!any) return;
  byId("number").value = spots.has(selected) ? "" : numberOf(selected);
  byId("aside").textContent = !isVisible(selected) ? `${titleOf(selected)} is outside the ranges and pins, which stay as they are.`
    : picked && chosen !== selected ? `Your pick, ${nameOf(chosen)}, is outside the ranges and pins. This is the knee of those in view.` : "";
  if (described !== selected) showPoint((described = selected));
  if (compared !== null) showComparison(compared, selected);
}

function select(i) {
  [chosen, selected, picked] = [i, i, true];
  if (pointRows.entries.includes(i)) pointRows.first = pointRows.entries.indexOf(i);
  showSelection();
  paint();
}

function pick(i, shift) {
  if (i === null) return;
  if (shift && compared === null) compared = selected;
  select(i);
}

function drawCharts() {
  const [across, up, third] = ["across", "up", "colour"].map((id) => byId(id).selectedIndex);
  const objective = manyObjectives && data.objectives[third], shades = objective && shadesBy(objective);
  chart.draw([across, up], shades);
  parallel?.draw(shades);
  showLegend(objective);
  paint();
}

function fitCharts() {
  const changed = [chart, parallel].filter((figure) => figure?.fit());
  if (changed.length) drawCharts();
}

function narrow() {
  const following = pointRows.entries.slice(pointRows.first, pointRows.first + PAGE_ROWS).includes(selected);
  const count = updateView();
  const lines = data.segments.length ? ` and ${amount(segments.length)} of ${counted(data.segments.length, "segment")}` : "";
  byId("count").textContent = `${amount(count)} of ${counted(pointCount, "point")}${lines} shown`;
  selected = isVisible(chosen) ? chosen : shown.length ? kneeOf(shown) : null;
  for (const control of [...sliders, ...sweepBoxes]) control.show();
  if (data.sweep) showSweep();
  showConditions();
  itemRows.update();
  itemRows.turnTo();
  pointRows.update();
  pointRows.first = following && !pointRows.column ? pointRows.entries.indexOf(selected) : 0;
  drawCharts();
  showSelection();
}

function showConditions() {
  const chips = conditions().map(([words, lift]) => element("button", [words], {
    className: "chip",
    name: words,
    ariaLabel: `Lift: ${words}`,
    onclick() {
      lift();
      narrow();
    },
  }));
  keepingFocus(byId("conditions"), () => byId("conditions").replaceChildren(...chips), byId("reset"));
  byId("pin-note").hidden = !pins.size;
}

function showLegend(coloured) {
  const entry = (sign, words, color) => {
    const mark = element("span", [sign]);
    mark.style.color = color;
    return element("span", [mark, ` ${words}`]);
  };
  const titles = ["not proven", data.objectives.length === 2 ? data.legend[0] : "proven", data.legend[1],
    "segment: any spot is a choice; \u25cb is an open end"];
  const kinds = [1, 2, 3, 0].filter((kind) => kindsPresent.has(kind));
  const entries = coloured && !kinds.includes(0) ? [] : kinds.map((kind) =>
    entry(MARKS[kind].sign, titles[kind], coloured ? FAINT : MARKS[kind].colour.css));
  if (coloured) {
    const ramp = element("span", [], { className: "ramp" });
    ramp.style.background = `linear-gradient(to ${coloured.sense === "max" ? "right" : "left"}, ${SHADES.map(({ css }) => css)})`;
    entries.push(element("span", [`${coloured.name}: ${amount(coloured.low)}`, ramp, amount(coloured.high)]), element("span", ["darker is better"]));
  }
  const grey = entry("\u25cf", "out of view", OUT_OF_VIEW.css);
  grey.style.visibility = shown.length < pointCount ? "" : "hidden"; // it keeps its room, so the chart stays put
  entries.push(entry("\u25ef", "selected", SELECTED), grey);
  patch(byId("legend"), entries);
}

function reset() {
  for (const range of ranges) range.fill(NaN);
  for (const box of document.querySelectorAll(".bound")) box.value = "";
  pins.clear();
  narrow();
}

// A step of the box goes to the next number that a point has.
function goToNumber(box, typed) {
  const wanted = box.valueAsNumber, numbers = everyPoint.map(numberOf), sorted = [...numbers].sort((a, b) => a - b);
  const next = wanted > numberOf(selected) ? sorted.find((n) => n >= wanted) : sorted.findLast((n) => n <= wanted);
  const i = numbers.indexOf(typed ? wanted : next);
  if (i >= 0) return select(i);
  showSelection();
  if (typed && !isNaN(wanted)) byId("aside").textContent = `There is no point ${wanted} here.`;
}

// Move the selection along a list of points. From a spot that is not on it, go to its neighbour.
function step(points, by) {
  if (selected === null) return;
  if (!points.includes(selected)) {
    const { numbers } = data.objectives[0];
    points = [...shown, selected].sort((i, j) => numbers[i] - numbers[j]);
  }
  const i = points[Math.max(0, Math.min(points.length - 1, points.indexOf(selected) + by))];
  if (isVisible(i)) select(i);
}

// The arrows move through the points in the order of an objective, as they lie on the chart.
function onKey(event, axes) {
  const moves = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowDown: [1, -1], ArrowUp: [1, 1], Home: [0, -Infinity], End: [0, Infinity] };
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  if (event.key in moves) {
    const [axis, by] = moves[event.key], [k, way] = axes[axis];
    step(inOrder(objectiveMeasures[k]), way * by * (event.shiftKey ? Math.ceil(shown.length / 20) : 1));
  } else if (event.key === "Enter" && selected !== null) toggleListed(selected);
  else return;
  event.preventDefault();
}

function hover(i, event) {
  const tip = byId("tip");
  tip.hidden = i === null;
  if (hovered !== i) {
    hovered = i;
    paint();
  }
  if (i === null) return;
  const { clientX: x, clientY: y } = event, { clientWidth: width, clientHeight: height } = document.documentElement;
  tip.textContent = [titleOf(i), ...valuesOf(i, ": ")].join("\n");
  tip.style.left = `${x + 14 + tip.offsetWidth < width ? x + 14 : Math.max(0, x - 14 - tip.offsetWidth)}px`;
  tip.style.top = `${Math.min(y + 14, height - tip.offsetHeight)}px`;
}

function buildCharts() {
  byId("axes").hidden = byId("parallel-section").hidden = !manyObjectives;
  ["across", "up", "colour"].forEach((id, k) => {
    byId(id).prepend(...data.objectives.map((objective) => element("option", [objective.name])));
    byId(id).selectedIndex = Math.min(k, data.objectives.length - 1);
    byId(id).onchange = drawCharts;
  });
  chart = new Chart(byId("chart"));
  chart.canvas.onkeydown = (event) => onKey(event, chart.axes.map((k) => [k, 1]));
  if (!manyObjectives) return byId("parallel-section").after(byId("ranges-section"));
  parallel = new Parallel(byId("parallel"));
  parallel.canvas.onkeydown = (event) => onKey(event, Array(2).fill([0, data.objectives[0].sense === "max" ? 1 : -1]));
}

function buildControls() {
  sliders = data.objectives.map((_, k) => new Slider(k));
  byId("ranges").append(...sliders.map(({ row }) => row));
  if (data.sweep) sweepBoxes = buildSweep();
  [pointRows, itemRows] = [pointsTable(), itemsTable()];
  const compareWith = (i) => {
    compared = i;
    showSelection();
    paint();
  };
  const actions = {
    reset,
    previous: () => step(pointRows.entries, -1),
    next: () => step(pointRows.entries, 1),
    knee: () => shown.length && select(shown === everyPoint ? data.knee : kneeOf(shown)),
    keep: () => toggleListed(selected),
    compare: () => compareWith(selected),
    forget: dismissNotice,
    unfold: () => {
      byId("items-box").classList.toggle("unfolded");
      offerUnfolding();
    },
    "stop-comparing": () => {
      compareWith(null);
      byId("compare").focus({ preventScroll: true });
    },
    download: () => {
      const { header, rows, sums } = portfolio(selected);
      download(`portfolio-${spots.has(selected) ? "spot" : numberOf(selected)}.csv`, csv(header, [...rows, ...sums]));
    },
    "download-list": () => download("short-list.csv", shortListCsv()),
    "list-count": () => byId("short-list").focus(),
    print: () => print(),
  };
  for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
  const box = byId("number");
  let typed = false;
  [box.min, box.max] = extent(everyPoint.map(numberOf));
  box.oninput = ({ inputType }) => (typed = Boolean(inputType));
  box.onchange = () => goToNumber(box, typed);
  byId("find").oninput = () => {
    itemRows.update();
    itemRows.turnTo(0);
  };
}

// The bar grows with its conditions, but not during a drag, which would move the page under the pointer.
// It stops following the reader once it would fill a third of the screen.
function watchBar() {
  const bar = byId("view");
  addEventListener("pointerdown", () => (bar.style.height = `${bar.offsetHeight}px`));
  for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => setTimeout(() => (bar.style.height = "")));
  new ResizeObserver(() => bar.classList.toggle("tall", bar.offsetHeight > innerHeight / 3)).observe(bar);
}

function setPrinting(value) {
  printing = value;
  fitCharts();
  showShortList();
  for (const table of [pointRows, itemRows]) table.turnTo();
}

async function start() {
  const names = data.objectives.map((objective) => objective.name).join(", ");
  document.title = byId("heading").textContent = `${pointCount ? "Pareto front" : "No solution"}: ${names}`;
  if (!pointCount) return;
  await unpackSolutions();
  buildCharts();
  buildControls();
  readAddress();
  showShortList();
  pointRows.entries = [selected]; // so that the table opens on it
  byId("main").hidden = false;
  for (const figure of [chart, parallel]) figure?.fit();
  narrow();
  // Watch the chart and not the window: a scroll bar that appears narrows only the first.
  new ResizeObserver(fitCharts).observe(chart.canvas);
  new ResizeObserver(() => requestAnimationFrame(offerUnfolding)).observe(byId("selection"));
  watchBar();
  onhashchange = () => {
    readAddress();
    showListed();
  };
  onbeforeprint = () => setPrinting(true);
  onafterprint = () => setPrinting(false);
}

start();
