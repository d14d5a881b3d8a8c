// Projections, from degrees to degrees: x runs east and y south.

const RADIANS = Math.PI / 180;
const land = fetchOnce("/coastlines.json", []);

/** Gives a function that fetches the JSON when it is first called. A map does without what cannot be fetched. */
export function fetchOnce(url, otherwise) {
  let answer;
  return () =>
    (answer ??= fetch(url)
      .then((response) => (response.ok ? response.json() : otherwise))
      .catch(() => otherwise));
}

/** The world is cut in the Atlantic, so that the Pacific's trenches stay whole. Shapes are true at 33 degrees. */
export const WORLD = { middle: 150, stretch: 1.2, halfHeight: 90 * 1.2 };
export const flat = (lat, lon) => ({ x: ((lon - WORLD.middle + 540) % 360) - 180, y: -lat * WORLD.stretch });
flat.inverse = (x, y) => ({ lat: Math.max(-90, Math.min(90, -y / WORLD.stretch)), lon: wrapped(x + WORLD.middle) });

export const wrapped = (lon) => ((((lon + 180) % 360) + 360) % 360) - 180;

/** Distance and azimuth from the centre are true, as a seismologist wants them. */
export function equidistantFrom(centre) {
  const [sine, cosine] = [Math.sin(centre.lat * RADIANS), Math.cos(centre.lat * RADIANS)];
  const project = (lat, lon) => {
    const [latitude, turn] = [lat * RADIANS, (lon - centre.lon) * RADIANS];
    const east = Math.cos(latitude) * Math.sin(turn);
    const north = cosine * Math.sin(latitude) - sine * Math.cos(latitude) * Math.cos(turn);
    const up = sine * Math.sin(latitude) + cosine * Math.cos(latitude) * Math.cos(turn);
    const sideways = Math.hypot(east, north) || 1e-12;
    const scale = Math.atan2(sideways, up) / RADIANS / sideways;
    return { x: east * scale, y: -north * scale };
  };
  project.inverse = (x, y) => {
    const [arc, heading] = [Math.hypot(x, y) * RADIANS, Math.atan2(x, -y)];
    const [up, north, east] = [Math.cos(arc), Math.sin(arc) * Math.cos(heading), Math.sin(arc) * Math.sin(heading)];
    const [outward, polar] = [cosine * up - sine * north, sine * up + cosine * north];
    return {
      lat: Math.atan2(polar, Math.hypot(outward, east)) / RADIANS,
      lon: wrapped(centre.lon + Math.atan2(east, outward) / RADIANS),
    };
  };
  return project;
}

/** To be filled by the even-odd rule. Land that holds the antipode comes out inside out, and the rim rights it. */
export async function landAround(centre) {
  const rings = await land();
  if (!centre) {
    const uncut = outline(rings, (lat, lon) => ({ ...flat(lat, lon), x: lon - WORLD.middle }));
    const twice = new Path2D(uncut);
    twice.addPath(uncut, new DOMMatrix().translate(360, 0));
    return twice;
  }
  const path = outline(rings, equidistantFrom(centre));
  const antipode = { lat: -centre.lat, lon: centre.lon - 180 * Math.sign(centre.lon || 1) };
  if (rings.filter((ring) => holds(ring, antipode)).length % 2) {
    path.moveTo(180, 0);
    path.arc(0, 0, 180, 0, 2 * Math.PI);
  }
  return path;
}

/** A ring lists longitudes and latitudes in turn, in parts of a degree. */
export function outline(rings, project, parts = 100) {
  const path = new Path2D();
  for (const ring of rings) {
    for (let index = 0; index < ring.length; index += 2) {
      const { x, y } = project(ring[index + 1] / parts, ring[index] / parts);
      if (index) path.lineTo(x, y);
      else path.moveTo(x, y);
    }
  }
  return path;
}

function holds(ring, { lat, lon }) {
  let isInside = false;
  for (let index = 2; index < ring.length; index += 2) {
    const [x1, y1, x2, y2] = [ring[index - 2] / 100, ring[index - 1] / 100, ring[index] / 100, ring[index + 1] / 100];
    if (y1 > lat !== y2 > lat && lon < x1 + ((x2 - x1) * (lat - y1)) / (y2 - y1)) isInside = !isInside;
  }
  return isInside;
}
