// Where a grid's columns lie on the map, and how to draw them in true proportions.
import { INK } from "infillopt/parts/shades.js";

// The room for the axes, in pixels. It is fixed, so that the size of the map is known before it is laid out.
const MARGINS = { left: 78, right: 10, top: 8, bottom: 46 };

const roundBelow = (most) => [5, 2, 1].map((digit) => digit * 10 ** Math.floor(Math.log10(most))).find((each) => each <= most);

/** A map's geometry. Without a frame, the columns are squares and their coordinates are I and J. */
export function groundOf({ values, frame }) {
  const [nx, ny] = [values.length, values[0].length];
  const corner = frame ? (i, j) => frame.corners[i][j] : (i, j) => [i + 0.5, j + 0.5];
  /** The place of any I and J, whole or not, on the grid or beyond it. */
  const place = ([i, j]) => {
    const [a, b] = [Math.min(Math.max(Math.floor(i - 0.5), 0), nx - 1), Math.min(Math.max(Math.floor(j - 0.5), 0), ny - 1)];
    const [u, v] = [i - 0.5 - a, j - 0.5 - b];
    const mix = (axis) => (1 - v) * ((1 - u) * corner(a, b)[axis] + u * corner(a + 1, b)[axis]) + v * ((1 - u) * corner(a, b + 1)[axis] + u * corner(a + 1, b + 1)[axis]);
    return { x: mix(0), y: mix(1) };
  };
  const outline = ([i, j]) => [corner(i - 1, j - 1), corner(i, j - 1), corner(i, j), corner(i - 1, j)];
  const columns = values.flatMap((row, i) => row.map((_, j) => [i + 1, j + 1]));
  const nearest = ({ x, y }) => {
    const apart = columns.map(place).map((centre) => Math.hypot(centre.x - x, centre.y - y));
    return columns[apart.indexOf(apart.reduce((a, b) => Math.min(a, b)))];
  };
  return { columns, place, outline, nearest, unit: frame?.unit };
}

/** The least and the greatest x and y of some [x, y]. */
export function boundsOf(points) {
  const along = (axis) => points.reduce(([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])], [Infinity, -Infinity]);
  return { x: along(0), y: along(1) };
}

/** Options for the axis `id`, which shows at least these bounds, on the same scale as the other axis. */
export function trueToScale(id, bounds) {
  const afterDataLimits = (scale) => {
    const { width, height, legend } = scale.chart;
    const room = { x: width - MARGINS.left - MARGINS.right, y: height - MARGINS.top - MARGINS.bottom - (legend.height ?? 0) };
    const perPixel = 1.02 * Math.max(...["x", "y"].map((axis) => (bounds[axis][1] - bounds[axis][0]) / Math.max(room[axis], 1)));
    const middle = (bounds[id][0] + bounds[id][1]) / 2;
    [scale.min, scale.max] = [-1, 1].map((side) => middle + (side * perPixel * room[id]) / 2);
  };
  const afterFit = (scale) => {
    Object.assign(scale, { paddingLeft: 0, paddingRight: 0, paddingTop: 0, paddingBottom: 0 }, id === "x" ? { height: MARGINS.bottom } : { width: MARGINS.left });
  };
  const afterBuildTicks = (scale) => {
    const step = roundBelow((scale.max - scale.min) / (scale.chart.width < 400 ? 2 : 2.5));
    const [first, last] = [Math.ceil(scale.min / step), Math.floor(scale.max / step)];
    scale.ticks = Array.from({ length: last - first + 1 }, (_, n) => ({ value: (first + n) * step || 0 }));
  };
  const ticks = { maxRotation: 0, align: id === "x" ? "inner" : "center", callback: (value) => String(+value.toPrecision(12)) };
  return { afterDataLimits, afterBuildTicks, afterFit, bounds: "data", ticks, grid: { drawOnChartArea: false } };
}

export const MAP_LAYOUT = { autoPadding: false, padding: { top: MARGINS.top, right: MARGINS.right } };

/** A plugin that paints shapes, [colour, corners], under a chart's data. It paints them anew only for a new size. */
export function paintedShapes(shapes) {
  let painted, size;
  const paint = ({ width, height, scales, chartArea: area, currentDevicePixelRatio: ratio }) => {
    const canvas = new OffscreenCanvas(Math.ceil(width * ratio) || 1, Math.ceil(height * ratio) || 1);
    const context = canvas.getContext("2d");
    context.scale(ratio, ratio);
    context.rect(area.left, area.top, area.width, area.height);
    context.clip();
    for (const [colour, corners] of shapes) {
      context.beginPath();
      for (const [x, y] of corners) context.lineTo(scales.x.getPixelForValue(x), scales.y.getPixelForValue(y));
      context.closePath();
      // The stroke closes the seams between neighbours.
      context.fillStyle = context.strokeStyle = colour;
      context.fill();
      context.stroke();
    }
    return canvas;
  };
  return {
    id: "shapes",
    beforeDatasetsDraw(chart) {
      if (size !== (size = JSON.stringify([chart.chartArea, chart.currentDevicePixelRatio]))) painted = paint(chart);
      chart.ctx.drawImage(painted, 0, 0, chart.width, chart.height);
    },
  };
}

export const NAME_FONT = "600 12px system-ui, sans-serif";

/** Text with a white edge, which can be read on any colour. */
export function haloed(context, text, x, y, textAlign) {
  context.save();
  Object.assign(context, { font: NAME_FONT, lineWidth: 3, lineJoin: "round", strokeStyle: "#fff", fillStyle: INK, textAlign });
  context.strokeText(text, x, y);
  context.fillText(text, x, y);
  context.restore();
}

/** A plugin that draws a bar of a round length in a map's lower left corner. */
export function scaleBar(unit) {
  return {
    id: "scaleBar",
    afterDatasetsDraw({ ctx, scales: { x }, chartArea: { left, bottom } }) {
      const length = roundBelow((x.max - x.min) / 4);
      const pixels = x.getPixelForValue(x.min + length) - left;
      ctx.fillStyle = "#fff";
      ctx.fillRect(left + 9, bottom - 13, pixels + 2, 6);
      ctx.fillStyle = INK;
      ctx.fillRect(left + 10, bottom - 12, pixels, 4);
      haloed(ctx, `${length} ${unit}`, left + 10, bottom - 17, "left");
    },
  };
}
