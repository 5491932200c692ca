// Two studies side by side.
import { progressChart } from "./charts.js";
import { badge, card, fill, h, part, table } from "./dom.js";
import { breakEven, isOver, money, planInWords, signed, valued } from "./format.js";
import { oilMapView } from "./oilmap.js";
import { INCREMENT_PARTS, payback } from "./results.js";
import { poll, refreshed } from "./service.js";
import { completionCard } from "./wells.js";

const ROWS = {
  State: ({ status }) => badge(status.state),
  Deck: ({ model }) => model.name,
  "Valued from": ({ document: study, model }) => study.start ?? model.last_day,
  "Valued until": ({ document: study, model }) => study.end ?? model.last_day,
  Method: ({ document: { optimizer } }) => `${optimizer.method}, ${optimizer.strategy}`,
  Simulations: ({ status }) => String(valued(status)),
  Plan: ({ status }) => planInWords(status.best) || "–",
  NPV: ({ status }) => money(status.best?.npv),
  "Increment": ({ status }) => h("strong", signed(status.best?.increment)),
  ...Object.fromEntries(Object.entries(INCREMENT_PARTS).map(([key, name]) => [`– ${name.toLowerCase()}`, ({ analysis }) => signed(analysis?.gain[key])])),
  "Paid back by": ({ analysis }) => payback(analysis),
  Pays: ({ analysis }) => (analysis?.break_even ? breakEven(analysis.break_even) : "–"),
};

function differences([one, other]) {
  const aspects = {
    decks: ({ document: study }) => study.model,
    "measures of risk": ({ document: study }) => study.risk,
    dates: (study) => [ROWS["Valued from"](study), ROWS["Valued until"](study)],
    prices: ({ document: study }) => study.economics,
    forecasts: ({ document: study }) => [study.forecast, study.simulation.max_step_days],
    "report dates": ({ analysis }) => analysis?.report_dates ?? [],
    simulators: ({ status }) => status.simulator,
  };
  const differing = Object.keys(aspects).filter((name) => JSON.stringify(aspects[name](one)) !== JSON.stringify(aspects[name](other)));
  return differing.length > 0 && h("p.notice", `These studies have different ${differing.join(", ")}, so their NPVs are not like for like.`);
}

export async function comparison(view, signal, ...ids) {
  const content = part("div.stack");
  let studies = [];
  document.title = "Comparison: infillopt";
  await poll(async () => {
    studies = await Promise.all([0, 1].map((n) => refreshed(ids[n], studies[n])));
    const labels = studies.map(({ status }, n) => `${"AB"[n]}: ${status.name}`);
    if (!content.isConnected) fill(view, h("div.row", h("h1", "Two studies")), content);
    content.show(studies.map((study) => study.news), () => [
      differences(studies),
      h("div.columns",
        card("Results", table(["", ...labels], Object.entries(ROWS).map(([name, cell]) => [h("span.number.soft", name), ...studies.map(cell)]))),
        card("Best NPV so far", progressChart(studies.map(({ points }, n) => ({ label: labels[n], points })))),
      ),
      h("div.columns", studies.map((study, n) =>
        h("div.stack", card(h("a", { href: `#/studies/${study.status.id}` }, labels[n]), oilMapView()(study)), study.analysis?.wells.map(completionCard)),
      )),
    ]);
    return !studies.every(({ status }) => isOver(status));
  }, signal);
}
