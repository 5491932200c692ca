// The first screen, for someone who must decide: what to do, what it gains, and how sure that is.
import { card, h, tile } from "infillopt/parts/dom.js";
import { actionsOf, costOf, counted, discounting, duration, isOver, lifeInWords, money, percent, price, pricedUnits, riskInWords, signed, someOf, valued } from "infillopt/parts/format.js";
import { byKind, WORKOVERS } from "infillopt/parts/kinds.js";
import { swingInWords } from "infillopt/results/tornado.js";

const HIGHEST_RETURN = 10;
const MOST_MISSES = 6;

export function headline({ status, document: study }) {
  const { best, leader, verdict, correction, error, waiting } = status;
  const pays = actionsOf(best).length > 0 && best.increment > 0;
  return [
    error && h("p.notice.bad", `The study failed: ${error}`),
    correction && h("p.notice", correction),
    waiting && h("p.notice", `Waiting: ${waiting}.`),
    !isOver(status) && h("p.soft", h("progress", { value: valued(status), max: status.max_simulations }), ` ${pace(status)}`),
    pays && h("p.headline", `To gain ${money(best.increment)}${status.state === "finished" ? "" : " (the best so far)"}: ${inASentence(best)}.`),
    leader && h("p.headline", `The best so far is estimated to gain ${money(leader.estimate)}: ${inASentence(leader)}.`),
    leader && h("p.soft", `Flow has run it on ${counted(status.searched_realisations.length, "realisation")}. It has a value once it has run on all.`),
    verdict && h(pays ? "p.soft" : "p.headline", verdict),
    best && study.economics.abandon && h("p.soft", fieldLife(status)),
  ];
}

function fieldLife({ best, ...status }) {
  const base = lifeInWords(status, best.spread, "base_abandoned_on");
  if (!actionsOf(best).length) return `With nothing done the field ${base}.`;
  const tooLate = best.not_done?.length ? ` That is before ${someOf(best.not_done)}: not done, and not paid for.` : "";
  return `With the plan the field ${lifeInWords(best, best.spread)}.${tooLate} With nothing done it ${base}.`;
}

function pace(status) {
  const doing = (status.verifying && "verifying the best plan") || (status.choosing && "choosing the next plans");
  const left = doing || (status.seconds_left != null && `up to ${duration(status.seconds_left)} left`);
  const hours = status.bill?.cpu_hours && `about ${duration(3600 * status.bill.cpu_hours)} of CPU time in all`;
  return [`${valued(status)} of ${status.max_simulations} simulations`, left, hours].filter(Boolean).join("; ");
}

function inASentence(plan) {
  const [groups, list] = [byKind(plan), new Intl.ListFormat("en-GB")];
  const types = groups.filter(({ type }) => type).map(({ type, wells }) => counted(wells.length, type));
  const jobs = groups.filter(({ kind }) => kind).map(({ kind, wells }) => `${WORKOVERS[kind]?.verb ?? kind} ${wells.length > 3 ? counted(wells.length, "well") : list.format(wells)}`);
  return [...(types.length ? [`drill ${list.format(types)}`] : []), ...jobs].join("; ") || "do nothing";
}

export function keyFigures({ status: { best, base_npv }, analysis, document: study, model }) {
  const cost = best.investment ?? costOf(best) ?? analysis.wells.reduce((sum, well) => sum + well.cost, 0);
  const limit = study.constraints.max_capital;
  return [
    tile("Increment", signed(best.increment), best.spread ? riskInWords(study.risk) : `NPV from ${money(base_npv)} to ${money(best.npv)}`),
    tile("Investment", money(cost), typeof limit === "number" ? `of a budget of ${money(limit)}` : "the increment is after this"),
    best.rate_of_return != null && tile("Rate of return", best.rate_of_return > HIGHEST_RETURN ? `over ${percent(HIGHEST_RETURN)}` : percent(best.rate_of_return), study.economics.tax_rate ? "a year, after tax" : "a year"),
    tile("Paid back by", payback(analysis), discounting(study.economics)),
    tile("Break-even oil price", ...breakEvenPrice(analysis, pricedUnits(study.economics, model.unit_names).liquid)),
  ];
}

export const payback = (analysis) => (analysis?.agenda.length ? (analysis.payback ?? "never") : "–");

function breakEvenPrice({ break_even: point, increment }, unit) {
  if (!point) return ["none", `it ${increment > 0 ? "pays" : "loses"} at any price`];
  return [price(point.oil_price), `per ${unit}; it pays ${point.pays_above ? "above" : "below"} that`];
}

export function certainty({ status, sensitivity, alternatives, what_ifs: runs }) {
  const lines = {
    Simulation: ofTheSimulation(status, alternatives.items.find((plan) => plan.is_best)),
    Geology: ofTheGeology(status.best.spread),
    Drilling: ofMisses(status.best.near_misses),
    Prices: sensitivity.bars.length > 0 && swingInWords(sensitivity.bars[0]),
    "Other plans": alternatives.total > 1 && ofOtherPlans(alternatives),
    "What if": ofWhatIfs(runs),
    Warnings: status.warnings.length > 0 && `Read the ${status.warnings.length > 1 ? `${status.warnings.length} that follow` : "one that follows"}.`,
  };
  const list = Object.entries(lines).filter(([, text]) => text).map(([name, text]) => h("li", h("strong", `${name}. `), unbroken(text)));
  return card("How sure it is", h("ul.plain", list));
}

/** No line ends between a number and its unit. */
const unbroken = (text) => text.split(/(\S*\d [M%])/).map((part, n) => (n % 2 ? h("span.short", part) : part));

function ofTheSimulation({ verification }, best) {
  if (best?.is_from_restart) return "The value is from a restart, and has not been verified in a full run.";
  if (verification?.finer_increment == null) return "The value is Flow's, from the deck's first day. The effect of finer time steps is not known.";
  const { increment, finer_increment: finer, realisations } = verification;
  const where = realisations ? `In ${realisations.length} of the realisations, ` : "";
  return `${where}Flow gives ${signed(increment)} from the deck's first day, and ${signed(finer)} with finer time steps.`;
}

function ofTheGeology(spread) {
  if (!spread) return "There is one model of the field, so its uncertainty is not in these figures.";
  const range = `from ${signed(spread.p90_low)} (P90) to ${signed(spread.p10_high)} (P10)`;
  const luck = spread.unseen == null ? "" : ` It gains ${signed(spread.seen)} on those that the search ran, and ${signed(spread.unseen)} on the others.`;
  return `Over ${spread.realisations.length} realisations it runs ${range}. The chance of a loss is ${percent(spread.chance_of_loss)}.${luck}`;
}

/** The wells that lose most by a miss come first. */
function ofMisses(misses = {}) {
  const loss = ([, { on_target, worst }]) => on_target - worst;
  const wells = Object.entries(misses).toSorted((one, other) => loss(other) - loss(one));
  const told = wells.slice(0, MOST_MISSES).map(([name, own]) => `${name} ${signed(own.mean)} for ${signed(own.on_target)} (at worst ${signed(own.worst)})`);
  const others = wells.length > MOST_MISSES ? ` The other ${wells.length - MOST_MISSES} lose less.` : "";
  return told.length > 0 && `One cell off target, by an estimate: ${told.join("; ")}.${others}`;
}

/** Nothing, unless a plan that was changed by hand beats the best. */
function ofWhatIfs(runs) {
  const [leader] = runs.filter(({ behind, changes }) => behind < 0 && changes?.length).toSorted((one, other) => one.behind - other.behind);
  return leader && `Run ${leader.status.what_if_number}, changed by hand, is ${money(-leader.behind)} ahead${leader.breaches.length ? ", but breaks the study's limits" : ""}.`;
}

function ofOtherPlans({ items, total }) {
  const rival = items.find((plan) => plan.is_distinct && !plan.is_best);
  const among = `It is the best of ${counted(total, "plan")} that the study ran.`;
  if (!rival) return `${among} The others are small variations of it.`;
  const gap = `${money(Math.abs(rival.behind))} ${rival.behind < 0 ? "ahead" : "behind"}`;
  return `${among} The next that really differs is ${gap}${rival.is_too_close ? ", which is too close to tell apart" : ""}.`;
}
