// The page's address holds the short list, so that a reload or a bookmark keeps it.
//
// It is a list with commas: the checksum of a front, then an entry for each of its points. An entry is
// "position~items~total~total", where a spot's position is "segment:share" and "items" is a hash of the chosen
// names. The last parts find a point again after a new solve. Earlier reports wrote only the position.

let lost = []; // each entry that is not on this front, after its checksum; the address keeps them until dismissed

const hashOf = (text) => [...text].reduce((hash, letter) => Math.imul(hash ^ letter.codePointAt(0), 16777619), 2166136261);
const totalsOf = (i) => data.objectives.map(({ values }) => String(rounded(values[i])));
let nameHashes;

function itemsHash(i) {
  nameHashes ??= data.items.map((name) => hashOf(`${name}=1`));
  let sum = 0;
  for (let j = 0; j < data.items.length; j++) {
    const value = quantity(i, j), hash = value === 1 ? nameHashes[j] : value && hashOf(`${data.items[j]}=${rounded(value)}`);
    sum = (sum + Math.imul(hash ^ (hash >>> 15), 2246822507)) | 0;
  }
  return (sum >>> 0).toString(36);
}

function writeAddress() {
  const position = (i) => (spots.has(i) ? `${spots.get(i).s}:${spots.get(i).share}` : i);
  const entries = shortList.map((i) => [position(i), itemsHash(i), ...totalsOf(i)].join("~"));
  try {
    history.replaceState(null, "", `#${[data.checksum, ...entries, ...lost.flat()].join(",")}`);
  } catch {
    // A preview in a sandbox has no address to write to.
  }
}

// Return the point that an entry means and what has changed about it, or nothing if it is not here.
function findEntry(checksum, entry) {
  const [position, items, ...totals] = entry.split("~"), [n, share] = position.split(":").map(Number);
  const sameTotals = (i) => `${totalsOf(i)}` === `${totals}`;
  let point;
  if (checksum === data.checksum) point = share === undefined ? everyPoint[n] : n in data.segments && share > 0 && share < 1 ? addSpot(n, share) : undefined;
  if (!items) return [point];
  if (point === undefined || itemsHash(point) !== items) point = everyPoint.find((i) => itemsHash(i) === items);
  if (point !== undefined) return [point, sameTotals(point) ? "" : "has the same items as before, but other totals"];
  return [everyPoint.find(sameTotals), "has the same totals as before, but other items"];
}

function readAddress() {
  const said = [], gone = [];
  let checksum, moved = false;
  [shortList.length, lost] = [0, []];
  for (const entry of location.hash.slice(1).split(",")) {
    if (/^[0-9a-f]{8}$/.test(entry)) checksum = entry;
    else if (checksum && entry) {
      const [point, change] = findEntry(checksum, entry), [position, , ...totals] = entry.split("~");
      if (point === undefined) {
        lost.push([checksum, entry]);
        const values = totals.map((total, k) => `${data.objectives[k]?.name ?? ""} ${amount(Number(total))}`);
        gone.push(values.length ? `the point with ${values.join(", ")}` : `its point ${position}`);
      } else if (!shortList.includes(point)) {
        shortList.push(point);
        moved ||= checksum !== data.checksum;
        if (change) said.push(`${titleOf(point)} ${change}.`);
      }
    }
  }
  if (gone.length) said.push(`Not on this front: ${gone.join("; ")}. The address keeps ${gone.length > 1 ? "them" : "it"} until you dismiss this.`);
  if (moved) said.unshift("Its points were looked up again, so their numbers may differ.");
  byId("list-notice").hidden = !said.length;
  byId("list-notice").firstChild.textContent = ["The short list was made on another front.", ...said].join(" ");
}

function dismissNotice() {
  lost = [];
  byId("list-notice").hidden = true;
  writeAddress();
}
