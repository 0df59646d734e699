// The names of towns: the largest in view, as many as have room.

import { ask } from "./api.js";
import { html } from "./dom.js";

const PIXELS_PER_TOWN = 6000;
const LETTER_PX = 7;
const HALF_HEIGHT_PX = 13;

function label(spot, name) {
  const icon = L.divIcon({ className: "town", html: html("span", {}, name), iconSize: [0, 0] });
  return L.marker(spot, { icon, interactive: false, keyboard: false, pane: "shadowPane" });
}

export function townNames(map) {
  const [group, { leaflet }] = [L.layerGroup(), map];
  let towns = [];
  const draw = () => {
    const [view, size, boxes] = [leaflet.getBounds(), leaflet.getSize(), []];
    group.clearLayers();
    const inView = towns.filter(({ spot }) => view.contains(spot));
    for (const { spot, name } of inView.slice(0, (size.x * size.y) / PIXELS_PER_TOWN)) {
      const { x, y } = leaflet.latLngToContainerPoint(spot);
      const right = x + LETTER_PX * (name.length + 3);
      const box = L.bounds([x - LETTER_PX, y - HALF_HEIGHT_PX], [right, y + HALF_HEIGHT_PX]);
      if (boxes.some((other) => other.overlaps(box))) continue;
      boxes.push(box);
      group.addLayer(label(spot, name));
    }
  };
  const take = ({ data: { places, credit } }) => {
    towns = places.map(({ name, lon, lat }) => ({ name, spot: map.near([lon, lat]) }));
    if (towns.length) leaflet.attributionControl.addAttribution(html("p", {}, credit).innerHTML);
    draw();
  };
  leaflet.on("moveend", draw);
  // The map serves without them, and a server that fails shows in the results.
  group.once("add", () => ask("towns").then(take, console.warn));
  return group;
}
