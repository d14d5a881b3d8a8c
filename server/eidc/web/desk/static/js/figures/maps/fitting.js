// Which part of the earth a map shows. A layout has a centre (none for the world), a projection, and the box to fit.

import { equidistantFrom, flat, WORLD } from "../projections.js";

export const KM_PER_DEGREE = 111.19;
const RADIANS = Math.PI / 180;
/** Places that reach farther than this from their middle are shown on the world map. */
const REGIONAL_DEG = 30;
const LEAST_HALF_DEG = 0.03;
const MARGIN = 1.15;

export const WHOLE_WORLD = { project: flat, x: 0, y: 0, halfWidth: 180, halfHeight: WORLD.halfHeight };

/** The map shows the stations and the events near them. Where most events are distant, it shows them all. */
export function aroundNetwork(stations, events) {
  const network = withoutStrays(stations);
  if (!network.length) return WHOLE_WORLD;
  const centre = middleOf(network);
  const away = distanceFrom(centre);
  const reach = Math.max(...network.map(away));
  const near = events.filter((event) => away(event) <= Math.max(1, 3 * reach));
  const areMostDistant = events.length - near.length > Math.max(near.length, 2);
  return holding([...network, ...(areMostDistant ? events : near)], centre);
}

export const aroundPlaces = (places) => holding(withoutStrays(places));

export function holding(places, centre = middleOf(places)) {
  const project = equidistantFrom(centre);
  const projected = places.map(({ lat, lon }) => project(lat, lon));
  if (!places.length || projected.some(({ x, y }) => Math.hypot(x, y) > REGIONAL_DEG)) return WHOLE_WORLD;
  const [x, halfWidth] = extentOf(projected.map(({ x }) => x));
  const [y, halfHeight] = extentOf(projected.map(({ y }) => y));
  return { centre, project, x, y, halfWidth, halfHeight };
}

export function circleAround(centre, reach) {
  return { centre, project: equidistantFrom(centre), x: 0, y: 0, halfWidth: reach, halfHeight: reach };
}

/** Gives a function for the degrees from the centre to a place. */
export function distanceFrom(centre) {
  const project = equidistantFrom(centre);
  return ({ lat, lon }) => Math.hypot(...Object.values(project(lat, lon)));
}

/** A few distant places must not shrink all the rest to a dot. */
function withoutStrays(places) {
  let kept = places;
  // The first middle is pulled aside by the strays themselves.
  for (let round = 0; round < 2 && places.length > 4; round += 1) {
    const away = distanceFrom(middleOf(kept));
    const usual = places.map(away).sort((a, b) => a - b)[Math.floor(0.75 * places.length)];
    kept = places.filter((place) => away(place) <= Math.max(0.5, 4 * usual));
  }
  return kept;
}

/** The mean of the places as vectors, to which the date line and the poles are nothing special. */
function middleOf(places) {
  let [x, y, z] = [0, 0, 0];
  for (const { lat, lon } of places) {
    x += Math.cos(lat * RADIANS) * Math.cos(lon * RADIANS);
    y += Math.cos(lat * RADIANS) * Math.sin(lon * RADIANS);
    z += Math.sin(lat * RADIANS);
  }
  return { lat: Math.atan2(z, Math.hypot(x, y)) / RADIANS, lon: Math.atan2(y, x) / RADIANS };
}

function extentOf(values) {
  const [low, high] = [Math.min, Math.max].map((extreme) => values.reduce((a, b) => extreme(a, b)));
  return [(low + high) / 2, Math.max(LEAST_HALF_DEG, (MARGIN * (high - low)) / 2)];
}
