// Change the best plan by hand: see the reduced model's estimate at once, and have Flow value it.
import { action } from "infillopt/pages/buttons.js";
import { actionEditor, asSent, moveWell } from "infillopt/pages/planeditor.js";
import { answerInWords } from "infillopt/pages/whatifanswer.js";
import { card, empty, fill, h, part, sayBeside, whenSeen } from "infillopt/parts/dom.js";
import { actionsOf, column, isDeviated } from "infillopt/parts/format.js";
import { groundOf } from "infillopt/parts/ground.js";
import { columnMap } from "infillopt/parts/map.js";
import { get, post, studyPath } from "infillopt/service.js";

const MOST_WITHOUT_A_SEARCH = 12;
const byName = new Intl.Collator("en", { numeric: true }).compare;

/** `latest()` gives the study as it now stands, `runs` are its `WhatIfRuns`, and `list` is its `RankedList`. */
export function whatIfCard(latest, runs, list) {
  const whatIf = new WhatIf(latest, runs, list);
  // The maps and the model cost the service seconds, so they wait until someone looks.
  whenSeen(whatIf.element, () => whatIf.begin());
  return whatIf.element;
}

/** Whether a point of the map is in a column. A line from it then crosses that column's edges an odd number of times. */
function isOnGrid(map, { x, y }) {
  const { columns, outline } = groundOf(map);
  const crosses = ([x0, y0], [x1, y1]) => y0 > y !== y1 > y && x < x0 + ((y - y0) * (x1 - x0)) / (y1 - y0);
  return columns.some((at) => outline(at).filter((corner, n, corners) => crosses(corner, corners.at(n - 1))).length % 2);
}

class WhatIf {
  constructor(latest, runs, list) {
    Object.assign(this, { latest, runs, list, path: studyPath(latest().status.id), valueMaps: {}, edits: 0 });
    [this.picture, this.editor] = [h("div", empty("The map will be shown here.")), h("div")];
    this.answer = Object.assign(part("div.estimate"), { role: "status" });
    this.choice = Object.assign(part("select"), { id: "changed-action", onchange: () => this.choose(this.choice.value) });
    this.search = h("input.search", { type: "search", "aria-label": "Find an action", placeholder: "Find a well or an action", input: () => this.find() });
    this.changes = h("p.small.soft");
    this.runButton = action("Value it on Flow", () => this.simulate(), "button.primary");
    this.element = card("What if",
      h("div.columns",
        this.picture,
        h("div",
          this.answer,
          h("div.row", h("label", { for: "changed-action" }, "Change"), this.choice, this.search),
          this.editor,
          this.changes,
          h("div.row", this.runButton, h("button", { type: "button", click: () => this.backToTheBest() }, "Back to the best plan")),
          h("p.small.soft", "Each run is kept with the study, under Alternatives."),
        ),
      ),
    );
    runs.addEventListener("change", () => this.showAnswer());
    list.addEventListener("change", () => this.addOthers());
    this.reset();
  }

  /** The best plan's actions, and beside them those that it leaves out. */
  reset() {
    const { best } = this.latest().status;
    this.actions = new Map(actionsOf(best).map((each) => [each.name, { ...structuredClone(each), isTaken: true }]));
    [this.inTheBest, this.touched] = [new Set(this.actions.keys()), new Set()];
    [this.name] = this.actions.keys();
    this.nextEdit();
    this.learn({ isUnchanged: true });
    this.addOthers();
    this.showEditor();
  }

  /** Each is as the ranked list has it, or until that comes as in the starting plan. What the user has changed stays. */
  addOthers() {
    const listed = this.list.ranked?.items.flatMap(({ plan }) => actionsOf(plan)) ?? [];
    const others = new Map([...actionsOf(this.latest().status.initial ?? this.latest().status.best), ...listed].map((each) => [each.name, each]));
    for (const [name, each] of others) {
      const other = { ...structuredClone(each), isTaken: false };
      if (this.inTheBest.has(name) || this.touched.has(name) || JSON.stringify(other) === JSON.stringify(this.actions.get(name))) continue;
      this.actions.set(name, other);
      if (name === this.name) this.showEditor();
    }
    if (!this.actions.has(this.name)) [this.name] = this.actions.keys();
    this.showChoices();
  }

  /** Those that match the search, and the one that is being changed. */
  showChoices() {
    const names = [...this.actions.keys()].filter((name) => name === this.name || this.isFound(name));
    const groups = Map.groupBy(names.toSorted(byName), (name) => (this.inTheBest.has(name) ? "In the best plan" : "Not in it"));
    const options = (own) => own.map((name) => h("option", { value: name, selected: name === this.name }, name));
    this.choice.show([...groups], () => [...groups.keys()].sort().map((label) => h("optgroup", { label }, options(groups.get(label)))));
    this.choice.value = this.name;
    this.search.hidden = this.actions.size <= MOST_WITHOUT_A_SEARCH;
  }

  isFound(name) {
    return this.search.value.toLowerCase().split(/\s+/).every((word) => name.toLowerCase().includes(word));
  }

  find() {
    const first = [...this.actions.keys()].toSorted(byName).find((name) => this.isFound(name));
    if (first && !this.isFound(this.name)) this.choose(first);
    else this.showChoices();
  }

  begin() {
    post(`${this.path}/estimate`, { json: this.plan }).catch(() => {}); // so that the first change finds the model ready
    if (this.latest().status.state === "finished") this.list.complete();
    this.drawMap();
  }

  backToTheBest() {
    this.reset();
    this.drawMap();
  }

  get chosen() {
    return this.actions.get(this.name);
  }

  get plan() {
    const taken = [...this.actions.values()].filter(({ isTaken }) => isTaken).map(asSent);
    return { wells: taken.filter(({ at }) => at), workovers: taken.filter(({ at }) => !at) };
  }

  choose(name) {
    this.name = name;
    this.showChoices();
    this.showEditor();
    this.drawMap();
  }

  showEditor() {
    const { document: study, model, analysis } = this.latest();
    const days = { first: study.start ?? model.last_day, last: study.end ?? model.last_day, calendar: analysis.report_dates };
    fill(this.editor, actionEditor(this.chosen, { units: model.unit_names, ...days }, () => this.changed()));
  }

  changed(remark) {
    this.touched.add(this.name);
    this.ask(remark);
    this.drawMap();
  }

  /** With many actions, it is easy to forget what has been done to the plan. */
  changesInWords() {
    const inWords = (name) => (this.actions.get(name).isTaken ? `${this.inTheBest.has(name) ? "edited" : "with"} ${name}` : this.inTheBest.has(name) && `without ${name}`);
    const changes = [...this.touched].map(inWords).filter(Boolean);
    return changes.length > 0 && `So far: ${changes.join("; ")}.`;
  }

  /** What was said of the plan before does not hold for this one. */
  nextEdit() {
    sayBeside(this.runButton, null);
    return ++this.edits;
  }

  /** `known` is all that is known of the plan on the screen, as `answerInWords` takes it. */
  learn(known) {
    this.known = known;
    fill(this.changes, this.changesInWords());
    this.showAnswer();
  }

  showAnswer() {
    const { known, latest, runs } = this;
    const earlier = known.checked?.what_if;
    const run = earlier && (runs.items.find(({ status }) => status.id === earlier.status.id) ?? earlier);
    const { status } = latest();
    this.answer.show([this.edits, known, run, status.best.increment], () => answerInWords({ ...known, run }, status));
  }

  /** One plan is asked about at a time, and an answer is shown only if the plan is still the same. */
  async ask(remark) {
    const edit = this.nextEdit();
    const learn = (key) => (answer) => edit === this.edits && this.learn({ ...this.known, [key]: answer });
    this.learn({ remark, isEmpty: !actionsOf(this.plan).length });
    if (this.known.isEmpty) return;
    await this.asked;
    if (edit !== this.edits) return;
    this.asked = Promise.all([
      this.runs.check(this.plan).then(learn("checked"), learn("fault")),
      post(`${this.path}/estimate`, { json: this.plan }).then(learn("estimated"), learn("noEstimate")),
    ]);
  }

  /** The well's value map, or the error that came in its place. Until one of them is there, it is undefined. */
  valueMapOf(name) {
    if (!(name in this.valueMaps)) {
      this.valueMaps[name] = undefined;
      get(`${this.path}/value-map?well=${encodeURIComponent(name)}`).catch((error) => error).then((found) => {
        this.valueMaps[name] = found;
        if (name === this.chosen.name) this.drawMap();
      });
    }
    return this.valueMaps[name];
  }

  drawMap() {
    const { chosen } = this;
    const { status, map: oil, document: study } = this.latest();
    const name = chosen.at && chosen.name;
    const found = name && this.valueMapOf(name);
    const map = found?.values ? { ...found, values: found.values.map((row, i) => row.map((value, j) => (found.not_done?.[i][j] ? null : value && value / 1e6))), unit: "millions, estimated" } : oil;
    const lack = name && !found?.values && (found ? ` There is no value map: ${found.message}.` : " Its value in each column is being estimated…");
    const pick = (at, point) => {
      moveWell(this.chosen, at, point);
      this.changed(isDeviated(chosen) || isOnGrid(oil, point) ? null : `That click is outside the grid, so ${name} went to the nearest column, ${column(at)}`);
      this.showEditor();
    };
    const marks = { best: this.plan.wells, workovers: this.plan.workovers, chosen: chosen.well, start: status.best.wells, labels: { best: "this plan", start: "best plan" } };
    fill(this.picture,
      columnMap(map, marks, study.constraints, name && pick),
      h("p.small.soft", name && `Click a column to move ${name} there. `, `The map shows ${map.quantity}.`, lack,
        found?.not_done && ` It is blank where the field would stop before ${name} is drilled.`,
      ),
    );
  }

  async simulate() {
    const [plan, edit] = [structuredClone(this.plan), this.edits];
    if (!actionsOf(plan).length) throw new Error("The plan has no well and no workover, so there is nothing to run.");
    const isNew = await this.runs.startUnlessRun(plan);
    const checked = await this.runs.check(plan);
    if (edit === this.edits) this.learn({ ...this.known, isUnchanged: false, fault: null, checked });
    if (!isNew) throw new Error("Flow has been given this plan already, so it is not run again.");
  }
}
