// From what is typed in a field to a key's value, and back. Text that is not understood is sent as it is, so that
// the service names the fault.

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
/** What stands between the ends of "3 to 4", "3-4" and "3 - 4". In "3 -4" it is a minus sign. */
const FROM_TO = /\s+to\s+|(?<=\d)(?:-|\s+-\s+|\s*–\s*)(?=\d)/i;

/** What could mean two things, such as 800.000, stays text. */
const asNumber = (text) => (DECIMAL.test(text) && Number.isFinite(Number(text)) && !/^[1-9]\d{0,2}\.\d{3}$/.test(text) ? Number(text) : text);
const asNumbers = (text) => text.split(/[()[\]]/).flatMap(itemsOf).map(asNumber);
const partsOf = (text, separator) => text.split(separator).map((part) => part.trim()).filter(Boolean);

/** "29,16" is two items. In "1, 0,5" the second comma may be a decimal one, so "0,5" stays whole. */
function itemsOf(text) {
  const spaced = text.split(/[,;]*\s[\s,;]*|;/).map((item) => item.replace(/^,+|,+$/g, "")).filter(Boolean);
  return spaced.length > 1 ? spaced : spaced.flatMap((item) => item.split(",")).filter(Boolean);
}

function asByYear(text) {
  const pairs = partsOf(text, /;|,\s+/).map((pair) => partsOf(pair, ":"));
  const isByYear = pairs.every((pair) => pair.length === 2) && new Set(pairs.map(([year]) => year)).size === pairs.length;
  return isByYear ? Object.fromEntries(pairs.map(([year, value]) => [year, asNumber(value)])) : text;
}

/** Where one number will do, "800,000" and "800 000" must not become two. Wells may be typed as in a study file. */
function asList(text, { of, mayBeOne, isOfWells }) {
  if (isOfWells) return partsOf(text.replace(/^\[(.*,.*)]$/, "$1"), /[;,]/).map((well) => well.replace(/^(['"])(.*)\1$/, "$2"));
  if (of === "words") return partsOf(text, /;|,\s/);
  if (of === "dates") return partsOf(text, /[,;]|\sto\s/);
  return mayBeOne ? partsOf(text, /;|,\s+(?!0\d)/).map(asNumber) : asNumbers(text);
}

/** Two numbers from one to the other, or one that stands for both. Half of one, such as "3 to" or "3,", stays text. */
function asSpan(text, { isWhole }) {
  const ends = text.split(FROM_TO);
  if (ends.length > 1) return ends.map(asNumber);
  // "22,5" and "1,500" may each be one number.
  const numbers = !isWhole && /^\d+,\d+$/.test(text) ? [text] : asNumbers(text);
  return numbers.length > 1 ? numbers : [asNumber(text), asNumber(text)];
}

/** One day stands for a period of that day. */
function asSpans(text, shape) {
  const asPeriod = (days) => (days.length === 1 ? [...days, ...days] : days);
  return partsOf(text, /[,;]/).map((span) => (shape.of === "dates" ? asPeriod(partsOf(span, /\sto\s/)) : asSpan(span, shape)));
}

/** Corners stay as they are grouped, so that a lost number cannot shift the rest. With no groups, they go two by two. */
function asCorners(text) {
  const separator = [/[()[\]]/, /;/, /,/].find((each) => each.test(text));
  const groups = text.split(separator).map(asNumbers).filter((group) => group.length);
  if (groups.length > 1 && groups.some((group) => group.length > 1)) return groups;
  return groups.flat().flatMap((_, n, all) => (n % 2 ? [] : [all.slice(n, n + 2)]));
}

/** `shape` is the key's entry in `studySchema`, and may say that it `isSpan`, `isOfWells` or `isOfPoints`. */
export function asValue(text, shape) {
  const range = shape.mayBeRange && text.split(FROM_TO);
  if (range?.length === 2) return { min: asNumber(range[0]), max: asNumber(range[1]) };
  if (shape.mayBeByYear && text.includes(":")) return asByYear(text);
  if (shape.isOfPoints) return text.split(/;|[\])]/).map(asNumbers).filter((point) => point.length);
  if (shape.isSpan) return asSpan(text, shape);
  if (shape.depth === 0) return shape.of === "numbers" ? asNumber(text) : text;
  if (shape.depth > 1) return shape.depth === 2 ? asSpans(text, shape) : partsOf(text, "\n").map(asCorners);
  const items = asList(text, shape);
  return items.length === 1 && (shape.mayBeOne || shape.isTuple) ? items[0] : items;
}

export function asText(value, shape) {
  if (value == null || typeof value !== "object") return String(value ?? "");
  if (!Array.isArray(value)) return shape.mayBeRange ? `${value.min} to ${value.max}` : Object.entries(value).map((pair) => pair.join(": ")).join("; ");
  if (shape.isOfPoints) return value.map((point) => point.join(" ")).join("; ");
  if (shape.depth === 3) return value.map((polygon) => polygon.map((corner) => corner.join(" ")).join(", ")).join("\n");
  if (shape.depth === 2) return value.map((span) => span.join(" to ")).join(", ");
  return value.join(shape.isTuple && shape.of === "dates" ? " to " : ", ");
}

export function asYaml(study) {
  const inline = (value) => {
    if (Array.isArray(value)) return `[${value.map(inline).join(", ")}]`;
    if (typeof value === "object") return `{${Object.entries(value).map(([key, inner]) => `${key}: ${inline(inner)}`).join(", ")}}`;
    return /^\w[\w.+-]*$/.test(value) && !/^null$/i.test(value) ? value : JSON.stringify(value);
  };
  const isOfRecords = (value) => Array.isArray(value) && value[0]?.constructor === Object;
  const block = ([key, value]) => (isOfRecords(value) ? `${key}:\n${value.map((each) => `- ${inline(each)}`).join("\n")}` : `${key}: ${inline(value)}`);
  return `${Object.entries(study).map(block).join("\n")}\n`;
}
