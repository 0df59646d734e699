"use strict";

const PALETTE = ["#7ad151", "#35b779", "#21918c", "#31688e", "#443983", "#440154"];

function scaleLabel(hours) {
  return hours < 1 ? `${+(hours * 60).toPrecision(3)} min` : `${+hours.toPrecision(3)} h`;
}

// Text always goes in as text, never as markup.
function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function logAxis(values, from, to) {
  const low = Math.log(Math.min(...values) / 1.15), high = Math.log(Math.max(...values) * 1.15);
  const ticks = [];
  for (let power = -3; power < 5; power++) {
    ticks.push(...[1, 2, 5].map((digit) => +(digit * 10 ** power).toPrecision(1)));
  }
  const within = ticks.filter((tick) => Math.log(tick) >= low && Math.log(tick) <= high);
  return {
    place: (value) => from + ((Math.log(value) - low) / (high - low)) * (to - from),
    ticks: within.length > 12 ? within.filter((tick) => /^[0.]*1/.test(tick)) : within,
  };
}

function linearAxis(values, from, to) {
  const margin = (Math.max(...values) - Math.min(...values)) / 20 || 1;
  const low = Math.min(...values) - margin, high = Math.max(...values) + margin;
  const power = 10 ** Math.floor(Math.log10((high - low) / 8));
  const step = power * [1, 2, 5, 10].find((digit) => (high - low) / (digit * power) <= 8);
  const ticks = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) ticks.push(+(n * step).toPrecision(6));
  return { place: (value) => from + ((value - low) / (high - low)) * (to - from), ticks };
}

// Each series is {label, colour, line, dots, diamonds}, the last three being lists of [x, y].
function chart(svg, series, xTitle, yTitle, { axis = logAxis, note = "" } = {}) {
  svg.replaceChildren();
  const { width, height } = svg.viewBox.baseVal;
  const left = 55, right = width - 70, top = note ? 22 : 10, bottom = height - 42;
  const positive = (points) => (points ?? []).filter(([, y]) => y > 0);
  const points = series.flatMap(({ line, dots }) => [...positive(line), ...positive(dots)]);
  const x = axis(points.map((point) => point[0]), left, right);
  const y = axis(points.map((point) => point[1]), bottom, top);
  const label = (text, attributes) =>
    add(svg, "text", { "font-size": 12, "text-anchor": "middle", ...attributes }, text);
  for (const tick of x.ticks) {
    add(svg, "path", { d: `M${x.place(tick)} ${top}V${bottom}`, stroke: "#e4e8ec" });
    label(tick, { x: x.place(tick), y: bottom + 16 });
  }
  for (const tick of y.ticks) {
    add(svg, "path", { d: `M${left} ${y.place(tick)}H${right}`, stroke: "#e4e8ec" });
    label(tick, { x: left - 6, y: y.place(tick) + 4, "text-anchor": "end" });
  }
  label(xTitle, { x: (left + right) / 2, y: height - 6 });
  label(yTitle, { transform: `translate(13 ${(top + bottom) / 2}) rotate(-90)` });
  label(note, { x: right, y: 12, fill: "#5b6773", "font-size": 11, "text-anchor": "end" });
  series.forEach(({ label: name, colour: own, line, dots, diamonds }, number) => {
    const colour = own ?? PALETTE[PALETTE.length - series.length + number];
    const placed = (list) => positive(list).map(([u, v]) => [x.place(u), y.place(v)]);
    add(svg, "polyline", { points: placed(line).join(" "), fill: "none", stroke: colour, "stroke-width": 2 });
    for (const [cx, cy] of placed(dots)) add(svg, "circle", { cx, cy, r: 3, fill: colour, opacity: 0.7 });
    for (const [u, v] of placed(diamonds)) {
      add(svg, "path", { class: "diamond", d: `M${u} ${v - 6}l6 6-6 6-6-6z`, fill: "none", stroke: "#1c2530" });
    }
    label(name, { x: right + 10, y: top + 18 * (series.length - number), fill: colour, "text-anchor": "start" });
  });
}
