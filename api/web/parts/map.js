// A map of the grid's columns, with wells and polygons on it.
import { axis, COLOURS, legend, line, plot, UNSORTED } from "infillopt/parts/charts.js";
import { h } from "infillopt/parts/dom.js";
import { amount, column, pointsOfWell } from "infillopt/parts/format.js";
import { boundsOf, groundOf, MAP_LAYOUT, paintedShapes, scaleBar, trueToScale } from "infillopt/parts/ground.js";
import { kindOf, WORKOVERS } from "infillopt/parts/kinds.js";
import { wellNames } from "infillopt/parts/names.js";
import { colourScale, INK, NEW_WELL, NO_VALUE, shade } from "infillopt/parts/shades.js";

const MARKS = {
  best: { label: "best", pointStyle: "triangle", pointRadius: 10, backgroundColor: NEW_WELL, borderColor: INK },
  start: { label: "start", pointStyle: "rectRot", pointRadius: 8, backgroundColor: "#fff", borderColor: INK },
  existing: { label: "existing well", pointStyle: "circle", pointRadius: 5, backgroundColor: INK, borderColor: "#fff" },
  worked: { label: "workover", pointStyle: "circle", pointRadius: 8, backgroundColor: NEW_WELL, borderColor: INK },
  chosen: { label: "being changed", pointStyle: "circle", pointRadius: 16, backgroundColor: "transparent", borderColor: COLOURS.orange, borderWidth: 3 },
  surface: { label: "drilled from", pointStyle: "rect", pointRadius: 6, backgroundColor: NEW_WELL, borderColor: INK },
  tried: { label: "tried", pointStyle: "circle", pointRadius: 2.2, backgroundColor: "#fff", borderColor: INK, borderWidth: 0.7 },
};
const SEVERAL_JOBS = { noun: "several jobs", backgroundColor: "#fff", pointStyle: "rect", borderWidth: 3 };
const WELLS_AT_FULL_SIZE = 25;

const xy = ([x, y]) => ({ x, y });
const apart = (lines) => lines.flatMap((points) => [...points, { x: NaN, y: NaN }]);

/** An edge by I and J follows the grid's lines, which may be curved. */
function polygonLines({ inside = [], outside = [], coordinates }, ground) {
  const edge = (from, to) =>
    coordinates === "map" ? [xy(from)] : Array.from({ length: 24 }, (_, n) => ground.place(from.map((each, axis) => each + ((to[axis] - each) * n) / 24)));
  const closed = (corners) => [...corners, corners[0]].flatMap((from, n) => edge(from, corners[(n + 1) % corners.length]).slice(0, n < corners.length ? undefined : 1));
  return [
    inside.length && line("wells inside this", apart(inside.map(closed)), INK, { borderDash: [6, 3] }),
    outside.length && line("no wells here", apart(outside.map(closed)), COLOURS.orange),
  ].filter(Boolean);
}

/** The lines from heel to toe, each on a wider one of another colour, and those from the surface to the heel. */
function pathLines({ best = [], start = [] }, existing) {
  const between = (wells, from, to) => wells.filter((well) => well[from] && well[to]).map((well) => [well[from], well[to]]);
  const sections = (wells) => wells.filter(({ heel, toe }) => heel && toe).map(pointsOfWell);
  const drawn = (pairs, colour, borderWidth, more) => line("", apart(pairs.map((pair) => pair.map(xy))), colour, { borderWidth, ...more });
  const edged = (pairs, colour, edge, width) => [drawn(pairs, colour, width), drawn(pairs, edge, width + 2)];
  return [
    ...edged(sections(best), NEW_WELL, INK, 4),
    drawn(between(best, "wellhead", "heel"), INK, 1, { borderDash: [2, 3] }),
    ...edged(sections(start), "#fff", INK, 1.5),
    ...edged(Object.values(existing).flat(), INK, "#fff", 2),
  ];
}

/** The deck's wells that a plan works on, by the kind of the work. */
function workedSets(existing, workovers = []) {
  const jobs = Map.groupBy(workovers, ({ well }) => well);
  const kindsOf = ({ name }) => [...new Set(jobs.get(name).map(kindOf))];
  const groups = Map.groupBy(existing.filter(({ name }) => jobs.has(name)), (well) => (kindsOf(well).length > 1 ? "several" : kindsOf(well)[0]));
  return [...groups].map(([kind, wells]) => {
    const { noun, verb, ...look } = kind === "several" ? SEVERAL_JOBS : (WORKOVERS[kind] ?? { noun: kind });
    return { ...MARKS.worked, ...look, label: noun, nameRank: 1, wells };
  });
}

function markSets(marks, wells, ground) {
  const existing = wells.filter((well) => well.columns.length).map(({ name, columns }) => ({ name, at: columns[0] }));
  const pads = (marks.best ?? []).filter(({ wellhead, heel, sidetrack_of }) => wellhead && !sidetrack_of && Math.hypot(wellhead[0] - heel[0], wellhead[1] - heel[1]) > 1);
  const setOf = (kind, own, more) => ({ ...MARKS[kind], label: marks.labels?.[kind] ?? MARKS[kind].label, wells: own ?? [], ...more });
  const parents = (marks.best ?? []).filter(({ sidetrack_of }) => sidetrack_of).map(({ sidetrack_of }) => ({ well: sidetrack_of, action: "shut" }));
  const workovers = [...(marks.workovers ?? []), ...parents];
  const worked = new Set(workovers.map(({ well }) => well));
  const sets = [
    setOf("best", marks.best, { isNew: true, nameRank: 0 }),
    setOf("start", marks.start, { isNew: true, nameRank: marks.best ? null : 0 }),
    setOf("chosen", existing.filter(({ name }) => name === marks.chosen), { nameRank: 0 }),
    ...workedSets(existing, workovers),
    setOf("existing", existing.filter(({ name }) => !worked.has(name)), { nameRank: 2 }),
    setOf("surface", pads.map(({ name, wellhead }) => ({ name, heel: wellhead }))),
    setOf("tried", marks.tried),
  ];
  const shrunk = Math.max(Math.min(Math.sqrt(WELLS_AT_FULL_SIZE / existing.length), 1), 0.4);
  return sets.filter((set) => set.wells.length).map(({ wells: own, pointRadius, ...look }) => ({
    borderWidth: 1.5,
    ...look,
    pointRadius: pointRadius * (look.isNew ? Math.sqrt(shrunk) : shrunk),
    data: own.map(({ name, at, heel }) => ({ ...(heel && ground.unit ? xy(heel) : ground.place(at)), name, at })),
  }));
}

const pointsOf = (sets) => sets.flatMap(({ data }) => data.map(({ x, y }) => [x, y]));

/** The points that are within a fifth of the bounds' size from them. A far polygon must not shrink the field. */
function near({ x, y }, points) {
  const isNear = (value, [low, high]) => Math.abs(value - (low + high) / 2) <= 0.7 * (high - low);
  return points.filter((point) => isNear(point[0], x) && isNear(point[1], y));
}

function valueRange(values) {
  const known = values.flat().filter((value) => value != null);
  const most = known.reduce((a, b) => Math.max(a, b), known[0]) || 1;
  const least = known.reduce((a, b) => Math.min(a, b), most);
  // Differences of under a tenth are not stretched over the whole scale.
  return [most - least < 0.1 * Math.abs(most) ? most - Math.abs(most) : least, most];
}

/**
 * `marks` gives wells, as a plan has them, for any of tried, start and best, and may give those other `labels`.
 * It may give a plan's `workovers` too, and the name of one of the deck's wells as `chosen`.
 * `pick` is told the column that is clicked, and the very point.
 */
export function columnMap(map, marks, constraints, pick) {
  const { quantity, unit, values, wells, allowed, frame } = map;
  const [ground, [low, high]] = [groundOf(map), map.range ?? valueRange(values)];
  const valueAt = ([i, j]) => values[i - 1][j - 1];
  const colourAt = ([i, j]) => (valueAt([i, j]) == null ? NO_VALUE : shade((valueAt([i, j]) - low) / (high - low), allowed && !allowed[i - 1][j - 1]));
  const sets = markSets(marks, wells, ground);
  const [filled, polygons] = [ground.columns.filter((at) => valueAt(at) != null), polygonLines(constraints, ground)];
  const field = (filled.length ? filled : ground.columns).flatMap(ground.outline);
  const bounds = boundsOf([...field, ...pointsOf(sets), ...near(boundsOf(field), pointsOf(polygons))]);
  const label = ({ dataset, raw }) => `${raw.name ?? ""} ${dataset.label} ${raw.at ? column(raw.at) : ""} ${frame ? `x ${amount(raw.x)}, y ${amount(raw.y)}` : ""}`;
  const onClick = ({ x, y }, _, { scales }) => {
    const point = { x: scales.x.getValueForPixel(x), y: scales.y.getValueForPixel(y) };
    // The caller may replace the chart, which must first be done with the click.
    if (pick) setTimeout(() => pick(ground.nearest(point), point));
  };
  const chart = plot(pick ? "div.plot.map.clickable" : "div.plot.map", `Map of ${quantity}, with wells`, {
    data: { datasets: [...sets, ...(frame ? pathLines(marks, frame.paths) : []), ...polygons] },
    plugins: [paintedShapes(ground.columns.map((at) => [colourAt(at), ground.outline(at)])), wellNames, frame && scaleBar(frame.unit)].filter(Boolean),
    options: {
      ...UNSORTED,
      layout: MAP_LAYOUT,
      scales: {
        x: axis(frame ? `x (${frame.unit})` : "I (cells)", trueToScale("x", bounds)),
        y: axis(frame ? `y (${frame.unit})` : "J (cells)", { ...trueToScale("y", bounds), reverse: !frame }),
      },
      plugins: {
        legend: { ...legend, labels: { ...legend.labels, filter: ({ text }) => text } },
        tooltip: { callbacks: { label }, filter: ({ dataset }) => !dataset.showLine },
      },
      onClick,
    },
  });
  chart.style.aspectRatio = 1 / (0.17 + (0.85 * (bounds.y[1] - bounds.y[0])) / (bounds.x[1] - bounds.x[0])); // with room for the axes
  return h("figure", chart, colourScale(low, high, unit), allowed && h("figcaption", "The constraints rule out the pale columns."));
}
