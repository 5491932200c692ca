// Every well of the field, old and new: what the plan changes for it, and when and why it stops.
import { card, folded, h, table } from "infillopt/parts/dom.js";
import { amount } from "infillopt/parts/format.js";

const FIRST_ROWS = 10;
const VOLUMES = { oil: "oil", water: "water", injected: "water injected" };

const change = ({ plan, base }, key) => Math.round(plan[key] - (base?.[key] ?? 0));
const sizeOfChange = (well) => Math.abs(change(well, "oil"));

/** Those with a remark come first, then the plan's own, then those whose oil changes most. */
const byInterest = (one, other) =>
  Math.sign(other.remarks.length) - Math.sign(one.remarks.length) || other.is_in_plan - one.is_in_plan || sizeOfChange(other) - sizeOfChange(one);

function volume(well, key) {
  const by = well.base && change(well, key);
  return [amount(well.plan[key]), by ? h("div.small.soft", `${by > 0 ? "+" : ""}${amount(by)}`) : null];
}

/** A stop that all wells share is the field's, which the first screen gives. */
function stops({ plan, base }) {
  const inWords = (life) => (life?.stops_on && !life.stops_with_the_field ? `${life.stops_on}, ${life.stop_reason}` : null);
  const [withPlan, without] = [plan, base].map(inWords);
  if (withPlan === without) return withPlan ? [`With and without the plan: ${withPlan}.`] : [];
  return [`With the plan: ${withPlan ?? "flows as long as the field"}.`, base && `Without: ${without ?? "flows as long as the field"}.`];
}

export function allWellsCard({ wells: { wells, note }, status, model: { unit_names: units } }) {
  const row = (well) => [
    [h("strong", well.name), " ", well.is_in_plan && h("span.state", well.is_new ? "new" : "worked over")],
    ...Object.keys(VOLUMES).map((key) => volume(well, key)),
    [h("div.small", stops(well).filter(Boolean).join(" ")), well.remarks.map((remark) => h("p.small.notice", remark))],
  ];
  const headings = ["well", ...Object.values(VOLUMES).map((name) => `#${name} (${units.liquid})`), "*when and why it stops"];
  return card(
    "All wells",
    note && h("p.notice", note),
    wells.length > 0 && folded(wells.toSorted(byInterest), FIRST_ROWS, (some) => h("div.all-wells", table(headings, some.map(row)))),
    !note && h("p.small.soft",
      `Volumes are with the plan, until the field stops${status.best.spread ? ", and are the mean of the realisations" : ""}. `,
      "Below each is the change from doing nothing. A well with no stop named flows as long as the field. wells.csv also has the gas.",
    ),
  );
}
