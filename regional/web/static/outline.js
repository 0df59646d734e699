// One geometry in few letters, for a link: each vertex as a step from the one before.

const LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
// A letter holds a digit to this base, and whether more digits follow.
const BASE = 32;
// About 0.1 m.
const STEPS_PER_DEGREE = 1e6;
// Links hold a type's place in this list, so it must keep its order. The number is its nesting.
const TYPES = [
  ["Point", 0],
  ["MultiPoint", 1],
  ["Polygon", 2],
  ["MultiPolygon", 3],
];

function spelled(integer) {
  let rest = integer < 0 ? -2 * integer - 1 : 2 * integer;
  let text = "";
  for (; rest >= BASE; rest = Math.floor(rest / BASE)) text += LETTERS[BASE + (rest % BASE)];
  return text + LETTERS[rest];
}

function* integersIn(text) {
  let [value, weight] = [0, 1];
  for (const letter of text) {
    const digit = LETTERS.indexOf(letter);
    if (digit < 0) return;
    value += (digit % BASE) * weight;
    weight *= BASE;
    if (digit >= BASE) continue;
    yield value % 2 ? -(value + 1) / 2 : value / 2;
    [value, weight] = [0, 1];
  }
}

/** Null for a geometry of another type. */
export function encodeOutline(geometry) {
  const type = TYPES.findIndex(([name]) => name === geometry?.type);
  if (type < 0) return null;
  const last = [0, 0];
  const step = (degrees, axis) => {
    const before = last[axis];
    last[axis] = Math.round(degrees * STEPS_PER_DEGREE);
    return spelled(last[axis] - before);
  };
  const write = (items, depth) =>
    depth
      ? spelled(items.length) + items.map((item) => write(item, depth - 1)).join("")
      : step(items[0], 0) + step(items[1], 1);
  // The last vertex is repeated in full, so that a changed step shows.
  return spelled(type) + write(geometry.coordinates, TYPES[type][1]) + last.map(spelled).join("");
}

/** Throws if the text is cut short or damaged. */
export function decodeOutline(text) {
  const integers = integersIn(text);
  const next = () => {
    const { value, done } = integers.next();
    if (done) throw new Error("The outline is cut short.");
    return value;
  };
  const last = [0, 0];
  const read = (depth) => {
    if (!depth) return [0, 1].map((axis) => (last[axis] += next()) / STEPS_PER_DEGREE);
    const items = [];
    for (let count = next(); count > 0; count--) items.push(read(depth - 1));
    return items;
  };
  const [type, depth] = TYPES[next()];
  const coordinates = read(depth);
  if (last.some((steps) => steps !== next())) throw new Error("The outline is damaged.");
  return { type, coordinates };
}
