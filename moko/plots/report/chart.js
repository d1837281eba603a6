// A scatter plot of two objectives, with a third as colour.

const STAMPED_FROM = 2000; // marks
const better = ({ sense }) => `${sense === "max" ? "more" : "less"} is better`;

class Chart extends Figure {
  constructor(canvas) {
    super(canvas, 340);
    this.listen(canvas);
  }

  drag(from, to) {
    this.gesture = [...from, to[0] - from[0], to[1] - from[1]];
    this.paint();
  }

  drop(from, to) {
    [this.x, this.y].forEach((axis, n) => {
      // A side of the box that leaves out nothing on the chart leaves its bound as it was.
      const range = ranges[this.axes[n]], [low, high] = axis.between(from[n], to[n]), [least, most] = this.spans[n];
      if (low > least && !(low < range[0])) range[0] = low;
      if (high < most && !(high > range[1])) range[1] = high;
    });
    narrow();
  }

  click(x, y, shift) {
    pick(this.nearest(x, y, DRAG_FROM) ?? spotAt(this, x, y) ?? this.nearest(x, y), shift);
  }

  place(i) {
    return [this.x.pixel(this.across.numbers[i]), this.y.pixel(this.up.numbers[i])];
  }

  nearest(x, y, radius = CLICK_RADIUS) {
    const [xs, ys] = this.pixels;
    let best = null, least = radius ** 2;
    for (let p = 0; p < shown.length; p++) {
      const i = shown[p], distance = (xs[i] - x) * (xs[i] - x) + (ys[i] - y) * (ys[i] - y);
      if (distance < least) [best, least] = [i, distance];
    }
    return best;
  }

  // The axes follow only their own ranges, so that the other ranges and the pins move no point.
  draw(axes, shades) {
    this.axes = axes;
    [this.across, this.up] = axes.map((k) => data.objectives[k]);
    const pen = this.clear(this.base), framed = withinRanges(everyPoint, axes);
    const spanned = segments.length ? framed.concat(segments.flatMap(({ ends }) => ends)) : framed;
    this.drawAxes(pen, spanned.length ? spanned : everyPoint);
    this.pixels = [pixelsOf(this.x, this.across.numbers), pixelsOf(this.y, this.up.numbers)];
    const radius = Math.max(manyObjectives ? 1.8 : 1.3, Math.min(4.5, (manyObjectives ? 60 : 32) / (framed.length + 1) ** 0.4));
    if (framed.length > shown.length || data.segments.length) {
      this.drawMarks(pen, framed.filter((i) => !inView[i]), 1, radius, OUT_OF_VIEW);
    }
    if (data.segments.length) drawSegments(pen, this);
    else if (data.objectives.length === 2) this.drawSteps(pen);
    for (const kind of [0, 2, 1].filter((kind) => kindsPresent.has(kind))) {
      const points = kindsPresent.size > 1 ? shown.filter((i) => data.kinds[i] === kind) : shown;
      this.drawMarks(pen, points, kind, radius, MARKS[kind].colour, shades);
    }
  }

  drawMarks(pen, points, kind, radius, plain, shades) {
    if (points.length >= STAMPED_FROM) return this.stampMarks(pen, points, kind, radius, plain, shades);
    for (const i of points) {
      pen.fillStyle = pen.strokeStyle = (shades ? SHADES[shades[i]] : plain).css;
      drawMark(pen, kind, ...this.place(i), radius);
    }
  }

  // Draw one mark, note which pixels it covers, and set those around each point.
  stampMarks(pen, points, kind, radius, plain, shades) {
    const { width, height } = this.base, reach = Math.ceil(radius * this.ratio), side = 2 * reach + 1;
    const sample = element("canvas", [], { width: side, height: side }).getContext("2d", { willReadFrequently: true });
    drawMark(sample, kind, side / 2, side / 2, radius * this.ratio);
    const { data: bytes } = sample.getImageData(0, 0, side, side), offsets = [];
    for (let n = 0; n < side * side; n++) {
      if (bytes[4 * n + 3] > 110) offsets.push((Math.floor(n / side) - reach) * width + (n % side) - reach);
    }
    const marks = bitmap(width, height, (pixels) => {
      const [xs, ys] = this.pixels, { ratio } = this;
      for (let p = 0; p < points.length; p++) {
        const i = points[p], centre = ((ys[i] * ratio) | 0) * width + ((xs[i] * ratio) | 0);
        const { pixel } = shades ? SHADES[shades[i]] : plain;
        for (let n = 0; n < offsets.length; n++) pixels[centre + offsets[n]] = pixel;
      }
    });
    pen.drawImage(marks, 0, 0, this.width, this.height);
  }

  drawAxes(pen, points) {
    const { width, height, across, up } = this, bottom = height - 46;
    const room = (ticks) => widest(pen, ticks.map(amount));
    this.spans = [across, up].map(({ numbers }) => extent(numbers, points));
    this.y = scale(this.spans[1], up.whole, bottom, 8);
    const left = 30 + Math.min(room(this.y.ticks), width / 3);
    const upTo = (end) => scale(this.spans[0], across.whole, left, end, (ticks) => room(ticks) + 14);
    const right = width - Math.max(12, Math.min(room(upTo(width).ticks) / 2, width / 6)); // for the last label
    this.x = upTo(right);
    pen.textAlign = "right";
    for (const value of this.y.ticks) {
      const y = Math.round(this.y.pixel(value));
      pen.fillStyle = GRID;
      pen.fillRect(left, y, right - left, 1);
      pen.fillStyle = FAINT;
      pen.fillText(amount(value), left - 6, y, width / 3);
    }
    pen.textAlign = "center";
    for (const value of this.x.ticks) {
      const x = Math.round(this.x.pixel(value)), half = room([value]) / 2;
      pen.fillStyle = GRID;
      pen.fillRect(x, 8, 1, bottom - 8);
      pen.fillStyle = FAINT;
      if (x >= half && x + half <= width) pen.fillText(amount(value), x, bottom + 13);
    }
    const title = (objective, length) => {
      const sense = ` (${better(objective)})`;
      return shortened(pen, objective.name, length - widest(pen, [sense])) + sense;
    };
    pen.fillStyle = INK;
    pen.fillText(title(across, right - left), (left + right) / 2, height - 10);
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.fillText(title(up, bottom), -bottom / 2, 9);
    pen.restore();
  }

  drawSteps(pen) {
    if (shown.length > 3000) return; // the marks hide the line
    pen.strokeStyle = "#9aa0a6";
    pen.beginPath();
    shown.forEach((i, n) => {
      const [x, y] = this.place(i), [x0, y0] = this.place(shown[Math.max(0, n - 1)]);
      pen.lineTo(...(data.objectives[0].sense === "max" ? [x0, y] : [x, y0]));
      pen.lineTo(x, y);
    });
    pen.stroke();
  }

  overlay(pen) {
    pen.textAlign = "center";
    for (const { point, role } of this.marked) {
      const [x, y] = this.place(point);
      if (!isVisible(point) && !withinRanges([point], this.axes).length) continue; // it lies beyond the axes
      pen.beginPath();
      if (role === "listed") pen.rect(x - 6, y - 6, 12, 12);
      else pen.arc(x, y, role === "hovered" ? 7 : 10, 0, 2 * Math.PI);
      this.highlight(pen, role);
      if (role === "listed") label(pen, tagOf(point), x, y < 32 ? y + 21 : y - 20, INK);
    }
    pen.fillStyle = "#0072b226";
    if (this.gesture) pen.fillRect(...this.gesture);
  }
}
