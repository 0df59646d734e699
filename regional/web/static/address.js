// The address's fragment holds the whole state, so a link repeats the answer.

import { controls, defaultOf, setValue, valueOf } from "./forms.js";

// Chromium opens no address over 2 MB, and Firefox none over 1 MB.
export const LONGEST_ADDRESS = 1_000_000;
// Up to here a link holds all of a file's features, and beyond it only the chosen one.
export const HANDY_ADDRESS = 4000;

const keyOf = (control) =>
  control.form.id === "terms" ? control.name : `${control.form.id}.${control.name}`;

const inLink = () => new URLSearchParams(location.hash.slice(1));

/** The link's entries, and those that this browser kept beside it. */
export const readAddress = () =>
  new URLSearchParams({ ...Object.fromEntries(inLink()), ...history.state });

/**
 * Each place is a step of the history, so Back undoes a stray click.
 * `beyondLink` stays in the history, and the settings that choose among its features with it.
 */
export function writeAddress(settings, place, beyondLink) {
  const before = inLink();
  const hadPlace = ["lon", "x", "shapes", "outline"].some((key) => before.has(key));
  const isSame =
    Object.keys(place).length &&
    Object.entries(place).every(([key, value]) => before.get(key) === value);
  const [shared, kept] = [{}, beyondLink && { ...beyondLink }];
  for (const [key, value] of Object.entries(settings))
    (kept && key.startsWith("features.") ? kept : shared)[key] = value;
  // The place goes last, so a link that is cut short in a catchment cannot lose a setting unseen.
  const fragment = String(new URLSearchParams({ ...shared, ...place })).replaceAll("%2C", ",");
  history[hadPlace && !isSame ? "pushState" : "replaceState"](kept, "", `#${fragment}`);
}

/** The settings that differ from their defaults. */
export function entriesOf(forms) {
  const changed = forms.flatMap(controls).filter((c) => valueOf(c) !== defaultOf(c));
  return Object.fromEntries(changed.map((control) => [keyOf(control), valueOf(control)]));
}

export function restoreForms(forms, address) {
  for (const control of forms.flatMap(controls)) {
    setValue(control, address.get(keyOf(control)) ?? defaultOf(control));
  }
}

const through = (content, stream) => new Response(new Blob([content]).stream().pipeThrough(stream));

/** JSON, deflated, in URL-safe base 64. No digit is lost, and a checksum catches a cut link. */
export async function pack(value) {
  const deflated = await through(
    JSON.stringify(value),
    new CompressionStream("deflate"),
  ).arrayBuffer();
  const letters = Array.from(new Uint8Array(deflated), (byte) => String.fromCharCode(byte));
  return btoa(letters.join("")).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

export async function unpack(text) {
  const letters = atob(text.replaceAll("-", "+").replaceAll("_", "/"));
  const deflated = Uint8Array.from(letters, (letter) => letter.charCodeAt(0));
  return through(deflated, new DecompressionStream("deflate")).json();
}
