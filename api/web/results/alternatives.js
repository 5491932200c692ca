// The table of the plans that a study has simulated.
import { card, fill, h, sayBeside, table } from "infillopt/parts/dom.js";
import { costOf, counted, money, signed, someOf } from "infillopt/parts/format.js";

const FIRST_ROWS = 8;
const MOST_CHANGES = 4;

export const resolutionInWords = (resolution) =>
  resolution == null
    ? "The study has no verification, so it is not known how close is too close."
    : `Verification moved the best plan's increment by ${money(resolution)}, so plans that are closer than that cannot be told apart.`;

const tag = (text, kind = "") => h(`span.state${kind}`, text);

function differences({ is_best, is_distinct, is_too_close, changes, not_done }) {
  const more = changes.length > MOST_CHANGES ? [`and ${changes.length - MOST_CHANGES} more`] : [];
  const tags = [is_best ? tag("best", ".finished") : is_distinct && tag("really differs", ".running"), is_too_close && tag("too close to tell", ".close"), not_done.length > 0 && tag(`not done: ${someOf(not_done)}`, ".close")];
  return [tags, h("span.small", [...changes.slice(0, MOST_CHANGES), ...more].join("; "))];
}

/** Each column has a heading as `table` takes it, a cell, and the number that it sorts by. */
function columnsFor(items, addressOf) {
  const name = (plan) => h("a.short", { href: addressOf?.(plan) }, `Plan ${plan.number}`);
  const amounts = (heading, value, shown) => ({ heading: `#${heading}`, value, cell: (plan) => shown(value(plan), plan) });
  return [
    { heading: "plan", cell: name, value: (plan) => plan.number },
    { heading: "*how it differs from the best", cell: differences },
    amounts("increment", (plan) => plan.increment, (value, plan) => signed(value) + (plan.is_from_restart ? "*" : "")),
    amounts("against best", (plan) => -plan.behind, (value, plan) => (plan.is_best ? "" : signed(value))),
    items[0]?.spread && amounts("P90", (plan) => plan.spread.p90_low, signed),
    amounts("cost", costOf, money),
  ].filter(Boolean);
}

/**
 * On the live page, `plans` has `addressOf(plan)` and `fetchAll()`, which gives those that are not on the first page too.
 * `whatIfs` is the element with the what-if runs.
 */
export function alternativesCard({ items, total, resolution }, plans, whatIfs) {
  const [box, columns] = [h("div"), columnsFor(items, plans?.addressOf)];
  let [sortedBy, isRising, showsAll, fetched] = [null, false, false, null];

  async function change(button, how) {
    const place = button.closest(".row") ?? box.querySelector(".scroll");
    if (plans && items.length < total) {
      const waiting = h("p.soft", { role: "status" }, "Fetching all the plans…");
      sayBeside(place, null);
      place.after(waiting);
      const found = await (fetched ??= plans.fetchAll()).catch((error) => error);
      fetched = null;
      waiting.remove();
      if (found instanceof Error) return sayBeside(place, found.message);
      items = found;
    }
    how();
    draw();
    box.querySelector("[aria-sort] button")?.focus();
  }

  function heading(text, n) {
    const click = ({ target }) => change(target, () => ([sortedBy, isRising] = [n, sortedBy === n && !isRising]));
    return columns[n].value ? h("button.sort", { type: "button", click }, text) : text;
  }

  function draw() {
    const value = columns[sortedBy]?.value;
    const sorted = value ? items.toSorted((one, other) => (value(one) - value(other)) * (isRising ? 1 : -1)) : items;
    const rows = sorted.slice(0, showsAll ? undefined : FIRST_ROWS).map((plan) => columns.map(({ cell }) => cell(plan)));
    const all = h("button", { type: "button", click: ({ target }) => change(target, () => (showsAll = true)) }, `Show all ${counted(total, "plan")}`);
    fill(box, table(columns.map((each) => each.heading), rows, heading), rows.length < total && h("div.row", plans ? all : h("span.small.soft", `These are ${rows.length} of ${total}.`)));
    box.querySelectorAll("th")[sortedBy]?.setAttribute("aria-sort", isRising ? "ascending" : "descending");
  }

  draw();
  const restarts = items.some((plan) => plan.is_from_restart) && " A value with * is from a restart, and a full run may differ a little.";
  return card("Alternatives", box, h("p.small.soft", "The best few that really differ come first. ", resolutionInWords(resolution), restarts), whatIfs);
}
