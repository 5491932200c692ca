// What a study asked for, and how it was run.
import { card, facts, folded } from "infillopt/parts/dom.js";
import { deckInWords, pricedUnits, riskInWords, someOf } from "infillopt/parts/format.js";

const MOST_ENTRIES = 15;

function keysInWords(record, suffixes = {}) {
  return Object.entries(record)
    .filter(([, value]) => value != null && value !== false && value.length !== 0)
    .map(([key, value]) => `${key} ${typeof value === "object" ? JSON.stringify(value, (_, inner) => inner ?? undefined).replaceAll('"', "") : value} ${suffixes[key] ?? ""}`.trim())
    .join(", ");
}

function constraintsInWords({ wells, constraints: { inside, outside, coordinates, max_dogleg, ...others } }, length) {
  const areas = (polygons) => polygons.length > 0 && (polygons.flat().length > 20 ? `${polygons.length} of ${polygons.flat().length} corners in all` : polygons);
  const isBuilt = wells.some(({ shape, heel, surface }) => heel || surface || (shape && shape !== "vertical"));
  const given = { inside: areas(inside), outside: areas(outside), coordinates: inside.length + outside.length > 0 && coordinates, max_dogleg: isBuilt && max_dogleg };
  return keysInWords({ ...others, ...given }, { min_spacing: length, max_reach: length, max_dogleg: "degrees" });
}

export function inputsCard({ status, document: study, model }) {
  const units = model.unit_names;
  const { liquid, gas } = pricedUnits(study.economics, units);
  const rate = `${units.liquid}/${units.time}`;
  const wellUnits = { bhp: units.pressure, thp: units.pressure, diameter: units.length, length: units.length, liquid_rate: rate, oil_rate: rate, water_rate: rate };
  const per = {
    oil_price: `per ${liquid}`,
    water_production_cost: `per ${liquid}`,
    water_injection_cost: `per ${liquid}`,
    gas_price: `per ${gas}`,
    oil_cost: `per ${liquid}`,
    well_cost: "per well",
    monthly_existing_well_cost: "per well",
    abandonment_cost: "per new well",
    depth_cost: `per ${units.length}`,
    length_cost: `per ${units.length} drilled`,
    layer_cost: "per open layer",
    discount_rate: "a year",
  };
  const ofThePlant = { max_water_production: rate, max_liquid_production: rate, max_water_injection: rate, max_gas_production: `${units.gas}/${units.time}` };
  const charged = Object.fromEntries(Object.entries(study.economics).filter(([key, value]) => value !== 0 || key === "discount_rate"));
  const actions = [
    ...study.wells.map(({ name, type, skin, sections, guess, ...well }) => [`Well ${name}`, `${type}, ${keysInWords({ ...well, skin: skin || null, sections: sections > 1 && sections }, wellUnits)}`]),
    ...study.workovers.map(({ well, action, guess, ...workover }) =>
      Array.isArray(well) ? ["Workovers", `${action} ${someOf(well, MOST_ENTRIES)}, ${keysInWords(workover, wellUnits)}`] : [`Workover of ${well}`, `${action}, ${keysInWords(workover, wellUnits)}`],
    ),
  ];
  const rows = [
    ["Deck", `${deckInWords(model)}: ${model.grid.join(" × ")} cells, ${model.phases.join(", ")}, ${model.units} units`],
    ["Realisations", Array.isArray(study.model) && `${someOf(study.realisation_names, 12)}; valued by ${riskInWords(study.risk)}`],
    ["Valued", `${study.start ?? model.last_day} to ${study.end ?? model.last_day}`],
    ["Economics", keysInWords(charged, per)],
    ...(actions.length > MOST_ENTRIES ? [["Actions", folded(actions, 0, facts)]] : actions),
    ["Rigs", study.drilling && keysInWords(study.drilling)],
    ["Control dates", study.control_dates.join(", ")],
    ["Existing wells and plant", keysInWords(study.forecast, { producer_bhp: units.pressure, injector_bhp: units.pressure, ...ofThePlant })],
    ["Constraints", constraintsInWords(study, units.length)],
    ["Method", keysInWords(study.optimizer)],
    ["Time steps", study.simulation.max_step_days && `at most ${study.simulation.max_step_days} days`],
    ["Report dates", study.simulation.report_dates.length > 0 && `the deck's, and ${study.simulation.report_dates.join(", ")}`],
    ["Simulator", status.simulator ? `OPM Flow ${status.simulator.version} (${status.simulator.engine})` : "not chosen yet"],
    ...status.notes.map((note) => ["Note", note]),
    ...status.passed_over.map((item) => ["Passed over", item]),
    ["Study", `${status.id}, by ${status.owner}, ${status.created_at.slice(0, 10)}`],
  ];
  return card("Inputs", facts(rows));
}
