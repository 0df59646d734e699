// The atlas: every change of the place or of a form goes through `update`.

import { introduce } from "./about.js";
import { entriesOf, readAddress, restoreForms, writeAddress } from "./address.js";
import { ask } from "./api.js";
import { renderCurves } from "./curves.js";
import { copies, find } from "./dom.js";
import { Drawing } from "./drawing.js";
import { acceptPatternFiles, acceptPlaceFiles } from "./files.js";
import { onChange, parametersOf, showRelevant } from "./forms.js";
import { gaugeMarkers, listGauges, offerPage, openPage } from "./gauges.js";
import { AtlasMap, rounded } from "./map.js";
import { failure, message } from "./messages.js";
import { Panel } from "./panel.js";
import { Place } from "./place.js";
import { convertDepth, renderRarity } from "./rarity.js";
import { colourBar, mapParameters, offerBaseMap, Raster, swatches } from "./rasters.js";
import { clearSheet, fillSheet } from "./sheet.js";
import { describePlace } from "./statement.js";
import { renderStorm } from "./storm.js";
import { onTab, showTab } from "./tabs.js";

const { forms } = document;
const SETTINGS = [
  "terms",
  "features",
  "curves",
  "storm",
  "rarity",
  "view",
  "layer",
  "overlays",
  "base",
].map((name) => forms[name]);
const OTHER_GRID =
  "This link was made with another version of the atlas, so its numbers may have changed.";
const TOO_LONG = "These features are too detailed for a link. Pass on their file with it.";

function report(error) {
  find("#page-messages").append(failure(error));
  throw error;
}

const { data: about } = await ask("about").catch(report);
const edition = about.sha256?.slice(0, 8) ?? "";
introduce(about);

const map = new AtlasMap(about.bounds);
const place = new Place(update);
const drawing = new Drawing(map.leaflet, (ring) => place.chooseDrawing(ring));
const raster = new Raster(map, find("#legend"), colourBar, { zIndex: 1, className: "raster" });
const extrapolation = new Raster(map, find("#extrapolation-legend"), swatches, {
  zIndex: 2,
  className: "hatched",
});
const gauges = L.layerGroup();
const panels = {
  curves: new Panel("curves", place, renderCurves, showPlace),
  storm: new Panel("storm", place, renderStorm),
  rarity: new Panel("rarity", place, renderRarity),
};
let isOtherGrid = false;
let isRestoring = true;
let shouldRevealPoint = false;

/** The heading, the pin and the sheet follow the curves, whichever tab is open. */
function showPlace(reply, isAwaited) {
  const words = describePlace(place, reply, about);
  find("#place-name").textContent = words.name;
  find("#place-facts").textContent = words.detail;
  find("#print").disabled = !reply;
  find("#see-results").hidden = !place.point && !place.features.length;
  const typed = place.point && [place.point.lon, place.point.lat].map(Number);
  map.showPoint(place.point && (reply?.point ?? typed), shouldRevealPoint);
  shouldRevealPoint &&= isAwaited;
  if (reply)
    fillSheet({ ...reply, messages: [...place.messages, ...reply.messages] }, words, about);
  else clearSheet();
}

/** A click inside the chosen feature is left to the map, which takes the point. */
function pickFeature(index) {
  const isTaken = !drawing.isActive && index !== place.index;
  if (isTaken) place.chooseFeature(index);
  return isTaken;
}

function pickSpot(spot, isSecondClick) {
  if (drawing.isActive) drawing.add(spot);
  else if (!isSecondClick) choosePosition([spot.lng, spot.lat]);
}

function showLayers() {
  const { elements: wanted } = forms.overlays;
  raster.show(mapParameters).then(() => (find("#xyz").value = raster.address));
  if (about.has_extrapolation && wanted.extrapolation.checked)
    extrapolation.show(() => ({ quantity: "extrapolation" }));
  else extrapolation.hide();
  if (wanted.gauges.checked) gauges.addTo(map.leaflet);
  else gauges.remove();
}

function showPageMessages() {
  const texts = [isOtherGrid && OTHER_GRID, place.isTooLongForLink && TOO_LONG].filter(Boolean);
  const messages = [...texts.map((text) => ({ level: "warning", text })), ...place.messages];
  find("#page-messages").replaceChildren(...messages.map((one) => message(one)));
}

function remember() {
  if (isRestoring) return;
  writeAddress({ atlas: edition, map: map.view, ...entriesOf(SETTINGS) }, place.entries);
}

/** With `reveal`, the map goes to the place. */
function update(reveal = false) {
  showRelevant();
  showPageMessages();
  showLayers();
  find(".unit").textContent = forms.terms.elements.units.value;
  find("[value=hms]").disabled = forms.storm.elements.shape.value === "pattern";
  map.showFeatures(place, reveal, pickFeature);
  shouldRevealPoint = reveal;
  const wanted = ["curves", showTab()];
  for (const panel of Object.values(panels)) {
    if (wanted.includes(panel.name)) panel.refresh();
    else panel.clear();
  }
  if (panels.curves.reply) showPlace(panels.curves.reply, false);
  remember();
}

async function restore() {
  const address = readAddress();
  isRestoring = true;
  await place.restore(address);
  restoreForms(SETTINGS, address);
  place.rename();
  map.view = address.get("map");
  isOtherGrid = (address.get("atlas") ?? edition) !== edition;
  find("#more").open ||= [...find("#more").querySelectorAll("[name]")].some(({ name }) =>
    address.has(name),
  );
  find("#gis").open ||= address.has("base.url");
  isRestoring = false;
  update(!address.has("map"));
}

function choosePosition([lon, lat], reveal) {
  place.choosePoint(
    { lon: String(rounded(L.Util.wrapNum(lon, [-180, 180]))), lat: String(rounded(lat)) },
    reveal,
  );
}

function chooseTypedPoint(reveal) {
  try {
    place.choosePoint(parametersOf(forms.point), reveal);
  } catch (error) {
    place.refuse(error.message);
  }
}

function isOtherPointTyped() {
  const fields = [...forms.point.querySelectorAll("input:enabled")];
  return (
    fields.every(({ value }) => value.trim()) &&
    fields.some(({ name, value }) => value.trim() !== place.point?.[name])
  );
}

async function addGauges() {
  const { data } = await ask("gauges");
  const { has_pages: hasPages } = data;
  const choose = (gauge, reveal) => {
    choosePosition(gauge.geometry.coordinates, reveal);
    if (hasPages) offerPage(gauge);
  };
  const pick = (gauge) => {
    if (drawing.isActive || !hasPages) return false;
    choose(gauge, false);
    openPage(gauge.properties.station);
    return true;
  };
  gauges.addLayer(gaugeMarkers(data.features, map, pick));
  listGauges(data.features, (gauge) => choose(gauge, true));
}

function goToResults() {
  find("#results").focus({ preventScroll: true });
  find("#results").scrollIntoView();
}

function listen() {
  for (const form of SETTINGS) onChange(form, () => update());
  onTab(update);
  forms.point.addEventListener("change", showRelevant);
  forms.point.addEventListener("submit", (event) => {
    event.preventDefault();
    chooseTypedPoint(true);
  });
  // Typed coordinates must never stand beside another place's numbers.
  forms.point.addEventListener("focusout", ({ relatedTarget }) => {
    if (!forms.point.contains(relatedTarget) && isOtherPointTyped()) chooseTypedPoint(false);
  });
  forms.terms.elements.units.addEventListener("change", ({ target }) =>
    convertDepth(forms.rarity.elements.depth, target.value),
  );
  map.onPick(pickSpot);
  map.leaflet
    .on("moveend", remember)
    .on("resize", () => Object.values(panels).forEach((panel) => panel.draw()));
  addEventListener("hashchange", restore);
  find("#print").addEventListener("click", () => print());
  for (const id of ["#skip", "#see-results"]) find(id).addEventListener("click", goToResults);
  copies(find("#copy-link"), () => location.href);
  copies(find("#copy-xyz"), () => raster.address);
  acceptPlaceFiles(place);
  acceptPatternFiles();
}

offerBaseMap(map.leaflet, about.base_map);
listen();
await restore();
if (about.has_gauges) await addGauges().catch(report);
