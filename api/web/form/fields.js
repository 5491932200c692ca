// Fields for the schema's keys. Each is an element that can `read` its value, `write` one, and name the `places` in
// it at which the service's errors can stand. A value that is left to its default reads as undefined.
// `typed` gives its very text, right or wrong, and `retype` puts that back. A `caption` names it in a warning.
import { faultMarks, goTo, showMarks } from "infillopt/form/marks.js";
import { asText, asValue } from "infillopt/form/typing.js";
import { entryFor, EXAMPLES, labelFor, NOT_APPLYING, NOUNS, POINTS, SUGGESTIONS, USUAL } from "infillopt/form/wording.js";
import { h } from "infillopt/parts/dom.js";
import { pricedUnits } from "infillopt/parts/format.js";

let fieldCount = 0;

/** `shape` is from `studySchema`, and `key` is as in wording.js. */
const fieldFor = (shape, key) => ({ group, list, flag, choice, text })[shape.kind](shape, key);

/** An input with its label, and room for a fault. */
export function labelled(label, input, selector = "div.field") {
  const id = (input.id = `field-${fieldCount++}`);
  input.setAttribute("aria-describedby", `${id}-fault`);
  const element = h(selector, h("label", { for: id, "data-label": label }, label), input, h("p.fault", { id: `${id}-fault` }));
  return Object.assign(element, { input, caption: () => element.firstChild.textContent, places: (path) => ({ [path]: element }) });
}

function plain(shape, key, input, selector) {
  input.dataset.key = key;
  input.setAttribute("aria-description", shape.help ?? "");
  const state = input.type === "checkbox" ? "checked" : "value";
  return Object.assign(labelled(labelFor(key), input, selector), { typed: () => input[state], retype: (typed) => (input[state] = typed) });
}

function flag(shape, key) {
  const input = h("input", { type: "checkbox", checked: shape.fallback });
  return Object.assign(plain(shape, key, input, "div.field.flag"), {
    read: () => (input.checked === shape.fallback ? undefined : input.checked),
    write: (value) => (input.checked = value ?? shape.fallback),
  });
}

function choice(shape, key) {
  const blank = !shape.isRequired && shape.fallback == null && h("option", { value: "" }, `(${entryFor(EXAMPLES, key) ?? "default"})`);
  const input = h("select", blank, shape.choices.map((each) => h("option", { selected: each === shape.fallback }, each)));
  return Object.assign(plain(shape, key, input), {
    read: () => (input.value && input.value !== shape.fallback ? input.value : undefined),
    write: (value) => (input.value = value ?? shape.fallback ?? input.options[0].value),
  });
}

/** Dates and numbers are text too: a browser's own inputs for them read as empty if they hold 31 June, or half a number. */
function text(shape, key) {
  const placeholder = entryFor(EXAMPLES, key) ?? (asText(shape.fallback, shape) || shape.help?.match(/Default: ([^.;,:]{1,28})[.;]( |$)/)?.[1]);
  const isSpan = shape.isTuple && shape.of === "numbers" && !POINTS.includes(key);
  const input = shape.depth === 3 ? h("textarea", { rows: 2, placeholder }) : h("input", { placeholder, list: entryFor(SUGGESTIONS, key) });
  const isOfPoints = key === "wells.via";
  let written = {};
  return Object.assign(plain(shape, key, input, shape.depth === 3 ? "div.field.wide" : "div.field"), {
    // A value that nobody has touched goes back exactly as it came.
    read: () => (!input.value.trim() ? undefined : input.value === written.text ? written.value : asValue(input.value.trim(), { ...shape, isSpan, isOfWells: key === "workovers.well", isOfPoints })),
    write(value) {
      // The budget's default depends on other keys, so it always stays.
      const isDefault = asText(value, shape) === asText(shape.fallback, shape) && key !== "optimizer.max_simulations";
      written = { value, text: (input.value = isDefault ? "" : asText(value, { ...shape, isOfPoints })) };
    },
  });
}

/** `arrange(fields)` may lay out its fields, which are by name, in another way. */
export function group(shape, key, arrange = (fields) => usualFirst(fields, key)) {
  const fields = Object.fromEntries(Object.entries(shape.keys).map(([name, inner]) => [name, fieldFor(inner, key ? `${key}.${name}` : name)]));
  const valuesOf = (entries) => Object.fromEntries(entries.map(([name, field]) => [name, field.read()]).filter(([, value]) => value !== undefined));
  const showWhatApplies = () => {
    const hidden = entryFor(NOT_APPLYING, key)?.(valuesOf(Object.entries(fields)));
    if (hidden) for (const [name, field] of Object.entries(fields)) field.hidden = hidden.includes(name);
  };
  const isNested = key.includes(".") && !shape.isItem;
  const element = h(isNested ? "fieldset.wide" : "div", { input: showWhatApplies }, isNested && h("legend.small", labelFor(key)), arrange(fields), h("p.fault"));
  const showValues = () => {
    showWhatApplies();
    // What a copied study or a draft has set must not be out of sight.
    const more = element.querySelector(":scope > details");
    if (more) more.open = Object.values(fields).some((field) => more.contains(field) && field.read() !== undefined);
  };
  showWhatApplies();
  return Object.assign(element, {
    fields,
    caption: () => isNested && labelFor(key),
    typed: () => Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, field.typed()])),
    retype(typed) {
      for (const [name, field] of Object.entries(fields)) if (name in typed) field.retype(typed[name]);
      showValues();
    },
    read() {
      const values = valuesOf(Object.entries(fields).filter(([, field]) => !field.hidden));
      return shape.isRequired || Object.keys(values).length ? values : undefined;
    },
    write(values) {
      for (const [name, field] of Object.entries(fields)) field.write(values?.[name]);
      showValues();
    },
    places(path) {
      const shown = Object.entries(fields).filter(([, field]) => !field.hidden);
      return Object.assign({ [path]: element }, ...shown.map(([name, field]) => field.places(path ? `${path}.${name}` : name)));
    },
  });
}

function usualFirst(fields, key) {
  const usual = (entryFor(USUAL, key) ?? Object.keys(fields)).filter((name) => name in fields);
  const others = Object.keys(fields).filter((name) => !usual.includes(name));
  const grid = (names) => h("div.fields", names.map((name) => fields[name]));
  return [grid(usual), others.length > 0 && h("details", h("summary.small", "More"), grid(others))];
}

/** It tells of an item that a user has added by the event `added`, and of any change by `change`. */
function list(shape, key) {
  const [noun, box] = [entryFor(NOUNS, key) ?? "row", h("div")];
  const tell = (target, name) => target.dispatchEvent(new Event(name, { bubbles: true }));
  const items = () => [...box.children].map((frame) => frame.firstChild);

  function append(values) {
    const item = group({ ...shape.item, isItem: true, isRequired: true }, key);
    const remove = () => {
      item.parentNode.remove();
      tell(box, "change");
    };
    box.append(h("fieldset.item", { "aria-label": noun }, item, h("button.small.remove", { type: "button", click: remove }, `Remove this ${noun}`)));
    item.write(values);
    item.caption = () => {
      const { name, well } = item.read();
      return `${noun} ${name ?? items().indexOf(item) + 1}${well ? ` (${[well].flat().join(", ")})` : ""}`;
    };
    return item;
  }

  const add = () => {
    const item = append();
    tell(item, "added");
    tell(item, "change");
    item.querySelector("input, select").focus();
  };
  const element = h("div.wide", box, h("button", { type: "button", click: add }, `Add a ${noun}`), h("p.fault"));
  return Object.assign(element, {
    items,
    read: () => (box.children.length ? items().map((item) => item.read()) : undefined),
    write(values) {
      box.replaceChildren();
      values?.forEach(append);
    },
    typed: () => items().map((item) => item.typed()),
    retype(typed) {
      // Items that are there stay, since they know the exact values that were written to them.
      for (const item of items().slice(typed.length)) item.parentNode.remove();
      typed.forEach((each, n) => (items()[n] ?? append()).retype(each));
    },
    places: (path) => Object.assign({ [path]: element }, ...items().map((item, n) => item.places(`${path}[${n}]`))),
  });
}

/** Put the deck's units, and those that the prices are for, into the labels below this element. */
export function labelUnits(element, deck, economics) {
  const { liquid, gas } = pricedUnits(economics, deck);
  const units = { ...deck, priced_liquid: liquid, priced_gas: gas };
  for (const label of element.querySelectorAll("[data-label]")) label.textContent = label.dataset.label.replace(/{(\w+)}/g, (_, name) => units[name]);
}

/** Show each fault at the place of its key, or the nearest above, and go to the first on the page. It returns the marks. */
export function showFaults(form, places, faults, options) {
  const marks = faultMarks(faults, places);
  showMarks(form, marks, "error");
  if (marks.length) goTo(form.querySelector(".fault > .error").parentNode.parentNode, options);
  return marks;
}
