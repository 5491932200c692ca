// How the increment moves with each price and cost.
import { axis, COLOURS, legend, plot } from "infillopt/parts/charts.js";
import { card, h, table } from "infillopt/parts/dom.js";
import { percent, signed } from "infillopt/parts/format.js";

const NAMES = {
  oil_price: "Oil price",
  gas_price: "Gas price",
  water_production_cost: "Produced water",
  water_injection_cost: "Injected water",
  monthly_well_cost: "Monthly well cost",
  monthly_existing_well_cost: "Existing wells' cost",
  monthly_field_cost: "Monthly field cost",
  royalty: "Royalty",
  oil_cost: "Cost of oil",
  abandonment_cost: "Abandonment cost",
  tax_rate: "Tax rate",
  depreciation_years: "Depreciation time",
  drilling: "Drilling cost",
  workovers: "Workover cost",
  discount_rate: "Discount rate",
};

const inputsOf = ({ key, low_input: low, high_input: high }) =>
  key === "discount_rate" ? [percent(low), percent(high)] : [`−${percent(1 - low)}`, `+${percent(high - 1)}`];

export function swingInWords(bar) {
  const [low, high] = inputsOf(bar);
  return `${NAMES[bar.key]} matters most: the increment is ${signed(bar.low)} at ${low}, and ${signed(bar.high)} at ${high}.`;
}

export function tornadoCard({ increment, bars }) {
  const rows = bars.map((bar) => [NAMES[bar.key], inputsOf(bar).join(" to "), signed(bar.low), signed(bar.high)]);
  return bars.length > 0 && card(
    "Sensitivity to prices and costs",
    tornado(increment, bars),
    h("p.small.soft", "Each bar changes one input, and keeps the plan and its simulated volumes."),
    h("details", h("summary", "As numbers"), h("div.words-first", table(["*input", "change", "#if lower", "#if higher"], rows))),
  );
}

function tornado(increment, bars) {
  const side = (key, label, backgroundColor) => ({ label, backgroundColor, grouped: false, data: bars.map((bar) => [increment / 1e6, bar[key] / 1e6]) });
  const label = ({ dataset, raw }) => `${dataset.label}: ${signed(1e6 * raw[1])}`;
  const chart = plot("div.plot", "Tornado chart of the increment against prices and costs", {
    type: "bar",
    data: {
      labels: bars.map((bar) => [NAMES[bar.key], inputsOf(bar).join(" to ")]),
      datasets: [side("low", "input lower", COLOURS.orange), side("high", "input higher", COLOURS.blue)],
    },
    options: {
      parsing: true,
      indexAxis: "y",
      scales: { x: axis("increment (millions)", { beginAtZero: false, ticks: { maxRotation: 0 } }), y: { grid: { display: false }, ticks: { autoSkip: false } } },
      plugins: { legend, tooltip: { callbacks: { label } } },
    },
  });
  chart.style.height = `${6 + 2.4 * bars.length}rem`;
  return chart;
}
