// Form fields that know their study key, so that the service's errors can stand beside them.
import { h } from "./dom.js";

let fieldCount = 0;

/** What could mean two things, such as 800.000, stays text: the service judges it, and names the fault. */
export const asNumber = (text) => (Number.isFinite(Number(text)) && !/^[1-9]\d{0,2}\.\d{3}$/.test(text) ? Number(text) : text);
/** "1 2, 3 4" is [[1, 2], [3, 4]]. */
export const asPairs = (text) => asList(text).flatMap((_, n, all) => (n % 2 ? [] : [all.slice(n, n + 2)]));
export const asList = (text) => text.split(/[()[\]]/).flatMap(itemsOf).map(asNumber);

/** "29,16" is two items. In "1, 0,5" the second comma may be a decimal one, so "0,5" stays whole. */
function itemsOf(text) {
  const spaced = text.split(/[,;]*\s[\s,;]*|;/).map((item) => item.replace(/^,+|,+$/g, "")).filter(Boolean);
  return spaced.length > 1 ? spaced : spaced.flatMap((item) => item.split(",")).filter(Boolean);
}

/** `label` may hold units in braces, such as {pressure}. `read` turns the text into the key's value. */
export function field(key, label, { read = asNumber, choices, wide, tag = "input", ...attributes } = {}) {
  const id = `field-${fieldCount++}`;
  const shared = { id, "aria-describedby": `${id}-fault`, ...attributes };
  const input = choices ? h("select", shared, choices.map((choice) => h("option", choice))) : h(tag, shared);
  const element = h(wide ? "div.field.wide" : "div.field", h("label", { for: id }, label), input, h("p.fault", { id: `${id}-fault` }));
  return Object.assign(element, {
    key,
    input,
    read: () => (input.type === "checkbox" ? input.checked || undefined : input.value.trim() ? read(input.value.trim()) : undefined),
    useUnits: (units) => (element.firstChild.textContent = label.replace(/{(\w+)}/g, (_, name) => units[name])),
  });
}

/** The values of the fields that are filled in, nested by their dotted keys. */
export function valuesOf(fields) {
  const values = {};
  for (const { key, read } of fields) {
    const [name, inner] = key.split(".");
    if (read() !== undefined) values[name] = inner ? { ...values[name], [inner]: read() } : read();
  }
  return values;
}

/** `places` maps keys to elements with a .fault in them. An error goes to the longest key that starts its own. */
export function showFaults(form, places, errors) {
  for (const fault of form.querySelectorAll(".fault")) fault.textContent = "";
  for (const input of form.querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
  for (const { key, cause } of errors) {
    const nearest = Object.keys(places).filter((place) => key.startsWith(place)).sort((a, b) => b.length - a.length)[0];
    const place = places[nearest];
    place.querySelector(":scope > .fault").append(`${nearest || !key ? "" : `${key}: `}${cause}\n`);
    place.input?.setAttribute("aria-invalid", "true");
    place.closest("details")?.setAttribute("open", "");
  }
  (form.querySelector("[aria-invalid]") ?? form.querySelector(".fault:not(:empty)"))?.scrollIntoView({ block: "center" });
  form.querySelector("[aria-invalid]")?.focus({ preventScroll: true });
}

export function asYaml(study) {
  const inline = (value) => {
    if (Array.isArray(value)) return `[${value.map(inline).join(", ")}]`;
    if (typeof value === "object") return `{${Object.entries(value).map(([key, inner]) => `${key}: ${inline(inner)}`).join(", ")}}`;
    return /^\w[\w.+-]*$/.test(value) && !/^null$/i.test(value) ? value : JSON.stringify(value);
  };
  const block = ([key, value]) => (key === "wells" ? `wells:\n${value.map((well) => `- ${inline(well)}`).join("\n")}` : `${key}: ${inline(value)}`);
  return `${Object.entries(study).map(block).join("\n")}\n`;
}
