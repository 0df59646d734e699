// Axes and frames for the SVG charts.

import { svg } from "./dom.js";

const LEAST_GAP_PX = { x: 44, y: 20 };

export function linearAxis(high, step) {
  const top = Math.ceil(high / step - 1e-9) * step || step;
  const ticks = Array.from({ length: Math.round(top / step) + 1 }, (_, n) => n * step);
  return { share: (value) => value / top, ticks };
}

export function logAxis(low, high, ticks) {
  const span = Math.log(high / low);
  return { share: (value) => (span ? Math.log(value / low) / span : 0.5), ticks };
}

/** 1, 2, 5, 10, 20 … from the last that is not over `low` to the first that is not under `high`. */
export function roundNumbers(low, high) {
  const numbers = [];
  for (let power = Math.floor(Math.log10(low)); power <= Math.ceil(Math.log10(high)); power++) {
    numbers.push(...[1, 2, 5].map((digit) => Number(`${digit}e${power}`)));
  }
  const first = numbers.findLastIndex((number) => number <= low);
  return numbers.slice(first, numbers.findIndex((number) => number >= high) + 1);
}

/** From zero, in up to eight round steps. */
export const zeroAxis = (high) =>
  linearAxis(high, roundNumbers((high || 1) / 8, (high || 1) / 8).at(-1));

/** The ticks that have room for a label. */
function spaced(ticks, toPixel, gap) {
  const kept = [];
  for (const tick of ticks) {
    if (!kept.length || Math.abs(toPixel(tick) - toPixel(kept.at(-1))) >= gap) kept.push(tick);
  }
  return kept;
}

/** An empty chart and its scales. An axis has `share`, `ticks`, `label` and `title`. */
export function frame({ width, height, across, up, description, rightMargin = 20 }) {
  const [left, right, top, bottom] = [50, width - rightMargin, 12, height - 40];
  const x = (value) => left + across.share(value) * (right - left);
  const y = (value) => bottom - up.share(value) * (bottom - top);
  const text = (words, attributes) =>
    svg("text", { "text-anchor": "middle", ...attributes }, words);
  const columns = spaced(across.ticks, x, LEAST_GAP_PX.x).flatMap((tick) => [
    svg("path", { class: "grid", d: `M${x(tick)},${top}V${bottom}` }),
    text(across.label(tick), { x: x(tick), y: bottom + 16 }),
  ]);
  const rows = spaced(up.ticks, y, LEAST_GAP_PX.y).flatMap((tick) => [
    svg("path", { class: "grid", d: `M${left},${y(tick)}H${right}` }),
    text(up.label(tick), { x: left - 6, y: y(tick) + 4, "text-anchor": "end" }),
  ]);
  const chart = svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": description },
    columns,
    rows,
    svg("path", { class: "axis", d: `M${left},${top}V${bottom}H${right}` }),
    text(across.title, { class: "title", x: (left + right) / 2, y: height - 5 }),
    text(up.title, {
      class: "title",
      transform: `translate(12,${(top + bottom) / 2}) rotate(-90)`,
    }),
  );
  return { chart, x, y, right };
}
