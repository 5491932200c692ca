// One study, live, with its controls and downloads.
import { badge, fill, h, part } from "./dom.js";
import { isOver } from "./format.js";
import { revaluationCard } from "./prices.js";
import { results } from "./results.js";
import { get, poll, post, refreshed, request, save, session, showTrouble } from "./service.js";
import { sharesPanel } from "./shares.js";
import { valueMapCard } from "./valuemap.js";

export const STRATEGIES = ["sequential", "simultaneous", "location", "completion"];

export async function studyPage(view, signal, id) {
  const path = `studies/${encodeURIComponent(id)}`;
  const [title, controls, valueMap, prices, baseLog] = [part("div.row"), part("div.controls"), part("div.columns.below"), part("div.controls.below"), part()];
  const fetchLayer = async (layer) => (await get(`${path}/map?layer=${layer}`)).values;
  const shown = results((number) => logOf(`${path}/evaluations/${number}/log`), fetchLayer);
  let study;
  await poll(async () => {
    study = await refreshed(id, study);
    const { status } = study;
    if (!title.isConnected) fill(view, title, controls, isOwn(status) && h("div.controls", sharesPanel(path)), shown, valueMap, prices, baseLog);
    if (!signal.aborted) document.title = `${status.name}: infillopt`;
    title.show([status.name, status.state], () => [
      h("h1", status.name),
      h("span", { role: "status" }, badge(status.state)),
      !isOwn(status) && h("span.soft", `shared with you by ${status.owner}`),
      status.continues && h("a.small", { href: `#/studies/${status.continues}` }, "continues an earlier study"),
    ]);
    controls.show([status.state, Boolean(status.best)], () => buttons(path, study));
    shown.update(study);
    valueMap.show([Boolean(status.initial), isOver(status)], () => status.initial && study.document.wells.length > 0 && valueMapCard(path, study));
    prices.show(isOver(status), () => isOver(status) && status.best && revaluationCard(path, study));
    if (status.error && status.base_npv == null) fill(baseLog, h("h3", "Flow's output"), logOf(`${path}/log`));
    return !isOver(status);
  }, signal);
}

const isOwn = ({ owner }) => session.user.admin || session.user.name === owner;

function logOf(path) {
  const log = h("pre", { tabindex: 0 }, "Loading…");
  request(path).then((response) => response.text(), (error) => error.message).then((text) => (log.textContent = text));
  return log;
}

/** A button that is off while its work is under way, and says if that fails. */
function action(label, work, selector = "button") {
  const click = async ({ target }) => {
    target.disabled = true;
    showTrouble(null);
    await work().catch((error) => error.status === 401 || showTrouble(`${label}: ${error.message}`));
    target.disabled = false;
  };
  return h(selector, { type: "button", click }, label);
}

function buttons(path, study) {
  const { status } = study;
  const download = (name) => action(name, async () => save(name, await (await request(`${path}/${name}`)).blob()));
  const files = ["report.html", "evaluations.csv", ...(status.best ? ["plan.csv", "infill.inc", "wells.dev", "deck.zip"] : [])];
  const pauseOrResume = status.state === "paused" ? "Resume" : "Pause";
  const cancel = async () => confirm("End this study? Its results so far are kept.") && post(`${path}/cancel`);
  const control = isOver(status)
    ? continuation(path, study)
    : [action(pauseOrResume, () => post(`${path}/${pauseOrResume.toLowerCase()}`)), action("Cancel", cancel)];
  const copy = async () => (location.hash = `#/studies/${(await post(`${path}/copy`)).id}`);
  return h("div.row", isOwn(status) ? control : action("Copy to my studies", copy), h("span.push.row", h("span.soft", "Download"), files.map(download)));
}

function continuation(path, { status, document: { optimizer } }) {
  const budget = h("input", { id: "budget", type: "number", min: 1, max: 1e6, value: Math.max(2 * status.max_simulations, 50) });
  const strategy = h("select", { id: "strategy" }, STRATEGIES.map((name) => h("option", { selected: name === optimizer.strategy }, name)));
  const go = async () => {
    const method = optimizer.method === "none" ? "guided" : optimizer.method;
    const json = { optimizer: { method, max_simulations: budget.value, strategy: strategy.value } };
    location.hash = `#/studies/${(await post(`${path}/continue`, { json })).id}`;
  };
  return [action("Continue", go), h("label", { for: "budget" }, "with a budget of"), budget, h("label", { for: "strategy" }, "and strategy"), strategy];
}
