"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const RAMP = [[255, 255, 204], [161, 218, 180], [65, 182, 196], [44, 127, 184], [37, 52, 148]];
const { adjustment, bareDepth, depth, boundFactor, kMomentPoints } = shared.depthsOf(data);
const scaleLabel = shared.duration;

// Text always goes in as text, never as markup.
function add(parent, tag, attributes = {}, text = "") {
  return parent.appendChild((parent instanceof SVGElement ? shared.svg : shared.html)(tag, attributes, text));
}

// Draws into an <svg> of the page, at its size.
function chart(element, series, xTitle, yTitle, { axis = shared.logAxisOver, note = "" } = {}) {
  const { width, height } = element.viewBox.baseVal;
  const drawn = shared.plot(series, { width, height, xTitle, yTitle, xAxis: axis, yAxis: axis });
  element.classList.add("chart");
  element.replaceChildren(...drawn.children);
  const size = Math.min(11, (1.8 * width) / note.length);
  add(element, "text", { x: width, y: 9, "font-size": size, "text-anchor": "end" }, note);
}

const decode = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const bit = (bytes, place) => (bytes[place >> 3] >> (7 - (place & 7))) & 1;

function unpack({ low, step, bytes, data: text }) {
  const steps = bytes === 2 ? new Uint16Array(decode(text).buffer) : decode(text);
  return Float32Array.from(steps, (count) => Math.exp(low + count * step));
}

const layers = Object.fromEntries(Object.entries(data.layers).map(([name, layer]) => [name, unpack(layer)]));
const extrapolated = decode(data.extrapolated);
const inside = decode(data.inside);
let mapped = 0;
// For each pixel, its place in the layers; -1 outside the region.
const cells = Int32Array.from({ length: data.rows * data.columns }, (_, pixel) => (bit(inside, pixel) ? mapped++ : -1));
const curveOf = (cell) => [layers.lambda[cell], layers.beta[cell], layers.eta[cell]];
const errorsOf = (cell) => [layers.error_factor_long[cell], layers.error_factor_short[cell], layers.ratio_error?.[cell]];

function rampColour(share) {
  const along = Math.min(Math.max(share, 0), 0.9999) * (RAMP.length - 1), stop = Math.floor(along);
  return RAMP[stop].map((channel, n) => channel + (along - stop) * (RAMP[stop + 1][n] - channel));
}

function position(row, column) {
  const { size, lon, lat } = data.lattice;
  const [v, u] = [row / Math.max(data.rows - 1, 1), column / Math.max(data.columns - 1, 1)].map((share) => share * (size - 1));
  const [i, j] = [v, u].map((value) => Math.min(Math.floor(value), size - 2));
  return [lon, lat].map((values) => {
    // Taken from one corner, so that the 180° meridian is no jump.
    const corner = values[i * size + j];
    const from = (di, dj) => ((values[(i + di) * size + j + dj] - corner + 540) % 360) - 180;
    return corner + (1 - v + i) * (u - j) * from(0, 1) + (v - i) * ((1 - u + j) * from(1, 0) + (u - j) * from(1, 1));
  });
}

function paintMap() {
  const hours = +byId("scale").value, years = +byId("period").value, factor = adjustment(hours, years);
  const values = Float32Array.from({ length: mapped }, (_, cell) => factor * bareDepth(curveOf(cell), hours, years));
  const sorted = values.slice().sort();
  const [low, high] = [0.005, 0.995].map((share) => sorted[Math.floor(share * mapped)]);
  const image = new ImageData(data.columns, data.rows);
  cells.forEach((cell, pixel) => {
    if (cell < 0) return;
    image.data.set([...rampColour((values[cell] - low) / (high - low || 1)), 255], 4 * pixel);
  });
  byId("map").getContext("2d").putImageData(image, 0, 0);
  byId("low").textContent = low.toFixed(0);
  byId("high").textContent = `${high.toFixed(0)} mm`;
}

function showDepths(cell) {
  const table = byId("depths");
  table.replaceChildren();
  const header = add(table, "tr");
  for (const title of ["", ...data.periods.map((years) => `${years} y`)]) add(header, "th", {}, title);
  data.scales.forEach((hours, scale) => {
    const row = add(table, "tr");
    add(row, "th", {}, scaleLabel(hours));
    data.periods.forEach((years, period) => {
      const value = depth(curveOf(cell), hours, years), factor = boundFactor(errorsOf(cell), scale, period);
      add(add(row, "td", {}, value.toFixed(1)), "small", {}, `${(value / factor).toFixed(1)}–${(value * factor).toFixed(1)}`);
    });
  });
}

let chosen;

function choose(row, column) {
  const cell = column >= 0 && column < data.columns ? cells[row * data.columns + column] ?? -1 : -1;
  if (cell < 0) return;
  chosen = [row, column];
  const curve = curveOf(cell), [lambda, beta, eta] = curve.map((value) => value.toPrecision(4));
  const [lon, lat] = position(row, column).map((degrees) => degrees.toFixed(3));
  byId("pin").style.left = `${(100 * (column + 0.5)) / data.columns}%`;
  byId("pin").style.top = `${(100 * (row + 0.5)) / data.rows}%`;
  byId("place").textContent = `Longitude ${lon}, latitude ${lat}${bit(extrapolated, cell) ? " (extrapolated)" : ""}`;
  byId("local-formula").textContent =
    `x = ${lambda} * ((T/${beta})^${data.xi.toPrecision(4)} - 1) / (1 + k/${data.alpha.toPrecision(4)})^${eta}`;
  showDepths(cell);
  if (data.scales.length > 1) {
    const lines = data.periods.map((years) => ({
      label: `${years} y`,
      line: data.scales.map((hours) => [hours, depth(curve, hours, years) / hours]),
    }));
    chart(byId("curves"), lines, "Time scale (h)", "Intensity (mm/h)", { note: data.window });
  } else {
    const line = data.periods.map((years) => [years, depth(curve, data.scales[0], years)]);
    chart(byId("curves"), [{ label: scaleLabel(data.scales[0]), line }], "Return period (years)", "Depth (mm)", { note: data.window });
  }
}

function offer(id, options, onChange) {
  for (const [value, text] of options) add(byId(id), "option", { value }, text);
  byId(id).addEventListener("change", onChange);
}

offer("scale", data.scales.map((hours) => [hours, scaleLabel(hours)]).reverse(), paintMap);
offer("period", data.periods.map((years) => [years, `${years} years`]).reverse(), paintMap);
Object.assign(byId("map"), { width: data.columns, height: data.rows });
byId("frame").style.maxWidth = `${(620 * data.columns) / data.rows}px`;
byId("ramp").style.background = `linear-gradient(to right, ${RAMP.map((colour) => `rgb(${colour})`)})`;
byId("map").addEventListener("click", ({ clientX, clientY, target }) => {
  const { left, top, width, height } = target.getBoundingClientRect();
  choose(Math.floor(((clientY - top) / height) * data.rows), Math.floor(((clientX - left) / width) * data.columns));
});
byId("map").addEventListener("keydown", (event) => {
  const move = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
  if (!move) return;
  event.preventDefault();
  choose(chosen[0] + move[0], chosen[1] + move[1]);
});
paintMap();
const middle = cells.indexOf(Math.floor(mapped / 2));
choose(Math.floor(middle / data.columns), middle % data.columns);
