// A study's results. The live page and the report both show this.
import { forecastChart, iterationChart, progressChart } from "./charts.js";
import { card, empty, h, part, table, tile } from "./dom.js";
import { amount, brief, column, duration, gain, isOver, money, valued } from "./format.js";
import { columnMap } from "./map.js";

const STOPS = {
  blocked: "nothing better was found",
  max_iterations: "the iterations are spent",
  max_simulations: "the budget is spent",
  evaluated: "the plan was valued",
};

/** `showLog(number)` gives an element with a failed simulation's log. */
export function results(showLog) {
  const parts = {
    notices: part("div.stack"),
    tiles: part("dl.tiles"),
    map: part("section.card"),
    progress: part("section.card"),
    gain: part("div.columns"),
    completions: part("div.columns"),
    forecast: part("div.columns.three"),
    failures: part(),
    inputs: part(),
  };
  const { notices, tiles, map, progress, ...others } = parts;
  const element = h("div.stack", notices, tiles, h("div.columns", map, progress), Object.values(others));
  element.update = (study) => {
    const { status, points, iterations, analysis } = study;
    const failed = points.filter((point) => point.error);
    const best = analysis && [analysis.npv, analysis.wells];
    const counted = [points.length, iterations.length, status.state];
    notices.show([status.error, status.waiting, status.warnings], () => remarks(status));
    tiles.show([status, best], () => figures(study));
    map.show([counted, Boolean(study.map)], () => [h("h2", "Remaining oil at the start, and the wells"), oilMap(study)]);
    progress.show(counted, () => [h("h2", "Best NPV so far"), ...progressCharts(study)]);
    others.gain.show(best, () => (analysis ? [gainCard(analysis), wellsCard(study)] : []));
    others.completions.show(best, () => analysis?.wells.map((well) => completionCard(well)) ?? []);
    others.forecast.show(best, () => (analysis ? forecastCards(analysis) : []));
    others.failures.show(failed.length, () => failed.length > 0 && failuresCard(failed, showLog));
    others.inputs.show([status.notes, status.passed_over], () => inputsCard(study));
  };
  return element;
}

function remarks({ error, waiting, warnings }) {
  return [
    error && h("p.notice.bad", `The study failed: ${error}`),
    waiting && h("p.notice", `Waiting: ${waiting}.`),
    ...warnings.map((warning) => h("p.notice", warning)),
  ];
}

function figures({ status, analysis }) {
  const { best, initial, simulations, seconds_left } = status;
  const pace = isOver(status) ? STOPS[status.stop_reason] : seconds_left != null && `up to ${duration(seconds_left)} left`;
  return [
    tile("Gain from the best plan", gain(best?.increment), initial && `starting plan: ${gain(initial.increment)}`),
    tile("NPV", money(best?.npv), status.base_npv != null && `no new wells: ${money(status.base_npv)}`),
    tile("Paid back by", analysis ? (analysis.payback ?? "never") : "–", "discounted"),
    tile("Simulations", `${valued(status)} of ${status.max_simulations}`, `${simulations.cached} cached, ${simulations.failed} failed`),
    tile("Iterations", String(status.iterations), pace),
  ];
}

export function oilMap({ status, map, points }) {
  if (!map) return empty(isOver(status) ? "The study ended before there was a map." : "The map comes from the run without new wells.");
  const tried = new Map(points.flatMap((point) => point.columns).map((at) => [String(at), { at }]));
  return columnMap(map, { tried: [...tried.values()], start: status.initial?.wells ?? [], best: status.best?.wells ?? [] });
}

function progressCharts({ status, points, iterations }) {
  if (!points.some((point) => point.npv != null)) return [empty(`No plan has been valued${isOver(status) ? "" : " yet"}.`)];
  return [progressChart([{ label: "best so far", points }], status.base_npv), iterations.length > 1 && iterationChart(iterations)];
}

export const GAINS = { oil: "Oil", gas: "Gas", water_production: "Water produced", water_injection: "Water injected", drilling: "New wells" };

function gainCard(analysis) {
  const rows = Object.entries(GAINS)
    .filter(([key]) => analysis.gain[key] || key === "oil")
    .map(([key, name]) => [name, gain(analysis.gain[key])]);
  const sum = table(["", "#change in NPV"], [...rows, ["Gain", gain(analysis.increment)]]);
  sum.querySelector("tbody").lastChild.classList.add("total");
  return card("Where the gain comes from", sum, h("p.small.soft", "Discounted, in the currency of the prices. M is a million."));
}

function wellsCard({ analysis, model: { unit_names: units } }) {
  const volumes = ["oil", "of it, taken from existing wells", "water produced", "water injected"];
  const rows = analysis.wells.map((well) => [
    well.name,
    h("span.number", column(well.at)),
    ...[well.oil, well.taken_from_existing, well.water, well.injected].map((volume) => amount(volume)),
  ]);
  const change = `${amount(Math.abs(analysis.existing_wells_oil))} ${units.liquid} ${analysis.existing_wells_oil < 0 ? "less" : "more"}`;
  return card(
    "The new wells",
    table(["well", "(I, J)", ...volumes.map((name) => `#${name} (${units.liquid})`)], rows),
    h("p.small.soft", `The existing wells make ${change} oil. A loss is shared among the new wells by their own oil.`),
  );
}

function bar(text, share, kind = "") {
  const filled = h("b");
  filled.style.width = `${100 * share}%`;
  return h(`div.bar${kind}`, h("span", text), h("i", filled));
}

export function completionCard({ name, at, layers }) {
  const highest = Math.max(...layers.map((layer) => layer.permeability ?? 0)) || 1;
  const rows = layers.map(({ eta, permeability, oil_saturation }, k) =>
    permeability == null
      ? [k + 1, h("span.soft", "inactive"), "", ""]
      : [k + 1, bar(eta ? brief(eta) : "shut", eta, ".open"), bar(brief(permeability), permeability / highest), bar(amount(oil_saturation, 2), oil_saturation)],
  );
  return card(`${name} at ${column(at)}: completion`, table(["layer", "open (fraction)", "permeability (mD)", "oil saturation (fraction)"], rows));
}

function forecastCards(analysis) {
  return [
    card("Oil rate", forecastChart(analysis, "oil_rate", `field oil (${analysis.rate_unit})`)),
    card("Water cut", forecastChart(analysis, "water_cut", "water in the liquid (%)", 100)),
    card("Cumulative cash flow", forecastChart(analysis, "cash", "discounted (millions)", 1e-6)),
  ];
}

function failuresCard(failed, showLog) {
  const item = ({ number, columns, error }) => {
    const details = h("details", h("summary", `Simulation ${number}, at ${columns.map(column).join(" ")}: ${error.split("\n")[0]}`));
    details.addEventListener("toggle", () => details.append(showLog?.(number) ?? h("pre", error)), { once: true });
    return details;
  };
  return card(`Failed simulations (${failed.length})`, failed.slice(0, 100).map(item));
}

function inputsCard({ status, document: study, model }) {
  const units = model.unit_names;
  const { economics, optimizer } = study;
  const volume = economics.volume_unit ?? units.liquid;
  const gas = { stb: "Mscf", sm3: "sm3" }[volume] ?? units.gas;
  const rate = `${units.liquid}/${units.time}`;
  const wellUnits = { bhp: units.pressure, diameter: units.length, liquid_rate: rate, oil_rate: rate, water_rate: rate };
  const keys = (record, suffixes) =>
    Object.entries(record)
      .filter(([, value]) => value != null && value !== false)
      .map(([key, value]) => `${key} ${typeof value === "object" ? JSON.stringify(value) : value} ${suffixes[key] ?? ""}`.trim())
      .join(", ");
  const per = { oil_price: `per ${volume}`, water_production_cost: `per ${volume}`, water_injection_cost: `per ${volume}` };
  const rows = [
    ["Deck", `${model.name}: ${model.grid.join(" × ")} cells, ${model.phases.join(", ")}, ${model.units} units`],
    ["Valued", `${study.start ?? model.last_day} to ${study.end ?? model.last_day}`],
    ["Economics", keys(economics, { ...per, gas_price: `per ${gas}`, well_cost: "per well", discount_rate: "a year" })],
    ...study.wells.map(({ name, type, ...well }) => [`Well ${name}`, `${type}, ${keys(well, wellUnits)}`]),
    ["Method", keys(optimizer, {})],
    ["Simulator", status.simulator ? `OPM Flow ${status.simulator.version} (${status.simulator.engine})` : "not chosen yet"],
    ...status.notes.map((note) => ["Note", note]),
    ...status.passed_over.map((item) => ["Passed over", item]),
    ["Study", `${status.id}, by ${status.owner}, ${status.created_at.slice(0, 10)}`],
  ];
  return card("Inputs", table(["", ""], rows.map(([name, text]) => [h("span.number.soft", name), text])));
}
