// The catalogue's map fills in its form: with the region in view, or with the line of a section.

import { find, on, svg } from "../dom.js";
import { distanceFrom } from "../figures/maps/fitting.js";
import { equidistantFrom, wrapped } from "../figures/projections.js";
import "../figures/map.js";

const STEPS = Array.from({ length: 41 }, (_, index) => index / 40);
const [form, map] = [find("#selection"), find("desk-map")];
let ends = JSON.parse(map?.dataset.line ?? "[]").map(([lat, lon]) => ({ lat, lon }));

function show(values) {
  for (const [name, value] of Object.entries(values)) form.elements[name].value = value;
  form.requestSubmit();
}

/** The box holds all that is in view. Longitudes are counted from the view's middle, for the date line's sake. */
function regionInView() {
  const at = (across, down) => map.placeAt({ x: across * map.clientWidth, y: down * map.clientHeight });
  const [middle, places] = [at(0.5, 0.5), STEPS.flatMap((across) => STEPS.map((down) => at(across, down)))];
  const [lats, turns] = [places.map(({ lat }) => lat), places.map(({ lon }) => wrapped(lon - middle.lon))];
  const [west, east] = [Math.min(...turns), Math.max(...turns)];
  const isAllRound = east - west > 330;
  const holdsPole = (pole) => isAllRound && Math.min(...places.map(distanceFrom({ lat: pole, lon: 0 }))) < 3;
  return {
    minlatitude: holdsPole(-90) ? "" : Math.min(...lats).toFixed(3),
    maxlatitude: holdsPole(90) ? "" : Math.max(...lats).toFixed(3),
    minlongitude: isAllRound ? "" : wrapped(middle.lon + west).toFixed(3),
    maxlongitude: isAllRound ? "" : wrapped(middle.lon + east).toFixed(3),
  };
}

/** The line is a great circle. It is broken where it leaves one side of the world map and comes back on the other. */
function lineOnMap(place) {
  const letters = ends.map((end, index) =>
    svg("text", { class: "end-of-line", ...place(end), dy: -5, "text-anchor": "middle" }, "AB"[index]),
  );
  if (ends.length < 2) return letters;
  const project = equidistantFrom(ends[0]);
  const { x, y } = project(ends[1].lat, ends[1].lon);
  const places = STEPS.map((share) => place(project.inverse(share * x, share * y)));
  const isJoined = (index) => index && Math.abs(places[index].x - places[index - 1].x) < 180 * map.viewport.scale;
  const d = places.map((each, index) => `${isJoined(index) ? "L" : "M"}${each.x} ${each.y}`).join("");
  return [svg("path", { class: "curve", d }), ...letters];
}

on("click", "#take-region", () => show(regionInView()));
on("click", "#draw-line", (button) => {
  const isDrawing = button.ariaPressed !== "true";
  Object.assign(button, { ariaPressed: isDrawing, textContent: isDrawing ? "Click both ends" : "Draw a section" });
  ends = [];
  map.redraw();
  map.choose = isDrawing && takeEnd;
});

function takeEnd(place) {
  ends.push(place);
  map.redraw();
  if (ends.length === 2) show({ line: ends.flatMap(({ lat, lon }) => [lat.toFixed(3), lon.toFixed(3)]).join(", ") });
}

// The address holds only what is chosen, so that it is fit to be passed on.
form.addEventListener("formdata", ({ formData }) => {
  for (const [name, value] of [...formData]) if (!value) formData.delete(name);
});
if (map) map.overlay = lineOnMap;
