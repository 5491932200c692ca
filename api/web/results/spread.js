// How a plan's increment is spread over the realisations.
import { axis, COLOURS, plot } from "infillopt/parts/charts.js";
import { card, h, table } from "infillopt/parts/dom.js";
import { amount, riskInWords, signed } from "infillopt/parts/format.js";

export function spreadCards(spread, risk) {
  const rows = [
    ["P90, the low case", signed(spread.p90_low)],
    ["P50", signed(spread.p50)],
    ["P10, the high case", signed(spread.p10_high)],
    ["Mean", signed(spread.mean)],
    ["Standard deviation", signed(spread.std).replace("+", "")],
    ["Chance of a loss", `${amount(100 * spread.chance_of_loss)} %`],
  ];
  const each = spread.realisations.map(({ name, increment }) => [name, signed(increment)]);
  return [
    card(
      `Increment over ${spread.realisations.length} realisations`,
      table(["", "#change in NPV"], rows),
      h("p.small.soft", `Each is against its own run without new wells. The plan was chosen for ${riskInWords(risk)}. Volumes and cash on this page are means.`),
    ),
    card("Increment in each realisation", spreadChart(spread), h("details", { open: each.length <= 10 }, h("summary", "As numbers"), table(["realisation", "#change in NPV"], each))),
  ];
}

function spreadChart({ realisations }) {
  const sorted = realisations.toSorted((one, other) => one.increment - other.increment);
  const labels = sorted.map(({ name }) => (name.length > 22 ? `…${name.slice(-21)}` : name));
  const data = sorted.map(({ increment }) => increment / 1e6);
  return plot("div.plot", "Increment in each realisation, from the lowest", {
    type: "bar",
    data: { labels, datasets: [{ data, maxBarThickness: 48, backgroundColor: data.map((value) => (value < 0 ? COLOURS.orange : COLOURS.blue)) }] },
    options: { parsing: true, scales: { y: axis("increment (millions)") }, plugins: { legend: { display: false } } },
  });
}
