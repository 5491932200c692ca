import { h } from "infillopt/parts/dom.js";
import { brief } from "infillopt/parts/format.js";

// Okabe and Ito's colours, which the colour-blind can tell apart. Lines differ in their dashes too.
export const COLOURS = { blue: "#0072b2", orange: "#d55e00", grey: "#7b8794", pale: "#56b4e9b0", ink: "#12263a" };

Chart.defaults.font.family = "system-ui, sans-serif";
Chart.defaults.color = "#46515d";

export function plot(selector, description, config) {
  const canvas = h("canvas", { role: "img", "aria-label": description });
  const box = h(selector, canvas);
  const options = { animation: false, parsing: false, maintainAspectRatio: false, locale: "en-US", ...config.options };
  // A chart takes its size from its box, so it waits until the caller has put that in the page.
  queueMicrotask(() => canvas.isConnected && new Chart(canvas, { type: "scatter", ...config, options }));
  return box;
}

export const axis = (text, more = {}) => ({ type: "linear", title: { display: true, text }, ...more });
export const legend = { position: "bottom", labels: { usePointStyle: true, boxHeight: 7, padding: 12 } };

/** For a chart whose lines turn back or have gaps. Unless Chart.js parses the data, it takes them to be sorted by x. */
export const UNSORTED = { parsing: { xAxisKey: "x", yAxisKey: "y" } };

export function line(label, data, colour, more = {}) {
  const style = { borderColor: colour, backgroundColor: colour, borderWidth: 2, pointRadius: 0, pointStyle: "line" };
  return { label, data, showLine: true, ...style, ...more };
}

export function lineChart(x, y, datasets, { xTicks, xMin, yAxis } = {}) {
  const label = ({ dataset, raw }) => `${dataset.label}: ${brief(raw.y)} at ${raw.label ?? raw.x}`;
  const ticks = { precision: 0, includeBounds: false, maxRotation: 0, ...xTicks };
  return plot("div.plot", `${y} against ${x}`, {
    data: { datasets },
    options: {
      interaction: { mode: "nearest", intersect: false },
      scales: { x: axis(x, { bounds: "data", min: xMin, ticks }), y: axis(y, yAxis) },
      plugins: { legend, tooltip: { callbacks: { label } } },
    },
  });
}

const MILLIONS = "NPV (millions)";

/** Each of `studies` is {label, points, iterations}. With one study, every plan is shown as a dot. */
export function progressChart(given, baseNpv) {
  const studies = given.map(({ label, points }) => ({
    label: points.some(({ estimate }) => estimate != null) ? `${label}, estimated` : label,
    points: points.map(({ number, npv, estimate }) => ({ number, npv: npv ?? estimate })),
  }));
  const datasets = studies.map(({ label, points }, n) => {
    const steps = [];
    for (const { number, npv } of points) {
      if (npv != null && !(steps.at(-1)?.y >= npv / 1e6)) steps.push({ x: number, y: npv / 1e6 });
    }
    if (steps.length) steps.push({ x: points.length, y: steps.at(-1).y });
    return line(label, steps, n ? COLOURS.orange : COLOURS.blue, { stepped: "before", borderDash: n ? [6, 3] : [] });
  });
  if (studies.length === 1) {
    const { points } = studies[0];
    const data = points.filter(({ npv }) => npv != null).map(({ number, npv }) => ({ x: number, y: npv / 1e6 }));
    const level = [0, points.length].map((x) => ({ x, y: baseNpv / 1e6 }));
    datasets.push({ label: "each plan", data, pointRadius: 2.5, borderWidth: 0, clip: false, backgroundColor: COLOURS.pale });
    datasets.push(line("doing nothing", level, COLOURS.grey, { borderDash: [4, 4] }));
  }
  return lineChart("simulations", MILLIONS, datasets, { xMin: 0 });
}

export function iterationChart(iterations) {
  const data = iterations.map(({ number, best_npv }) => ({ x: number, y: best_npv / 1e6 }));
  return lineChart("iterations", MILLIONS, [line("best so far", data, COLOURS.blue, { pointRadius: 3, pointStyle: "circle" })]);
}

const PALETTE = [COLOURS.blue, COLOURS.orange, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const DASHES = [[], [6, 3], [2, 2]];

/** The look of the n-th of many lines. */
export const SERIES = (n) => ({ colour: PALETTE[n % PALETTE.length], borderDash: DASHES[n % DASHES.length] });

/** Each of `lines` is {label, values, colour, borderDash}, with a value or null for each month. */
export function monthlyChart(months, lines, title, scale = 1) {
  const year = (day) => 1970 + Date.parse(day) / (365.2425 * 864e5);
  const data = (values) => months.map((day, n) => ({ x: year(day), y: values[n] * scale, label: day })).filter((_, n) => values[n] != null);
  const isShort = months.length <= 36;
  const month = (x) => new Date(((x - 1970) * 365.2425 + 3) * 864e5).toISOString().slice(0, isShort ? 7 : 4);
  const datasets = lines.map(({ label, values, colour, borderDash }) => line(label, data(values), colour, { borderDash }));
  const xTicks = isShort ? { callback: month, precision: 2, stepSize: months.length > 12 ? 0.5 : 0.25 } : { callback: month };
  return lineChart("date", title, datasets, { xTicks, yAxis: { beginAtZero: true } });
}

/** One of the monthly series, for doing nothing and for each of `analyses`, which are by the plan's label. */
export function forecastChart(analyses, series, title, scale) {
  const [{ months, without_wells: base }] = Object.values(analyses);
  const plans = Object.entries(analyses).map(([label, { with_wells }], n) => ({ label, values: with_wells[series], ...SERIES(n) }));
  return monthlyChart(months, [...plans, { label: "doing nothing", values: base[series], colour: COLOURS.grey, borderDash: [4, 4] }], title, scale);
}
