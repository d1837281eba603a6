// The segments of a front. Their ends, and the spots that are picked, are numbered after the points.

const spots = new Map(), spotNumbers = new Map(); // {s, share} by number, and the reverse

function nameOf(i) {
  if (!spots.has(i)) return `point ${numberOf(i)}`;
  return `${Number((100 * spots.get(i).share).toFixed(1))}% along segment ${spots.get(i).s}`;
}

const titleOf = (i) => nameOf(i).replace(/^p/, "P");

// Add the spot at this share of a segment to every list that has an entry for each point.
function addSpot(s, share) {
  if (spotNumbers.has(`${s}:${share}`)) return spotNumbers.get(`${s}:${share}`);
  const [a, b, i] = [pointCount + 2 * s, pointCount + 2 * s + 1, data.kinds.length];
  const mix = (from, to) => from + share * (to - from);
  const lists = data.objectives.flatMap((o) => [o.values, o.numbers]);
  for (const list of [...lists, ...data.limits.map((limit) => limit.helped).filter(Boolean)]) {
    list.push(mix(list[a], list[b]));
  }
  for (let j = 0; j < rowLength; j++) stored.push(mix(stored[a * rowLength + j], stored[b * rowLength + j]));
  data.kinds.push(data.segments[s].proven ? 3 : 0);
  spots.set(i, { s, share });
  spotNumbers.set(`${s}:${share}`, i);
  return i;
}

// The shares of the way between two points at which a line enters and leaves the ranges, or null.
function withinShares(from, to) {
  const shares = [0, 1];
  ranges.forEach((range, k) => {
    const cuts = range.map((bound) => (bound - from[k]) / (to[k] - from[k]));
    if (to[k] < from[k]) cuts.reverse();
    if (cuts[0] > shares[0]) shares[0] = cuts[0];
    if (cuts[1] < shares[1]) shares[1] = cuts[1];
  });
  return shares[0] > shares[1] || shares[0] === 1 || shares[1] === 0 ? null : shares;
}

// The parts of the segments that meet the ranges and the pins. `stops` are spots that stand for a part
// in the lists: each cut, or the middle if no end qualifies.
function segmentsInView() {
  return data.segments.flatMap(({ open, proven }, s) => {
    const first = pointCount + 2 * s;
    // An item that either end has is there all along the inside.
    if ([...pins].some(([pinned, wanted]) => wanted !== (has(first, pinned) || has(first + 1, pinned)))) return [];
    const shares = withinShares(...[first, first + 1].map((i) => data.objectives.map(({ numbers }) => numbers[i])));
    if (!shares) return [];
    const ends = shares.map((share, side) => (share === side ? first + side : addSpot(s, share)));
    const openEnds = ends.filter((i, side) => (open[side] && !spots.has(i)) || !withPins([i]).length);
    const stops = openEnds.length === 2 ? [addSpot(s, 0.5)] : ends.filter((i) => spots.has(i));
    return [{ s, shares, ends, proven, stops, open: openEnds }];
  });
}

function drawSegments(pen, chart) {
  pen.save();
  pen.lineWidth = 2;
  for (const { ends, proven, open } of segments) {
    pen.strokeStyle = MARKS[proven ? 1 : 0].colour.css;
    pen.setLineDash(proven ? [] : [2, 3]);
    pen.beginPath();
    for (const i of ends) pen.lineTo(...chart.place(i));
    pen.stroke();
    pen.setLineDash([]);
    pen.fillStyle = "white";
    for (const i of open) {
      drawMark(pen, 1, ...chart.place(i), 3.5);
      pen.stroke();
    }
  }
  pen.restore();
}

// The spot under a click, or null if no segment is near. It is never an end, which may be open.
function spotAt(chart, x, y) {
  let best = null, least = CLICK_RADIUS / 2;
  for (const { s, shares: [low, high], ends } of segments) {
    const [[x0, y0], [x1, y1]] = ends.map((i) => chart.place(i)), [dx, dy] = [x1 - x0, y1 - y0];
    const along = Math.max(0.001, Math.min(0.999, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy)));
    const distance = Math.hypot(x0 + along * dx - x, y0 + along * dy - y);
    if (distance < least) [best, least] = [[s, low + along * (high - low)], distance];
  }
  return best && addSpot(...best);
}
