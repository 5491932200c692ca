// Two studies side by side.
import { progressChart } from "infillopt/parts/charts.js";
import { badge, card, fill, h, part, table } from "infillopt/parts/dom.js";
import { breakEven, costOf, deckInWords, isOver, lifeInWords, money, planInWords, signed, someOf, valued } from "infillopt/parts/format.js";
import { INCREMENT_PARTS } from "infillopt/results/increment.js";
import { oilMapView } from "infillopt/results/oilmap.js";
import { payback } from "infillopt/results/summary.js";
import { completionCard } from "infillopt/results/wells.js";
import { get, poll, refreshed, studyPath } from "infillopt/service.js";

const MOST_CHANGES = 12;

const gainRow = ([key, name]) => [`– ${name.toLowerCase()}`, ({ analysis }) => signed(analysis?.gain[key] || null)];

export const PLAN_ROWS = {
  Plan: ({ status }) => planInWords(status.best) || "–",
  NPV: ({ status }) => money(status.best?.npv),
  Increment: ({ status }) => h("strong", signed(status.best?.increment)),
  ...Object.fromEntries(Object.entries(INCREMENT_PARTS).map(gainRow)),
  "Low case (P90)": ({ status }) => signed(status.best?.spread?.p90_low),
  Investment: ({ status }) => money(costOf(status.best)),
  "The field": ({ status: { best } }) => (best ? lifeInWords(best, best.spread) : "–"),
  "Paid back by": ({ analysis }) => payback(analysis),
  Pays: ({ analysis }) => (analysis?.break_even ? breakEven(analysis.break_even) : "–"),
};

const ROWS = {
  State: ({ status }) => badge(status.state),
  Deck: ({ model, document: study }) => (Array.isArray(study.model) ? `${study.model.length} realisations` : deckInWords(model)),
  "Valued from": ({ document: study, model }) => study.start ?? model.last_day,
  "Valued until": ({ document: study, model }) => study.end ?? model.last_day,
  Method: ({ document: { optimizer } }) => (optimizer.method === "none" ? "one given plan" : `${optimizer.method}, ${optimizer.strategy}`),
  Simulations: ({ status }) => String(valued(status)),
  ...PLAN_ROWS,
};

/** A column for each study. A row that has nothing for any of them is left out. */
export function sideBySide(rows, labels, studies) {
  const cells = Object.entries(rows).map(([name, cell]) => [h("span.number.soft", name), ...studies.map(cell)]);
  return h("div.words-first", table(["*", ...labels], cells.filter(([, ...own]) => own.some((cell) => cell !== "–"))));
}

/** Verification says how far an increment moves with the time steps alone. */
function closeness(studies) {
  const [one, other] = studies.map(({ status }) => status.best?.increment);
  const resolution = Math.max(...studies.map(({ alternatives }) => alternatives?.resolution ?? -1));
  const gap = Math.abs(one - other);
  return gap <= resolution && h("p.notice", `These plans are ${money(gap)} apart. Verification moved an increment by ${money(resolution)}, so they are too close to tell apart.`);
}

/** What is not known yet of one study is no difference. */
const differ = (one, other) => one != null && other != null && JSON.stringify(one) !== JSON.stringify(other);

function incomparable([one, other], { inputs }) {
  const has = (...starts) => inputs.some(({ key }) => starts.some((start) => key === start || key.startsWith(`${start}.`)));
  const aspects = {
    decks: has("model"),
    "measures of risk": has("risk"),
    dates: has("start", "end"),
    prices: has("economics"),
    forecasts: has("forecast", "simulation.max_step_days"),
    "report dates": differ(one.analysis?.report_dates, other.analysis?.report_dates),
    simulators: differ(one.status.simulator, other.status.simulator),
  };
  const differing = Object.keys(aspects).filter((name) => aspects[name]);
  return differing.length > 0 && h("p.notice", `These studies have different ${differing.join(", ")}, so their NPVs are not like for like.`);
}

function differencesCard(studies, { inputs, changes }, labels) {
  const ofRuns = (name, own, inWords) => (differ(...studies.map(own)) ? [[name, ...studies.map((study) => inWords(own(study)))]] : []);
  // A what-if run's keys only spell out its plan.
  const run = studies.findIndex(({ status }, n) => status.what_if_number && status.continues === studies[1 - n].status.id);
  const rows = [
    ...(run < 0 ? inputs : []).map(({ key, one, other }) => [key === "model" ? "deck" : key, one ?? "not given", other ?? "not given"]),
    ...ofRuns("report dates", ({ analysis }) => analysis?.report_dates, (days) => ["the deck's", ...days].join(", ")),
    ...ofRuns("simulator", ({ status }) => status.simulator, ({ engine, version }) => `OPM Flow ${version} (${engine})`),
  ];
  return card("What differs",
    changes && h("p", changes.length ? `B's plan, unlike A's: ${someOf(changes, MOST_CHANGES, "; ")}.` : "Their best plans are the same."),
    run >= 0 && h("p", `${"AB"[run]} is a what-if run of ${"BA"[run]}, with the same decks and prices.`),
    rows.length > 0 && [h("h3", "What they ask for"), h("div.words-first", table(["*", ...labels], rows.map(([key, ...values]) => [h("span.soft", key), ...values])))],
    run < 0 && !rows.length && h("p", "They have the same decks and ask for the same."),
  );
}

export async function comparison(view, signal, ...ids) {
  const content = part("div.stack");
  let [studies, found] = [[], null];
  document.title = "Comparison: infillopt";
  await poll(async () => {
    const bests = () => JSON.stringify(studies.map((study) => study.bestSoFar));
    const before = bests();
    studies = await Promise.all([0, 1].map((n) => refreshed(ids[n], studies[n])));
    if (bests() !== before) found = null;
    found ??= await get(`${studyPath(ids[0])}/differences/${encodeURIComponent(ids[1])}`);
    const labels = studies.map(({ status }, n) => `${"AB"[n]}: ${status.name}`);
    if (!content.isConnected) fill(view, h("div.row", h("h1", "Two studies")), content);
    content.show([studies.map((study) => study.news), labels, found], () => [
      incomparable(studies, found) || closeness(studies),
      differencesCard(studies, found, labels),
      h("div.columns",
        card("Results", sideBySide(ROWS, labels, studies)),
        card("Best NPV so far", progressChart(studies.map(({ points }, n) => ({ label: labels[n], points })))),
      ),
      h("div.columns", studies.map((study, n) =>
        h("div.stack", card(h("a", { href: `#/studies/${study.status.id}` }, labels[n]), oilMapView()(study)), study.analysis?.wells.map(completionCard)),
      )),
    ]);
    return !studies.every(({ status }) => isOver(status));
  }, signal);
}
