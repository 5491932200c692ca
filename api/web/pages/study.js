// One study, live, with its controls and downloads.
import { action, downloads, PLAN_FILES } from "infillopt/pages/buttons.js";
import { marginalPanel } from "infillopt/pages/marginal.js";
import { opportunitiesPanel, RankedList } from "infillopt/pages/opportunities.js";
import { revaluationCard } from "infillopt/pages/prices.js";
import { sharesPanel } from "infillopt/pages/shares.js";
import { whatIfCard } from "infillopt/pages/whatif.js";
import { WhatIfRuns } from "infillopt/pages/whatifruns.js";
import { studySchema } from "infillopt/form/schema.js";
import { badge, card, fill, h, part, sayBeside } from "infillopt/parts/dom.js";
import { isOver } from "infillopt/parts/format.js";
import { results } from "infillopt/results/results.js";
import { get, items, poll, post, refreshed, remove, request, session, studyPath } from "infillopt/service.js";

export async function studyPage(view, signal, id) {
  const [path, schema] = [studyPath(id), await studySchema()];
  const [title, exports, sharing, whatIf, prices, baseLog] = [part("div.row"), part(), part(), part("div.controls"), part("div.controls.below"), part()];
  const [marginal, ranked, list] = [part(), part("div.stack"), new RankedList(path, signal)];
  const shown = results({
    toolbar: h("section.card.controls", exports, sharing),
    ranked,
    whatIf,
    marginal,
    showLog: (number) => logOf(`${path}/evaluations/${number}/log`),
    fetchLayer: async (layer) => (await get(`${path}/map?layer=${layer}`)).values,
    plans: { addressOf: ({ number }) => `#/plans/${id}/${number}`, fetchAll: () => items(`${path}/alternatives`) },
    addressOfRun: ({ status }) => `#/studies/${status.id}`,
  });
  const runs = new WhatIfRuns(path, signal);
  const showResults = () => shown.update({ ...study, what_ifs: runs.items });
  let study;
  runs.addEventListener("change", () => {
    showResults();
    sayBeside(whatIf, runs.fault && `The what-if runs cannot be shown: ${runs.fault}`);
  });

  function showTitle(status) {
    if (!signal.aborted) document.title = `${status.name}: infillopt`;
    title.show([status.name, status.state], () => [
      h("h1", status.name),
      h("span", { role: "status" }, badge(status.state)),
      !isOwn(status) && h("span.soft", `shared with you by ${status.owner}`),
      status.continues && origin(status),
      h("span.push.row.controls.small", buttons(path, status, showTitle)),
    ]);
  }

  await poll(async () => {
    const before = study?.bestSoFar;
    study = await refreshed(id, study);
    const { status } = study;
    // The runs are told against the best plan.
    if (study.bestSoFar !== before) runs.watch();
    if (!title.isConnected) fill(view, title, shown, prices, baseLog);
    showTitle(status);
    exports.show([isOver(status), Boolean(status.best)], () => [
      downloads(path, ["report.html", "evaluations.csv", ...(status.best ? PLAN_FILES : [])]),
      isOver(status) && isOwn(status) && continuation(path, study, schema),
    ]);
    sharing.show(true, () => isOwn(status) && sharesPanel(path));
    showResults();
    // A what-if run has none of its study's constraints, so further changes are made on that study's page.
    whatIf.show([Boolean(status.best), isOver(status)], () => (status.initial || status.best) && !isWhatIf(status) && whatIfCard(() => study, runs, list));
    ranked.show(status.state, () => status.state === "finished" && !isWhatIf(status) && opportunitiesPanel(list, runs));
    marginal.show(status.state, () => status.state === "finished" && marginalPanel(path, signal));
    prices.show(isOver(status), () => isOver(status) && status.best && revaluationCard(study, runs, schema));
    baseLog.show(status.error, () => status.error && status.base_npv == null && card("Flow's output", logOf(`${path}/log`)));
    return !isOver(status);
  }, signal);
}

export const isOwn = ({ owner }) => session.user.admin || session.user.name === owner;

const isWhatIf = ({ continues, what_if_number }) => Boolean(continues && what_if_number);

function origin(status) {
  const link = (href, text) => h("a.small", { href }, text);
  const earlier = `#/studies/${status.continues}`;
  if (!isWhatIf(status)) return link(earlier, "goes on from an earlier study");
  return h("span", link(earlier, "back to its study"), " · ", link(`#/compare/${status.continues}/${status.id}`, "compare with the best plan"));
}

function logOf(path) {
  const log = h("pre", { tabindex: 0 }, "Loading…");
  request(path).then((response) => response.text(), (error) => error.message).then((text) => (log.textContent = text));
  return log;
}

const open = (status) => (location.hash = `#/studies/${status.id}`);

function buttons(path, status, showTitle) {
  const edit = h("a.button", { href: `#/new/${status.id}` }, "Copy and edit");
  if (!isOwn(status)) return [action("Copy to my studies", () => post(`${path}/copy`).then(open)), edit];
  const pauseOrResume = status.state === "paused" ? "Resume" : "Pause";
  const cancel = async () => confirm("End this study? Its results so far are kept.") && post(`${path}/cancel`);
  const rename = async () => {
    const name = prompt("The study's new name", status.name);
    if (name != null) showTitle(await (await request(path, { method: "PATCH", json: { name } })).json());
  };
  const erase = async () => {
    if (confirm(`Delete ${status.name} and its results? This cannot be undone.`)) await remove(path).then(() => (location.hash = "#/"));
  };
  return [
    !isOver(status) && [action(pauseOrResume, () => post(`${path}/${pauseOrResume.toLowerCase()}`)), action("Cancel", cancel)],
    edit,
    action("Rename", rename),
    action("Delete", erase),
  ];
}

function continuation(path, { status, document: { optimizer } }, schema) {
  const budget = h("input", { id: "budget", type: "number", min: 1, max: 1e6, value: Math.max(2 * status.max_simulations, 50) });
  const options = schema.keys.optimizer.keys.strategy.choices.map((name) => h("option", { selected: name === optimizer.strategy }, name));
  const strategy = h("select", { id: "strategy" }, options);
  const go = async () => {
    const method = optimizer.method === "none" ? "guided" : optimizer.method;
    open(await post(`${path}/continue`, { json: { optimizer: { method, max_simulations: budget.value, strategy: strategy.value } } }));
  };
  return h("div.row", action("Continue", go), h("label", { for: "budget" }, "with a budget of"), budget, h("label", { for: "strategy" }, "and strategy"), strategy);
}
