// The fields for prices and costs, and the card that values a study again with others.
import { card, fill, h, table } from "./dom.js";
import { asNumber, field, showFaults, valuesOf } from "./fields.js";
import { actionsOf, breakEven, money, planInWords, pricedUnits, signed } from "./format.js";
import { post } from "./service.js";

export const BY_YEAR = "Prices, water costs and monthly costs may be by year, as in 2020: 440; 2025: 400. Each holds until the next.";

/** Text that is not understood is sent as it is, for the service to name the fault. */
function asYearly(text) {
  const pairs = text.split(/;|,\s+/).map((pair) => pair.split(":").map((part) => part.trim()));
  const isByYear = pairs.every((pair) => pair.length === 2 && pair[1]) && new Set(pairs.map(([year]) => year)).size === pairs.length;
  return isByYear ? Object.fromEntries(pairs.map(([year, value]) => [year, asNumber(value)])) : asNumber(text);
}

export function priceFields() {
  const yearly = { read: asYearly, placeholder: 0 };
  return [
    field("economics.oil_price", "Oil price (per {liquid})", { read: asYearly }),
    field("economics.water_production_cost", "Produced water (per {liquid})", yearly),
    field("economics.water_injection_cost", "Injected water (per {liquid})", yearly),
    field("economics.gas_price", "Gas price (per {gas})", yearly),
    field("economics.well_cost", "Cost of a well", { placeholder: 0 }),
    field("economics.discount_rate", "Discount rate (0.1 is 10 %)", { placeholder: 0 }),
    field("economics.depth_cost", "Cost of depth (per {length})", { placeholder: 0 }),
    field("economics.length_cost", "Cost of length drilled (per {length})", { placeholder: 0 }),
    field("economics.layer_cost", "Cost of an opened layer", { placeholder: 0 }),
    field("economics.monthly_well_cost", "Monthly cost of a new well", yearly),
    field("economics.monthly_field_cost", "Monthly cost of the field", yearly),
  ];
}

export function revaluationCard(path, { document: { economics }, model }) {
  const fields = priceFields();
  for (const each of fields) {
    const own = economics[each.key.split(".")[1]];
    each.useUnits({ ...model.unit_names, ...pricedUnits(economics, model.unit_names) });
    each.input.placeholder = typeof own === "object" ? "by year, as in the study" : own;
  }
  const result = h("div", { role: "status" });
  const end = h("div", h("div.row", h("button", "Value again")), h("p.fault"));
  const places = { "": end, ...Object.fromEntries(fields.map((each) => [each.key, each])) };
  const submit = async (event) => {
    event.preventDefault();
    try {
      fill(result, revalued(await post(`${path}/revalue`, { json: { economics: {}, ...valuesOf(fields) } })));
      showFaults(form, places, []);
    } catch (error) {
      fill(result);
      showFaults(form, places, error.faults);
    }
  };
  const form = h("form", { novalidate: true, submit }, h("div.fields", fields), end);
  const hint = h("p.small.soft", `From the stored volumes, with nothing simulated. A field left empty stays as it is. ${BY_YEAR}`);
  return card("At other prices", hint, form, result);
}

function revalued({ base_npv, best, better, break_even, verdict }) {
  const row = (name, { npv, increment, spread, ...plan }) => [
    name,
    planInWords(plan) || "none",
    money(npv),
    signed(increment) + (spread ? ` (P90 ${signed(spread.p90_low)})` : ""),
  ];
  const rows = [["Doing nothing", "", money(base_npv), ""], row("This study's best plan", best), actionsOf(better).length && row("Now better, of those simulated", better)];
  return [
    table(["", "plan", "#NPV", "#increment"], rows.filter(Boolean)),
    break_even && h("p", `This study's best plan pays ${breakEven(break_even)}.`),
    verdict && h("p.notice.verdict", verdict),
  ];
}
