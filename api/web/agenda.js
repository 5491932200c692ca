// The best plan as a dated list and a timeline, and the rates of the wells that it changes.
import { monthlyChart, SERIES } from "./charts.js";
import { card, h, table } from "./dom.js";
import { money, signed } from "./format.js";

const VERBS = { drill: "Drill", adjust: "Adjust", recomplete: "Recomplete", convert: "Convert", control: "Run", shut: "Shut" };
const MOST_TICKS = 6;

export function agendaCard({ status: { best }, analysis, document: study, model }) {
  const { agenda, months } = analysis;
  const share = ({ action, contribution }) => (action === "adjust" ? "" : contribution == null ? "not known" : signed(contribution));
  const rows = agenda.map((item) => [
    h("span.number", item.date),
    [h(item.action === "adjust" ? "span" : "strong", `${VERBS[item.action]} ${item.well}`), `: ${item.details}`],
    item.cost == null ? "" : money(item.cost),
    ...(best.contributions ? [share(item)] : []),
  ]);
  const { liquid, time, pressure } = model.unit_names;
  return card(
    "What to do",
    h("div.agenda", table(["date", "action", "#cost", ...(best.contributions ? ["#contribution"] : [])], rows)),
    h("p.small.soft", `Rates are in ${liquid}/${time} and pressures in ${pressure}.`, best.contributions && " A contribution is what the plan loses without that action, after its costs; they need not add up to the increment."),
    timeline(agenda, study.start ?? model.last_day, months.at(-1), best.abandoned_on),
  );
}

/** A row for each well: a mark on each day that something is done to it, and a bar for as long as that holds. */
function timeline(agenda, start, end, abandoned) {
  const share = (day) => (100 * (Date.parse(day) - Date.parse(start))) / (Date.parse(end) - Date.parse(start));
  const placed = (element, from, to) => {
    element.style.left = `${share(from)}%`;
    if (to) element.style.width = `${Math.max(share(to) - share(from), 0)}%`;
    return element;
  };
  const row = (well) => {
    const items = agenda.filter((item) => item.well === well);
    const until = items.find(({ action }) => action === "shut")?.date ?? abandoned ?? end;
    const marks = items.map(({ date, action, details }) => placed(h(`b.${action}`, { title: `${date}: ${VERBS[action]} ${well}: ${details}` }), date));
    return [h("span", well), h("div.track", placed(h("i"), items[0].date, until), marks)];
  };
  const [first, last] = [start, end].map((day) => Number(day.slice(0, 4)));
  const years = Array.from({ length: last - first + 1 }, (_, n) => first + n).filter((year) => `${year}-01-01` >= start);
  const ticks = years.filter((_, n) => n % Math.ceil(years.length / MOST_TICKS) === 0).map((year) => placed(h("span", String(year)), `${year}-01-01`));
  const key = [["drill", "new well"], ["recomplete", "workover"], ["adjust", "new rate or pressure"]].map(([kind, text]) => h("span", h(`b.${kind}`), text));
  const wells = [...new Set(agenda.map(({ well }) => well))];
  return h("figure", { role: "img", "aria-label": "Timeline of the plan" }, h("div.timeline", wells.map(row), h("span"), h("div.years", ticks)), h("figcaption.key", key));
}

export function wellRateCards({ well_rates: wells, months, rate_unit: unit }) {
  const phases = { oil: "Oil by well", water: "Water produced by well", injected: "Water injected by well" };
  return Object.entries(phases).map(([phase, title]) => {
    const lines = wells.map((well, n) => ({ label: well.name, values: well[phase], ...SERIES(n) })).filter(({ values }) => values.some(Boolean));
    return lines.length > 0 && card(title, monthlyChart(months, lines, unit));
  });
}
