// The part of the form for one new well.
import { h } from "./dom.js";
import { asList, field, valuesOf } from "./fields.js";

/** One number stands for a range that holds only that. */
const asRange = (text) => (asList(text).length === 1 ? asList(text)[0] : asList(text));

export function wellForm(name, { choose, remove }) {
  const type = field("type", "Type", { choices: ["producer", "injector"] });
  const rate = field("liquid_rate", "Liquid rate ({liquid}/{time})", { inputmode: "decimal" });
  const waterRate = field("water_rate", "Water rate ({liquid}/{time})", { inputmode: "decimal" });
  const at = field("at", "Starting column I, J", { read: asList, placeholder: "from the oil map" });
  const optional = field("optional", "Drill only if it pays", { type: "checkbox" });
  const shape = field("shape", "Shape", { choices: ["vertical", "horizontal", "deviated"], read: (text) => (text === "vertical" ? undefined : text) });
  const length = field("length", "Shortest and longest ({length})", { read: asRange, placeholder: "to suit the field" });
  const sections = field("sections", "Sections", { placeholder: 1 });
  const usual = [field("name", "Name", { read: String, value: name }), type, rate, waterRate, field("bhp", "BHP limit ({pressure})"), shape, length, sections, at, optional];
  const path = [
    field("heel", "Starting heel x, y, depth ({length})", { read: asList, placeholder: "chosen" }),
    field("toe", "Starting toe x, y, depth ({length})", { read: asList, placeholder: "chosen" }),
    field("azimuth", "Azimuth from, to (degrees)", { read: asRange, placeholder: "any" }),
    field("inclination", "Inclination from, to (degrees)", { read: asRange, placeholder: "any for its shape" }),
  ];
  const others = [
    ...path,
    field("surface", "Drilled from x, y ({length})", { read: asList, placeholder: "wherever suits" }),
    field("completion", "Open fraction by layer or section", { read: asList, placeholder: "all 1" }),
    field("layers", "First and last layer", { read: asList, placeholder: "all" }),
    field("i_range", "Lowest and highest I", { read: asList, placeholder: "all" }),
    field("j_range", "Lowest and highest J", { read: asList, placeholder: "all" }),
    field("diameter", "Diameter ({length})", { placeholder: "as 0.2 m" }),
    field("cost", "Its own cost", { placeholder: "as any well" }),
    field("group", "Group", { read: String, placeholder: "chosen to suit the deck" }),
    field("uptime", "Uptime (fraction)", { placeholder: 1 }),
    field("skin", "Skin", { placeholder: 0 }),
    field("thp", "THP limit ({pressure})", { placeholder: "none" }),
    field("vfp_table", "Lift table (number)", { placeholder: "none" }),
  ];
  const showWhatApplies = () => {
    waterRate.hidden = type.read() === "producer";
    rate.hidden = !waterRate.hidden;
    for (const each of [length, sections, ...path]) each.hidden = !shape.read();
  };
  showWhatApplies();
  const element = h("fieldset", { "aria-label": "New well", focusin: () => choose(element), change: showWhatApplies },
    h("div.fields", usual),
    h("details", h("summary", "More"), h("div.fields", others), h("div.row", h("button", { type: "button", click: () => remove(element) }, "Remove this well"))),
    h("p.fault"),
  );
  const fields = [...usual, ...others];
  return Object.assign(element, { fields, at, read: () => valuesOf(fields.filter((each) => !each.hidden)) });
}
