// The controls with which one well or workover of a plan is changed by hand.
import { folded, h, part } from "infillopt/parts/dom.js";
import { isDeviated, pointsOfWell } from "infillopt/parts/format.js";

const FIRST_PERIODS = 2;

/** A deviated well keeps its shape and depth, and its middle goes to the point. */
export function moveWell(well, at, { x, y }) {
  if (isDeviated(well)) {
    const shift = [x, y].map((target, axis) => target - (well.heel[axis] + well.toe[axis]) / 2);
    for (const end of pointsOfWell(well)) shift.forEach((by, axis) => (end[axis] = Number((end[axis] + by).toFixed(1))));
  }
  Object.assign(well, { at, isTaken: true });
  forgetWhatFollows(well);
}

/** The service works out the rest of a well from its place, so the map must not draw the old. */
function forgetWhatFollows(well) {
  for (const key of isDeviated(well) ? ["wellhead"] : ["wellhead", "heel", "toe"]) delete well[key];
  delete well.kick_off_depth;
}

const keyOfDay = (action) => (action.at ? "open" : "date");

/** The periods of control that have not ended by the action's day. */
const periodsOf = (action) => (action.controls ?? []).filter((_, n, all) => !(all[n + 1]?.date <= action[keyOfDay(action)]));

/** The action as the service takes it: its first controls begin on its day. */
export function asSent(action) {
  const controls = periodsOf(action).map((period, n) => (n ? period : { ...period, date: action[keyOfDay(action)] }));
  return controls.length ? { ...action, controls } : action;
}

/** A box for each [key, name] of `values`. It changes them in place, and then calls `changed`. */
function numbers(legend, values, names, limits, changed) {
  const box = ([key, name]) => {
    const change = ({ target }) => {
      // What is not a number is sent as null, so that the service refuses it and no old estimate stands.
      const value = target.value === "" ? null : Number(target.value);
      if (value === values[key]) return;
      values[key] = value;
      changed();
    };
    const input = (event) => event.target.value && change(event);
    return h("label", h("span.small.soft", name), h("input", { type: "number", value: values[key], ...limits, input, change }));
  };
  return h("fieldset", h("legend.small", legend), h("div.numbers", [...names].filter(([, name]) => name).map(box)));
}

function dayAndControls(action, { units, first, last, calendar }, changed) {
  const [key, periods, doubt] = [keyOfDay(action), part(), h("p.small.soft", { hidden: true }, "That day is not on the study's calendar. Flow gets one more report date, which moves its value a little.")];
  const [rate, given] = [`${units.liquid}/${units.time}`, action[key]];
  const nameOf = (target) => ({ bhp: `BHP (${units.pressure})`, rate_factor: "times its own rate" })[target] ?? `${target.replace("_", " ")} (${rate})`;
  const boxes = (period) => {
    const names = Object.keys(period).filter((target) => target !== "date").map((target) => [target, nameOf(target)]);
    const legend = period === periodsOf(action)[0] ? "How it is run" : `From ${period.date}`;
    return names.length > 0 && numbers(legend, period, names, { min: 0, step: "any" }, changed);
  };
  const showPeriods = () => periods.show(periodsOf(action).length, () => folded(periodsOf(action), FIRST_PERIODS, (some) => some.map(boxes)));
  const change = ({ target }) => {
    action[key] = target.value;
    doubt.hidden = [given, first, ...calendar].includes(target.value);
    showPeriods();
    changed();
  };
  showPeriods();
  const days = h("datalist", { id: "calendar" }, [first, ...calendar].map((value) => h("option", { value })));
  return [h("label.row", action.at ? "It opens on" : "It is done on", h("input", { type: "date", value: given, min: first, max: last, list: "calendar", change })), days, doubt, periods];
}

/**
 * It changes `action` in place, and then calls `changed`.
 * `study` has the deck's `units`, the study's `first` and `last` day, and the days of its `calendar`.
 */
export function actionEditor(action, study, changed) {
  const take = ({ target }) => {
    action.isTaken = target.checked;
    changed();
  };
  // An empty depth is left to the service.
  const kickOff = numbers("Its kick-off", action, [["kick_off_depth", "depth"]], { min: 0, step: "any" }, changed);
  const moved = () => {
    forgetWhatFollows(action);
    kickOff.querySelector("input").value = "";
    changed();
  };
  const changeParent = ({ target }) => {
    action.sidetrack_of = target.value.trim();
    moved();
  };
  const level = isDeviated(action) ? "Section" : "Layer";
  const levelName = (_, n) => (action.connected_layers?.includes(n + 1) ?? true) && `${level} ${n + 1}`;
  const place = isDeviated(action)
    ? pointsOfWell(action).map((point, n, all) => numbers(n === 0 ? "Its heel" : n === all.length - 1 ? "Its toe" : `Via ${n}`, point, ["x", "y", "depth"].entries(), { step: "any" }, moved))
    : action.at && numbers("Its column", action.at, ["I", "J"].entries(), { min: 1, step: 1 }, moved);
  return h("div",
    h("label.row", h("input", { type: "checkbox", checked: action.isTaken, change: take }), `${action.name} is in the plan`),
    action[keyOfDay(action)] != null && dayAndControls(action, study, changed),
    place,
    action.sidetrack_of != null && [h("label.row", "It is a sidetrack of", h("input", { value: action.sidetrack_of, size: 8, change: changeParent })), kickOff],
    action.completion && numbers("Open fraction, from 0 (shut) to 1", action.completion, action.completion.map(levelName).entries(), { min: 0, max: 1, step: "any" }, changed),
  );
}
