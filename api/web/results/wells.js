// The cards that tell of one new well: where it runs, and how it is completed.
import { card, folded, h, table } from "infillopt/parts/dom.js";
import { amount, brief, column, measuredDepths, pointsOfWell } from "infillopt/parts/format.js";
import { sectionFigure } from "infillopt/results/section.js";

const FIRST_WELLS = 3;

/** Coordinates are written without separators, as they are typed. */
const coordinate = (value) => value.toFixed(1);

/** For each well of `status.best`. */
export function wellCards({ status, analysis, sections, model }) {
  const cardsOf = (well) => {
    const [placed, section] = [status.best.wells, sections ?? []].map((list) => list.find(({ name }) => name === well.name));
    return [placed?.heel && pathCard(placed, section, model.unit_names.length), completionCard(well)];
  };
  return analysis?.wells.length > 0 && folded(analysis.wells, FIRST_WELLS, (some) => h("div.columns", some.map(cardsOf)));
}

function pathCard(well, section, unit) {
  const { name, wellhead, kick_off_depth: kickOff, sidetrack_of: parent, perforations } = well;
  const depths = measuredDepths(well);
  const points = {
    Surface: [...wellhead, 0, 0],
    ...(kickOff != null && { [parent ? `Kick-off in ${parent}` : "Kick-off"]: [...wellhead, kickOff, kickOff] }),
    ...Object.fromEntries(pointsOfWell(well).map((point, n) => [n === 0 ? "Heel" : n === depths.length - 1 ? "Toe" : `Via ${n}`, [...point, depths[n]]])),
  };
  const inUnit = (headings) => headings.map((heading) => `#${heading} (${unit})`);
  return card(
    `${name}: path`,
    section && sectionFigure(section, well, unit),
    table(["", ...inUnit(["x", "y", "depth", "measured depth"])], Object.entries(points).map(([point, numbers]) => [h("span.short", point), ...numbers.map(coordinate)])),
    table([...inUnit(["open from measured depth", "to"]), "#open fraction"], perforations.map(({ top, bottom, fraction }) => [coordinate(top), coordinate(bottom), brief(fraction)])),
  );
}

function bar(text, share, kind = "") {
  const filled = h("b");
  filled.style.width = `${100 * share}%`;
  return h(`div.bar${kind}`, h("span", text), h("i", filled));
}

export function completionCard({ name, at, layers }) {
  const highest = Math.max(...layers.map((layer) => layer.permeability ?? 0)) || 1;
  const isInOneColumn = layers.every(({ cell }) => column(cell) === column(at));
  const rows = layers.map(({ cell, eta, permeability, oil_saturation }) => [
    h("span.number", isInOneColumn ? cell[2] : cell.join(", ")),
    ...(permeability == null
      ? [h("span.soft", "inactive"), "", ""]
      : [bar(eta ? brief(eta) : "shut", eta, ".open"), bar(brief(permeability), permeability / highest), bar(amount(oil_saturation, 2), oil_saturation)]),
  ]);
  const headings = [isInOneColumn ? "layer" : "I, J, K", "open (fraction)", "permeability (mD)", "oil saturation (fraction)"];
  return card(`${name}${isInOneColumn ? ` at ${column(at)}` : ""}: completion`, table(headings, rows));
}
