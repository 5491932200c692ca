// Where a plan's increment comes from: by kind of cash, by well, and by month.
import { forecastChart } from "infillopt/parts/charts.js";
import { card, h, table } from "infillopt/parts/dom.js";
import { amount, column, discounting, signed } from "infillopt/parts/format.js";

export const INCREMENT_PARTS = {
  oil: "Oil",
  gas: "Gas",
  royalty: "Royalty",
  oil_cost: "Producing the oil",
  water_production: "Water produced",
  water_injection: "Water injected",
  drilling: "New wells",
  workovers: "Workovers",
  monthly_cost: "Running the new wells",
  existing_well_cost: "Running the existing wells",
  field_cost: "Running the field",
  abandonment_cost: "Abandoning the new wells",
  tax: "Tax",
  risk: "Allowance for risk",
};

export function incrementCard({ analysis, document: study }) {
  const rows = Object.entries(INCREMENT_PARTS)
    .filter(([key]) => analysis.gain[key] || key === "oil")
    .map(([key, name]) => [name, signed(analysis.gain[key])]);
  const sum = table(["", "#change in NPV"], [...rows, ["Increment", signed(analysis.increment)]]);
  sum.querySelector("tbody").lastChild.classList.add("total");
  return card("Where the increment comes from", sum,
    h("p.small.soft", `In the currency of the prices, ${discounting(study.economics)}. M is a million.`),
  );
}

export function wellsCard({ analysis, model: { unit_names: units } }) {
  const volumes = ["oil", "of it, taken from existing wells", "water produced", "water injected"];
  const rows = analysis.wells.map((well) => [
    `${well.name} at ${column(well.at)}`,
    ...[well.oil, well.taken_from_existing, well.water, well.injected].map((volume) => amount(volume)),
  ]);
  const stops = analysis.wells.filter(({ last_flow }) => last_flow && last_flow < analysis.months.at(-1));
  const change = `${amount(Math.abs(analysis.existing_wells_oil))} ${units.liquid} ${analysis.existing_wells_oil < 0 ? "less" : "more"}`;
  return card(
    "The new wells",
    h("div.words-first", table(["*well", ...volumes.map((name) => `#${name} (${units.liquid})`)], rows)),
    h("p.small.soft", `The existing wells make ${change} oil. A loss is shared among the new wells by their own oil.`),
    stops.map(({ name, last_flow }) => h("p.small", `${name} is shut by ${last_flow}.`)),
  );
}

/** `analyses` are by the plan's label. */
export function forecastCards(analyses, { discount_rate }) {
  const [{ rate_unit: unit }] = Object.values(analyses);
  return [
    card("Oil rate", forecastChart(analyses, "oil_rate", `field oil (${unit})`)),
    card("Water cut", forecastChart(analyses, "water_cut", "water in the liquid (%)", 100)),
    card("Water injection", forecastChart(analyses, "injection_rate", `field injection (${unit})`)),
    card("Cumulative cash flow", forecastChart(analyses, "cash", discount_rate ? "discounted (millions)" : "millions", 1e-6)),
  ];
}
