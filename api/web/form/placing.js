// The form's map, on which the new wells are shown and placed.
import { empty, fill, h } from "infillopt/parts/dom.js";
import { columnMap } from "infillopt/parts/map.js";

const are = (numbers, count) => Array.isArray(numbers) && numbers.length === count && numbers.every(Number.isFinite);
/** What is half typed is not drawn. A check names its fault. */
const whole = (polygons = []) => polygons.filter((corners) => corners.length > 2 && corners.every((corner) => are(corner, 2)));

export class PlacingMap {
  /** `pick(column, point)` is called for a click. */
  constructor(pick) {
    this.pick = pick;
    this.element = h("div");
  }

  /** `map` is the model's, or the words that stand in its place. The study is as it is typed. */
  show(map, { wells = [], constraints: { inside, outside, coordinates } = {} }) {
    const start = wells.flatMap(({ name, at, heel, via, toe }) => {
      if (map.frame && are(heel, 3)) return [{ name, heel, via: via?.filter((point) => are(point, 3)), toe: are(toe, 3) && toe }];
      return are(at, 2) ? [{ name, at }] : [];
    });
    const polygons = { inside: whole(inside), outside: whole(outside), coordinates };
    const shown = JSON.stringify([start, polygons]);
    if (this.shown === shown && this.map === map) return;
    Object.assign(this, { shown, map });
    if (!map.values) return fill(this.element, empty(map));
    const hint = h("p.small.soft", `The map shows ${map.quantity}. Click it to start the outlined well there. A well with a heel keeps its shape and depth.`);
    fill(this.element, columnMap({ ...map, allowed: null }, { start }, polygons, this.pick), hint);
  }

  /** Write a click into a well's fields. If it cannot be moved, return the key in it that is at fault, and the cause. */
  move(well, column, { x, y }) {
    const { heel, via, toe } = well.read();
    if (heel === undefined) return void well.fields.at.write(column);
    if (!this.map.frame) return { key: "heel", cause: "this map has no x and y, so it cannot move a heel; type it here" };
    const ends = Object.entries(toe === undefined ? { heel } : { heel, toe });
    const [unread] = ends.find(([, end]) => !are(end, 3)) ?? [];
    if (unread) return { key: unread, cause: "must be x, y and depth, or empty, before the map can move the well" };
    if (via?.some((point) => !are(point, 3))) return { key: "via", cause: "must be points of x, y and depth, or empty, before the map can move the well" };
    const shift = [Math.round(x) - heel[0], Math.round(y) - heel[1], 0];
    const moved = (point) => point.map((each, axis) => Number((each + shift[axis]).toFixed(6)));
    for (const [key, end] of ends) well.fields[key].write(moved(end));
    if (via) well.fields.via.write(via.map(moved));
  }
}
