// Which rates and layers of the best plan are worth changing, in which direction, and by how much.
import { card, h, table } from "infillopt/parts/dom.js";
import { signed } from "infillopt/parts/format.js";

const FIRST_ROWS = 5;
const MORE_ROWS = 20;
const LAYER_STEP = 0.1;

export const MARGINAL_TITLE = "What is worth changing";

const rateChange = ({ well, from, until, value, target, unit }) => ({
  cells: [h("strong", well), `${value > 0 ? "Raise" : "Lower"} its ${target} rate by 1 ${unit}, from ${from} to ${until}`],
  gain: Math.abs(value),
});

const layerChange = ({ well, layer, value }) => ({
  cells: [h("strong", well), `${value > 0 ? "Open" : "Choke"} layer ${layer}: a ${100 * LAYER_STEP} % ${value > 0 ? "higher" : "lower"} connection factor`],
  gain: value * Math.log(1 + Math.sign(value) * LAYER_STEP),
});

function largest(title, changes, ifNone) {
  const sorted = changes.filter(({ gain }) => gain >= 0.5).sort((one, other) => other.gain - one.gain);
  const [first, more] = [sorted.slice(0, FIRST_ROWS), sorted.slice(FIRST_ROWS, FIRST_ROWS + MORE_ROWS)];
  const tableOf = (some) => table(["well", "*change", "#estimated gain"], some.map(({ cells, gain }) => [...cells, signed(gain)]));
  return h("div",
    h("h3", title),
    first.length > 0 ? tableOf(first) : h("p.soft", ifNone),
    more.length > 0 && h("details", h("summary", `The next ${more.length}`), tableOf(more)),
  );
}

/** `more` is what the live page adds below. */
export function marginalCard({ rates, layers, note }, more) {
  return card(
    MARGINAL_TITLE,
    h("div.columns",
      largest("Rates", rates.map(rateChange), "No well is held by a rate whose change would gain."),
      largest("Layers", layers.map(layerChange), "No change to a layer would gain."),
    ),
    h("p.small.soft", note, " Each gain is in NPV, for that change alone, and before what the change costs. It may go beyond the study's ranges. marginal_values.csv has every well."),
    more,
  );
}
