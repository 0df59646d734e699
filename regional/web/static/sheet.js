// The printed sheet. It is laid out off screen, so it is ready whenever the user prints.

import { ask } from "./api.js";
import { curveChart } from "./curve-chart.js";
import { curveTable, formula, tabulate } from "./curves.js";
import { facts, find, html } from "./dom.js";
import { locator } from "./locator.js";
import { message } from "./messages.js";
import { scenarioName } from "./presets.js";
import { onStormChange, stormOnShow } from "./sheet-storm.js";
import { sourceOf, termsOf } from "./statement.js";

const CHART_PX = [690, 200];
const HALF_CHART_PX = [370, 215];
const NO_GAUGES = { level: "warning", text: "The list of gauges did not load. Reload the page." };
const [page, sheet] = [find("#sheet"), find("#sheet article")];
/** What the sheet is drawn from, while there is a table. */
let content = null;
let landmarks;

/** Long tables and many warnings shrink the sheet rather than spill over. */
function fitOnePage() {
  // Bounds stand beside their values, or below them if the table is then too wide.
  sheet.classList.remove("stacked");
  sheet.classList.toggle("stacked", sheet.scrollWidth > page.clientWidth);
  const scale = Math.min(
    1,
    page.clientHeight / sheet.scrollHeight,
    page.clientWidth / sheet.scrollWidth,
  );
  const margin = (page.clientWidth - scale * sheet.scrollWidth) / 2;
  sheet.style.transform = `translateX(${margin}px) scale(${scale})`;
}

export function clearSheet() {
  content = null;
  sheet.replaceChildren(
    html("p", {}, "There is no table to print. Choose a place, and wait for its table."),
  );
  fitOnePage();
}

function heading(label, { name, detail }) {
  return html(
    "header",
    {},
    html("p", {}, "Design rainfall"),
    html("h2", {}, label ?? name),
    html("p", {}, [label && name, detail].filter(Boolean).join(" · ")),
  );
}

function charts(table, storm) {
  if (!storm) return [curveChart(table, ...CHART_PX)];
  const pair = [curveChart(table, ...HALF_CHART_PX), html("figure", {}, storm.chart)];
  return [html("div", { class: "columns" }, pair), storm.words];
}

function footer(place, checksum) {
  const today = new Date().toLocaleDateString("en-GB", { dateStyle: "long" });
  return html(
    "footer",
    {},
    /of warming|allowance/.test(place.climate) &&
      html("p", {}, "The bounds leave out the uncertainty of the climate allowance."),
    html("p", {}, `From ${location.origin}${location.pathname} on ${today}.`),
    checksum && html("p", {}, `SHA-256 of the grid: ${checksum}`),
  );
}

function drawSheet() {
  if (!content) return;
  const { data, messages, words, about, chosen } = content;
  const [table, [place]] = [tabulate(data.curves), data.places];
  const { Method, "SHA-256": checksum, ...source } = sourceOf(about);
  const storm = stormOnShow(...HALF_CHART_PX);
  const warnings = [...messages, ...(landmarks.gauges ? [] : [NO_GAUGES])]
    .filter(({ level }) => level === "warning")
    .map((warning) => message(warning));
  const isNew = (one) => !warnings.some(({ textContent }) => textContent === one.textContent);
  sheet.replaceChildren(
    heading(data.about?.label, words),
    html(
      "div",
      { class: "columns" },
      facts({ Method, ...termsOf(place), ...chosen }),
      facts(source),
    ),
    locator(place, landmarks, about),
    ...warnings,
    ...(storm?.warnings.filter(isNew) ?? []),
    curveTable(table),
    formula(place),
    ...charts(table, storm),
    footer(place, checksum),
  );
  fitOnePage();
}

/** What fails to load is null, and the sheet goes without it. */
async function load(name, pick) {
  landmarks[name] = await ask(name).then(
    ({ data }) => pick(data),
    () => null,
  );
  drawSheet();
}

function loadLandmarks(about) {
  landmarks = { gauges: [], towns: null };
  if (about.has_gauges) load("gauges", ({ features }) => features);
  load("towns", (towns) => towns);
}

export function fillSheet({ data, messages }, words, about) {
  const chosen = {
    Scenario: scenarioName(),
    Adjustment: document.forms.terms.elements.no_adjustment.checked && "Left out",
  };
  content = { data, messages, words, about, chosen };
  if (!landmarks) loadLandmarks(about);
  drawSheet();
}

onStormChange(drawSheet);
