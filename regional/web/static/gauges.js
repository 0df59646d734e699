// The gauges, on the map and as a list to choose from.

import { ask, Latest } from "./api.js";
import { find, html } from "./dom.js";
import { gaugeLabel, gaugePage } from "./gauge-page.js";
import { failure } from "./messages.js";

const USED = { color: "#fff", fillColor: "#1b2733" };
const UNUSED = { color: "#1b2733", fillColor: "#fff" };

const nameOf = ({ properties: { name, station } }) => gaugeLabel({ name, id: station });
const latest = new Latest();

function describe(gauge) {
  const { years, used } = gauge.properties;
  const record = [years != null && `${years} years`, !used && "not used"]
    .filter(Boolean)
    .join(", ");
  return html("div", {}, html("strong", {}, nameOf(gauge)), html("div", {}, record));
}

export async function openPage(id) {
  const signal = latest.next();
  const content = await ask("gauge", { parameters: { id }, signal })
    .then(({ data }) => gaugePage(data, data.pages[0], { onOpen: openPage }))
    .catch((error) => failure(error));
  if (signal.aborted) return;
  find("#gauge-page").replaceChildren(content);
  const dialog = find("#gauge-dialog");
  if (!dialog.open) dialog.showModal();
  dialog.scrollTop = 0;
}

/** The way to a gauge's page without a mouse. */
export function offerPage(gauge) {
  Object.assign(find("#open-gauge"), {
    hidden: false,
    textContent: `Page of ${nameOf(gauge)}`,
    onclick: () => openPage(gauge.properties.station),
  });
}

/** A click that `onPick` does not take is left to the map. */
export function gaugeMarkers(gauges, map, onPick) {
  const markers = gauges.map((gauge) => {
    const style = { fillOpacity: 1, ...(gauge.properties.used ? USED : UNUSED) };
    return L.circleMarker(map.near(gauge.geometry.coordinates), style)
      .bindTooltip(() => describe(gauge))
      .on("click", (event) => onPick(gauge) && L.DomEvent.stopPropagation(event));
  });
  // Where many are in view they are small, so that the colours show between them.
  const resize = () => {
    const view = map.leaflet.getBounds();
    const count = markers.filter((marker) => view.contains(marker.getLatLng())).length;
    const radius = Math.max(1.5, Math.min(4, 35 / Math.sqrt(count)));
    for (const marker of markers) marker.setStyle({ radius, weight: radius / 4 });
  };
  map.leaflet.on("moveend", resize);
  resize();
  return L.layerGroup(markers);
}

export function listGauges(gauges, onChoose) {
  const list = find("#gauge");
  const options = gauges.map((gauge, index) => new Option(nameOf(gauge), index));
  list.append(...options.sort((one, other) => one.text.localeCompare(other.text)));
  list.hidden = !gauges.length;
  list.addEventListener("change", () => list.value && onChoose(gauges[list.value]));
  list.addEventListener("blur", () => (list.value = ""));
}
