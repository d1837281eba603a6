// For each objective, a slider with two handles between two boxes to type its bounds in.

class Slider {
  constructor(k) {
    const { name, low, high, whole } = data.objectives[k];
    const step = roundStep(Math.max((high - low) / 200, Math.abs(high) * 1e-13, whole ? 1 : 0) || 1);
    const ends = [multiple(Math.floor(low / step), step), multiple(Math.ceil(high / step), step)];
    Object.assign(this, { k, ends });
    this.boxes = [0, 1].map((side) => new BoundBox(k, side));
    this.handles = ["Least", "Most"].map((end, side) => element("input", [], {
      type: "range",
      min: ends[0],
      max: ends[1],
      step,
      disabled: low === high,
      ariaLabel: `${end} ${name}`,
      oninput: () => this.slide(side),
    }));
    this.track = element("div", this.handles, { className: "track", onclick: (event) => this.jump(event) });
    const title = element("div", [name, element("small", [better(data.objectives[k])])], { className: "name" });
    const [from, to] = this.boxes;
    this.row = element("div", [title, from.input, this.track, to.input, from.refusal, to.refusal], { className: "range" });
  }

  // A handle stops at the other one. A bound that excludes nothing is no bound.
  slide(side) {
    const range = ranges[this.k], { low, high } = data.objectives[this.k], slid = this.handles[side].valueAsNumber;
    const value = (side ? slid < range[0] : slid > range[1]) ? range[1 - side] : slid;
    range[side] = (side ? value < high : value > low) ? value : NaN;
    narrow();
  }

  // A click on the track brings the nearer handle there.
  jump({ target, offsetX }) {
    if (target !== this.track || this.handles[0].disabled) return;
    const value = this.ends[0] + ((offsetX - 9) / (target.clientWidth - 18)) * (this.ends[1] - this.ends[0]);
    const side = Number(2 * value > this.handles[0].valueAsNumber + this.handles[1].valueAsNumber);
    this.handles[side].value = value;
    this.slide(side);
  }

  show() {
    const [low, high] = this.ends;
    const shares = ranges[this.k].map((bound, side) => {
      this.boxes[side].show();
      this.handles[side].value = isNaN(bound) ? this.ends[side] : bound;
      return (this.handles[side].valueAsNumber - low) / (high - low || 1);
    });
    this.track.style.cssText = `--from: ${shares[0]}; --to: ${shares[1]}`;
    this.handles[0].style.zIndex = Number(shares[0] > 0.5); // where they meet, the one that can move is on top
  }
}
