// The front, as `data.rs` gives it. A stop is a point or a kink; a series has a number for each stop.

const data = JSON.parse(document.getElementById("data").textContent);
document.getElementById("data").remove();
const { stops } = data;
const allStops = [...stops.keys()];
// The first and the last stop of each connected piece.
const pieces = [];
stops.forEach(({ joined }, stop) => (joined ? (pieces.at(-1)[1] = stop) : pieces.push([stop, stop])));
const [NEITHER, LOWER, UPPER] = [0, 1, 2];
// A range below this fraction of the values is rounding.
const NOISE = 1e-9;

function bytesOf(base64) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(base64);
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

// Undoes `packed.rs`, and gives each line of the table.
function unpack(packed, Numbers, lines) {
  const changes = bytesOf(packed.changes);
  const values = new Numbers(bytesOf(packed.values).buffer);
  const all = new Numbers(lines * stops.length);
  for (let i = 0, next = 0, value = 0; i < all.length; i++) {
    if (changes[i >>> 3] & (1 << (i & 7))) value = values[next++];
    all[i] = value;
  }
  return Array.from({ length: lines }, (_, i) => all.subarray(i * stops.length, (i + 1) * stops.length));
}

function series(name, values) {
  let [least, most] = [Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    if (!Number.isFinite(values[i])) continue;
    least = Math.min(least, values[i]);
    most = Math.max(most, values[i]);
  }
  if (least > most) least = most = 0;
  const [range, size] = [most - least, Math.max(-least, most)];
  const moves = range > NOISE * size;
  // Enough digits to tell the stops apart, also far from zero.
  const digits = moves ? Math.max(6, 4 + Math.ceil(Math.log10(size / range))) : 6;
  const fraction = (value) => (moves ? (value - least) / range : 0.5);
  return { name, values, least, most, range, size, moves, digits, fraction };
}

const objectives = unpack(data.objectives, Float64Array, data.axes.length).map((values, k) => {
  const { name, maximised } = data.axes[k];
  const title = maximised ? `${name} (maximised)` : name;
  return { ...series(name, values), title, sign: maximised ? -1 : 1 };
});
const isCurve = objectives.length === 2;

// The bounds of each variable, and then the rows.
const constraints = (() => {
  if (!data.constraints) return [];
  const { rows, lower, upper, binding, multipliers } = data.constraints;
  const prices = multipliers && unpack(multipliers, Float32Array, lower.length);
  const names = data.variables.concat(rows);
  return unpack(binding, Uint8Array, lower.length).map((sides, i) => ({
    name: names[i],
    isRow: i >= data.variables.length,
    lower: lower[i],
    upper: upper[i],
    isEquality: lower[i] !== null && lower[i] === upper[i],
    sides,
    multipliers: prices?.[i],
  }));
})();

const variables = unpack(data.x, Float64Array, data.variables.length).map((values, j) => {
  const [variable, bounds] = [series(data.variables[j], values), constraints[j]];
  const rests = bounds?.sides.every((side) => side !== NEITHER && side === bounds.sides[0]);
  return { ...variable, moves: variable.moves && !rests, bounds };
});
const byMovement = variables.toSorted((a, b) => b.range - a.range);

// The item with the least cost, or null if there is none.
function leastBy(items, cost) {
  let [best, least] = [null, Infinity];
  for (const item of items) {
    const own = cost(item);
    if (own < least) [best, least] = [item, own];
  }
  return best;
}
