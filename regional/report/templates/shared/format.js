// Numbers as they are shown.

export const digits = (value, most) =>
  value.toLocaleString("en-GB", { maximumSignificantDigits: most });

/** A depth or an intensity: tenths at least, and three digits down to a thousandth. */
export function amount(value) {
  const decimals = 2 - Math.floor(Math.log10(Math.abs(value) || 1));
  return value.toFixed(Math.min(Math.max(decimals, 1), 3));
}

export function duration(scaleH) {
  if (scaleH < 1 / 60) return `${digits(scaleH * 3600, 4)} s`;
  if (scaleH < 1) return `${digits(scaleH * 60, 4)} min`;
  return scaleH <= 96 ? `${digits(scaleH, 4)} h` : `${digits(scaleH / 24, 4)} d`;
}

export const signedPercent = (share) =>
  `${share < 0 ? "−" : "+"}${Math.abs(100 * share).toFixed(1)}%`;

export const latitude = (lat) => `${+Math.abs(lat).toFixed(5)}° ${lat < 0 ? "S" : "N"}`;

export function longitude(lon) {
  const east = lon - 360 * Math.round(lon / 360);
  return `${+Math.abs(east).toFixed(5)}° ${east < 0 ? "W" : "E"}`;
}

export const position = ([lon, lat]) => `${latitude(lat)}, ${longitude(lon)}`;

/** Of a row that the API gave. */
export const unitOf = (row) => ("depth_in" in row ? "in" : "mm");
