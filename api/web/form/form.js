// A new study, without writing YAML. Its fields come from the study's schema.
import { Draft } from "infillopt/form/draft.js";
import { group, labelUnits, showFaults } from "infillopt/form/fields.js";
import { fadeMarks, faultsOf, goTo, showMarks, warningMarks } from "infillopt/form/marks.js";
import { ModelPicker } from "infillopt/form/models.js";
import { PlacingMap } from "infillopt/form/placing.js";
import { studySchema } from "infillopt/form/schema.js";
import { asYaml } from "infillopt/form/typing.js";
import { BY_YEAR, PATTERNS, RANGES } from "infillopt/form/wording.js";
import { card, facts, fill, h } from "infillopt/parts/dom.js";
import { counted } from "infillopt/parts/format.js";
import { get, items, post, save, studyPath } from "infillopt/service.js";

const NO_UNITS = { liquid: "volume", gas: "gas volume", pressure: "pressure", length: "length", time: "time" };
const FIRST_STUDY = { wells: [{ name: "N1" }], constraints: { eta_steps: [0, 1] }, optimizer: { max_simulations: 30 } };
const MOST_WELLS = 2000;
const NO_MAP = "The model's map will be shown here.";
const NO_ANSWER = "No answer came, so the study may have started. Press Start again: the same study will not start twice.";

/** The keys on each card, and a hint. Any key that is on none goes on the last. */
const CARDS = {
  Dates: [["name", "start", "end"], "A date left empty is the end of the deck's schedule."],
  Prices: [["economics"], BY_YEAR],
  "New wells": [["wells"], RANGES],
  Workovers: [["workovers"], PATTERNS],
  "Rigs and changes of rate": [["drilling", "control_dates"]],
  "Existing wells and the plant": [["forecast"]],
  Limits: [["constraints"]],
  Realisations: [["realisation_names", "realisation_weights", "unreadable_realisations", "risk"], "With neither measure, the plan is chosen for the mean."],
  Search: [["optimizer", "simulation"]],
};

function cardsOf(fields) {
  const placed = Object.values(CARDS).flatMap(([keys]) => keys);
  const rest = Object.keys(fields).filter((key) => !placed.includes(key));
  return h("div.stack", Object.entries(CARDS).map(([title, [keys, hint]], n, all) =>
    card(title, h("div.fields", [...keys, ...(n === all.length - 1 ? rest : [])].map((key) => fields[key])), hint && h("p.small.soft", hint)),
  ));
}

class StudyForm {
  /** `origin` has the `study` and the `models` that the form begins with, and may have the `map` of a shared model. */
  constructor({ keys: { model, ...keys } }, models, origin, draft, signal) {
    Object.assign(this, { origin, draft, signal, map: NO_MAP, warned: [] });
    this.study = group({ keys, isRequired: true }, "", cardsOf);
    this.wells = this.study.fields.wells;
    const showUploadFaults = (faults) => this.showFaults(faults, { focus: !this.study.contains(document.activeElement) });
    this.picker = new ModelPicker([...models, ...origin.models], { changed: () => this.useOtherModels(), showFaults: showUploadFaults });
    this.placing = new PlacingMap((column, point) => this.place(column, point));
    [this.names, this.help, this.findings] = [h("div"), h("p.help", { "aria-hidden": "true" }), h("div.stack", { role: "status" })];
    const button = (text, click, selector = "button") => h(selector, { type: "button", click }, text);
    // The second click of a double click must not pass the warnings that the first has shown.
    this.senders = [button("Start the study", ({ detail }) => detail < 2 && this.send(true), "button.primary"), button("Check", () => this.send(false))];
    this.end = h("div", this.findings, h("div.row", this.senders, button("Save as a study file", () => this.save())), h("p.fault", { role: "alert" }));
    this.restored = h("div.row.small.soft", { hidden: true }, "This is what you typed earlier.", button("Discard it", () => this.discard()));
    const edited = ({ target }) => this.edited(target);
    const listeners = { input: edited, change: edited, focusin: ({ target }) => this.focused(target), focusout: () => fill(this.help) };
    // It has no submit button, so Enter in a field starts nothing.
    this.element = h("form.study-form.columns.uneven", { autocomplete: "off", ...listeners },
      h("div.stack.model", card("Model", this.picker.element), h("section.card.beside", this.placing.element)),
      h("div.stack", this.study, this.end, this.names, this.help),
    );
    this.wells.addEventListener("added", ({ target }) => target.fields.name?.write(this.unusedName()));
  }

  /** From the draft, or else from the origin. */
  async fillIn() {
    const { typed, models: ids } = this.draft.kept;
    const models = typed ? ids.map((id) => this.picker.models.find((model) => model.id === id)) : this.origin.models;
    this.study.write(this.origin.study);
    if (typed) this.study.retype(typed);
    this.restored.hidden = !typed;
    this.picker.choose(models.every(Boolean) ? models : []);
    this.showFaults(models.every(Boolean) ? [] : [{ key: "model", cause: "a model that you picked has been deleted; pick again" }]);
    this.shown = null;
    await this.useModels();
  }

  discard() {
    this.draft.forget();
    this.picker.clear();
    return this.fillIn();
  }

  useOtherModels() {
    this.study.fields.realisation_names.write();
    return this.useModels();
  }

  async useModels() {
    const [model, ...others] = this.picker.chosen;
    const { risk, realisation_names, realisation_weights, unreadable_realisations } = this.study.fields;
    unreadable_realisations.hidden = true;
    for (const each of [risk, realisation_names, realisation_weights, risk.closest(".card")]) each.hidden = others.length === 0;
    const options = (names) => names.map((value) => h("option", { value }));
    fill(this.names, h("datalist", { id: "deck-wells" }, options(["*", ...(model?.wells.map(({ name }) => name) ?? [])])), h("datalist", { id: "deck-groups" }, options(model?.groups ?? [])));
    this.map = NO_MAP;
    this.changed();
    if (!model) return;
    const given = model.id === this.origin.models[0]?.id && this.origin.map;
    const map = given || (await get(`models/${model.id}/map`).catch((error) => `The map cannot be shown: ${error.message}.`));
    if (model === this.picker.chosen[0]) this.map = map;
    this.changed();
  }

  unusedName() {
    const namesOf = ({ name, count }) => (count > 0 && count <= MOST_WELLS ? Array.from({ length: count + 1 }, (_, n) => `${name}${n || ""}`) : [name]);
    const used = [...this.wells.read(), ...(this.picker.chosen[0]?.wells ?? [])].flatMap(namesOf);
    let number = 1;
    while (used.includes(`N${number}`)) number++;
    return `N${number}`;
  }

  focused(input) {
    fill(this.help, input.dataset.key && [h("code", input.dataset.key), " ", input.getAttribute("aria-description")]);
    this.outline(this.wells.items().find((well) => well.contains(input)) ?? this.chosen);
  }

  /** The outlined well is the one that a click on the map places. */
  outline(well) {
    this.chosen = well?.isConnected ? well : this.wells.items().at(-1);
    for (const each of this.wells.items()) each.parentNode.classList.toggle("chosen", each === this.chosen);
  }

  place(column, point) {
    if (!this.chosen) return;
    const fault = this.placing.move(this.chosen, column, point);
    if (fault) return this.showFaults([{ ...fault, key: `wells[${this.wells.items().indexOf(this.chosen)}].${fault.key}` }]);
    for (const key of ["at", "heel", "toe"]) fadeMarks(this.chosen.fields[key].input);
    this.changed();
  }

  edited(target) {
    if (this.changed()) fadeMarks(target);
  }

  /** All that the user has entered. */
  entries() {
    return { typed: this.study.typed(), models: this.picker.chosen.map(({ id }) => id) };
  }

  /** Bring the labels, the map and the draft up to date, and say whether the entries have changed. */
  changed() {
    if (this.signal.aborted) return false;
    const study = this.study.read();
    labelUnits(this.element, this.picker.chosen[0]?.unit_names ?? NO_UNITS, study.economics);
    this.outline(this.chosen);
    this.placing.show(this.map, study);
    const [before, now] = [this.shown, JSON.stringify([this.entries(), this.picker.main.input.value])];
    this.shown = now;
    if (!before || before === now) return false;
    this.draft.keep(this.entries());
    // What a check has found holds only for the study that it was given.
    this.warned = [];
    fill(this.findings);
    return true;
  }

  document(models) {
    return { model: models.length > 1 ? models : models[0], ...this.study.read() };
  }

  places() {
    return { ...this.study.places(""), ...this.picker.places, "": this.end };
  }

  showFaults(faults, options) {
    fill(this.findings);
    const above = showFaults(this.element, this.places(), faults, options).filter(({ place }) => place !== this.end).length;
    fill(this.findings, above > 0 && h("p.notice.bad", `Mend the ${counted(above, "fault")} marked above.`));
  }

  save() {
    const names = this.picker.chosen.map(({ name }) => name);
    save("study.yaml", new Blob([asYaml(this.document(names.length ? names : ["FIELD.DATA"]))], { type: "application/yaml" }));
  }

  /** Check the study. If it is to start, it does so unless there are warnings that have not been shown. */
  async send(starts) {
    const obstacles = this.picker.obstacles();
    if (obstacles.length) return this.showFaults(obstacles);
    const [json, sent] = [this.document(this.entries().models), this.shown];
    for (const button of this.senders) button.disabled = true;
    try {
      const { checked, faults } = await post("studies/check", { json }).then((checked) => ({ checked }), (error) => ({ faults: faultsOf(error) }));
      if (this.signal.aborted) return;
      if (this.shown !== sent) this.showFaults([{ key: "", cause: "The form was changed during the check, so nothing has started. Try again." }], { focus: false });
      else if (faults) this.showFaults(faults);
      else if (starts && checked.warnings.every((warning) => this.warned.includes(warning))) await this.start(json);
      else this.showFindings(checked);
    } finally {
      for (const button of this.senders) button.disabled = false;
    }
  }

  /** The form cannot be edited until the answer has come. */
  async start(json) {
    this.draft.keep(this.entries());
    this.element.inert = true;
    fill(this.findings, h("p", "Starting…"));
    try {
      const { id } = await post("studies", { json, headers: { "Idempotency-Key": this.draft.idempotencyKey(json) } });
      this.draft.forget();
      if (!this.signal.aborted) location.hash = `#/studies/${id}`;
    } catch (error) {
      this.element.inert = false;
      const isRefused = error.status >= 400 && error.status < 500;
      this.showFaults(isRefused ? error.faults : [{ key: "", cause: `${NO_ANSWER} (${error.message})` }]);
    }
  }

  showFindings({ understood, warnings }) {
    const marks = warningMarks(warnings, this.places());
    const link = ({ place, title }) => place !== this.end && [h("button.link", { type: "button", click: () => goTo(place) }, title), ": "];
    this.warned = warnings;
    showMarks(this.element, marks.filter(({ place }) => place !== this.end), "warning");
    fill(this.findings,
      card("What was understood", h("div.small", facts(understood))),
      marks.map((mark) => h("p.notice", link(mark), mark.text)),
      h("p", warnings.length ? "Nothing has started. Mend what these warnings point to, or start the study as it is." : "The study has no fault."),
    );
    this.end.querySelector(".row").scrollIntoView({ block: "nearest" });
  }
}

/** With an id, the form starts as a copy of that study. */
export async function newStudy(view, signal, id) {
  // Who is signed in is asked anew, since that may have changed in another tab.
  const [schema, models, user, copy] = await Promise.all([studySchema(), items("models"), get("me"), id && copyOf(studyPath(id))]);
  if (signal.aborted) return;
  const form = new StudyForm(schema, models, copy || { study: FIRST_STUDY, models: models.slice(0, 1) }, new Draft(user.name, id), signal);
  document.title = "New study: infillopt";
  fill(view, h("div.row", h("h1", "New study"), form.restored), form.element);
  await form.fillIn();
}

async function copyOf(path) {
  const [status, study] = await Promise.all([get(path), get(`${path}/document`)]);
  const models = await Promise.all([study.model].flat().map((_, n) => get(`${path}/model?realisation=${n}`)));
  return { study: { ...study, name: `${study.name} (copy)` }, models, map: status.base_npv == null ? null : await get(`${path}/map`) };
}
