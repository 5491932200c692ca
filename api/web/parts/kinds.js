// The kinds of action: their words and their marks.
import { isDone } from "infillopt/parts/format.js";

/** Each has a colour and a shape of its own, so that a map can be read without colour. */
export const WORKOVERS = {
  perforate: { verb: "perforate", noun: "perforation", backgroundColor: "#e8399b", pointStyle: "rect" },
  recomplete: { verb: "recomplete", noun: "recompletion", backgroundColor: "#ff9d1c", pointStyle: "circle" },
  stimulate: { verb: "stimulate", noun: "stimulation", backgroundColor: "#ffe94d", pointStyle: "rectRounded", rotation: 45 },
  convert: { verb: "convert", noun: "conversion", backgroundColor: "#b18cff", pointStyle: "triangle", rotation: 180 },
  control: { verb: "change the controls of", noun: "new rate", backgroundColor: "#fff", pointStyle: "circle" },
  shut: { verb: "shut", noun: "shut-in", backgroundColor: "#d7261b", pointStyle: "triangle", rotation: 90 },
};

/** A recompletion that leaves no layer open shuts the well. */
export const kindOf = ({ action, completion, intervals }) => (action === "recomplete" && !intervals && completion?.every((each) => !each) ? "shut" : action);

/** The actions of a plan that are done, in groups: new wells by their `type`, and then workovers by their `kind`. */
export function byKind(plan) {
  const grouped = (actions, key) => Object.entries(Object.groupBy(actions.filter(({ name }) => isDone(plan, name)), key));
  return [
    ...grouped(plan.wells, ({ type }) => type ?? "well").map(([type, actions]) => ({ type, actions, wells: actions.map(({ name }) => name) })),
    ...grouped(plan.workovers ?? [], kindOf).map(([kind, actions]) => ({ kind, actions, wells: [...new Set(actions.map(({ well }) => well))] })),
  ];
}
