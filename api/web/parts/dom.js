// Building blocks. Text only ever enters the page as text nodes, so a name can never become markup.

// The columns, other than of words, that fit side by side on a phone.
const MOST_IN_A_LINE = 4;

/** h("p.small", {title: "x"}, "text", child). A function-valued property is an event listener. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.classList.add(...classes);
  const properties = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(properties)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...rest.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

/** Replace an element's content, and free the charts that it held. */
export function fill(element, ...children) {
  for (const canvas of element.querySelectorAll("canvas")) Chart.getChart(canvas)?.destroy();
  element.replaceChildren(...children.flat().filter(Boolean));
}

/** A part of a live view that is drawn again only when its key changes, so that focus and scrolling stay. */
export function part(selector = "div") {
  const element = h(selector);
  let shown;
  element.show = (key, draw) => {
    if (shown !== (shown = JSON.stringify(key))) fill(element, draw());
  };
  return element;
}

const faults = new WeakMap();

/** Say beside a control why its work failed, and bring that into view. With null, take it back. */
export function sayBeside(control, text) {
  faults.get(control)?.remove();
  if (text == null) return;
  const fault = h("p.fault.of-control", { role: "alert" }, text);
  faults.set(control, fault);
  control.after(fault);
  fault.scrollIntoView({ block: "nearest" });
}

/** Call `begin` once, when the element first comes into view. */
export function whenSeen(element, begin) {
  const watcher = new IntersectionObserver((entries) => {
    if (!entries.some(({ isIntersecting }) => isIntersecting)) return;
    watcher.disconnect();
    begin();
  });
  watcher.observe(element);
}

/** A long list. `draw(items)` is called for the first few, and for the others once the reader opens them. */
export function folded(items, first, draw) {
  const others = items.slice(first);
  if (others.length < 2) return h("div", draw(items));
  const details = h("details", h("summary", first ? `The other ${others.length}` : `All ${others.length}`));
  const open = () => details.childElementCount === 1 && details.append(h("div", draw(others)));
  details.addEventListener("toggle", open);
  return h("div", first > 0 && draw(items.slice(0, first)), details);
}

export const card = (title, ...content) => h("section.card", h("h2", title), content);
export const empty = (...content) => h("p.empty", content);
export const badge = (state) => h(`span.state.${state}`, state);

/**
 * A heading that starts with # is for a column of numbers. One that starts with * is for a column of words, which
 * on a phone get a line of their own. `heading(text, n)` may give other content for a heading.
 */
export function table(headings, rows, heading = (text) => text) {
  const kind = (tag, column) => tag + ({ "#": ".number", "*": ".words" }[headings[column][0]] ?? "");
  const head = h("tr", headings.map((text, n) => h(kind("th", n), { scope: "col" }, heading(text.replace(/^[#*]/, ""), n))));
  const body = rows.map((cells) => h("tr", cells.map((cell, n) => h(kind("td", n), cell))));
  const others = headings.filter((text) => text[0] !== "*").length;
  const layout = others === headings.length ? "" : others > MOST_IN_A_LINE ? ".reflow.crowded" : ".reflow";
  return h("div.scroll", h(`table${layout}`, h("thead", head), h("tbody", body)));
}

/** A table of [name, text]. A row without text is left out. */
export const facts = (rows) => h("div.words-first", table(["*", ""], rows.filter(([, text]) => text).map(([name, text]) => [h("span.number.soft", name), text])));

/** One thing in a list: its name, a line about it, and what follows, such as its buttons. */
export const entry = (name, about, ...rest) => h("div.row.entry", h("div", name, h("div.small.soft", about)), rest);

export const tile = (name, value, note) => h("div.card", h("dt", name), h("dd", value), note && h("dd.small.soft", note));
