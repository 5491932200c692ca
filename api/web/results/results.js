// A study's results. The live page and the report both show this.
import { card, folded, h, part } from "infillopt/parts/dom.js";
import { actionsOf, column, isOver } from "infillopt/parts/format.js";
import { agendaCard, scheduleCard, wellRateCards } from "infillopt/results/agenda.js";
import { allWellsCard } from "infillopt/results/allwells.js";
import { alternativesCard } from "infillopt/results/alternatives.js";
import { forecastCards, incrementCard, wellsCard } from "infillopt/results/increment.js";
import { inputsCard } from "infillopt/results/inputs.js";
import { marginalCard } from "infillopt/results/marginal.js";
import { oilMapView } from "infillopt/results/oilmap.js";
import { opportunitiesView } from "infillopt/results/opportunities.js";
import { searchCard } from "infillopt/results/search.js";
import { spreadCards } from "infillopt/results/spread.js";
import { certainty, headline, keyFigures } from "infillopt/results/summary.js";
import { tornadoCard } from "infillopt/results/tornado.js";
import { wellCards } from "infillopt/results/wells.js";
import { whatIfTable } from "infillopt/results/whatifs.js";

const FIRST_WARNINGS = 6;

/**
 * The live page gives what a report cannot have: the elements `toolbar`, `ranked`, `whatIf` and `marginal`, `showLog(number)`
 * for an element with a failed simulation's log, `fetchLayer(layer)` for oil saturations, `plans` as in
 * `alternativesCard`, and `addressOfRun` as in `whatIfTable`.
 */
export function results({ toolbar, ranked, whatIf, marginal, showLog, fetchLayer, plans, addressOfRun } = {}) {
  const oilMap = oilMapView(fetchLayer);
  const [news, figures, plan, map, doubts] = [part("div.stack"), part("dl.tiles"), part(), part("section.card"), part()];
  const [warnings, schedule, alternatives, whatIfs, allWells, storedRanked, storedMarginal] = [part(), part(), part(), part(), part(), part(), part()];
  const [money, spread, wells, completions] = [part("div.columns"), part("div.columns"), part(), part()];
  const [forecast, rates, search, failures, inputs] = [part("div.columns"), part("div.columns.three"), part("section.card"), part(), part()];
  const element = h("div.stack",
    h("div.stack.summary", news, figures, h("div.columns.answers", plan, map, doubts)),
    warnings, toolbar, ranked ?? storedRanked, schedule, alternatives, whatIf, marginal ?? storedMarginal, money, spread, wells, allWells, completions, forecast, rates, search, failures, inputs,
  );
  element.update = (study) => {
    const { status, points, iterations, analysis, what_ifs: runs } = study;
    const best = [status.best, isOver(status)];
    const failed = points.filter((point) => point.error);
    const acts = actionsOf(status.best).length > 0;
    const counted = [points.length, iterations.length, status.state];
    news.show(status, () => headline(study));
    figures.show(best, () => (acts ? keyFigures(study) : []));
    plan.show(best, () => acts && agendaCard(study));
    doubts.show([best, status.warnings.length, runs.map((run) => run.behind)], () => acts && certainty(study));
    map.show([best, counted, Boolean(study.map)], () => [h("h2", "Where"), oilMap(study)]);
    warnings.show(status.warnings, () => status.warnings.length > 0 && folded(status.warnings, FIRST_WARNINGS, (some) => h("ul.plain.notice", some.map((warning) => h("li", warning)))));
    schedule.show(best, () => acts && scheduleCard(study));
    whatIfs.show(runs, () => whatIfTable(runs, addressOfRun));
    alternatives.show([best, runs.length > 0], () => study.alternatives && study.alternatives.total + runs.length > Number(acts) && alternativesCard(study.alternatives, plans, whatIfs));
    storedRanked.show(best, () => study.opportunities && opportunitiesView().update(study.opportunities));
    storedMarginal.show(best, () => study.marginal_values && marginalCard(study.marginal_values));
    money.show(best, () => (acts ? [incrementCard(study), tornadoCard(study.sensitivity)] : []));
    spread.show(best, () => (acts && status.best.spread ? spreadCards(status.best.spread, study.document.risk) : []));
    wells.show(best, () => analysis?.wells.length > 0 && wellsCard(study));
    allWells.show(best, () => study.wells && allWellsCard(study));
    completions.show(best, () => wellCards(study));
    forecast.show(best, () => (analysis ? forecastCards({ "best plan": analysis }, study.document.economics) : []));
    rates.show(best, () => (analysis ? wellRateCards(analysis) : []));
    search.show([counted, status], () => searchCard(study));
    failures.show(failed.length, () => failed.length > 0 && failuresCard(failed, study.document, showLog));
    inputs.show([status.notes, status.passed_over], () => inputsCard(study));
  };
  return element;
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
