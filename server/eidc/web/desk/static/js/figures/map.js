// <desk-map>: the world, or with `centred` the earth as seen from the last point. Drag to pan, and scroll to zoom.

import { clamp, colour, drag, freshContext, html, svg } from "../dom.js";
import { Figure } from "./figure.js";
import { equidistantFrom, flat, landAround, WORLD } from "./projections.js";
import { roundStep } from "./ticks.js";

const KM_PER_DEGREE = 111.19;

class MapFigure extends Figure {
  static observedAttributes = ["close-up"];
  keepsSizes = true;
  view = { zoom: 1, x: 0, y: 0 };

  connectedCallback() {
    this.canvas = this.appendChild(html("canvas"));
    super.connectedCallback();
    this.onwheel = (event) => this.zoomAt(event);
    this.ondblclick = () => this.resetView();
    this.onpointerdown = (event) => {
      const { x, y } = this.view;
      const move = (right, down) => {
        Object.assign(this.view, { x: x + right, y: y + down });
        this.redraw();
      };
      drag(event, { move, click: () => this.open(this.markAt(event)) });
    };
  }

  attributeChangedCallback() {
    this.resetView();
  }

  resetView() {
    this.view = { zoom: 1, x: 0, y: 0 };
    this.redraw();
  }

  /** In a column that scrolls, the wheel zooms only with Ctrl. */
  zoomAt(event) {
    const column = this.closest(".scroll");
    if (column?.scrollHeight > column?.clientHeight && !event.ctrlKey) return;
    event.preventDefault();
    const { x, y } = this.placeOf(event);
    const zoom = clamp(this.view.zoom * Math.exp(-event.deltaY / 400), this.hasAttribute("centred") ? 0.01 : 1, 300);
    const kept = (pointer, shift) => pointer - ((pointer - shift) * zoom) / this.view.zoom;
    this.view = {
      zoom,
      x: kept(x - this.clientWidth / 2, this.view.x),
      y: kept(y - this.clientHeight / 2, this.view.y),
    };
    this.redraw();
  }

  draw(points, width, height) {
    const placed = points.filter(({ lat }) => lat !== undefined);
    const centre = this.hasAttribute("centred") ? placed.at(-1) : undefined;
    const project = centre ? equidistantFrom(centre) : flat;
    const fitted = centre
      ? Math.min(width, height) / 2 / this.reach(placed, project)
      : Math.min(width / 360, height / 2 / WORLD.halfHeight);
    const frame = {
      scale: fitted * this.view.zoom,
      x: width / 2 + this.view.x,
      y: height / 2 + this.view.y,
      width,
      height,
    };
    const place = ({ lat, lon }) => {
      const { x, y } = project(lat, lon);
      return { x: frame.x + x * frame.scale, y: frame.y + y * frame.scale };
    };
    const ellipses = placed
      .filter(({ ellipse }) => ellipse)
      .map((point) => ellipseOf(point, place(point), frame.scale));
    this.drawing.replaceChildren(
      ...(centre ? distanceRings(frame) : [graticule(frame)]),
      ...ellipses,
      this.marksFor(placed, place),
    );
    this.drawLand(centre, frame);
  }

  /** The degrees from the centre that have to be in view. */
  reach(points, project) {
    const isCloseUp = this.hasAttribute("close-up");
    const wanted = points.filter(({ key, ellipse }) => (isCloseUp ? ellipse : key !== undefined));
    const reaches = wanted.map(({ lat, lon, ellipse }) => {
      const { x, y } = project(lat, lon);
      return Math.hypot(x, y) + (ellipse?.[0] ?? 0) / KM_PER_DEGREE;
    });
    return clamp((isCloseUp ? 1.3 : 1.1) * Math.max(isCloseUp ? 0.05 : 3, ...(reaches.length ? reaches : [3])), 0, 184);
  }

  async drawLand(centre, frame) {
    const name = `${centre?.lat} ${centre?.lon}`;
    if (name !== this.land?.name) this.land = { name, path: landAround(centre) };
    const path = await this.land.path;
    const context = freshContext(this.canvas, frame.width, frame.height);
    context.transform(frame.scale, 0, 0, frame.scale, frame.x, frame.y);
    if (centre) context.arc(0, 0, 180, 0, 2 * Math.PI);
    else context.rect(-180, -WORLD.halfHeight, 360, 2 * WORLD.halfHeight);
    context.clip();
    context.fillStyle = colour("sea");
    context.fill();
    context.fillStyle = colour("land");
    context.fill(path, "evenodd");
    this.dataset.drawn = "";
  }
}

function ellipseOf({ ellipse: [majorKm, minorKm, strike], look }, { x, y }, scale) {
  const [rx, ry] = [minorKm, majorKm].map((km) => (km / KM_PER_DEGREE) * scale);
  return svg("ellipse", { class: `ellipse ${look}`, rx, ry, transform: `translate(${x} ${y}) rotate(${strike})` });
}

function distanceRings({ x, y, scale, width, height }) {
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

function graticule({ x, y, scale }) {
  const step = scale > 12 ? 10 : 30;
  const half = WORLD.halfHeight * scale;
  const lines = [];
  for (let lon = -180 + step; lon < 180; lon += step) lines.push(`M${x + lon * scale} ${y - half}v${2 * half}`);
  for (let lat = -90 + step; lat < 90; lat += step)
    lines.push(`M${x - 180 * scale} ${y + (lat / 90) * half}h${360 * scale}`);
  return svg("path", { class: "grid", d: lines.join("") });
}

customElements.define("desk-map", MapFigure);
