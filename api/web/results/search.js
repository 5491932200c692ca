// How the search went.
import { iterationChart, progressChart } from "infillopt/parts/charts.js";
import { empty, h, table } from "infillopt/parts/dom.js";
import { amount, duration, isOver, money, signed, valued } from "infillopt/parts/format.js";

const STOPS = {
  blocked: "nothing better was found",
  max_iterations: "the iterations are spent",
  max_simulations: "the budget is spent",
  evaluated: "the plan was valued",
  max_cpu_hours: "the rest of the CPU hours went to verification",
};

export function searchCard({ status, points, iterations }) {
  const { initial, simulations, bill, searched_realisations: sample, reduced_model: model } = status;
  const rows = [
    ["Simulations", `${valued(status)} of ${status.max_simulations}: ${simulations.cached} cached, ${simulations.failed} failed`],
    ["Searched on", sample && `${sample.join(", ")}; its values are estimates for all`],
    ["Flow runs of all kinds", bill && ofTheBill(bill, isOver(status))],
    ["Iterations", String(status.iterations)],
    ["Plans estimated", model && ofTheReducedModel(model)],
    ["NPV of doing nothing", status.base_npv != null && money(status.base_npv)],
    ["Starting plan's increment", initial && signed(initial.increment)],
    ["It stopped since", STOPS[status.stop_reason]],
  ];
  const facts = table(["", ""], rows.filter(([, text]) => text).map(([name, text]) => [h("span.soft", name), text]));
  const charts = points.some((point) => (point.npv ?? point.estimate) != null)
    ? [progressChart([{ label: "best so far", points }], status.base_npv), iterations.length > 1 && iterationChart(iterations)]
    : [empty(`No plan has been valued${isOver(status) ? "" : " yet"}.`)];
  return [h("h2", "The search"), h("div.columns.three", facts, charts)];
}

function ofTheBill(bill, hasEnded) {
  const [spent, expected, most] = [bill.spent_runs, bill.expected_runs, bill.most_runs].map((runs) => Object.values(runs).reduce((sum, count) => sum + count));
  const soFar = `${amount(spent)}, in ${duration(3600 * bill.spent_cpu_hours)} of CPU time`;
  return hasEnded ? soFar : `${soFar}; likely ${amount(expected)} in the end, and at most ${amount(most)}`;
}

function ofTheReducedModel({ used, plans, rank_correlation }) {
  const ranking = rank_correlation == null ? "" : `; rank correlation with Flow ${amount(rank_correlation, 2)}`;
  return `${amount(plans)}, on the reduced model${ranking}${used ? "" : "; no longer trusted"}`;
}
