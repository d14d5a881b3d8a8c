// The shapes of marks. A look is a list of classes: a tone, a shape, and perhaps "hollow".

import { svg } from "../dom.js";

const polygon = (radii, turn = 0) => (size) => {
  const corners = radii.map((radius, index) => {
    const angle = 2 * Math.PI * (index / radii.length + turn);
    return `${(size * radius * Math.sin(angle)).toFixed(1)} ${(-size * radius * Math.cos(angle)).toFixed(1)}`;
  });
  return `M${corners.join("L")}Z`;
};

const SHAPES = {
  circle: (size) => `M${-size} 0a${size} ${size} 0 1 0 ${2 * size} 0a${size} ${size} 0 1 0 ${-2 * size} 0`,
  cross: (size) => `M${-size} ${-size}L${size} ${size}M${-size} ${size}L${size} ${-size}`,
  up: polygon([1.3, 1.3, 1.3]),
  down: polygon([1.3, 1.3, 1.3], 1 / 2),
  diamond: polygon([1.25, 1.25, 1.25, 1.25]),
  square: polygon([1.2, 1.2, 1.2, 1.2], 1 / 8),
  star: polygon(Array.from({ length: 10 }, (_, index) => (index % 2 ? 0.5 : 1.2))),
};

export function symbol(look, size, x, y) {
  const d = SHAPES[look.split(" ")[1]](size);
  return svg("path", { class: `mark ${look}`, d, transform: `translate(${x.toFixed(1)} ${y.toFixed(1)})` });
}

customElements.define(
  "desk-symbol",
  class extends HTMLElement {
    connectedCallback() {
      this.replaceChildren(svg("svg", { width: 12, height: 12 }, symbol(this.getAttribute("look"), 3.6, 6, 6)));
    }
  },
);
