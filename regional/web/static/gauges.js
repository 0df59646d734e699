// The gauges, on the map and as a list to choose from.

import { find, html } from "./dom.js";

const USED = { color: "#fff", fillColor: "#1b2733" };
const UNUSED = { color: "#1b2733", fillColor: "#fff" };

const nameOf = ({ properties: { name, station } }) =>
  name && name !== station ? `${name} (${station})` : String(station);

function describe(gauge) {
  const { years, used } = gauge.properties;
  const record = [years != null && `${years} years`, !used && "not used"]
    .filter(Boolean)
    .join(", ");
  return html("div", {}, html("strong", {}, nameOf(gauge)), html("div", {}, record));
}

export function gaugeMarkers(gauges, map) {
  const markers = gauges.map((gauge) => {
    const style = { fillOpacity: 1, ...(gauge.properties.used ? USED : UNUSED) };
    return L.circleMarker(map.near(gauge.geometry.coordinates), style).bindTooltip(() =>
      describe(gauge),
    );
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

/** `onChoose` gets [lon, lat]. */
export function listGauges(gauges, onChoose) {
  const list = find("#gauge");
  const options = gauges.map((gauge, index) => new Option(nameOf(gauge), index));
  list.append(...options.sort((one, other) => one.text.localeCompare(other.text)));
  list.hidden = !gauges.length;
  list.addEventListener(
    "change",
    () => list.value && onChoose(gauges[list.value].geometry.coordinates),
  );
  list.addEventListener("blur", () => (list.value = ""));
}
