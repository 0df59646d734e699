// The unit in which intensities are shown.

import { unitOf } from "./format.js";

// A millimetre on a hectare is 10,000 litres.
const L_S_HA_PER_MM_H = 10_000 / 3600;

/** Of a row that the API gave: its column, its unit, and that unit's factor on depth per hour. */
export function intensityOf(row) {
  if ("intensity_l_s_ha" in row)
    return { column: "intensity_l_s_ha", unit: "l/s/ha", factor: L_S_HA_PER_MM_H };
  return { column: `intensity_${unitOf(row)}_h`, unit: `${unitOf(row)}/h`, factor: 1 };
}
