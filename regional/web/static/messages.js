// Warnings, notes and errors.

import { find, html } from "./dom.js";
import { Incomplete, labelOf } from "./forms.js";

const HEADINGS = { warning: "Warning: ", error: "No answer: " };
const PARAMETER = /“([a-z_]+)(?:: (\w+))?”/g;

/** The API names its parameters, such as “window: sliding”. Name their controls instead. */
function inPageWords(text, within) {
  return text.replace(PARAMETER, (quoted, name, choice) => {
    const selector = `label [name="${name}"]`;
    const control = find(selector, within) ?? find(selector);
    if (!control) return quoted;
    const option = [...(control.options ?? [])].find(({ value }) => value === choice);
    return `“${labelOf(control)}${choice ? `: ${option?.text ?? choice}` : ""}”`;
  });
}

/** `within` is where to look first for the controls that it names. */
export function message({ level, text }, within = document) {
  const heading = HEADINGS[level] && html("strong", {}, HEADINGS[level]);
  return html("p", { class: level }, heading, inPageWords(text, within));
}

export function failure(error, within) {
  const level = error instanceof Incomplete ? "prompt" : "error";
  return message({ level, text: error.message }, within);
}
