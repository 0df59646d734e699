// Axes, frames and plots for the SVG charts of the report and the atlas.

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

/** From teal for common rain to purple for rare. */
export const colourAt = (share) => `hsl(${150 + 135 * share} 65% ${40 - 10 * share}%)`;

export function logAxisOver(values) {
  const [low, high] = [Math.min(...values) / 1.15, Math.max(...values) * 1.15];
  const within = roundNumbers(low, high).filter((tick) => tick >= low && tick <= high);
  return logAxis(low, high, within.length > 1 ? within : linearAxisOver(values).ticks);
}

export function linearAxisOver(values, leastStep = 0) {
  const margin = (Math.max(...values) - Math.min(...values)) / 20 || 1;
  const [low, high] = [Math.min(...values) - margin, Math.max(...values) + margin];
  const step = Math.max(roundNumbers((high - low) / 8, (high - low) / 8).at(-1), leastStep);
  const ticks = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) ticks.push(+(n * step).toPrecision(6));
  return { share: (value) => (value - low) / (high - low), ticks };
}

/** A series has a `label`, a `colour`, and any of `band`, `line`, `dots`, `crosses` and `diamonds`.
 * Those are lists of [x, y], or of [x, y, tooltip]. An axis is made from the values along it. */
export function plot(series, { width, height, xTitle, yTitle, xAxis, yAxis }) {
  const drawable = (points = []) =>
    points.filter(([, value]) => (yAxis === logAxisOver ? value > 0 : Number.isFinite(value)));
  const all = series.flatMap((one) => [one.band, one.line, one.dots, one.crosses].flatMap((points) => drawable(points)));
  const { chart, x, y, right } = frame({
    width,
    height,
    rightMargin: 82,
    description: `${yTitle} against ${xTitle}`,
    across: { ...xAxis(all.map((point) => point[0])), label: String, title: xTitle },
    up: { ...yAxis(all.map((point) => point[1])), label: String, title: yTitle },
  });
  series.forEach((one, number) => {
    const colour = one.colour ?? colourAt((number + 1) / series.length);
    const path = (points) => drawable(points).map(([u, v]) => [x(u), y(v)]).join(" ");
    const marks = (points, tag, attributes) =>
      drawable(points).map(([u, v, tip]) => svg(tag, attributes(x(u), y(v)), tip && svg("title", {}, tip)));
    const outline = (kind, d) => ({ class: kind, d, fill: "none", stroke: colour, "stroke-width": 1.6 });
    if (one.band) chart.append(svg("polygon", { class: "band", points: path(one.band) }));
    chart.append(
      svg("polyline", { class: "curve", stroke: colour, points: path(one.line), "stroke-dasharray": one.dashes ?? "none" }),
      ...marks(one.dots, "circle", (cx, cy) => ({ cx, cy, r: 3.2, fill: colour, opacity: 0.75 })),
      ...marks(one.crosses, "path", (u, v) => outline("cross", `M${u - 4} ${v - 4}l8 8m0-8l-8 8`)),
      ...marks(one.diamonds, "path", (u, v) => outline("diamond", `M${u} ${v - 6}l6 6-6 6-6-6z`)),
      svg("text", { class: "name", x: right + 7, y: 10 + 17 * (series.length - number), fill: colour }, one.label),
    );
  });
  return chart;
}
