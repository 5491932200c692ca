// Numbers and times in words.

export const amount = (value, digits = 0) =>
  value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits }).replace("-", "−");

export const brief = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 3 });

export const percent = (share) => `${brief(100 * share)} %`;

/** Always in millions, so that any two amounts compare at a glance. A small one keeps two digits. */
export function money(value) {
  if (value == null) return "–";
  if (Math.abs(value) < 0.5) return "0";
  if (Math.abs(value) >= 1e4) return `${amount(value / 1e6, 2)} M`;
  return `${(value / 1e6).toLocaleString("en-US", { maximumSignificantDigits: 2 }).replace("-", "−")} M`;
}

export const signed = (value) => (value >= 0.5 ? "+" : "") + money(value);
/** An amount that is Flow's or an estimate, as its `source` says. */
export const valueFrom = (value, source) => (value != null && source === "estimate" ? "≈\u00a0" : "") + signed(value);
export const someOf = (names, most = 4, joint = ", ") => (names.length > most ? `${names.slice(0, most - 1).join(joint)} and ${amount(names.length - most + 1)} more` : names.join(joint));
export const column = ([i, j]) => `(${i}, ${j})`;
export const actionsOf = (plan) => [...(plan?.wells ?? []), ...(plan?.workovers ?? [])];
export const isDone = (plan, name) => !plan.not_done?.includes(name);
export const isDeviated = ({ shape }) => ["deviated", "horizontal", "curved"].includes(shape);
/** Those of a well's open section, from its heel to its toe. */
export const pointsOfWell = ({ heel, via, toe }) => [heel, ...(via ?? []), toe];

/** Coordinates are written without separators, as they are typed. */
const point = (place) => `[${place.map(Math.round).join(", ")}]`;
export const pathInWords = ({ heel, toe }) => `from heel ${point(heel)} to toe ${point(toe)}`;
const actionInWords = (action) => (action.at ? `${action.name} ${isDeviated(action) ? pathInWords(action) : column(action.at)}` : action.name);
export const planInWords = (plan) =>
  someOf(actionsOf(plan).map((action) => actionInWords(action) + (isDone(plan, action.name) ? "" : " (not done: the field has stopped)")), 8);

export const moment = (time) => new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "medium" });
export const deckInWords = ({ label, name, created_at }) => `${label === name ? name : `${label} (${name})`}, uploaded ${moment(created_at)}`;
export const valued = ({ simulations }) => simulations.run + simulations.cached + simulations.failed;
export const isOver = ({ state }) => ["finished", "failed", "cancelled"].includes(state);

export function duration(seconds) {
  if (seconds < 90) return `${amount(seconds)} s`;
  return seconds < 5400 ? `${amount(seconds / 60)} min` : `${amount(seconds / 3600, 1)} h`;
}

export function riskInWords({ mean_minus_std: k, cvar }) {
  if (cvar != null) return `the mean of the worst ${percent(cvar)}`;
  return k == null ? "the mean" : `the mean less ${k} times the standard deviation`;
}

export const discounting = ({ discount_rate: rate }) => (rate ? `discounted at ${percent(rate)} a year` : "at face value (discount rate 0 %)");

export const price = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 4 });
export const breakEven = ({ oil_price, pays_above }) => `${pays_above ? "above" : "below"} an oil price of ${price(oil_price)}`;

/** The units of liquid and gas that a study's prices are for. */
export const pricedUnits = ({ volume_unit }, deck) =>
  volume_unit ? { liquid: volume_unit, gas: volume_unit === "stb" ? "Mscf" : "sm3" } : { liquid: deck.liquid, gas: deck.gas };

export const counted = (count, noun) => `${amount(count)} ${noun}${count === 1 ? "" : "s"}`;

/** What is paid for a plan's wells and workovers, each on its day. Null for a best plan that release 0.1.0 stored. */
export const costOf = (plan) => plan?.costs && Object.values(plan.costs).reduce((sum, cost) => sum + cost, 0);

/** What follows "the field". `key` is `abandoned_on` or `base_abandoned_on`, which `whole` has for a single model. */
export function lifeInWords(whole, spread, key = "abandoned_on") {
  const stops = (spread?.realisations ?? [whole]).map((each) => each[key]);
  const days = stops.filter(Boolean).sort();
  if (!days.length) return "runs to the end";
  const when = days[0] === days.at(-1) ? `on ${days[0]}` : `between ${days[0]} and ${days.at(-1)}`;
  const others = stops.length - days.length;
  return `is abandoned ${when}${others ? ` in ${days.length} of ${stops.length} realisations, and runs to the end in ${others}` : ""}`;
}

/** The measured depth of each of `pointsOfWell`. */
export function measuredDepths(well) {
  let depth = well.measured_depth - well.length;
  return pointsOfWell(well).map((point, n, all) => (depth += n && Math.hypot(...point.map((each, axis) => each - all[n - 1][axis]))));
}
