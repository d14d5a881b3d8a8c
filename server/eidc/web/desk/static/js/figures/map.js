// <desk-map>: points on a map that fits the centre's network, which is the world for a global one. Drag to pan,
// and pinch to zoom.
//   centred       The earth is seen from the last point, with rings of distance; `close-up` fits the ellipses.
//   fit="points"  The map fits its points, wherever the network is.
//   fit="last"    The map shows the surroundings of the last point, `reach` km to each side.
//   stations      The network's stations stand under the points.

import { clamp, drag, html, svg } from "../dom.js";
import { Figure } from "./figure.js";
import * as fitting from "./maps/fitting.js";
import {
  distanceRings,
  graticule,
  groundOf,
  groundUrl,
  network,
  paintLand,
  scaleBar,
  townLabels,
} from "./maps/ground.js";
import { onPinch } from "./maps/pinching.js";
import { symbols } from "./symbols.js";

const { KM_PER_DEGREE } = fitting;
const MOST_PIXELS_A_DEGREE = 40000;

class MapFigure extends Figure {
  static observedAttributes = ["close-up"];
  keepsSizes = true;
  view = { zoom: 1, x: 0, y: 0 };

  connectedCallback() {
    this.canvas = this.appendChild(html("canvas"));
    this.towns = this.appendChild(svg("svg"));
    super.connectedCallback();
    this.role = "group";
    this.addButtons();
    network().then((found) => {
      this.network = found;
      this.redraw();
    });
    this.onwheel = (event) => this.zoomByWheel(event);
    this.ondblclick = () => this.resetView();
    this.onpointerdown = (event) => {
      const { x, y } = this.view;
      const move = (right, down) => this.moveTo({ x: x + right, y: y + down });
      drag(event, { move, click: () => this.follow(event) });
    };
    onPinch(this, (factor, from, to) => {
      this.zoomBy(factor, this.placeOf(from));
      this.moveTo({ x: this.view.x + to.clientX - from.clientX, y: this.view.y + to.clientY - from.clientY });
    });
  }

  addButtons() {
    const button = (text, title, onclick) =>
      Object.assign(html("button", { type: "button", title, "aria-label": title }, text), { onclick });
    this.wholeButton = button("", "Show all, or fit the map again", () => this.resetView(this.outside > 0));
    const buttons = html(
      "div",
      { class: "zoom" },
      this.wholeButton,
      button("+", "Zoom in", () => this.zoomBy(2)),
      button("−", "Zoom out", () => this.zoomBy(1 / 2)),
    );
    buttons.onpointerdown = buttons.ondblclick = (event) => event.stopPropagation();
    this.wholeButton.hidden = true;
    this.append(buttons);
  }

  attributeChangedCallback() {
    this.resetView();
  }

  resetView(showsAll = false) {
    Object.assign(this, { view: { zoom: 1, x: 0, y: 0 }, isMoved: false, showsAll });
    this.redraw();
  }

  /** Once the reader has moved the map, new points do not fit it anew. */
  moveTo(view) {
    Object.assign(this.view, view);
    this.isMoved = Boolean(this.layout);
    this.redraw();
  }

  /** In a column or on a page that scrolls, the wheel zooms only with Ctrl. */
  zoomByWheel(event) {
    const column = this.closest(".scroll") ?? document.scrollingElement;
    if (column.scrollHeight > column.clientHeight && !event.ctrlKey) return;
    event.preventDefault();
    this.zoomBy(Math.exp(-event.deltaY / 400), this.placeOf(event));
  }

  zoomBy(factor, { x, y } = { x: this.clientWidth / 2, y: this.clientHeight / 2 }) {
    if (!this.viewport) return;
    const [least, most] = this.layout.centre
      ? [Math.min(1, this.clientHeight / 400 / this.fitted), Math.max(1, MOST_PIXELS_A_DEGREE / this.fitted)]
      : [1, 300];
    const zoom = clamp(this.view.zoom * factor, least, most);
    const kept = (pointer, shift) => pointer - ((pointer - shift) * zoom) / this.view.zoom;
    this.moveTo({
      zoom,
      x: kept(x - this.clientWidth / 2, this.view.x),
      y: kept(y - this.clientHeight / 2, this.view.y),
    });
  }

  /** A page that sets `choose` is told the place of each click, in place of the mark's being opened. */
  follow(event) {
    if (this.choose) this.choose(this.placeAt(this.placeOf(event)));
    else this.open(this.markAt(event));
  }

  /** Gives the latitude and longitude at a place on the screen. */
  placeAt({ x, y }) {
    const frame = this.viewport;
    return this.layout.project.inverse((x - frame.x) / frame.scale, (y - frame.y) / frame.scale);
  }

  layoutFor(points) {
    const [fit, last] = [this.getAttribute("fit"), points.at(-1)];
    if (last && this.hasAttribute("centred")) return fitting.circleAround(last, this.reach(points));
    if (last && fit === "last") return fitting.circleAround(last, this.getAttribute("reach") / KM_PER_DEGREE);
    if (this.showsAll) return fitting.holding(points);
    return last && fit === "points"
      ? fitting.aroundPlaces(points)
      : fitting.aroundNetwork(this.network.stations, points);
  }

  /** The degrees from the centre that have to be in view. */
  reach(points) {
    const isCloseUp = this.hasAttribute("close-up");
    const away = fitting.distanceFrom(points.at(-1));
    const wanted = points.filter(({ key, ellipse }) => (isCloseUp ? ellipse : key !== undefined));
    const reaches = wanted.map((point) => away(point) + (point.ellipse?.[0] ?? 0) / KM_PER_DEGREE);
    return clamp((isCloseUp ? 1.3 : 1.1) * Math.max(0.02, ...(reaches.length ? reaches : [3])), 0, 184);
  }

  draw(points, width, height) {
    if (!this.network) return;
    const placed = points.filter(({ lat }) => lat !== undefined);
    if (!this.isMoved) this.layout = this.layoutFor(placed);
    const { layout, view } = this;
    this.fitted = Math.min(width / 2 / layout.halfWidth, height / 2 / layout.halfHeight);
    const scale = this.fitted * view.zoom;
    const [x, y] = [width / 2 + view.x - layout.x * scale, height / 2 + view.y - layout.y * scale];
    const frame = (this.viewport = { scale, x, y, width, height });
    const place = ({ lat, lon }) => {
      const projected = layout.project(lat, lon);
      return { x: x + projected.x * scale, y: y + projected.y * scale };
    };
    const stations = this.hasAttribute("stations") ? this.network.stations : [];
    const stationMarks = stations.map((each) => ({
      point: { label: `Station ${each.label}` },
      size: 3.5,
      ...place(each),
    }));
    const lines = this.hasAttribute("centred") ? distanceRings(frame) : [scaleBar(frame)];
    this.drawing.replaceChildren(
      ...(layout.centre ? lines : [graticule(frame)]),
      ...(stations.length ? [symbols("ink up hollow", stationMarks)] : []),
      ...placed.filter(({ ellipse }) => ellipse).map((point) => ellipseOf(point, place(point), scale)),
      this.marksFor(placed, place),
      ...(this.overlay?.(place) ?? []),
    );
    this.offerWhole(frame);
    this.marks.push(...stationMarks);
    this.drawGround(frame, place);
  }

  /** The button says how many points the fitted map leaves out, or else leads back to that map. */
  offerWhole({ width, height }) {
    const isFitted = !this.isMoved && !this.showsAll;
    const counts = isFitted && !this.hasAttribute("centred") && this.getAttribute("fit") !== "last";
    this.outside = counts ? this.marks.filter(({ x, y }) => x < 0 || x > width || y < 0 || y > height).length : 0;
    this.wholeButton.textContent = this.outside ? `${this.outside} outside` : "Reset";
    this.wholeButton.hidden = isFitted && !this.outside;
  }

  async drawGround(frame, place) {
    const { layout } = this;
    const url = groundUrl(layout, frame);
    const name = `${layout.centre?.lat} ${layout.centre?.lon} ${url}`;
    if (name !== this.ground?.name) this.ground = { name, found: groundOf(layout, url) };
    const { land, towns } = await this.ground.found;
    if (frame !== this.viewport) return;
    paintLand(this.canvas, land, layout, frame);
    this.towns.replaceChildren(...townLabels(url ? [...this.network.towns, ...towns] : [], place, frame));
    this.dataset.drawn = "";
  }
}

function ellipseOf({ ellipse: [majorKm, minorKm, strike], look }, { x, y }, scale) {
  const [rx, ry] = [minorKm, majorKm].map((km) => (km / KM_PER_DEGREE) * scale);
  return svg("ellipse", { class: `ellipse ${look}`, rx, ry, transform: `translate(${x} ${y}) rotate(${strike})` });
}

customElements.define("desk-map", MapFigure);
