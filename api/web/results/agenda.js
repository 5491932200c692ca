// A plan as a dated list and a timeline, and the rates of the wells that it changes.
import { COLOURS, monthlyChart, SERIES } from "infillopt/parts/charts.js";
import { card, folded, h, table } from "infillopt/parts/dom.js";
import { column, counted, isDeviated, money, pathInWords, signed, someOf } from "infillopt/parts/format.js";
import { byKind, WORKOVERS } from "infillopt/parts/kinds.js";

const verb = (action) => (action === "control" ? "Run" : action[0].toUpperCase() + action.slice(1));
const MOST_TICKS = 6;
const MOST_ROWS_IN_BRIEF = 6;
const FIRST_ROWS = 12;
const [MOST_NAMES, MOST_TRACKS, MOST_LINES] = [6, 15, 7];

const inBrief = (agenda) => agenda.filter(({ action }) => action !== "adjust").slice(0, MOST_ROWS_IN_BRIEF);
const isLong = (agenda) => agenda.filter(({ action }) => action !== "adjust").length > MOST_ROWS_IN_BRIEF;

/** The actions of `status.best`, or their sum by kind if they are many. `scheduleCard` then has them all. */
export function agendaCard(study) {
  const [{ agenda }, { best }] = [study.analysis, study.status];
  if (isLong(agenda)) return card("What to do", kindsTable(best), h("p.small.soft", "The schedule below has each action, with its day and its details."));
  const others = agenda.length - inBrief(agenda).length;
  return card("What to do", agendaTable(inBrief(agenda), best), h("p.small.soft", others > 0 && `The schedule below has ${others} more. `, legendOf(study)));
}

function legendOf({ analysis: { agenda }, status: { best }, model: { unit_names: units } }) {
  return [
    `Rates are in ${units.liquid}/${units.time} and pressures in ${units.pressure}.`,
    best.contributions && " A contribution is what the plan loses without that action.",
    agenda.some(({ source }) => source === "estimate") && " Flow has no full run behind an estimate.",
  ];
}

function kindsTable(best) {
  const groups = byKind(best);
  const costOfAll = (actions) => best.costs && money(actions.reduce((sum, { name }) => sum + best.costs[name], 0));
  const row = ({ type, kind, actions, wells }) => {
    const [first, ...later] = [...new Set(actions.map(({ open, date }) => open ?? date))].sort();
    return [
      h("strong.short", counted(actions.length, type ? `new ${type}` : (WORKOVERS[kind]?.noun ?? kind))),
      someOf(wells, MOST_NAMES),
      h("span.number", later.length ? `${first.slice(0, 7)} to ${later.at(-1).slice(0, 7)}` : first),
      costOfAll(actions),
    ];
  };
  const all = groups.flatMap(({ actions }) => actions);
  const sum = table(["what", "*wells", "when", "#cost"], [...groups.map(row), [h("span.short", counted(all.length, "action")), "", "", costOfAll(all)]]);
  sum.querySelector("tbody").lastChild.classList.add("total");
  return sum;
}

/** Nothing for a short plan that does everything on the first day. */
export function scheduleCard(study) {
  const { status: { best }, analysis: { agenda, months }, document, model } = study;
  const [start, hasMore] = [document.start ?? model.last_day, inBrief(agenda).length < agenda.length];
  const isSpread = agenda.some(({ date }) => date > start);
  return (hasMore || isSpread) && card("Schedule",
    isSpread && timeline(agenda.filter(({ done }) => done), start, months.at(-1), best),
    hasMore && folded(agenda, FIRST_ROWS, (some) => agendaTable(some, best)),
    isLong(agenda) && h("p.small.soft", legendOf(study)),
  );
}

/** The service's `details` place every well by a column, as they were released. That says too little of a deviated one. */
function detailsOf({ well: name, details }, wells) {
  const well = wells.find((each) => each.name === name && isDeviated(each));
  return well ? details.replace(`at ${column(well.at)}`, pathInWords(well)) : details;
}

function agendaTable(items, { contributions, wells }) {
  const amount = ({ contribution, source }) => (source === "estimate" ? [`≈ ${signed(contribution)} `, h("span.state.close", "estimate")] : signed(contribution));
  const share = (item) => (item.action === "adjust" ? "" : item.contribution == null ? "not known" : amount(item));
  const rows = items.map((item) => [
    h("span.number", item.date),
    [h(item.done ? (item.action === "adjust" ? "span" : "strong") : "s", `${verb(item.action)} ${item.well}`), `: ${detailsOf(item, wells)}`],
    item.cost == null ? "" : money(item.cost),
    ...(contributions ? [share(item)] : []),
  ]);
  return table(["date", "*action", "#cost", ...(contributions ? ["#contribution"] : [])], rows);
}

/**
 * A row for each well: a mark on each day that something is done to it, and a bar for as long as that holds.
 * With many wells there is a row for each kind of action instead.
 */
function timeline(agenda, start, end, { abandoned_on: abandoned, wells: drilled }) {
  const share = (day) => (100 * (Date.parse(day) - Date.parse(start))) / (Date.parse(end) - Date.parse(start));
  const placed = (element, from, to) => {
    element.style.left = `${share(from)}%`;
    if (to) element.style.width = `${Math.max(share(to) - share(from), 0)}%`;
    return element;
  };
  const byWell = Map.groupBy(agenda, ({ well }) => well);
  const isByWell = byWell.size <= MOST_TRACKS;
  const row = ([name, items]) => {
    const until = isByWell ? (items.find(({ action }) => action === "shut")?.date ?? abandoned ?? end) : items.at(-1).date;
    const title = ([item, ...others]) => `${item.date}: ${verb(item.action)} ${others.length ? someOf([item, ...others].map(({ well }) => well), MOST_NAMES) : `${item.well}: ${detailsOf(item, drilled)}`}`;
    const marks = [...Map.groupBy(items, ({ date, action }) => date + action).values()].map((own) => placed(h(`b.${own[0].action}`, { title: title(own) }), own[0].date));
    return [h("span", isByWell ? name : `${verb(name)} (${items.length})`), h("div.track", placed(h("i"), items[0].date, until), marks)];
  };
  const [first, last] = [start, end].map((day) => Number(day.slice(0, 4)));
  const years = Array.from({ length: last - first + 1 }, (_, n) => first + n).filter((year) => `${year}-01-01` >= start);
  const ticks = years.filter((_, n) => n % Math.ceil(years.length / MOST_TICKS) === 0).map((year) => placed(h("span", String(year)), `${year}-01-01`));
  const key = [["drill", "new well"], ["recomplete", "workover"], ["adjust", "new rate or pressure"]].map(([kind, text]) => h("span", h(`b.${kind}`), text));
  const tracks = isByWell ? byWell : Map.groupBy(agenda, ({ action }) => action);
  return h("figure", { role: "img", "aria-label": "Timeline of the plan" }, h("div.timeline", [...tracks].map(row), h("span"), h("div.years", ticks)), h("figcaption.key", key));
}

/** The wells with the most flow get a line each, and the others one for their mean. */
function rateLines(wells, phase) {
  const total = (well) => well[phase].reduce((sum, rate) => sum + rate, 0);
  const flowing = wells.map((well, n) => ({ ...well, n })).filter(total);
  if (wells.length <= MOST_LINES) return flowing.map((well) => ({ label: well.name, values: well[phase], ...SERIES(well.n) }));
  const sorted = flowing.toSorted((one, other) => total(other) - total(one));
  const others = sorted.length > MOST_LINES ? sorted.splice(MOST_LINES - 1) : [];
  const mean = others[0]?.[phase].map((_, month) => others.reduce((sum, well) => sum + well[phase][month], 0) / others.length);
  const rest = mean ? [{ label: `mean of the other ${others.length}`, values: mean, colour: COLOURS.grey, borderDash: [4, 4] }] : [];
  return [...sorted.map((well, n) => ({ label: well.name, values: well[phase], ...SERIES(n) })), ...rest];
}

export function wellRateCards({ well_rates: wells, months, rate_unit: unit }) {
  const phases = { oil: "Oil by well", water: "Water produced by well", injected: "Water injected by well" };
  return Object.entries(phases).map(([phase, title]) => {
    const lines = rateLines(wells, phase);
    return lines.length > 0 && card(title, monthlyChart(months, lines, unit));
  });
}
