// Meridians and parallels, by which to find one's way without a base map.

import { html } from "./dom.js";
import { latitude, longitude } from "./format.js";

const STEPS = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 90];
const LEAST_GAP_PX = 80;
const LINE = { color: "#22313f", weight: 0.6, opacity: 0.25, interactive: false };

/** Round degrees that are well apart on so many pixels. */
function lines(low, high, pixels) {
  const least = ((high - low) * LEAST_GAP_PX) / pixels;
  const step = STEPS.find((degrees) => degrees >= least) ?? STEPS.at(-1);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
}

function label(spot, text, side) {
  const icon = L.divIcon({
    className: "degrees",
    html: html("span", { class: side }, text),
    iconSize: [0, 0],
  });
  return L.marker(spot, { icon, interactive: false, keyboard: false });
}

export function addGraticule(map) {
  const group = L.layerGroup().addTo(map);
  const draw = () => {
    const view = map.getBounds();
    const [west, east] = [view.getWest(), view.getEast()];
    const [south, north] = [Math.max(view.getSouth(), -85), Math.min(view.getNorth(), 85)];
    const { x: width, y: height } = map.getSize();
    if (!width || !height) return;
    group.clearLayers();
    for (const lon of lines(west, east, width)) {
      group.addLayer(
        L.polyline(
          [
            [south, lon],
            [north, lon],
          ],
          LINE,
        ),
      );
      group.addLayer(label([north, lon], longitude(lon), "meridian"));
    }
    for (const lat of lines(south, north, height)) {
      group.addLayer(
        L.polyline(
          [
            [lat, west],
            [lat, east],
          ],
          LINE,
        ),
      );
      group.addLayer(label([lat, east], latitude(lat), "parallel"));
    }
  };
  map.on("moveend", draw);
  draw();
}
