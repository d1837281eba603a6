"use strict";
// The front's numbers: points, solutions, and what follows from them.

const data = JSON.parse(document.getElementById("data").textContent);
const pointCount = data.kinds.length - 2 * data.segments.length;
const everyPoint = data.kinds.slice(0, pointCount).map((_, i) => i);
const numberOf = (i) => data.numbers?.[i] ?? i; // a selection keeps the numbers of its whole front
const kindsPresent = new Set(data.kinds);
const manyObjectives = data.objectives.length > 2;
for (const objective of data.objectives) {
  objective.numbers = data.segments.length || objective.values.some((v) => typeof v === "string")
    ? objective.values.map(Number) : objective.values;
  objective.whole = !data.segments.length && objective.numbers.every(Number.isInteger);
  [objective.low, objective.high] = extent(objective.numbers);
}

// A row per point: bytes of eight binaries each, or a float per variable.
let stored, rowLength;

async function unpackSolutions() {
  const text = atob(data.solutions);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(stream).arrayBuffer();
  stored = data.bits ? new Uint8Array(buffer) : new Float64Array(buffer);
  rowLength = (stored.length / data.kinds.length) | 0;
  if (data.segments.length) stored = Array.from(stored); // it grows by a row for each spot
}

const quantity = (i, j) =>
  data.bits ? (stored[i * rowLength + (j >> 3)] >> (j & 7)) & 1 : stored[i * rowLength + j];
const solution = (i) => data.items.map((_, j) => quantity(i, j));

function itemCount(i) {
  let count = 0;
  for (let j = 0; j < data.items.length; j++) count += quantity(i, j) !== 0;
  return count;
}

function used({ columns, multiples, helped, offset, step }, i) {
  let sum = 0;
  for (let e = 0; e < columns.length; e++) sum += quantity(i, columns[e]) * multiples[e];
  return rounded(offset + step * (sum + (helped?.[i] ?? 0)));
}

// What can be said of any point in one number. `of(i)` gives it.
const objectiveMeasures = data.objectives.map((objective) =>
  ({ name: `${objective.name} (${objective.sense})`, of: (i) => objective.values[i], sense: objective.sense }));
const limitMeasures = data.limits.map((limit) =>
  ({ name: `${limit.name} used`, of: (i) => used(limit, i), limit }));
const itemsMeasure = { name: data.projects.flatMap(({ items }) => items).length === data.items.length ? "projects" : "items", of: itemCount };

// For each item, how many of these points choose it. Binaries are tallied a byte at a time.
function timesChosen(points) {
  const bytes = Math.ceil(data.items.length / 8), tally = new Uint32Array(data.bits ? 256 * bytes : rowLength);
  const [rows, length, { bits }] = [stored, rowLength, data];
  for (let p = 0; p < points.length; p++) {
    const start = points[p] * length;
    if (bits) for (let b = 0; b < bytes; b++) tally[256 * b + rows[start + b]]++;
    else for (let j = 0; j < length; j++) tally[j] += rows[start + j] !== 0;
  }
  if (!data.bits) return tally;
  return data.items.map((_, j) => {
    let count = 0;
    for (let byte = 0; byte < 256; byte++) if ((byte >> (j & 7)) & 1) count += tally[256 * (j >> 3) + byte];
    return count;
  });
}

// The least and the greatest of the numbers at these positions, or of them all.
function extent(numbers, points) {
  let low = Infinity, high = -Infinity;
  for (let p = 0; p < (points ?? numbers).length; p++) {
    const value = numbers[points ? points[p] : p];
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

// The last digits of a float are rounding noise, and more of them where an LP gave it.
const DIGITS = data.segments.length || data.continuous ? 10 : 15;

// A value is a number, or a string if it is a whole number too large for one.
const rounded = (value) =>
  typeof value === "string" || Number.isInteger(value) ? value : Number(value.toPrecision(DIGITS));
const numberFormat = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 21 });
const amount = (value) =>
  numberFormat.format(typeof value === "string" ? BigInt(value) : rounded(value));

// Negative, zero or positive, as the first value is less than, equal to or more than the second.
const compare = (a, b) => a - b || (typeof a === "string" ? Number(BigInt(a) - BigInt(b)) : 0);

function times(coefficient, value) {
  const whole = Number.isInteger(Number(coefficient)) && Number.isInteger(value);
  return whole ? String(BigInt(coefficient) * BigInt(value)) : coefficient * value;
}

function change(from, to) {
  let step;
  if ([from, to].every((value) => Number.isInteger(Number(value)))) {
    step = String(BigInt(to) - BigInt(from));
  } else {
    const places = DIGITS - 1 - Math.floor(Math.log10(Math.max(Math.abs(from), Math.abs(to))));
    step = Number((to - from).toFixed(Math.max(0, Math.min(100, places))));
  }
  return (step > 0 ? "+" : "") + amount(step);
}

// What a total has beyond its parts.
function remainder(total, parts) {
  if ([total, ...parts].every((value) => Number.isInteger(Number(value)))) {
    return String(parts.reduce((rest, part) => rest - BigInt(part), BigInt(total)));
  }
  const size = parts.reduce((sum, part) => sum + Math.abs(part), Math.abs(total));
  const rest = parts.reduce((sum, part) => sum - part, total);
  return Math.abs(rest) > 1e-9 * size ? Number(rest.toFixed(Math.max(0, Math.min(100, DIGITS - 2 - Math.floor(Math.log10(size)))))) : 0;
}

// A cell is a number, or text. Text that reads as a number counts as one after the first column.
function csv(header, rows) {
  // An apostrophe keeps a spreadsheet from running a name as a formula.
  const text = (name) =>
    `"${name.replace(/(^|[;\t\r\n])(?=\s*[=+\-@])/g, "$1'").replaceAll('"', '""')}"`;
  const cell = (value, c) => (typeof value === "number" || (c && /^-?\d*$/.test(value)) ? value : text(value));
  const lines = [header.map(text), ...rows.map((row) => row.map(cell))];
  return "\ufeff" + lines.map((cells) => cells.join(",") + "\r\n").join("");
}
