// Drawing a catchment, corner by corner.

import { find } from "./dom.js";
import { CHOSEN, rounded } from "./map.js";

const SAME_CORNER_PX = 7;

export class Drawing {
  #corners = [];
  #sketch = L.layerGroup();
  isActive = false;

  /** `onFinish` gets a closed ring of [lon, lat]. */
  constructor(map, onFinish) {
    Object.assign(this, { map, onFinish });
    this.#sketch.addTo(map);
    const [finish, undo, cancel] = [
      () => this.#finish(),
      () => this.#undo(),
      () => this.#restart(false),
    ];
    find("#draw").addEventListener("click", () => this.#restart(true));
    for (const [id, action] of Object.entries({ finish, undo, cancel })) {
      find(`#${id}`).addEventListener("click", action);
    }
    const keys = { f: finish, backspace: undo, escape: cancel };
    find(".map-frame").addEventListener("keydown", (event) => {
      if (this.isActive && !event.ctrlKey && !event.metaKey) keys[event.key.toLowerCase()]?.();
    });
  }

  /** The first corner again closes the ring, and so does the last: a double click. */
  add(corner) {
    const pixel = (spot) => this.map.latLngToContainerPoint(spot);
    const isAt = (other) => other && pixel(other).distanceTo(pixel(corner)) < SAME_CORNER_PX;
    if (isAt(this.#corners[0]) || isAt(this.#corners.at(-1))) return this.#finish();
    this.#corners.push(corner);
    this.#draw();
  }

  #undo() {
    this.#corners.pop();
    this.#draw();
  }

  #finish() {
    if (this.#corners.length < 3) return;
    const ring = this.#corners.map(({ lng, lat }) => [rounded(lng), rounded(lat)]);
    this.#restart(false);
    this.onFinish([...ring, ring[0]]);
  }

  #restart(isActive) {
    [this.isActive, this.#corners] = [isActive, []];
    find("#drawing").hidden = !isActive;
    this.#draw();
    find("#map").focus();
  }

  #draw() {
    const [count, style] = [this.#corners.length, { ...CHOSEN, interactive: false }];
    this.#sketch.clearLayers().addLayer(L.polygon(this.#corners, { ...style, dashArray: "5 5" }));
    for (const corner of this.#corners) {
      this.#sketch.addLayer(
        L.circleMarker(corner, { ...style, radius: 4, fillColor: "#fff", fillOpacity: 1 }),
      );
    }
    find("#corners").textContent = count ? `Corners: ${count}` : "Click each corner";
    find("#finish").disabled = count < 3;
  }
}
