// The printed sheet. It is laid out off screen, so it is ready whenever the user prints.

import { curveChart } from "./curve-chart.js";
import { curveTable, formula, tabulate } from "./curves.js";
import { facts, find, html } from "./dom.js";
import { message } from "./messages.js";
import { sourceOf, termsOf } from "./statement.js";

const CHART_PX = [690, 270];
const [page, sheet] = [find("#sheet"), find("#sheet article")];

/** Long tables and many warnings shrink the sheet rather than spill over. */
function fitOnePage() {
  const scale = Math.min(
    1,
    page.clientHeight / sheet.scrollHeight,
    page.clientWidth / sheet.scrollWidth,
  );
  sheet.style.transform = `scale(${scale})`;
}

export function clearSheet() {
  sheet.replaceChildren(
    html("p", {}, "There is no table to print. Choose a place, and wait for its table."),
  );
  fitOnePage();
}

export function fillSheet({ data, messages }, { name, detail }, about) {
  const [table, [place]] = [tabulate(data.curves), data.places];
  const { Method, "SHA-256": checksum, ...source } = sourceOf(about);
  const warnings = messages.filter(({ level }) => level === "warning");
  const adjustment = document.forms.terms.elements.no_adjustment.checked && "Left out";
  sheet.replaceChildren(
    html(
      "header",
      {},
      html("p", {}, "Design rainfall"),
      html("h2", {}, name),
      html("p", {}, detail),
    ),
    html(
      "div",
      { class: "columns" },
      facts({ Method, ...termsOf(place), Adjustment: adjustment }),
      facts(source),
    ),
    ...warnings.map((warning) => message(warning)),
    curveTable(table),
    curveChart(table, ...CHART_PX),
    formula(place),
    html(
      "footer",
      {},
      /of warming|allowance/.test(place.climate) &&
        html("p", {}, "The bounds leave out the uncertainty of the climate allowance."),
      html(
        "p",
        {},
        `From ${location.origin}${location.pathname} on ${new Date().toLocaleDateString("en-GB", { dateStyle: "long" })}.`,
      ),
      checksum && html("p", {}, `SHA-256 of the grid: ${checksum}`),
    ),
  );
  fitOnePage();
}
