// A study's results. The live page and the report both show this.
import { agendaCard, wellRateCards } from "./agenda.js";
import { forecastChart, iterationChart, progressChart } from "./charts.js";
import { card, empty, h, part, table, tile } from "./dom.js";
import { actionsOf, amount, column, discounting, duration, isOver, money, price, pricedUnits, riskInWords, signed, valued } from "./format.js";
import { inputsCard } from "./inputs.js";
import { oilMapView } from "./oilmap.js";
import { spreadCards } from "./spread.js";
import { completionCard, pathCard } from "./wells.js";

const STOPS = {
  blocked: "nothing better was found",
  max_iterations: "the iterations are spent",
  max_simulations: "the budget is spent",
  evaluated: "the plan was valued",
};

/** `showLog(number)` gives an element with a failed simulation's log, and `fetchLayer(layer)` a layer's oil saturations. */
export function results(showLog, fetchLayer) {
  const oilMap = oilMapView(fetchLayer);
  const parts = {
    notices: part("div.stack"),
    tiles: part("dl.tiles"),
    agenda: part(),
    map: part("section.card"),
    progress: part("section.card"),
    spread: part("div.columns"),
    increment: part("div.columns"),
    completions: part("div.columns"),
    forecast: part("div.columns.three"),
    rates: part("div.columns.three"),
    failures: part(),
    inputs: part(),
  };
  const { notices, tiles, agenda, map, progress, ...others } = parts;
  const element = h("div.stack", notices, tiles, agenda, h("div.columns", map, progress), Object.values(others));
  element.update = (study) => {
    const { status, points, iterations, analysis } = study;
    const failed = points.filter((point) => point.error);
    const best = analysis && [analysis.npv, analysis.wells, analysis.agenda];
    const counted = [points.length, iterations.length, status.state];
    notices.show([status.verdict, status.error, status.waiting, status.warnings], () => remarks(status));
    tiles.show([status, best], () => figures(study));
    agenda.show(best, () => analysis?.agenda.length > 0 && agendaCard(study));
    map.show([counted, Boolean(study.map)], () => [h("h2", "Remaining oil at the start, and the wells"), oilMap(study)]);
    progress.show(counted, () => [h("h2", "Best NPV so far"), ...progressCharts(study)]);
    others.spread.show(status.best, () => (actionsOf(status.best).length && status.best.spread ? spreadCards(status.best.spread, study.document.risk) : []));
    others.increment.show(best, () => (analysis?.agenda.length ? [incrementCard(study), analysis.wells.length > 0 && wellsCard(study)] : []));
    others.completions.show(best, () => wellCards(study));
    others.forecast.show(best, () => (analysis ? forecastCards(analysis, study.document.economics) : []));
    others.rates.show(best, () => (analysis ? wellRateCards(analysis) : []));
    others.failures.show(failed.length, () => failed.length > 0 && failuresCard(failed, study.document, showLog));
    others.inputs.show([status.notes, status.passed_over], () => inputsCard(study));
  };
  return element;
}

function remarks({ verdict, error, waiting, warnings }) {
  return [
    verdict && h("p.notice.verdict", verdict),
    error && h("p.notice.bad", `The study failed: ${error}`),
    waiting && h("p.notice", `Waiting: ${waiting}.`),
    ...warnings.map((warning) => h("p.notice", warning)),
  ];
}

function figures({ status, analysis, document: study, model }) {
  const { best, initial, simulations, seconds_left } = status;
  const doing = (status.verifying && "verifying the best plan") || (status.choosing && "choosing the next plans");
  const left = doing || (seconds_left != null && `up to ${duration(seconds_left)} left`);
  const pace = isOver(status) ? STOPS[status.stop_reason] : left;
  return [
    tile("Best plan's increment", signed(best?.increment), [best?.spread && `${riskInWords(study.risk)}; `, initial && `starting plan: ${signed(initial.increment)}`]),
    tile("NPV", money(best?.npv), status.base_npv != null && `doing nothing: ${money(status.base_npv)}`),
    status.verification && verificationTile(status.verification),
    study.economics.abandon && best && tile("Abandoned on", best.abandoned_on ?? "not before the end", `doing nothing: ${status.base_abandoned_on ?? "not before the end"}`),
    tile("Paid back by", payback(analysis), discounting(study.economics)),
    tile("Break-even oil price", ...breakEvenPrice(analysis, pricedUnits(study.economics, model.unit_names).liquid)),
    tile("Simulations", `${valued(status)} of ${status.max_simulations}`, `${simulations.cached} cached, ${simulations.failed} failed`),
    status.reduced_model && reducedModelTile(status.reduced_model),
    tile("Iterations", String(status.iterations), pace),
  ];
}

function reducedModelTile({ used, plans, rank_correlation }) {
  const ranking = rank_correlation != null && `rank correlation with Flow: ${amount(rank_correlation, 2)}`;
  return tile("Plans estimated", amount(plans), [!used && "no longer trusted; ", ranking || "on the reduced model"]);
}

function verificationTile({ increment, finer_increment, realisations }) {
  return tile("With finer time steps", finer_increment == null ? "not known" : signed(finer_increment), [`verified in full: ${signed(increment)}`, realisations && `, in ${realisations.join(", ")}`]);
}

export const payback = (analysis) => (analysis?.agenda.length ? (analysis.payback ?? "never") : "–");

function breakEvenPrice(analysis, unit) {
  if (!analysis?.agenda.length) return ["–"];
  const point = analysis.break_even;
  if (!point) return ["none", `it ${analysis.increment > 0 ? "pays" : "loses"} at any price`];
  return [price(point.oil_price), `per ${unit}, in every year; it pays ${point.pays_above ? "above" : "below"} that`];
}

function progressCharts({ status, points, iterations }) {
  if (!points.some((point) => point.npv != null)) return [empty(`No plan has been valued${isOver(status) ? "" : " yet"}.`)];
  return [progressChart([{ label: "best so far", points }], status.base_npv), iterations.length > 1 && iterationChart(iterations)];
}

export const INCREMENT_PARTS = {
  oil: "Oil",
  gas: "Gas",
  water_production: "Water produced",
  water_injection: "Water injected",
  drilling: "New wells",
  workovers: "Workovers",
  monthly_cost: "Running the new wells",
  field_cost: "Running the field",
  risk: "Allowance for risk",
};

function incrementCard({ analysis, document: study }) {
  const rows = Object.entries(INCREMENT_PARTS)
    .filter(([key]) => analysis.gain[key] || key === "oil")
    .map(([key, name]) => [name, signed(analysis.gain[key])]);
  const sum = table(["", "#change in NPV"], [...rows, ["Increment", signed(analysis.increment)]]);
  sum.querySelector("tbody").lastChild.classList.add("total");
  return card("Where the increment comes from", sum, h("p.small.soft", `In the currency of the prices, ${discounting(study.economics)}. M is a million.`));
}

function wellsCard({ analysis, model: { unit_names: units } }) {
  const volumes = ["oil", "of it, taken from existing wells", "water produced", "water injected"];
  const rows = analysis.wells.map((well) => [
    well.name,
    h("span.number", column(well.at)),
    ...[well.oil, well.taken_from_existing, well.water, well.injected].map((volume) => amount(volume)),
  ]);
  const stops = analysis.wells.filter(({ last_flow }) => last_flow && last_flow < analysis.months.at(-1));
  const change = `${amount(Math.abs(analysis.existing_wells_oil))} ${units.liquid} ${analysis.existing_wells_oil < 0 ? "less" : "more"}`;
  return card(
    "The new wells",
    table(["well", "(I, J)", ...volumes.map((name) => `#${name} (${units.liquid})`)], rows),
    h("p.small.soft", `The existing wells make ${change} oil. A loss is shared among the new wells by their own oil.`),
    stops.map(({ name, last_flow }) => h("p.small", `${name} is shut by ${last_flow}.`)),
  );
}

function wellCards({ status, analysis, sections, model }) {
  return (analysis?.wells ?? []).flatMap((well) => {
    const [placed, section] = [status.best.wells, sections ?? []].map((list) => list.find(({ name }) => name === well.name));
    return [placed?.heel && pathCard(placed, section, model.unit_names.length), completionCard(well)];
  });
}

function forecastCards(analysis, { discount_rate }) {
  return [
    card("Oil rate", forecastChart(analysis, "oil_rate", `field oil (${analysis.rate_unit})`)),
    card("Water cut", forecastChart(analysis, "water_cut", "water in the liquid (%)", 100)),
    card("Water injection", forecastChart(analysis, "injection_rate", `field injection (${analysis.rate_unit})`)),
    card("Cumulative cash flow", forecastChart(analysis, "cash", discount_rate ? "discounted (millions)" : "millions", 1e-6)),
  ];
}

function failuresCard(failed, { model, realisation_names }, showLog) {
  const item = ({ number, realisation, columns, error }) => {
    const of = Array.isArray(model) ? ` of ${realisation_names[realisation]}` : "";
    const details = h("details", h("summary", `Simulation ${number}${of}${columns.length ? ", at " : ""}${columns.map(column).join(" ")}: ${error.split("\n")[0]}`));
    details.addEventListener("toggle", () => details.append(showLog?.(number) ?? h("pre", error)), { once: true });
    return details;
  };
  return card(`Failed simulations (${failed.length})`, failed.slice(0, 100).map(item));
}
