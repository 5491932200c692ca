// A map of the grid's columns, with wells on it.
import { axis, COLOURS, legend, line, plot } from "./charts.js";
import { h } from "./dom.js";
import { brief, column } from "./format.js";

// Its lightness falls steadily, so it can be read without colour.
const RAMP = [[247, 250, 225], [186, 226, 178], [84, 186, 190], [34, 128, 184], [30, 52, 132]];

const MARKS = {
  existing: { label: "existing well", pointStyle: "circle", pointRadius: 5, backgroundColor: "#1c2530", borderColor: "#fff" },
  tried: { label: "tried", pointStyle: "circle", pointRadius: 2.2, backgroundColor: "#fff", borderColor: "#1c2530", borderWidth: 0.7 },
  start: { label: "start", pointStyle: "rectRot", pointRadius: 8, backgroundColor: "#fff", borderColor: "#1c2530" },
  best: { label: "best", pointStyle: "triangle", pointRadius: 10, backgroundColor: "#ff9d1c", borderColor: "#1c2530" },
};

function shade(share) {
  const position = Math.min(share, 0.9999) * (RAMP.length - 1);
  const [from, to] = RAMP.slice(Math.floor(position));
  return [...from.map((value, n) => value + (to[n] - value) * (position % 1)), 255];
}

function picture(width, height, shareAt, isPale) {
  const canvas = h("canvas", { width, height });
  const image = new ImageData(width, height);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const share = shareAt(x, y);
      const colour = share == null ? [232, 234, 237, 255] : shade(share);
      image.data.set(share != null && isPale?.(x, y) ? colour.with(3, 70) : colour, 4 * (y * width + x));
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function backdrop(cells) {
  return {
    id: "backdrop",
    beforeDatasetsDraw({ ctx, chartArea: { left, top, width, height } }) {
      ctx.imageSmoothingEnabled = false;
      ctx.drawImage(cells, left, top, width, height);
    },
    afterDatasetsDraw({ ctx, data, scales, chartArea }) {
      ctx.save();
      Object.assign(ctx, { font: "600 12px system-ui, sans-serif", lineWidth: 3, lineJoin: "round", strokeStyle: "#fff", fillStyle: "#1c2530" });
      for (const { data: wells, isNew } of data.datasets.filter((set) => set.named && set.data.length <= 60)) {
        for (const { x, y, name } of wells) {
          // A new well's name stands below it and an existing one's beside it, so that neighbours stay legible.
          const [px, py] = [scales.x.getPixelForValue(x), scales.y.getPixelForValue(y)];
          const side = px > chartArea.right - 50 ? -1 : 1;
          const place = isNew ? [px, py + 21] : [px + 9 * side, py + 4];
          ctx.textAlign = isNew ? "center" : side < 0 ? "right" : "left";
          ctx.strokeText(name, ...place);
          ctx.fillText(name, ...place);
        }
      }
      ctx.restore();
    },
  };
}

function outlines({ inside = [], outside = [] }) {
  const closed = (corners) => [...corners, corners[0]].map(([x, y]) => ({ x, y }));
  const apart = (polygons) => polygons.flatMap((corners) => [...closed(corners), { x: NaN, y: NaN }]);
  return [
    inside.length && line("wells inside this", apart(inside), "#1c2530", { borderDash: [6, 3] }),
    outside.length && line("no wells here", apart(outside), COLOURS.orange),
  ].filter(Boolean);
}

/** `marks` gives [{name, at}] for any of tried, start and best. `pick` is told a column that is clicked. */
export function columnMap({ quantity, unit, values, wells, allowed }, marks, constraints, pick) {
  const [nx, ny] = [values.length, values[0].length];
  const known = values.flat().filter((value) => value != null);
  const most = known.reduce((a, b) => Math.max(a, b), known[0]) || 1;
  const least = known.reduce((a, b) => Math.min(a, b), most);
  // Differences of under a tenth are not stretched over the whole scale.
  const floor = most - least < 0.1 * Math.abs(most) ? most - Math.abs(most) : least;
  const shareAt = (i, j) => (values[i][j] == null ? null : (values[i][j] - floor) / (most - floor));
  const cells = picture(nx, ny, shareAt, allowed && ((i, j) => !allowed[i][j]));
  const existing = wells.filter((well) => well.columns.length).map(({ name, columns }) => ({ name, at: columns[0] }));
  const sets = Object.entries({ best: [], start: [], existing, tried: [], ...marks }).filter(([, list]) => list.length);
  const datasets = sets.map(([kind, list]) => ({
    borderWidth: 1.5,
    ...MARKS[kind],
    clip: false,
    isNew: kind !== "existing",
    named: kind === "existing" || kind === (marks.best ? "best" : "start"),
    data: list.map(({ name, at: [x, y] }) => ({ x, y, name })),
  }));
  const edges = (count) => ({ min: 0.5, max: count + 0.5, grid: { drawOnChartArea: false }, ticks: { precision: 0, includeBounds: false } });
  const label = ({ dataset, raw }) => `${raw.name ?? ""} ${dataset.label} ${column([raw.x, raw.y])}`;
  const onClick = ({ x, y }, _, { scales }) => pick?.([scales.x.getValueForPixel(x), scales.y.getValueForPixel(y)].map(Math.round));
  const chart = plot("div.plot.map", `Map of ${quantity}, with wells`, {
    data: { datasets: [...datasets, ...outlines(constraints)] },
    plugins: [backdrop(cells)],
    options: {
      layout: { padding: { top: 8, right: 8 } },
      scales: { x: axis("I (cells)", edges(nx)), y: axis("J (cells)", { ...edges(ny), reverse: true }) },
      plugins: { legend, tooltip: { callbacks: { label } } },
      onClick,
    },
  });
  chart.style.aspectRatio = nx / (ny + 0.07 * nx); // square cells, with room for the axes
  const scale = h("div.scale", brief(floor), picture(64, 1, (x) => x / 63), `${brief(most)} ${unit}`);
  return h("figure", chart, scale, allowed && h("figcaption", "The constraints rule out the pale columns."));
}
