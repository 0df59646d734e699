// The map itself: its view, its controls, and the chosen place on it.

import { find, html } from "./dom.js";
import { addGraticule } from "./graticule.js";

export const CHOSEN = { color: "#c8321e", weight: 2.5, fillOpacity: 0.12 };
const OTHER = { color: "#22313f", weight: 1.2, fillOpacity: 0.03 };
const PIN = { radius: 7, color: "#fff", weight: 2.5, fillColor: CHOSEN.color, fillOpacity: 1 };
const VIEW_CELLS = 8;
const LEAST_VIEW_M = 10_000;

/** Five decimals are about a metre. */
export const rounded = (degrees) => +degrees.toFixed(5);

function homeControl(goHome) {
  const button = html(
    "button",
    { type: "button", class: "home", title: "Show the whole atlas" },
    "⌂",
  );
  button.setAttribute("aria-label", button.title);
  button.addEventListener("click", goHome);
  L.DomEvent.disableClickPropagation(button);
  const control = L.control({ position: "topleft" });
  control.onAdd = () => html("div", { class: "leaflet-bar" }, button);
  return control;
}

export class AtlasMap {
  #shapes = L.featureGroup();
  #pin = L.circleMarker([0, 0], { ...PIN, interactive: false, pane: "markerPane" });

  constructor([west, south, east, north]) {
    this.extent = L.latLngBounds([south, west], [north, east]);
    this.leaflet = L.map("map", {
      keyboardPanDelta: 30,
      doubleClickZoom: false,
      zoomAnimation: false,
      zoomSnap: 0.25,
      minZoom: 1,
      maxZoom: 18,
    });
    this.leaflet.attributionControl.setPrefix(false);
    // Chromium makes a tab stop of each shape with a tooltip. The lists reach them all.
    this.leaflet.on("layeradd", ({ layer }) => {
      if (layer instanceof L.Path) layer.getElement()?.setAttribute("tabindex", -1);
    });
    this.goHome();
    homeControl(() => this.goHome()).addTo(this.leaflet);
    L.control.scale().addTo(this.leaflet);
    addGraticule(this.leaflet);
    this.#shapes.addTo(this.leaflet);
  }

  /** Where to ask for tiles. Leaflet wraps a tile's longitude before it compares. */
  get tileBounds() {
    const bounds = this.extent.pad(0.05);
    const crosses = bounds.getWest() < -180 || bounds.getEast() > 180;
    return crosses
      ? bounds.extend([bounds.getSouth(), -180]).extend([bounds.getSouth(), 180])
      : bounds;
  }

  goHome() {
    this.leaflet.fitBounds(this.extent, { padding: [8, 8], animate: false });
  }

  /** Close enough to pick a site, yet with some cells in view. */
  zoomTo(point, cellM) {
    const spot = this.near(point);
    const widthM = Math.max(VIEW_CELLS * (cellM ?? 0), LEAST_VIEW_M);
    const zoom = this.leaflet.getBoundsZoom(spot.toBounds(widthM));
    const least = this.leaflet.getBoundsZoom(this.extent) + 1;
    this.leaflet.setView(spot, Math.max(zoom, least), { animate: false });
  }

  /** On the same copy of the world as the grid, which may cross 180°. */
  near([lon, lat]) {
    return L.latLng(lat, lon - 360 * Math.round((lon - this.extent.getCenter().lng) / 360));
  }

  /** Call back with the point of a click, or the centre on Enter. */
  onPick(callback) {
    const pick = ({ lng, lat }, isSecondClick) => callback(this.near([lng, lat]), isSecondClick);
    this.leaflet.on("click", ({ latlng, originalEvent }) => pick(latlng, originalEvent.detail > 1));
    find("#map").addEventListener("keydown", (event) => {
      if (event.key === "Enter" && event.target.id === "map") pick(this.leaflet.getCenter());
    });
  }

  showPoint(point, reveal) {
    if (!point?.every(Number.isFinite)) return this.#pin.remove();
    const spot = this.near(point);
    this.#pin.setLatLng(spot).addTo(this.leaflet);
    if (reveal && this.extent.contains(spot))
      this.leaflet.panInside(spot, { padding: [40, 40], animate: false });
  }

  /** `onClick(index)` returns whether it took the click. */
  showFeatures({ features, names, index: chosen }, reveal, onClick) {
    this.#shapes.clearLayers();
    features.forEach((feature, index) => {
      const shape = L.geoJSON(feature, {
        style: index === chosen ? CHOSEN : OTHER,
        coordsToLatLng: (point) => this.near(point),
        pointToLayer: (_, spot) => L.circleMarker(spot, { radius: 7 }),
      });
      shape.bindTooltip(() => html("span", {}, names[index]), { sticky: true });
      shape.on("click", (event) => onClick(index) && L.DomEvent.stopPropagation(event));
      shape.addTo(this.#shapes);
    });
    const bounds = this.#shapes.getBounds();
    if (reveal && bounds.isValid()) {
      const maxZoom = this.leaflet.getBoundsZoom(this.extent) + 5;
      this.leaflet.fitBounds(bounds.pad(0.25), { maxZoom, animate: false });
    }
  }

  /** Latitude, longitude and zoom, for the address. */
  get view() {
    const { lat, lng } = this.leaflet.getCenter();
    return [rounded(lat), rounded(lng), this.leaflet.getZoom()].join();
  }

  set view(text) {
    const [lat, lng, zoom] = (text ?? "").split(",").map(Number);
    if ([lat, lng, zoom].every(Number.isFinite))
      this.leaflet.setView([lat, lng], zoom, { animate: false });
    else this.goHome();
  }
}
