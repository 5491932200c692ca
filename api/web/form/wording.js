// How the form presents the schema's keys. A key that is not mentioned here still gets a field, named after it.
// Keys are written as in a study file, without the places in lists; a key alone holds wherever it stands.

export const BY_YEAR = "Prices, water costs and monthly costs may be by year, as in 2020: 440; 2025: 400. Each holds until the next.";
export const RANGES = "A rate or a BHP may be a range to optimise, as in 30 to 120. So may a date, as in 2021-01-01 to 2023-01-01.";
export const PATTERNS = "A pattern such as P* or *, or a list such as P1, P2, stands for a workover of each well that the action suits. Check lists them.";

/** Units stand in braces. */
export const LABELS = {
  name: "Name of the study",
  start: "The plan starts on",
  end: "Valued until",
  realisation_names: "Names of the realisations",
  realisation_weights: "Weights of the realisations",
  control_dates: "Ranges may change on",
  "economics.oil_price": "Oil price (per {priced_liquid})",
  "economics.water_production_cost": "Produced water (per {priced_liquid})",
  "economics.water_injection_cost": "Injected water (per {priced_liquid})",
  "economics.gas_price": "Gas price (per {priced_gas})",
  "economics.well_cost": "Cost of a well",
  "economics.depth_cost": "Cost of depth (per {length})",
  "economics.length_cost": "Cost of length drilled (per {length})",
  "economics.layer_cost": "Cost of an opened layer",
  "economics.monthly_well_cost": "Monthly cost of a new well",
  "economics.monthly_field_cost": "Monthly cost of the field",
  "economics.monthly_existing_well_cost": "Monthly cost of an old well",
  "economics.oil_cost": "Cost of producing oil (per {priced_liquid})",
  "economics.abandonment_cost": "Cost of abandoning a new well",
  "economics.royalty": "Royalty (0.1 is 10 %)",
  "economics.tax_rate": "Tax rate (0.3 is 30 %)",
  "economics.depreciation_years": "Costs are written off over (years)",
  "economics.abandon": "Abandon the field when it stops paying",
  "economics.max_water_cut": "Shut a new well above a water cut of",
  "economics.discount_rate": "Discount rate (0.1 is 10 %)",
  "economics.volume_unit": "Unit that the prices are for",
  bhp: "BHP limit ({pressure})",
  thp: "THP limit ({pressure})",
  liquid_rate: "Liquid rate ({liquid}/{time})",
  oil_rate: "Oil rate ({liquid}/{time})",
  water_rate: "Water rate ({liquid}/{time})",
  vfp_table: "Lift table (number)",
  guess: "Where the search starts",
  taken: "It is in the starting plan",
  "wells.name": "Name",
  "wells.count": "How many of this kind",
  drilling_days: "Days on a rig",
  "wells.open": "Opens on",
  "wells.optional": "Drill only if it pays",
  "wells.cost": "Its own cost",
  "wells.at": "Starting column I, J",
  "wells.completion": "Open fraction by layer or section",
  "wells.i_range": "Lowest and highest I",
  "wells.j_range": "Lowest and highest J",
  "wells.layers": "First and last layer",
  "wells.uptime": "Uptime (fraction)",
  "wells.diameter": "Diameter ({length})",
  "wells.heel": "Starting heel x, y, depth ({length})",
  "wells.toe": "Starting toe x, y, depth ({length})",
  "wells.via": "Starting points between: x y depth; x y depth",
  "wells.sidetrack_of": "Sidetrack of (a well or a pattern)",
  "wells.kick_off_depth": "Kick-off depth from, to ({length})",
  "constraints.target_tolerance": "A well may miss by ({length})",
  "wells.length": "Shortest and longest ({length})",
  "wells.azimuth": "Azimuth from, to (degrees)",
  "wells.inclination": "Inclination from, to (degrees)",
  "wells.surface": "Drilled from x, y ({length})",
  "workovers.well": "Existing wells",
  "workovers.date": "Done on",
  "workovers.cost": "Cost of the workover",
  "workovers.optional": "Do only if it pays",
  "workovers.completion": "Starting multiplier or open fraction by layer",
  "workovers.group": "Group that it moves to",
  "workovers.layers": "First and last layer to perforate",
  "workovers.skin": "New skin",
  "workovers.to": "Converted to",
  "workovers.rate_factor": "Multiple of its own rate",
  "drilling.rigs": "Number of rigs",
  "drilling.unavailable": "No rig from … to …",
  "forecast.producer_bhp": "Producers on history: lowest BHP ({pressure})",
  "forecast.injector_bhp": "Injectors on history: highest BHP ({pressure})",
  "forecast.max_water_cut": "Shut an old producer above a water cut of",
  "forecast.max_water_production": "Plant's limit on water produced ({liquid}/{time})",
  "forecast.max_liquid_production": "Plant's limit on liquid ({liquid}/{time})",
  "forecast.max_gas_production": "Plant's limit on gas ({gas}/{time})",
  "forecast.max_water_injection": "Plant's limit on water injected ({liquid}/{time})",
  "constraints.max_capital": "Most capital that a plan may cost",
  "constraints.min_spacing": "Least distance to any well ({length})",
  "constraints.inside": "Wells must be inside (a polygon to a line)",
  "constraints.outside": "Wells must be outside (a polygon to a line)",
  "constraints.coordinates": "Polygons' coordinates",
  "constraints.max_dogleg": "Sharpest dogleg (degrees in 30 m or 100 ft)",
  "constraints.max_reach": "Longest reach from the surface ({length})",
  "constraints.eta_steps": "Open fractions that can be made",
  "constraints.zones": "Zones of layers that go together",
  "risk.mean_minus_std": "Choose for the mean less so many deviations",
  "risk.cvar": "or for the mean of this worst fraction",
  "optimizer.max_simulations": "Budget (simulations)",
  "optimizer.reduced_model": "Search on the reduced model",
  "simulation.lenient": "Run past what Flow does not support",
  "simulation.restart": "Restart plans from the history",
  "simulation.verify": "Verify the best plan",
  "simulation.max_step_days": "Longest time step (days)",
  "simulation.time_limit": "Time limit (seconds)",
  "simulation.min_realisations": "Fewest realisations that must run",
  "simulation.processes": "MPI processes for each run",
  "simulation.max_cpu_hours": "Most CPU hours",
  "optimizer.realisations": "Realisations to search on",
};

/** Examples for values whose form is not obvious. Other fields show their default. */
export const EXAMPLES = {
  start: "as in 2020-01-31",
  end: "as in 2030-01-31",
  control_dates: "never; or 2022-01-01, 2024-01-01",
  "economics.volume_unit": "the deck's",
  "wells.shape": "vertical without a heel",
  "wells.count": "1; or 3, for NAME1 to NAME3",
  "workovers.well": "P1; or P1, P2; or P*",
  "workovers.group": "its own; or its new type's, if groups have limits",
  "workovers.to": "injector",
  "workovers.rate_factor": "1.2; or 0.5 to 1.5",
  "constraints.max_capital": "any; or 2025: 8e6; 2026: 4e6",
  "drilling.unavailable": "none; or 2021-06-01 to 2021-09-01",
  "constraints.inside": "corners as I J, I J, I J; or as x y, x y, x y",
  "constraints.outside": "corners as I J, I J, I J; or as x y, x y, x y",
  "constraints.eta_steps": "any; or 0, 1",
  "constraints.zones": "none; or 1-2, 3-4",
  "optimizer.max_simulations": "60 for each realisation",
};

const RATES = ["liquid_rate", "water_rate", "bhp"];

/** The keys of a group that are shown at once. Its others are under "More". */
export const USUAL = {
  economics: ["oil_price", "water_production_cost", "water_injection_cost", "well_cost", "discount_rate", "royalty", "tax_rate", "volume_unit", "abandon"],
  wells: ["name", "count", "type", ...RATES, "shape", "length", "sections", "at", "open", "optional", "as_producer", "as_injector"],
  as_producer: ["liquid_rate", "bhp"],
  as_injector: ["water_rate", "bhp"],
  workovers: ["well", "action", "to", "rate_factor", ...RATES, "skin", "layers", "date", "cost", "optional"],
  constraints: ["max_capital", "min_spacing", "eta_steps", "zones", "coordinates", "inside", "outside"],
  optimizer: ["method", "max_simulations"],
  simulation: ["max_step_days", "verify"],
};

/** What one item of a list is called. */
export const NOUNS = { wells: "well", workovers: "workover", controls: "period" };

/** What the parts of one field's value are called, from the outside in. Any other is a "value". */
export const PARTS = { inside: ["polygon", "corner"], outside: ["polygon", "corner"], zones: ["zone"], unavailable: ["period", "date"], model: ["realisation"], via: ["point"] };

/** The fixed lists of numbers that are places. The others run from one number to another, and may be typed as 3-4. */
export const POINTS = ["wells.at", "wells.heel", "wells.toe", "wells.surface"];

/** The id of the <datalist> with the deck's own names. */
export const SUGGESTIONS = { "workovers.well": "deck-wells", sidetrack_of: "deck-wells", group: "deck-groups" };

const CONTROLS = ["bhp", "liquid_rate", "oil_rate", "water_rate", "thp", "vfp_table"];
const PRODUCED = ["liquid_rate", "oil_rate"];
/** The keys of a workover that only some actions take, by action. */
const OF_ACTION = {
  recomplete: ["completion"],
  perforate: ["completion", "layers"],
  stimulate: ["skin"],
  convert: ["to", "group", ...CONTROLS],
  control: ["rate_factor", ...CONTROLS],
};

/** From a group's values, the keys that cannot go with them. Their fields are hidden, and are not read. */
export const NOT_APPLYING = {
  wells: ({ type, shape, heel }) => [
    ...(type === "either" ? CONTROLS : ["as_producer", "as_injector"]),
    ...(type === "injector" ? PRODUCED : []),
    ...(shape === "vertical" ? ["heel", "toe"] : heel ? ["at"] : []),
    ...(heel && (shape ?? "curved") === "curved" ? [] : ["via"]),
    ...(shape === "vertical" || !(shape || heel) ? ["length", "azimuth", "inclination", "sections"] : []),
  ],
  as_injector: () => PRODUCED,
  workovers: ({ action, to }) => [
    ...Object.values(OF_ACTION).flat().filter((key) => !OF_ACTION[action]?.includes(key)),
    ...(action === "convert" && to !== "producer" ? PRODUCED : []),
  ],
};

/** The entry for a key such as wells.guess.date in one of the tables above. */
export const entryFor = (table, key) => table[key] ?? table[key.split(".").at(-1)];

export function labelFor(key) {
  const words = key.split(".").at(-1).replaceAll("_", " ");
  return entryFor(LABELS, key) ?? words[0].toUpperCase() + words.slice(1);
}
