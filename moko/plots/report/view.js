// Which points are in view: those within the ranges that meet the pins.

const ranges = data.objectives.map(() => [NaN, NaN]); // NaN excludes nothing
const pins = new Map(); // for an item or a project, whether it must be in or must be out
let shown = everyPoint, segments = [], inView;

function withinRanges(points, objectives = data.objectives.keys()) {
  for (const k of objectives) {
    const [low, high] = ranges[k], { numbers } = data.objectives[k];
    if (!isNaN(low) || !isNaN(high)) points = points.filter((i) => !(numbers[i] < low || numbers[i] > high));
  }
  return points;
}

function withPins(points) {
  for (const [pinned, wanted] of pins) points = points.filter((i) => has(i, pinned) === wanted);
  return points;
}

// Bring `shown`, `segments` and `inView` up to date. Return the number of points, without the cuts.
function updateView() {
  shown = withPins(withinRanges(everyPoint));
  segments = segmentsInView();
  const count = shown.length, { numbers } = data.objectives[0];
  const cuts = new Set(segments.flatMap(({ stops }) => stops));
  if (cuts.size) shown = [...shown, ...cuts].sort((i, j) => numbers[i] - numbers[j]);
  inView = new Uint8Array(data.kinds.length);
  for (let p = 0; p < shown.length; p++) inView[shown[p]] = 1;
  return count;
}

const isVisible = (i) => inView[i] === 1 || (spots.has(i) && withPins(withinRanges([i])).length > 0);

// The points in view in ascending order of a measure. The whole front is sorted only once.
function inOrder(measure) {
  const sorted = (points) => {
    const values = [];
    for (const i of points) values[i] = measure.of(i);
    return [...points].sort((i, j) => compare(values[i], values[j]));
  };
  if (data.segments.length) return sorted(shown);
  measure.order ??= sorted(everyPoint);
  return measure.order.filter((i) => inView[i]);
}

// The knee of some points, as `moko.front.choosing.knee` defines it.
function kneeOf(points) {
  const shares = data.objectives.flatMap(({ numbers, sense }) => {
    const [low, high] = extent(numbers, points), worst = sense === "max" ? low : high;
    return high > low ? [(i) => Math.abs(numbers[i] - worst) / (high - low)] : [];
  });
  const keepBest = (score, slack = 1e-12) => {
    const scores = points.map(score), [, top] = extent(scores);
    points = points.filter((_, n) => scores[n] >= top - slack);
  };
  if (manyObjectives) {
    keepBest((i) => shares.reduce((least, share) => Math.min(least, share(i)), 1));
    shares.forEach((_, rank) => keepBest((i) => shares.map((share) => share(i)).sort((a, b) => a - b)[rank]));
  } else {
    keepBest((i) => shares.reduce((sum, share) => sum + share(i), 0));
    keepBest((i) => shares.reduce((sum, share) => sum - (1 - share(i)) ** 2, 0), 0);
  }
  return points[0];
}

// Each range in words, with a function that lifts it.
function rangesInWords() {
  return ranges.flatMap(([low, high], k) => {
    if (isNaN(low) && isNaN(high)) return [];
    const words = isNaN(low) ? `at most ${amount(high)}`
      : isNaN(high) ? `at least ${amount(low)}` : `${amount(low)} to ${amount(high)}`;
    return [[`${data.objectives[k].name} ${words}`, () => ranges[k].fill(NaN)]];
  });
}

// The same for the ranges and the pins.
function conditions() {
  const pinned = [...pins].map(([what, wanted]) => [`${wanted ? "with" : "without"} ${what.name}`, () => pins.delete(what)]);
  return [...rangesInWords(), ...pinned];
}
