// The colours of maps and sections.
import { h } from "infillopt/parts/dom.js";
import { brief } from "infillopt/parts/format.js";

// Its lightness falls steadily, so it can be read without colour.
const RAMP = [[247, 250, 225], [186, 226, 178], [84, 186, 190], [34, 128, 184], [30, 52, 132]];
const SHADES = 64;

export const INK = "#1c2530";
export const NEW_WELL = "#ff9d1c";
export const NO_VALUE = "#e8eaed";

/** The colour for a share from 0 to 1. A pale one is mixed with white. */
export function shade(share, isPale = false) {
  const position = (Math.min(Math.floor(Math.max(share, 0) * SHADES), SHADES - 1) / SHADES) * (RAMP.length - 1);
  const [from, to] = RAMP.slice(Math.floor(position));
  const mixed = from.map((value, n) => value + (to[n] - value) * (position % 1));
  return `rgb(${mixed.map((value) => Math.round(isPale ? 185 + 0.275 * value : value))})`;
}

export function colourScale(low, high, unit) {
  const canvas = h("canvas", { width: SHADES, height: 1 });
  const context = canvas.getContext("2d");
  for (let x = 0; x < SHADES; x++) {
    context.fillStyle = shade((x + 0.5) / SHADES);
    context.fillRect(x, 0, 1, 1);
  }
  return h("div.scale", h("span.soft", `${unit}:`), h("span.ramp", brief(low), canvas, brief(high)));
}
