// The list of studies, under the state of the cluster.
import { badge, empty, fill, h, part, table, tile } from "./dom.js";
import { signed, valued } from "./format.js";
import { get, poll } from "./service.js";

const PAGE = 50;

export async function studyList(view, signal) {
  const [cluster, list] = [part("dl.tiles"), part("section.card")];
  const chosen = new Set();
  let limit = PAGE;
  const compare = h("button", { disabled: true, click: () => (location.hash = `#/compare/${[...chosen].join("/")}`) }, "Compare two");
  const more = h("button", { hidden: true, click: () => refresh((limit = Math.min(2 * limit, 5000))) }, "Show older studies");

  function row(status) {
    const change = ({ target }) => {
      chosen[target.checked ? "add" : "delete"](status.id);
      compare.disabled = chosen.size !== 2;
    };
    return [
      h("input", { id: `choose-${status.id}`, type: "checkbox", checked: chosen.has(status.id), "aria-label": `Compare ${status.name}`, change }),
      h("a", { id: `open-${status.id}`, href: `#/studies/${status.id}` }, status.name),
      [badge(status.state), status.waiting && h("div.small.soft", status.waiting)],
      h("span.number", h("progress", { value: valued(status), max: status.max_simulations }), ` ${valued(status)} of ${status.max_simulations}`),
      signed(status.best?.increment),
      status.owner,
      h("span.number", new Date(status.created_at).toLocaleString([], { dateStyle: "medium", timeStyle: "short" })),
    ];
  }

  async function refresh() {
    const [state, page] = await Promise.all([get("cluster"), get(`studies?limit=${limit}`)]);
    const focused = document.activeElement.id;
    cluster.show(state, () => [
      tile("Slots busy", `${state.busy} of ${state.slots}`),
      tile("Simulations queued", String(state.queued)),
      tile("Workers", String(state.workers.length)),
      tile("Studies running", String(state.studies.running)),
    ]);
    list.show(page.items, () =>
      page.items.length
        ? table(["", "study", "state", "simulations", "#increment", "owner", "submitted"], page.items.map(row))
        : empty("No studies yet. ", h("a", { href: "#/new" }, "Start the first one.")),
    );
    more.hidden = page.next == null;
    if (focused) document.getElementById(focused)?.focus();
  }

  document.title = "Studies: infillopt";
  const actions = h("span.push.row", compare, h("a.button.primary", { href: "#/new" }, "New study"));
  fill(view, h("div.row", h("h1", "Studies"), actions), h("div.stack", cluster, list, more));
  await poll(refresh, signal, 2);
}
