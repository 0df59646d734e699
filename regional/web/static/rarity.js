// The return period of an observed depth.

import { html } from "./dom.js";
import { digits, duration, unitOf } from "./format.js";

const LONGEST_Y = 1e6;

/** JSON has null for an infinite period. */
const years = (period) => ((period ?? Infinity) > LONGEST_Y ? "over a million" : digits(period, 3));

export function renderRarity({ data }) {
  const [event] = data.rarity;
  const unit = unitOf(event);
  const rain = `${digits(event[`depth_${unit}`], 5)} ${unit} in ${duration(event.scale_h)}`;
  const period = html("strong", {}, `${years(event.return_period_y)} years`);
  const bounds = `90 % bounds: ${years(event.lower_y)} to ${years(event.upper_y)} years.`;
  return [
    html("p", { class: "headline" }, `${rain} has a return period of `, period),
    html("p", { class: "bounds" }, event.lower_y == null ? "No bounds are known for it." : bounds),
  ];
}
