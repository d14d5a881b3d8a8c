// The shapes of marks. A look is a list of classes: a tone, a shape, and perhaps "hollow".

import { svg } from "../dom.js";

const at = (x, y) => `${Math.round(10 * x) / 10} ${Math.round(10 * y) / 10}`;

function polygon(radii, turn = 0) {
  const corners = radii.map((radius, index) => {
    const angle = 2 * Math.PI * (index / radii.length + turn);
    return [radius * Math.sin(angle), -radius * Math.cos(angle)];
  });
  return (x, y, size) => `M${corners.map(([right, down]) => at(x + size * right, y + size * down)).join("L")}Z`;
}

const SHAPES = {
  circle: (x, y, r) => `M${at(x - r, y)}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`,
  cross: (x, y, r) => `M${at(x - r, y - r)}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`,
  up: polygon([1.3, 1.3, 1.3]),
  down: polygon([1.3, 1.3, 1.3], 1 / 2),
  diamond: polygon([1.25, 1.25, 1.25, 1.25]),
  square: polygon([1.2, 1.2, 1.2, 1.2], 1 / 8),
  star: polygon(Array.from({ length: 10 }, (_, index) => (index % 2 ? 0.5 : 1.2))),
};

/** All the marks of one look as one element, as there may be thousands. */
export function symbols(look, marks) {
  const shape = SHAPES[look.split(" ")[1]];
  return svg("path", { class: `mark ${look}`, d: marks.map(({ x, y, size }) => shape(x, y, size)).join("") });
}

customElements.define(
  "desk-symbol",
  class extends HTMLElement {
    connectedCallback() {
      const mark = symbols(this.getAttribute("look"), [{ x: 6, y: 6, size: 3.6 }]);
      this.replaceChildren(svg("svg", { width: 12, height: 12 }, mark));
    }
  },
);
