// Maps from elsewhere, under the colours: the street map, or one whose address is given.

import { find } from "./dom.js";

const STREETS_CREDIT =
  '© <a href="https://www.openstreetmap.org/copyright" target="_blank" rel="noopener">' +
  "OpenStreetMap</a> contributors";
const NOT_ALLOWED =
  "Use an https address. Whoever runs this server can allow " +
  "one with http, by giving it to `ombrian serve` as --base-map.";

function isTemplate(text) {
  const rest = text.replace(/\{(z|x|-?y|s|r)\}/g, "");
  return (
    /^https?:\/\/[^{}]+$/.test(rest) &&
    [/\{z\}/, /\{x\}/, /\{-?y\}/].every((part) => part.test(text))
  );
}

/** Only the server's base map comes unasked: no link can switch on another. */
export function offerBaseMaps(map, serversTemplate) {
  const [form, streets, status] = [document.forms.base, find("#streets"), find("#base-status")];
  let tiles;
  let ownTemplate = serversTemplate ?? "";
  const show = (wantsStreets) => {
    const template = wantsStreets ? streets.dataset.tiles : ownTemplate;
    const isUsable = isTemplate(template);
    tiles?.remove();
    streets.setAttribute("aria-pressed", wantsStreets);
    find("#map").classList.toggle("with-base", isUsable);
    find("#map").classList.toggle("with-streets", wantsStreets);
    status.textContent =
      template && !isUsable ? "Give an http or https address with {z}, {x} and {y}." : "";
    if (!isUsable) return;
    const attribution = wantsStreets ? STREETS_CREDIT : null;
    tiles = L.tileLayer(template, { zIndex: 0, attribution }).addTo(map);
    tiles.on("tileerror", () => {
      find("#map").classList.remove("with-streets");
      status.textContent ||= "Some tiles of the base map could not be loaded. Are you online?";
    });
  };
  document.addEventListener("securitypolicyviolation", ({ effectiveDirective }) => {
    if (effectiveDirective !== "img-src") return;
    find("#map").classList.remove("with-base");
    status.textContent = NOT_ALLOWED;
  });
  form.elements.url.defaultValue = ownTemplate;
  form.addEventListener("submit", () => {
    ownTemplate = form.elements.url.value.trim();
    show(false);
  });
  streets.addEventListener("click", () => show(streets.getAttribute("aria-pressed") !== "true"));
  show(false);
}
