// One of a study's alternatives, beside its best plan.
import { action, downloads, PLAN_FILES } from "infillopt/pages/buttons.js";
import { PLAN_ROWS, sideBySide } from "infillopt/pages/comparison.js";
import { card, fill, folded, h, sayBeside } from "infillopt/parts/dom.js";
import { money, signed } from "infillopt/parts/format.js";
import { columnMap } from "infillopt/parts/map.js";
import { agendaCard, scheduleCard } from "infillopt/results/agenda.js";
import { allWellsCard } from "infillopt/results/allwells.js";
import { resolutionInWords } from "infillopt/results/alternatives.js";
import { forecastCards } from "infillopt/results/increment.js";
import { tornadoCard } from "infillopt/results/tornado.js";
import { wellCards } from "infillopt/results/wells.js";
import { get, post, refreshed, studyPath } from "infillopt/service.js";

const FIRST_CHANGES = 8;

export async function planPage(view, signal, id, given) {
  const path = studyPath(id);
  const [best, plan] = await Promise.all([refreshed(id), get(`${path}/alternatives/${encodeURIComponent(given)}`)]);
  const ofThePlan = (part) => get(`${path}/${part}?plan=${plan.number}`);
  const [analysis, wells, sensitivity, sections] = await Promise.all([ofThePlan("analysis"), ofThePlan("wells"), ofThePlan("sensitivity"), plan.wells[0]?.heel ? ofThePlan("sections") : []]);
  // The cards show a study's best plan, so this one stands in for that.
  const own = { ...best, status: { ...best.status, best: plan }, analysis, wells, sections };
  const name = `Plan ${plan.number}`;
  const cases = plan.is_best ? { [name]: own } : { [name]: own, "Best plan": best };
  const analyses = Object.fromEntries(Object.entries(cases).map(([label, study]) => [label.toLowerCase(), study.analysis]));
  const marks = { best: plan.wells, workovers: plan.workovers, start: plan.is_best ? [] : best.status.best.wells, labels: { best: name.toLowerCase(), start: "best plan" } };
  const json = { wells: plan.wells, workovers: plan.workovers };
  const fullRun = async () => (await post(`${path}/what-ifs/check`, { json })).what_if?.status;
  const simulate = async () => (location.hash = `#/studies/${((await fullRun()) ?? (await post(`${path}/simulate`, { json }))).id}`);
  const restart = h("div.row", "Its value is from a restart. A run from the deck's first day may differ a little.", action("Run it in full", simulate));
  if (plan.is_from_restart) fullRun().then((run) => run && fill(restart, ofTheFullRun(run)), (error) => sayBeside(restart, error.message));
  if (signal.aborted) return;
  document.title = `${name} of ${best.status.name}: infillopt`;
  fill(view, h("div.row", h("h1", name), h("span.soft", "of ", h("a", { href: `#/studies/${id}` }, best.status.name))), h("div.stack",
    h("p.headline", standing(plan)),
    !plan.is_best && h(plan.is_too_close ? "p.notice" : "p.soft", resolutionInWords(best.alternatives.resolution)),
    plan.is_from_restart && restart,
    h("div.columns",
      h("div.stack",
        plan.changes.length > 0 && card("How it differs from the best", folded(plan.changes, FIRST_CHANGES, (some) => h("ul.plain", some.map((change) => h("li", change))))),
        card("Results", sideBySide(PLAN_ROWS, Object.keys(cases), Object.values(cases))),
      ),
      card("Where", columnMap(best.map, marks, best.document.constraints)),
    ),
    h("section.card.controls", downloads(path, PLAN_FILES, plan.number)),
    h("div.columns", agendaCard(own), tornadoCard(sensitivity)),
    scheduleCard(own),
    allWellsCard(own),
    h("div.columns", forecastCards(analyses, best.document.economics)),
    wellCards(own),
  ));
}

function ofTheFullRun({ id, state, best }) {
  const outcome = state === "finished" ? `gives ${signed(best.increment)}` : "is under way";
  return h("span", "Its value here is from a restart. ", h("a", { href: `#/studies/${id}` }, "Its run from the deck's first day"), ` ${outcome}.`);
}

function standing({ is_best, is_too_close, behind }) {
  if (is_best) return "This is the study's best plan.";
  return `It gains ${money(Math.abs(behind))} ${behind < 0 ? "more" : "less"} than the best plan${is_too_close ? ", which is too close to tell apart" : ""}.`;
}
