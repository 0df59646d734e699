// The table, the curves and the formula of a place.

import { frame, logAxis, roundNumbers, zeroAxis } from "./chart.js";
import { facts, html, svg } from "./dom.js";
import { amount, digits, duration, signedPercent, unitOf } from "./format.js";
import { termsOf } from "./statement.js";

const LABEL_GAP_PX = 13;
const distinct = (values) => [...new Set(values)];

/** The API's rows as depths or as intensities, whichever the user chose. */
export function tabulate(rows) {
  const unit = unitOf(rows[0]);
  const isDepth = document.forms.curves.elements.show.value !== "intensity";
  const cells = rows.map((row) => {
    const bound = (name) => row[`${name}_${unit}`] / (isDepth ? 1 : row.scale_h);
    return {
      scaleH: row.scale_h,
      periodY: row.return_period_y,
      value: row[isDepth ? `depth_${unit}` : `intensity_${unit}_h`],
      bounds: row[`lower_${unit}`] == null ? null : [bound("lower"), bound("upper")],
      reduction: row.areal_reduction_factor,
    };
  });
  return {
    cells,
    isDepth,
    title: isDepth ? `Depth (${unit})` : `Intensity (${unit}/h)`,
    scalesH: distinct(cells.map((cell) => cell.scaleH)),
    periodsY: distinct(cells.map((cell) => cell.periodY)),
  };
}

function tableRow(cells) {
  const [{ scaleH, reduction }] = cells;
  const entry = ({ value, bounds }) =>
    html(
      "td",
      {},
      html("b", {}, amount(value)),
      bounds && html("small", {}, bounds.map(amount).join("–")),
    );
  return html(
    "tr",
    {},
    html("th", { scope: "row" }, duration(scaleH)),
    cells.map(entry),
    reduction != null && html("td", {}, reduction.toFixed(3)),
  );
}

export function curveTable({ cells, title, scalesH, periodsY }) {
  const [{ bounds, reduction }] = cells;
  const headings = ["Duration", ...periodsY.map((period) => `${digits(period, 6)}-year`)];
  if (reduction != null) headings.push("Areal factor");
  return html(
    "table",
    { class: "depths" },
    html(
      "caption",
      {},
      `${title} by return period`,
      bounds ? ", with 90 % bounds" : ". This atlas has no bounds.",
    ),
    html(
      "thead",
      {},
      html(
        "tr",
        {},
        headings.map((text) => html("th", { scope: "col" }, text)),
      ),
    ),
    html(
      "tbody",
      {},
      scalesH.map((scaleH) => tableRow(cells.filter((cell) => cell.scaleH === scaleH))),
    ),
  );
}

function valueAxis({ cells, isDepth }) {
  const values = cells.flatMap(({ value, bounds }) => [value, ...(bounds ?? [])]);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  if (isDepth || low <= 0) return zeroAxis(high);
  const ticks = roundNumbers(low, high);
  return logAxis(ticks[0], ticks.at(-1), ticks);
}

/** From teal for common rain to purple for rare; darker all the way, for grey printers. */
const colourAt = (share) => `hsl(${170 + 115 * share} 65% ${40 - 10 * share}%)`;

export function curveChart(table, width, height) {
  const { cells, title, scalesH, periodsY } = table;
  const { chart, x, y, right } = frame({
    width,
    height,
    rightMargin: 56,
    description: `${title} against duration, a curve for each return period`,
    across: { ...logAxis(scalesH[0], scalesH.at(-1), scalesH), label: duration, title: "Duration" },
    up: { ...valueAxis(table), label: (value) => digits(value, 4), title },
  });
  const curves = periodsY.map((period) => cells.filter((cell) => cell.periodY === period));
  const path = (curve, pick) => curve.map((cell) => `${x(cell.scaleH)},${y(pick(cell))}`);
  const rarest = curves.at(-1);
  if (rarest[0].bounds) {
    const [lower, upper] = [0, 1].map((side) => path(rarest, (cell) => cell.bounds[side]));
    chart.append(
      svg("polygon", { class: "band", points: [...lower, ...upper.reverse()].join(" ") }),
    );
  }
  let labelY = Infinity;
  curves.forEach((curve, index) => {
    const colour = colourAt(index / Math.max(curves.length - 1, 1));
    labelY = Math.min(y(curve.at(-1).value) + 4, labelY - LABEL_GAP_PX);
    chart.append(
      svg("polyline", {
        class: "curve",
        stroke: colour,
        points: path(curve, (cell) => cell.value).join(" "),
      }),
      ...curve.map((cell) =>
        svg("circle", { cx: x(cell.scaleH), cy: y(cell.value), r: 2.2, fill: colour }),
      ),
      svg(
        "text",
        { class: "period", x: right + 7, y: labelY, fill: colour },
        `${digits(periodsY[index], 6)} y`,
      ),
    );
  });
  const band =
    rarest[0].bounds && `Shaded: the 90 % bounds of the ${digits(periodsY.at(-1), 6)}-year curve.`;
  return html("figure", {}, chart, band && html("figcaption", {}, band));
}

function departure(place) {
  const [least, greatest] = [place.least_adjustment - 1, place.greatest_adjustment - 1];
  const causes = [];
  if (least || greatest) {
    causes.push(
      `The table is ${signedPercent(least)} to ${signedPercent(greatest)} off this formula, ` +
        "by the regional adjustment and any warming by duration.",
    );
  }
  if (place.area_km2 && place.average === "intensities") {
    const most = (100 * place.averaging_difference).toFixed(1);
    causes.push(`Averaging intensities moves the table by up to ${most}% from the formula.`);
  }
  if (place.area_km2 && place.areal_reduction)
    causes.push("The formula leaves out the areal factor.");
  return causes.join(" ") || "The table follows this formula.";
}

export function formula(place) {
  return html(
    "div",
    { class: "formula" },
    html("code", {}, place.formula),
    html(
      "p",
      {},
      `Point intensity x in ${place.units}/h, duration k in hours, return period T in years.`,
    ),
    html("p", { class: "departure" }, departure(place)),
  );
}

export function renderCurves({ data }, width) {
  const [table, [place]] = [tabulate(data.curves), data.places];
  return [
    html(
      "div",
      { class: "scroll", tabindex: 0, role: "region", "aria-label": table.title },
      curveTable(table),
    ),
    facts(termsOf(place)),
    html("h3", {}, "Curves"),
    curveChart(table, width, Math.min(380, 0.85 * width)),
    html("h3", {}, "Formula"),
    formula(place),
  ];
}
