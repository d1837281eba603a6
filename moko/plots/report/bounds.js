// A box to type a bound in. It is a text box, since one for numbers drops the k of 900k without a word.

const POWERS = { "": 0, k: 3, m: 6, b: 9, bn: 9 };

// The number that a text means, NaN for an empty text, or undefined if it has no clear meaning.
// As everywhere on the page, a comma before three digits separates thousands. Any other is a decimal mark.
function parseBound(text) {
  text = text.trim().toLowerCase().replace("\u2212", "-");
  if (/^[-+]?[.,]?$/.test(text)) return NaN;
  const [, sign, digits, exponent, suffix] = text.match(/^([-+]?)([\d.,\s']*[\d.,])(?:e([-+]?\d+)|\s*(k|m|bn?))?$/) ?? [];
  if (digits === undefined) return undefined;
  const grouped = /^[1-9]\d{0,2}([,\s'])\d{3}(\1\d{3})*\1?(\.\d*)?$/.test(digits);
  const plain = grouped ? digits.replace(/[,\s']/g, "") : digits.replace(",", ".");
  const value = Number(`${sign}${plain}e${exponent ?? POWERS[suffix ?? ""]}`);
  return Number.isFinite(value) ? value : undefined;
}

class BoundBox {
  constructor(k, side, place = "") {
    const { name, low, high, whole } = data.objectives[k];
    Object.assign(this, { k, side, refusal: element("small", [], { className: "refusal", role: "alert" }) });
    this.input = element("input", [], {
      className: "bound",
      autocomplete: "off",
      inputMode: low < 0 ? "text" : "decimal", // a phone's pad of digits has no minus
      placeholder: place ? "any" : amount(Number([low, high][side].toPrecision(whole ? 17 : 7))),
      ariaLabel: place ? `${name} ${side ? "at most" : "at least"}${place}` : `${name} ${side ? "to" : "from"}`,
      oninput: () => {
        ranges[k][side] = parseBound(this.input.value) ?? NaN;
        narrow();
      },
    });
  }

  // What is being typed stays as it is, and so does what was refused.
  show() {
    const bound = ranges[this.k][this.side], { input } = this;
    if (!Object.is(parseBound(input.value) ?? NaN, bound)) input.value = isNaN(bound) ? "" : bound;
    const refused = parseBound(input.value) === undefined;
    input.ariaInvalid = refused;
    this.refusal.textContent = refused ? `\u201c${input.value}\u201d is not used. Type a number, such as 1250.5 or 900k.` : "";
  }
}
