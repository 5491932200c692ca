// A study's what-if runs, as the service keeps them.
import { isOver } from "infillopt/parts/format.js";
import { items, poll, post } from "infillopt/service.js";

/** Whether Flow has run a checked plan from the deck's first day, or is doing so. */
const isRun = ({ what_if: run, alternative }) => Boolean(run || (alternative && !alternative.is_from_restart));

/** It sends the event `change` when `items` or `fault` may have changed. */
export class WhatIfRuns extends EventTarget {
  items = [];
  fault = null;
  #watch = new AbortController();

  constructor(path, signal) {
    super();
    Object.assign(this, { path, signal });
  }

  /** Fetch them now, and again for as long as one is under way. */
  watch() {
    this.#watch.abort();
    this.#watch = new AbortController();
    const signal = AbortSignal.any([this.signal, this.#watch.signal]);
    const tell = (news) => signal.aborted || Object.assign(this, news).dispatchEvent(new Event("change"));
    const refresh = async () => {
      const found = await items(`${this.path}/what-ifs`);
      tell({ items: found, fault: null });
      return !found.every(({ status }) => isOver(status));
    };
    poll(refresh, signal, 1).catch((error) => tell({ fault: error.message }));
  }

  check(plan) {
    return post(`${this.path}/what-ifs/check`, { json: plan });
  }

  /** It asks first, so that neither a second click nor another browser has one plan run twice. True if it started one. */
  async startUnlessRun(plan) {
    const isNew = !isRun(await this.check(plan));
    if (isNew) await post(`${this.path}/simulate`, { json: plan });
    this.watch();
    return isNew;
  }
}
