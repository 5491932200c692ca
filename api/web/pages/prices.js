// The card that values a study again at other prices.
import { group, labelUnits, showFaults } from "infillopt/form/fields.js";
import { asText } from "infillopt/form/typing.js";
import { BY_YEAR } from "infillopt/form/wording.js";
import { card, fill, h, table } from "infillopt/parts/dom.js";
import { actionsOf, breakEven, lifeInWords, money, percent, planInWords, signed } from "infillopt/parts/format.js";
import { whatIfName } from "infillopt/results/whatifs.js";
import { post, studyPath } from "infillopt/service.js";

/** `runs` are the study's `WhatIfRuns`. */
export function revaluationCard({ status: { id }, document: { economics }, model }, runs, schema) {
  // The water cut changes the volumes, and so takes a new study.
  const amounts = Object.entries(schema.keys.economics.keys).filter(([key, { kind }]) => kind === "text" && key !== "max_water_cut");
  const prices = group({ keys: Object.fromEntries(amounts) }, "economics");
  for (const [key, shape] of amounts) prices.fields[key].input.placeholder = asText(economics[key], shape);
  labelUnits(prices, model.unit_names, economics);
  const result = h("div", { role: "status" });
  const end = h("div", h("div.row", h("button", "Value again")), h("p.fault"));
  let requests = 0;
  const submit = async (event) => {
    event.preventDefault();
    const asked = ++requests;
    fill(result, h("p.soft", "Valuing…"));
    const answer = await revalue(id, runs.items, prices.read() ?? {}).catch((error) => error);
    if (asked !== requests) return;
    fill(result, answer.faults ? [] : revalued(answer, id));
    showFaults(form, { "": end, ...prices.places("economics") }, answer.faults ?? []);
  };
  const form = h("form", { novalidate: true, submit }, prices, end);
  const hint = h("p.small.soft", `From the stored volumes, with nothing simulated. A field left empty stays as it is. ${BY_YEAR}`);
  return card("At other prices", hint, form, result);
}

/** The study's revaluation, and as `ahead` the what-if runs that now beat its best plan. */
async function revalue(id, runs, economics) {
  const ask = (study) => post(`${studyPath(study)}/revalue`, { json: { economics } });
  const [own, ahead] = [await ask(id), []];
  for (const run of runs.filter(({ status, changes }) => status.state === "finished" && changes?.length)) {
    const { best: value } = await ask(run.status.id);
    if (value.increment > own.best.increment) ahead.push({ ...run, value });
  }
  return { ...own, ahead };
}

function revalued({ economics, base_npv, best, better, better_number: number, better_changes: changes, break_even, verdict, correction, ahead }, id) {
  const row = (name, { npv, increment, spread, ...plan }, differences, breaches = []) => [
    name,
    [planInWords(plan) || "none", differences && h("div.small", `Unlike the best: ${differences.join("; ")}.`), breaches.map((text) => h("div.small.notice", `${text}.`))],
    money(npv),
    signed(increment) + (spread ? ` (P90 ${signed(spread.p90_low)})` : ""),
  ];
  const [wins, name] = [actionsOf(better).length > 0, number == null ? "another plan" : `Plan ${number}`];
  const link = h("a.short", { href: number != null && `#/plans/${id}/${number}` }, name);
  const rows = [["Doing nothing", "", money(base_npv), ""], row("This study's best plan", best), wins && row(["Now better: ", link], better, changes)];
  const byHand = ahead.map((run) => row(["Better, by hand: ", h("a.short", { href: `#/studies/${run.status.id}` }, whatIfName(run))], run.value, run.changes, run.breaches));
  return [
    table(["", "*plan", "#NPV", "#increment"], [...rows.filter(Boolean), ...byHand]),
    wins && h("p", `At these prices ${name} gains ${money(better.increment - best.increment)} more than the study's best. Its own page has the study's prices.`),
    best.rate_of_return != null && h("p", `This study's best plan then returns ${best.rate_of_return > 10 ? "over 1,000 %" : percent(best.rate_of_return)} a year on ${money(best.investment)}.`),
    break_even && h("p", `This study's best plan pays ${breakEven(break_even)}.`),
    economics.abandon && h("p", `With it the field ${lifeInWords(best, best.spread)}.`),
    verdict && h("p.notice.verdict", verdict),
    correction && h("p.notice", correction),
  ];
}
