// The names of wells on a map. One that finds no room is left out, and its mark still tells it when pointed at.
import { haloed, NAME_FONT } from "infillopt/parts/ground.js";

const HEIGHT = 12;

const overlap = (one, other) => one.left < other.right && other.left < one.right && one.top < other.bottom && other.top < one.bottom;
const around = (x, y, width, height) => ({ left: x - width / 2, right: x + width / 2, top: y - height / 2, bottom: y + height / 2, x, y });

/** A plugin. It names the points of each dataset that has a `nameRank`, those of the lowest rank first. */
export const wellNames = {
  id: "wellNames",
  afterDatasetsDraw({ ctx, data, scales, chartArea: area }) {
    const sets = data.datasets.filter(({ nameRank }) => nameRank != null).toSorted((one, other) => one.nameRank - other.nameRank);
    const marks = sets.flatMap(({ data: wells, pointRadius: radius, isNew }) =>
      wells.map(({ x, y, name }) => ({ ...around(scales.x.getPixelForValue(x), scales.y.getPixelForValue(y), 1.6 * radius, 1.6 * radius), name, radius, isNew })),
    );
    const [taken, named] = [[...marks], new Set()];
    const fits = (box) => box.left >= area.left && box.right <= area.right + 8 && box.top >= 0 && box.bottom <= area.bottom + 4 && !taken.some((other) => overlap(box, other));
    ctx.font = NAME_FONT;
    for (const { x, y, name, radius, isNew } of marks) {
      if (named.has(name)) continue;
      named.add(name);
      const { width } = ctx.measureText(name);
      const [across, down] = [radius + 3 + width / 2, radius + 1 + HEIGHT / 2];
      const [right, left, below, above] = [[across, 0], [-across, 0], [0, down], [0, -down]].map(([dx, dy]) => around(x + dx, y + dy, width, HEIGHT));
      const box = isNew ? ([below, right, left, above].find(fits) ?? below) : [right, left, below, above].find(fits);
      if (!box) continue;
      taken.push(box);
      haloed(ctx, name, box.x, box.y + 4, "center");
    }
  },
};
