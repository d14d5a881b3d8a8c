// What lies under a map's marks: the land, the towns, and the lines that give its scale.

import { clamp, colour, freshContext, svg } from "../../dom.js";
import { fetchOnce, landAround, outline, WORLD, wrapped } from "../projections.js";
import { roundStep } from "../ticks.js";
import { KM_PER_DEGREE } from "./fitting.js";

/** The server gives the ground within these degrees of a place, or any power of two between them. */
const REACHES_DEG = [0.125, 32];
const PIXELS_A_TOWN = 16000;
const LETTER_WIDTH = 6;
const fetched = new Map();

export const network = fetchOnce("/map/network.json", { stations: [], towns: [] });

/** Names the ground that a view needs. Views that are much alike get the same, so that it can be cached. */
export function groundUrl({ centre, project }, { x, y, scale, width, height }) {
  const reach = Math.max(REACHES_DEG[0], 2 ** Math.ceil(Math.log2((0.62 * Math.hypot(width, height)) / scale)));
  if (!centre || reach > REACHES_DEG[1]) return undefined;
  const middle = project.inverse((width / 2 - x) / scale, (height / 2 - y) / scale);
  const snapped = (degrees) => (Math.round((4 * degrees) / reach) * reach) / 4;
  return `/map/ground.json?lat=${clamp(snapped(middle.lat), -90, 90)}&lon=${wrapped(snapped(middle.lon))}&reach=${reach}`;
}

/** Gives the land as a path, and the towns. Without a URL, the land is the whole world's in little detail. */
export async function groundOf({ centre, project }, url) {
  if (url && !fetched.has(url)) fetched.set(url, fetchOnce(url));
  const ground = url && (await fetched.get(url)());
  if (ground) return { land: outline(ground.shores, project, 1000), towns: ground.towns };
  fetched.delete(url);
  return { land: await landAround(centre), towns: [] };
}

export function paintLand(canvas, land, { centre }, { x, y, scale, width, height }) {
  const context = freshContext(canvas, width, height);
  context.transform(scale, 0, 0, scale, x, y);
  if (centre) context.arc(0, 0, 180, 0, 2 * Math.PI);
  else context.rect(-180, -WORLD.halfHeight, 360, 2 * WORLD.halfHeight);
  context.clip();
  context.fillStyle = colour("sea");
  context.fill();
  context.fillStyle = colour("land");
  context.fill(land, "evenodd");
}

/** Names the towns in their order, each if it has room. The scale bar and the buttons keep their corners. */
export function townLabels(towns, place, { width, height }) {
  const taken = [
    { x: 0, y: height - 16, end: 150 },
    { x: width - 140, y: 20, end: width },
  ];
  const labels = [];
  for (const town of towns) {
    if (labels.length > (width * height) / PIXELS_A_TOWN) break;
    const { x, y } = place(town);
    const end = x + 5 + LETTER_WIDTH * town.label.length;
    const isCrowded = taken.some((other) => x < other.end + 16 && end > other.x - 16 && Math.abs(y - other.y) < 26);
    if (isCrowded || x < 4 || end > width || y < 8 || y > height - 8) continue;
    taken.push({ x, y, end });
    const dot = svg("rect", { x: x - 1.5, y: y - 1.5, width: 3, height: 3 });
    labels.push(svg("g", { class: "town" }, dot, svg("text", { x: x + 5, y: y + 3.5 }, town.label)));
  }
  return labels;
}

export function scaleBar({ scale, width, height }) {
  const km = Number(roundStep((Math.min(50, width / 8) / scale) * KM_PER_DEGREE).toPrecision(1));
  return svg(
    "g",
    { class: "scale-bar" },
    svg("path", { d: `M10 ${height - 14}v4h${(km / KM_PER_DEGREE) * scale}v-4` }),
    svg("text", { x: 14, y: height - 15 }, `${km.toLocaleString("en")} km`),
  );
}

export function distanceRings({ x, y, scale, width, height }) {
  const reach = Math.min(width, height) / 2 / scale;
  const isNear = reach < 3;
  const perDegree = isNear ? KM_PER_DEGREE : 1;
  const step = reach > 60 ? 30 : roundStep((reach * perDegree) / 3);
  const distances = [1, 2, 3, 4, 5].map((count) => Number((count * step).toPrecision(3)));
  return distances.flatMap((distance) => {
    const r = (distance / perDegree) * scale;
    const label = svg("text", { x, y: y - r - 2, "text-anchor": "middle" }, `${distance}${isNear ? " km" : "°"}`);
    return [svg("circle", { class: "grid", cx: x, cy: y, r }), ...(y - r > 12 ? [label] : [])];
  });
}

export function graticule({ x, y, scale }) {
  const step = scale > 12 ? 10 : 30;
  const half = WORLD.halfHeight * scale;
  const lines = [];
  for (let lon = -180 + step; lon < 180; lon += step) lines.push(`M${x + lon * scale} ${y - half}v${2 * half}`);
  for (let lat = -90 + step; lat < 90; lat += step)
    lines.push(`M${x - 180 * scale} ${y + (lat / 90) * half}h${360 * scale}`);
  return svg("path", { class: "grid", d: lines.join("") });
}
