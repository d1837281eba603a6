// Parallel coordinates: an axis for each objective, best at the top, and a line for each point.

const BINNED_FROM = 500; // lines
const CELLS_GROW_AT = [6000, 12000, 30000]; // lines; a denser crowd has less detail to lose
const GRIP = 16; // how far from an axis, in pixels, a drag still brushes it
const LEAST_GAP = 52;
const SMALL_FONT = FONT.replace("13", "11");
const compact = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 15 });

class Parallel extends Figure {
  constructor(canvas) {
    super(canvas, 240);
    // A finger on a grip brushes its axis. Anywhere else, it scrolls the page.
    this.grips = data.objectives.map(({ name }) => element("div", [], { className: "grip", title: name }));
    canvas.after(...this.grips);
    canvas.parentNode.style.minWidth = `${LEAST_GAP * data.objectives.length}px`;
    this.listen(canvas.parentNode);
  }

  axisAt(x) {
    return this.axes.findIndex((axis) => Math.abs(axis.x - x) <= GRIP);
  }

  // The top and the bottom of an axis's brush, or null if it has none.
  brush(k) {
    if (ranges[k].every(isNaN)) return null;
    const pixels = ranges[k].map((bound, side) => this.axes[k].pixel(isNaN(bound) ? (side - 0.5) * Infinity : bound));
    return pixels.map((y) => Math.max(this.top, Math.min(this.bottom, y))).sort((a, b) => a - b);
  }

  // A drag that starts inside a brush moves it. Any other drag along an axis makes a new one.
  drag([x, from], [, to]) {
    const k = this.axisAt(x);
    if (k < 0) return;
    this.gesture ??= { brush: this.brush(k), range: [...ranges[k]] };
    const [top, bottom] = this.gesture.brush ?? [];
    const shift = Math.max(this.top - top, Math.min(this.bottom - bottom, to - from));
    const moves = from > top && from < bottom, { low, high } = data.objectives[k];
    const [least, most] = this.axes[k].between(...(moves ? [top + shift, bottom + shift, true] : [from, to]));
    // At an end of the axis, a new brush keeps the bound that was there, unless that would leave nothing.
    const [oldLeast, oldMost] = moves ? [NaN, NaN] : this.gesture.range;
    ranges[k] = [least > low ? least : oldLeast <= most ? oldLeast : NaN, most < high ? most : oldMost >= least ? oldMost : NaN];
    narrow();
  }

  click(x, y, shift) {
    const k = this.axisAt(x), [top, bottom] = (k >= 0 && this.brush(k)) || [];
    if (!(y < top || y > bottom)) return pick(this.nearest(x, y), shift);
    ranges[k].fill(NaN);
    narrow();
  }

  nearest(x, y) {
    const along = (x - this.axes[0].x) / this.gap, last = this.axes.length - 1;
    const k = Math.max(0, Math.min(last - 1, Math.floor(along))), share = Math.max(0, Math.min(1, along - k));
    if (Math.abs(along - k - share) * this.gap > GRIP) return null;
    const from = this.axes[k].heights, to = this.axes[k + 1].heights;
    let best = null, least = CLICK_RADIUS / 2;
    for (const i of shown) {
      const distance = Math.abs(from[i] + share * (to[i] - from[i]) - y);
      if (distance < least) [best, least] = [i, distance];
    }
    return best;
  }

  layOut() {
    const count = data.objectives.length, margin = Math.min(76, this.width / count / 2 + 6);
    Object.assign(this, { top: 40, bottom: this.height - 6, margin, backdrop: null });
    this.gap = (this.width - 2 * margin) / (count - 1);
    this.axes = data.objectives.map(({ low, high, whole, sense, numbers }, k) => {
      const ends = sense === "max" ? [this.bottom, this.top] : [this.top, this.bottom];
      const axis = scale([low, high], whole, ...ends), x = Math.round(margin + k * this.gap);
      Object.assign(this.grips[k].style, { left: `${x - GRIP}px`, width: `${2 * GRIP}px` });
      return { ...axis, x, heights: pixelsOf(axis, numbers) };
    });
    this.axesLayer = element("canvas", [], { width: this.base.width, height: this.base.height });
    this.drawAxes(this.clear(this.axesLayer));
  }

  fit() {
    const changed = super.fit();
    if (changed) this.layOut();
    return changed;
  }

  draw(shades) {
    const pen = this.clear(this.base);
    if (shown.length < pointCount) this.drawLines(pen, everyPoint, null, OUT_OF_VIEW);
    this.drawLines(pen, shown, shades, BLUE);
    this.axes.forEach((_, k) => this.drawBrush(pen, k));
  }

  drawLines(pen, points, shades, plain) {
    if (points.length >= BINNED_FROM) {
      const lines = plain === OUT_OF_VIEW ? (this.backdrop ??= this.binned(points, null, plain)) : this.binned(points, shades, plain);
      const left = this.axes[0].x;
      return pen.drawImage(lines, left, 0, this.axes.at(-1).x - left, this.height);
    }
    pen.globalAlpha = Math.min(0.9, 7 / Math.sqrt(points.length + 1));
    pen.lineWidth = points.length > 60 ? 1 : 1.5;
    for (const i of points) {
      pen.strokeStyle = (shades ? SHADES[shades[i]] : plain).css;
      pen.setLineDash(data.kinds[i] ? [] : [4, 3]);
      this.trace(pen, i);
      pen.stroke();
    }
    pen.setLineDash([]);
    pen.globalAlpha = 1;
  }

  // Lines that join the same two cells of neighbouring axes are one bundle.
  bundles(points, shades, k, rows) {
    const from = this.axes[k].heights, to = this.axes[k + 1].heights, perPixel = rows / this.height;
    const counts = new Int32Array(rows * rows), sums = new Int32Array(rows * rows), bundles = [];
    for (let p = 0; p < points.length; p++) {
      const i = points[p], pair = ((from[i] * perPixel) | 0) * rows + ((to[i] * perPixel) | 0);
      counts[pair]++;
      if (shades) sums[pair] += shades[i];
    }
    for (let pair = 0; pair < counts.length; pair++) {
      const start = Math.floor(pair / rows);
      if (counts[pair]) bundles.push(start, (pair % rows) - start, counts[pair], sums[pair]);
    }
    return new Int32Array(bundles); // for each: its first row, its rise, its lines, the sum of their shades
  }

  // A picture of a crowd: a cell has the mean shade of the lines through it, and more make it more opaque.
  binned(points, shades, plain) {
    const cell = 1 + CELLS_GROW_AT.filter((count) => points.length > count).length, rows = Math.ceil(this.height / cell);
    const span = Math.ceil(this.gap / cell), columns = span * (this.axes.length - 1);
    const crowd = Math.ceil((4 * points.length) / rows) + 4;
    const opacity = Int32Array.from({ length: crowd + 1 }, (_, n) => 50 + 205 * (n / crowd) ** 0.5);
    return bitmap(columns, rows, (pixels) => {
      const steps = new Int32Array(2 * rows + 2); // what enters and leaves at each row: lines, and shades
      for (let k = 0; k + 1 < this.axes.length; k++) {
        const bundles = this.bundles(points, shades, k, rows);
        for (let x = 0; x < span; x++) {
          crossColumn(steps.fill(0), bundles, x / span, (x + 1) / span);
          for (let y = 0, count = 0, sum = 0; y < rows; y++) {
            count += steps[2 * y];
            sum += steps[2 * y + 1];
            if (!count) continue;
            const { pixel } = shades ? SHADES[Math.round(sum / count)] : plain;
            pixels[y * columns + k * span + x] = (pixel & 0xffffff) | (opacity[Math.min(count, crowd)] << 24);
          }
        }
      }
    });
  }

  trace(pen, i) {
    pen.beginPath();
    for (const { x, heights } of this.axes) pen.lineTo(x, heights[i]);
  }

  overlay(pen) {
    for (const { point, role } of this.marked) {
      this.trace(pen, point);
      this.highlight(pen, role);
    }
    const { x, heights } = this.axes.at(-1);
    pen.drawImage(this.axesLayer, 0, 0, this.width, this.height);
    pen.textAlign = "left";
    let y = 0; // each tag keeps clear of the one above it
    for (const i of shortList.filter(isVisible).sort((a, b) => heights[a] - heights[b])) {
      label(pen, tagOf(i), x + 10, (y = Math.max(y + 14, heights[i])), INK, this.margin - 10);
    }
  }

  drawBrush(pen, k) {
    const brush = this.brush(k);
    if (!brush) return;
    Object.assign(pen, { fillStyle: "#0072b240", strokeStyle: BLUE.css, lineWidth: 1.5 });
    for (const draw of [pen.fillRect, pen.strokeRect]) draw.call(pen, this.axes[k].x - 6, brush[0], 13, brush[1] - brush[0]);
  }

  // Where one axis lacks the room for its words or its numbers in full, all shorten them.
  drawAxes(pen) {
    pen.font = SMALL_FONT;
    const numbers = widest(pen, this.axes.flatMap(({ ticks }) => ticks.map(amount)));
    const format = numbers < Math.min(0.8 * this.gap, this.margin) - 10 ? amount : compact.format;
    const room = Math.min(this.gap - 4, 2 * this.margin);
    const sense = widest(pen, data.objectives.map(better)) < room ? better : (objective) => objective.sense;
    this.axes.forEach((_, k) => this.drawAxis(pen, k, room, sense, format));
  }

  drawAxis(pen, k, room, sense, format) {
    const { x, ticks, pixel } = this.axes[k], objective = data.objectives[k];
    pen.fillStyle = FAINT;
    pen.fillRect(x, this.top, 1, this.bottom - this.top);
    for (const value of ticks) pen.fillRect(x - 3, Math.round(pixel(value)), 3, 1);
    Object.assign(pen, { font: room < 80 ? SMALL_FONT : `600 ${FONT}`, textAlign: "center" });
    label(pen, shortened(pen, objective.name, 1.15 * room), x, 10, INK, room);
    pen.font = SMALL_FONT;
    label(pen, sense(objective), x, 26, FAINT);
    pen.textAlign = "right";
    for (const value of ticks) label(pen, format(value), x - 8, pixel(value), INK, (k ? this.gap : this.margin) - 10);
  }
}

// Note in `steps` the rows at which each bundle enters and leaves the column between two shares of a gap.
function crossColumn(steps, bundles, left, right) {
  for (let b = 0; b < bundles.length; b += 4) {
    const start = bundles[b] + 0.5, rise = bundles[b + 1];
    const first = (start + rise * (rise < 0 ? right : left)) | 0;
    const past = Math.max(first + 1, (start + rise * (rise < 0 ? left : right)) | 0);
    steps[2 * first] += bundles[b + 2];
    steps[2 * first + 1] += bundles[b + 3];
    steps[2 * past] -= bundles[b + 2];
    steps[2 * past + 1] -= bundles[b + 3];
  }
}
