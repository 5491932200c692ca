// The ranked list on a finished study's page. Its estimates are made once someone looks, and while they stay.
import { action, downloads } from "infillopt/pages/buttons.js";
import { card, h, part, whenSeen } from "infillopt/parts/dom.js";
import { opportunitiesView } from "infillopt/results/opportunities.js";
import { poll, request } from "infillopt/service.js";

const PROGRESS_SECONDS = 4;

/** It sends the event `change` when `ranked` or `fault` has changed. */
export class RankedList extends EventTarget {
  ranked = null;
  fault = null;
  #isMaking = false;
  #asked = 0;

  constructor(path, signal) {
    super();
    Object.assign(this, { path, signal });
  }

  /** Fetch what is at hand. Of two answers that cross, that to the later request stands. */
  async refresh() {
    const asked = ++this.#asked;
    await this.#insisting(async () => {
      const ranked = await this.#fetch(false);
      if (asked === this.#asked && JSON.stringify(ranked) !== JSON.stringify(this.ranked)) this.#tell({ ranked });
    });
  }

  /** Have the estimates made, and show them as they come. */
  async complete() {
    if (this.#isMaking || this.ranked?.is_complete) return;
    this.#isMaking = true;
    const progress = setInterval(() => this.refresh(), 1000 * PROGRESS_SECONDS);
    await this.#insisting(() => this.#fetch(true));
    clearInterval(progress);
    await this.refresh();
  }

  async #fetch(start) {
    return (await request(`${this.path}/opportunities?start=${start}`, { signal: this.signal })).json();
  }

  /** A proxy may cut off a long request. The next goes on where that stopped, but a fault of the service's would recur. */
  #insisting(work) {
    const attempt = () =>
      work().then(() => false, (error) => {
        if (this.signal.aborted) return false;
        throw error.status === 500 ? new Error(error.message) : error;
      });
    return poll(attempt, this.signal).catch((error) => this.#tell({ fault: error.message }));
  }

  #tell(news) {
    Object.assign(this, news).dispatchEvent(new Event("change"));
  }
}

/** `runs` are the study's `WhatIfRuns`. */
export function opportunitiesPanel(list, runs) {
  const { path } = list;
  const valueButton = ({ name, plan }) =>
    action("Ask Flow", () => runs.startUnlessRun(plan).then(() => list.refresh()), "button.small", { "aria-label": `Ask Flow for the value of ${name} alone` });
  const view = opportunitiesView({ valueButton, addressOf: ({ id }) => `#/studies/${id}`, below: h("div.controls", downloads(path, ["opportunities.csv"])) });
  const fault = part();
  const states = () => JSON.stringify(runs.items.map(({ status }) => [status.id, status.state]));
  let known = states();
  list.addEventListener("change", () => {
    fault.show(list.fault, () => list.fault && card("Ranked list", h("p.fault", `It cannot be made: ${list.fault}.`)));
    if (list.ranked) view.update(list.ranked);
  });
  runs.addEventListener("change", () => known !== (known = states()) && list.refresh());
  whenSeen(view, () => list.complete());
  list.refresh();
  return [fault, view];
}
