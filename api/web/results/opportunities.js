// The ranked list: every action that the study offered, with its cost and its value alone.
import { card, empty, fill, h, part, table } from "infillopt/parts/dom.js";
import { amount, brief, isOver, money, valueFrom } from "infillopt/parts/format.js";
import { budgetsCard } from "infillopt/results/budgets.js";

const [FIRST_ROWS, MORE_ROWS] = [10, 50];
const FILTERS = { "all actions": () => true, "in the plan": ({ chosen }) => chosen, "not in the plan": ({ chosen }) => !chosen };

const perCost = ({ value_per_cost: value, source }) => (value == null ? "–" : `${source === "estimate" ? "≈\u00a0" : ""}${brief(value).replace("-", "−")}`);

function sourceOf(item, live) {
  const { source, what_if: run } = item;
  const link = (text) => h("a.short", { href: run && live?.addressOf(run) }, text);
  if (source === "flow") return h("span.state.finished", run?.state === "finished" ? link("Flow") : "Flow");
  const isUnderWay = run && !isOver(run);
  return [
    source && h("span.state.close", "estimate"),
    run && h("span.small", link(isUnderWay ? "Flow is running it…" : `its run ${run.error ? "failed" : "was cancelled"}`), " "),
    item.plan && !isUnderWay && live?.valueButton(item),
  ];
}

/** Each has a heading as `table` takes it, a cell, and the key that it sorts by. */
const columnsFor = (live) => [
  { heading: "action", cell: ({ name, well, action, chosen }) => [h("strong", name === well ? `${name} ${action}` : name), " ", chosen && h("span.state.running", "in the plan")] },
  { heading: "*details", cell: ({ details, date }) => h("span.small", details, date && [", ", h("span.short", date)]) },
  { heading: "#cost", key: "cost", cell: ({ cost }) => money(cost) },
  { heading: "#value alone", key: "value_alone", cell: (item) => valueFrom(item.value_alone, item.source) },
  { heading: "#per unit of cost", key: "value_per_cost", cell: perCost },
  { heading: "#contribution", key: "contribution", cell: (item) => (item.chosen ? valueFrom(item.contribution, item.contribution_source) : "") },
  { heading: "source", cell: (item) => sourceOf(item, live) },
];

/**
 * The list and the chart of budgets. Give them their data with `update`, which keeps the reader's filter and order.
 * On the live page, `live` has `valueButton(item)`, `addressOf(run)` and the element `below`.
 */
export function opportunitiesView(live) {
  const [columns, box, budgets, notes] = [columnsFor(live), h("div.ranked"), part(), part()];
  let [ranked, sortedBy, isRising, most] = [null, null, false, FIRST_ROWS];
  const search = h("input.search", { type: "search", "aria-label": "Find in the ranked list", placeholder: "Find a well or an action", input: draw });
  const filter = h("select", { "aria-label": "Actions to list", change: draw }, Object.keys(FILTERS).map((name) => h("option", name)));
  const controls = h("div.row.controls", search, filter);

  function heading(text, n) {
    const click = () => {
      [sortedBy, isRising] = [n, sortedBy === n && !isRising];
      draw();
      box.querySelector("[aria-sort] button").focus();
    };
    return columns[n].key ? h("button.sort", { type: "button", click }, text) : text;
  }

  function listed() {
    const words = search.value.toLowerCase().split(/\s+/);
    const found = ranked.items.filter(FILTERS[filter.value]).filter(({ name, action }) => words.every((word) => `${name} ${action}`.toLowerCase().includes(word)));
    const key = columns[sortedBy]?.key;
    return key ? found.toSorted((one, other) => (one[key] == null) - (other[key] == null) || (one[key] - other[key]) * (isRising ? 1 : -1)) : found;
  }

  function draw() {
    const found = listed();
    const rows = found.slice(0, most).map((item) => columns.map(({ cell }) => cell(item)));
    const showMore = () => {
      most += MORE_ROWS;
      draw();
    };
    fill(box,
      rows.length ? table(columns.map((each) => each.heading), rows, heading) : ranked.items.length > 0 && empty("No action matches."),
      rows.length < found.length && h("div.row", h("button", { type: "button", click: showMore }, "Show more"), h("span.small.soft", `These are ${rows.length} of ${amount(found.length)}.`)),
    );
    box.querySelectorAll("th")[sortedBy]?.setAttribute("aria-sort", isRising ? "ascending" : "descending");
  }

  const legend = h("p.small.soft",
    "The value alone is the increment of a plan with only that action, after its cost. Actions share their oil, so these do not add up. ",
    "A contribution is what the best plan loses without the action. ≈ marks an estimate: Flow has not run that plan from the deck's first day.",
  );
  const element = h("div.stack", budgets, card("Ranked list", notes, controls, box, legend, live?.below));
  element.update = (latest) => {
    ranked = latest;
    // The first screen says all that there is to say of a single action that is taken.
    element.hidden = ranked.offered === 1 && Boolean(ranked.items[0]?.chosen);
    controls.hidden = ranked.offered <= FIRST_ROWS;
    const lack = !ranked.is_complete && (live ? progress(ranked) : "This report was made before the estimates. Open the list on the study's page, or download opportunities.csv, and make the report again.");
    notes.show([lack, ranked.notes], () => [lack, ...ranked.notes].filter(Boolean).map((text) => h("p.notice.small", { role: "status" }, text)));
    budgets.show(ranked.budgets, () => budgetsCard(ranked));
    draw();
    return element;
  };
  element.hidden = true;
  return element;
}

function progress({ items, offered }) {
  const valued = items.filter(({ source }) => source).length;
  return items.length < offered || !valued ? `Estimating: ${amount(valued)} of ${amount(offered)} actions have a value.` : "Estimating other budgets…";
}
