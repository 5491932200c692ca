// The increment against capital: what less or more money would buy.
import { axis, COLOURS, legend, line, plot, UNSORTED } from "infillopt/parts/charts.js";
import { card, h, table } from "infillopt/parts/dom.js";
import { money, someOf, valueFrom } from "infillopt/parts/format.js";

const isBest = ({ dropped, added }) => !dropped.length && !added.length;

function inWords(point) {
  if (isBest(point)) return "the best plan";
  if (!point.capital && !point.increment) return "doing nothing";
  return [point.dropped.length && `without ${someOf(point.dropped)}`, point.added.length && `with ${someOf(point.added)}`].filter(Boolean).join("; ");
}

function chart(budgets, limit) {
  const data = budgets.map((point) => ({ x: point.capital / 1e6, y: point.increment / 1e6, point }));
  const best = data.find(({ point }) => isBest(point));
  const heights = [Math.min, Math.max].map((end) => end(0, ...data.map(({ y }) => y)));
  const label = ({ raw: { point } }) => `${valueFrom(point.increment, point.source)} for ${money(point.capital)}: ${inWords(point)}`;
  const datasets = [
    { label: best.point.source === "flow" ? "best plan, by Flow" : "best plan, from a restart", data: [best], pointRadius: 7, backgroundColor: COLOURS.orange, clip: false },
    line("estimates", data, COLOURS.blue, { borderDash: [6, 3], pointRadius: 3, pointStyle: "circle", pointBackgroundColor: "#fff", clip: false }),
    limit != null && line("max_capital", heights.map((y) => ({ x: limit / 1e6, y })), COLOURS.grey, { borderWidth: 1.5 }),
  ];
  return plot("div.plot.budgets", "The increment against capital", {
    data: { datasets: datasets.filter(Boolean) },
    options: {
      ...UNSORTED,
      interaction: { mode: "nearest", intersect: false },
      scales: { x: axis("capital (millions)", { min: 0, ticks: { maxRotation: 0 } }), y: axis("increment (millions)", { beginAtZero: true }) },
      plugins: { legend, tooltip: { callbacks: { label }, filter: ({ raw }) => raw.point } },
    },
  });
}

/** Nothing, unless there is a plan besides the best one and doing nothing. */
export function budgetsCard({ budgets, max_capital: limit }) {
  const best = budgets.find(isBest);
  if (!budgets.some((point) => point !== best && point.source === "estimate")) return null;
  const whole = limit ?? best.capital;
  const row = (name, capital, point) => [
    [h("strong", name), " ", h("span.short", money(capital))],
    ...(point ? [h("span.small", inWords(point)), money(point.capital), valueFrom(point.increment, point.source)] : [h("span.small", "too little for what must be done"), "–", "–"]),
  ];
  const within = (capital) => budgets.filter((point) => point.capital <= capital * (1 + 1e-9)).toSorted((one, other) => other.increment - one.increment)[0];
  const rows = [row("Half", whole / 2, within(whole / 2)), row(limit == null ? "The plan's" : "The budget", whole, best), row("Twice", 2 * whole, within(2 * whole))];
  return card("What other budgets would buy",
    h("div.columns",
      chart(budgets, limit),
      h("div",
        whole > 0 && table(["capital", "*plan", "#spent", "#increment"], rows),
        h("p.small.soft", "≈ marks an estimate. Each point is a whole plan: the best one, less the actions that contribute least for their cost, or with those that gain most for theirs. A search with that budget may find a better plan."),
      ),
    ),
  );
}
