// A vertical section along a new well, with its layers, their oil, and where the well is open.
import { axis, legend, line, plot, UNSORTED } from "infillopt/parts/charts.js";
import { h } from "infillopt/parts/dom.js";
import { amount, brief, measuredDepths } from "infillopt/parts/format.js";
import { boundsOf, haloed, paintedShapes } from "infillopt/parts/ground.js";
import { colourScale, INK, NEW_WELL, shade } from "infillopt/parts/shades.js";

const LEAST_PIXELS_FOR_A_LABEL = 13;

/** A plugin that draws the top of each cell, and numbers the layers where the section first meets them. */
function layerMarks({ strips, strip_width: width }) {
  return {
    id: "layers",
    beforeDatasetsDraw({ ctx, scales: { x, y } }) {
      ctx.fillStyle = "#ffffffa0";
      strips.forEach((cells, n) => {
        const [left, right] = [n, n + 1].map((edge) => x.getPixelForValue(edge * width));
        for (const { top } of cells) ctx.fillRect(left, y.getPixelForValue(top), right - left, 0.7);
      });
      const first = strips.findIndex((cells) => cells.length);
      let last = -Infinity;
      for (const { layer, top, bottom } of strips[first] ?? []) {
        const pixel = y.getPixelForValue((top + bottom) / 2);
        if (pixel - last >= LEAST_PIXELS_FOR_A_LABEL) haloed(ctx, layer, x.getPixelForValue(first * width) + 4, (last = pixel) + 4, "left");
      }
    },
  };
}

function wellLines({ heel, via = [], toe }, well) {
  const { perforations, measured_depth: total, length } = well;
  const [corners, depths] = [[heel, ...via, toe], measuredDepths(well)];
  const at = (depth) => {
    const n = Math.max(depths.slice(0, -1).findLastIndex((each) => each <= depth), 0);
    const share = (depth - depths[n]) / (depths[n + 1] - depths[n]);
    const [x, y] = corners[n].map((each, axis) => each + share * (corners[n + 1][axis] - each));
    return { x, y, depth };
  };
  const between = (top, bottom) => [top, ...depths.filter((each) => top < each && each < bottom), bottom].map(at);
  const stretches = (isIt) => perforations.filter(({ fraction }) => isIt(fraction)).flatMap(({ top, bottom }) => [...between(top, bottom), { x: NaN, y: NaN }]);
  return [
    { label: "heel", data: [at(total - length)], pointStyle: "triangle", pointRadius: 8, backgroundColor: NEW_WELL, borderColor: INK },
    line("open", stretches((fraction) => fraction === 1), NEW_WELL, { borderWidth: 6 }),
    line("partly open", stretches((fraction) => fraction < 1), NEW_WELL, { borderWidth: 6, borderDash: [3, 3] }),
    line("shut", between(total - length, total), INK, { borderWidth: 2 }),
  ].filter(({ data }) => data.length);
}

export function sectionFigure(section, well, unit) {
  const { strips, strip_width: width, heel, via = [], toe } = section;
  const shapes = strips.flatMap((cells, n) =>
    cells.map(({ top, bottom, oil_saturation: oil }) => [shade(oil), [[n * width, top], [(n + 1) * width, top], [(n + 1) * width, bottom], [n * width, bottom]]]),
  );
  const [top, bottom] = boundsOf([...shapes.flatMap(([, corners]) => corners), heel, ...via, toe]).y;
  const edges = (min, max) => ({ min, max, grid: { drawOnChartArea: false }, ticks: { includeBounds: false, maxRotation: 0 } });
  const label = ({ raw }) => `measured depth ${amount(raw.depth, 1)} ${unit}`;
  const chart = plot("div.plot.section", `Section along ${section.name}`, {
    data: { datasets: wellLines(section, well) },
    plugins: [paintedShapes(shapes), layerMarks(section)],
    options: {
      ...UNSORTED,
      scales: {
        x: axis(`distance ${via.length ? "along the well" : `towards ${brief(section.azimuth)}°`} (${unit})`, edges(0, strips.length * width)),
        y: axis(`depth (${unit})`, { ...edges(top - 0.06 * (bottom - top), bottom + 0.04 * (bottom - top)), reverse: true }),
      },
      plugins: { legend, tooltip: { callbacks: { label } } },
    },
  });
  return h("figure", chart, colourScale(0, 1, "oil saturation at the start"), h("figcaption", "The numbers are layers. Depth is not on the scale of distance."));
}
