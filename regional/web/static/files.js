// Files that the user picks or drops: places, and a storm's pattern.

import { find } from "./dom.js";
import { failure } from "./messages.js";

function picks(button, input, take) {
  button.addEventListener("click", () => input.click());
  input.addEventListener("change", () => {
    const [file] = input.files;
    input.value = ""; // so that the same file can be picked again
    if (file) take(file);
  });
}

export function acceptPlaceFiles(place) {
  const { upload } = document.forms;
  let lastFile;
  const take = (file) => {
    upload.reset(); // one file's CRS must not pass to the next
    place.chooseFile((lastFile = file));
  };
  picks(find("#pick-file"), find("#file"), take);
  upload.addEventListener("submit", (event) => {
    event.preventDefault();
    place.chooseFile(lastFile);
  });
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type !== "drop") return;
      const [file, ...others] = event.dataTransfer.files;
      if (!others.length) take(file);
      else
        place.refuse("Drop one file at a time. The parts of a shapefile go together in one .zip.");
    });
  }
}

/** Spreadsheets save text as UTF-8, as UTF-16 with a mark, or in a Windows code page. */
function decoded(bytes) {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return new TextDecoder("utf-16le").decode(bytes);
  const text = new TextDecoder().decode(bytes);
  return text.includes("\ufffd") ? new TextDecoder("windows-1252").decode(bytes) : text;
}

export function acceptPatternFiles() {
  const { pattern } = document.forms.storm.elements;
  picks(find("#pick-pattern"), find("#pattern-file"), async (file) => {
    const text = decoded(new Uint8Array(await file.arrayBuffer()));
    const isText = !text.includes("\0");
    pattern.value = isText ? text : "";
    pattern.dispatchEvent(new Event("change", { bubbles: true }));
    if (isText) return;
    const advice = `${file.name} is not text. Save it as CSV, or copy its cells and paste them.`;
    find("#storm-panel .messages").replaceChildren(failure(new Error(advice)));
  });
}
