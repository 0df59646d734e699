// The design storm, as a chart and a table.

import { frame, linearAxis, zeroAxis } from "./chart.js";
import { html, svg } from "./dom.js";
import { amount, digits, unitOf } from "./format.js";
import { intensityOf } from "./intensity.js";

const MOST_ROWS = 1500;
const STEPS_MIN = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 7200];

function timeAxis(endMin) {
  const step = STEPS_MIN.find((minutes) => endMin / minutes <= 8) ?? endMin / 4;
  const [unit, minutes] = step < 60 ? ["min", 1] : ["h", 60];
  return {
    share: (time) => time / endMin,
    ticks: linearAxis(endMin, step).ticks.filter((tick) => tick <= endMin),
    label: (time) => digits(time / minutes, 4),
    title: `Time from the start (${unit})`,
  };
}

function stormChart(blocks, rate, width) {
  const { chart, x, y } = frame({
    width,
    height: Math.min(300, 0.75 * width),
    description: "The intensity of each block of the storm",
    across: timeAxis(blocks.at(-1).endMin),
    up: {
      ...zeroAxis(Math.max(...blocks.map((block) => block.intensity))),
      label: (value) => digits(value, 4),
      title: `Intensity (${rate.unit})`,
    },
  });
  const gap = x(blocks[0].endMin) - x(0) > 4 ? 0.5 : 0;
  const bar = ({ startMin, endMin, intensity }) =>
    `M${x(startMin) + gap},${y(0)}V${y(intensity)}H${x(endMin) - gap}V${y(0)}Z`;
  chart.append(svg("path", { class: "bars", d: blocks.map(bar).join("") }));
  return chart;
}

function stormTable(blocks, unit, rate) {
  const headings = ["From (min)", "To (min)", `Depth (${unit})`, `Intensity (${rate.unit})`];
  const row = ({ startMin, endMin, depth, intensity }) => {
    const texts = [digits(startMin, 7), digits(endMin, 7), amount(depth), amount(intensity)];
    return html(
      "tr",
      {},
      texts.map((text) => html("td", {}, text)),
    );
  };
  return html(
    "table",
    {},
    blocks.length > MOST_ROWS &&
      html("caption", {}, `The first ${MOST_ROWS} blocks. A download has all.`),
    html(
      "thead",
      {},
      html(
        "tr",
        {},
        headings.map((text) => html("th", { scope: "col" }, text)),
      ),
    ),
    html("tbody", {}, blocks.slice(0, MOST_ROWS).map(row)),
  );
}

export function renderStorm({ data }, width) {
  const [unit, rate] = [unitOf(data.storm[0]), intensityOf(data.storm[0])];
  const blocks = data.storm.map((row) => ({
    startMin: row.start_min,
    endMin: row.end_min,
    depth: row[`depth_${unit}`],
    intensity: row[rate.column],
  }));
  const total = blocks.reduce((sum, block) => sum + block.depth, 0);
  return [
    html("p", { class: "headline" }, html("strong", {}, `${amount(total)} ${unit}`), " in all"),
    stormChart(blocks, rate, width),
    html(
      "div",
      { class: "scroll tall", tabindex: 0, role: "region", "aria-label": "Blocks" },
      stormTable(blocks, unit, rate),
    ),
  ];
}
