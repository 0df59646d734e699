// The address's fragment holds the whole state, so a link repeats the answer.

import { controls, defaultOf, setValue, valueOf } from "./forms.js";

// Chromium opens no address over 2 MB, and Firefox none over 1 MB.
export const LONGEST_ADDRESS = 1_000_000;

const keyOf = (control) =>
  control.form.id === "terms" ? control.name : `${control.form.id}.${control.name}`;

export const readAddress = () => new URLSearchParams(location.hash.slice(1));

export function writeAddress(entries) {
  const fragment = String(new URLSearchParams(entries)).replaceAll("%2C", ",");
  history.replaceState(null, "", `#${fragment}`);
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
  const deflated = await through(JSON.stringify(value), new CompressionStream("deflate")).arrayBuffer();
  const letters = Array.from(new Uint8Array(deflated), (byte) => String.fromCharCode(byte));
  return btoa(letters.join("")).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

export async function unpack(text) {
  const letters = atob(text.replaceAll("-", "+").replaceAll("_", "/"));
  const deflated = Uint8Array.from(letters, (letter) => letter.charCodeAt(0));
  return through(deflated, new DecompressionStream("deflate")).json();
}
