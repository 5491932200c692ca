// The map of what one well is estimated to be worth in each column.
import { card, empty, fill, h } from "./dom.js";
import { columnMap } from "./map.js";
import { get } from "./service.js";

export function valueMapCard(path, { status, document: study }) {
  const names = study.wells.map((well) => well.name);
  const picture = h("div");
  const draw = async () => {
    const name = choice.value;
    fill(picture, empty("Estimating each column…"));
    const map = await get(`${path}/value-map?well=${encodeURIComponent(name)}`).catch((error) => error);
    if (name === choice.value) fill(picture, map instanceof Error ? empty(`There is no map: ${map.message}.`) : figure(map, name));
  };
  const figure = (map, name) => {
    const inMillions = map.values.map((row) => row.map((value) => value && value / 1e6));
    const best = status.best?.wells.filter((well) => well.name === name) ?? [];
    return [
      columnMap({ ...map, values: inMillions, unit: "millions, estimated" }, { best }, study.constraints),
      h("p.small.soft", `This is ${map.quantity}, shaped and completed as it starts and after its cost. It comes from the reduced model: Flow has not run these plans.`),
    ];
  };
  const choice = h("select", { id: "mapped-well", change: draw }, names.map((name) => h("option", name)));
  draw();
  return card("What one well is estimated to be worth", h("div.row", h("label", { for: "mapped-well" }, "Well"), choice), picture);
}
