// How a plan's increment is spread over the realisations.
import { axis, COLOURS, plot } from "infillopt/parts/charts.js";
import { card, h, table } from "infillopt/parts/dom.js";
import { amount, counted, riskInWords, signed } from "infillopt/parts/format.js";

const MOST_LABELS = 25;

export function spreadCards(spread, risk) {
  const { realisations } = spread;
  const unseen = realisations.filter(({ is_unseen }) => is_unseen).length;
  const isWeighted = new Set(realisations.map(({ weight }) => weight)).size > 1;
  const rows = [
    ["P90, the low case", signed(spread.p90_low)],
    ["P50", signed(spread.p50)],
    ["P10, the high case", signed(spread.p10_high)],
    ["Mean", signed(spread.mean)],
    ["Standard deviation", signed(spread.std).replace("+", "")],
    ["Chance of a loss", `${amount(100 * spread.chance_of_loss)} %`],
    ...(unseen ? [[`On the ${realisations.length - unseen} that the search ran`, signed(spread.seen)], [`On the other ${unseen}`, signed(spread.unseen)]] : []),
  ];
  const each = realisations.map(({ name, increment, weight, is_unseen }) => [unseen && !is_unseen ? `${name} (searched)` : name, signed(increment), ...(isWeighted ? [amount(weight, 3)] : [])]);
  return [
    card(
      `Increment over ${counted(realisations.length, "realisation")}`,
      table(["", "#change in NPV"], rows),
      h("p.small.soft", `Each is against its own run without new wells. The plan was chosen for ${riskInWords(risk)}. Volumes and cash on this page are ${isWeighted ? "weighted " : ""}means.`),
    ),
    card("Increment in each realisation", spreadChart(spread, unseen > 0), unseen > 0 && h("p.small.soft", "The search ran Flow on the dark ones."), h("details", { open: each.length <= 10 }, h("summary", "As numbers"), table(["realisation", "#change in NPV", ...(isWeighted ? ["#weight"] : [])], each))),
  ];
}

function spreadChart({ realisations }, isSampled) {
  const sorted = realisations.toSorted((one, other) => one.increment - other.increment);
  const labels = sorted.map(({ name }) => (name.length > 22 ? `…${name.slice(-21)}` : name));
  const data = sorted.map(({ increment }) => increment / 1e6);
  const colour = ({ increment, is_unseen }) => (isSampled && !is_unseen ? COLOURS.ink : increment < 0 ? COLOURS.orange : COLOURS.blue);
  const isMany = labels.length > MOST_LABELS;
  return plot("div.plot", "Increment in each realisation, from the lowest", {
    type: "bar",
    data: { labels, datasets: [{ data, maxBarThickness: 48, backgroundColor: sorted.map(colour), ...(isMany && { barPercentage: 1, categoryPercentage: 1 }) }] },
    options: { parsing: true, scales: { x: { ticks: { display: !isMany }, grid: { display: false }, title: { display: isMany, text: "realisations, from the lowest" } }, y: axis("increment (millions)") }, plugins: { legend: { display: false } } },
  });
}
