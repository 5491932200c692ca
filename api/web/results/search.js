// How the search went.
import { iterationChart, progressChart } from "infillopt/parts/charts.js";
import { empty, h, table } from "infillopt/parts/dom.js";
import { amount, isOver, money, signed, valued } from "infillopt/parts/format.js";

const STOPS = {
  blocked: "nothing better was found",
  max_iterations: "the iterations are spent",
  max_simulations: "the budget is spent",
  evaluated: "the plan was valued",
};

export function searchCard({ status, points, iterations }) {
  const { initial, simulations, reduced_model: model } = status;
  const rows = [
    ["Simulations", `${valued(status)} of ${status.max_simulations}: ${simulations.cached} cached, ${simulations.failed} failed`],
    ["Iterations", String(status.iterations)],
    ["Plans estimated", model && ofTheReducedModel(model)],
    ["NPV of doing nothing", status.base_npv != null && money(status.base_npv)],
    ["Starting plan's increment", initial && signed(initial.increment)],
    ["It stopped since", STOPS[status.stop_reason]],
  ];
  const facts = table(["", ""], rows.filter(([, text]) => text).map(([name, text]) => [h("span.soft", name), text]));
  const charts = points.some((point) => point.npv != null)
    ? [progressChart([{ label: "best so far", points }], status.base_npv), iterations.length > 1 && iterationChart(iterations)]
    : [empty(`No plan has been valued${isOver(status) ? "" : " yet"}.`)];
  return [h("h2", "The search"), h("div.columns.three", facts, charts)];
}

function ofTheReducedModel({ used, plans, rank_correlation }) {
  const ranking = rank_correlation == null ? "" : `; rank correlation with Flow ${amount(rank_correlation, 2)}`;
  return `${amount(plans)}, on the reduced model${ranking}${used ? "" : "; no longer trusted"}`;
}
