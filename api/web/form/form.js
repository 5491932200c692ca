// A new study, without writing YAML. Its fields come from the study's schema.
import { group, labelUnits, showFaults } from "infillopt/form/fields.js";
import { ModelPicker } from "infillopt/form/models.js";
import { studySchema } from "infillopt/form/schema.js";
import { asYaml } from "infillopt/form/typing.js";
import { BY_YEAR, RANGES } from "infillopt/form/wording.js";
import { card, empty, facts, fill, h } from "infillopt/parts/dom.js";
import { columnMap } from "infillopt/parts/map.js";
import { get, items, post, save, studyPath } from "infillopt/service.js";

const NO_UNITS = { liquid: "volume", gas: "gas volume", pressure: "pressure", length: "length", time: "time" };
const FIRST_DRAFT = { wells: [{ name: "N1" }], optimizer: { max_simulations: 30 } };

/** The keys on each card, and a hint. Any key that is on none goes on the last. */
const CARDS = {
  Dates: [["name", "start", "end"], "A date left empty is the end of the deck's schedule."],
  Prices: [["economics"], BY_YEAR],
  "New wells": [["wells"], RANGES],
  Workovers: [["workovers"]],
  "Rigs and changes of rate": [["drilling", "control_dates"]],
  "Existing wells": [["forecast"]],
  Limits: [["constraints"]],
  Realisations: [["realisation_names", "risk"], "With neither measure, the plan is chosen for the mean."],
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
  constructor({ keys: { model, ...keys } }, models) {
    this.study = group({ keys, isRequired: true }, "", cardsOf);
    this.wells = this.study.fields.wells;
    this.picker = new ModelPicker(models, { changed: () => this.useOtherModels(), showFaults: (faults) => this.showFaults(faults) });
    [this.mapBox, this.names, this.help, this.findings] = [h("div"), h("div"), h("p.help", { "aria-hidden": "true" }), h("div.stack", { role: "status" })];
    this.start = h("button.primary", "Start the study");
    this.end = h("div",
      this.findings,
      h("div.row", this.start, h("button", { type: "button", click: () => this.send(false) }, "Check"), h("button", { type: "button", click: () => this.save() }, "Save as a study file")),
      h("p.fault"),
    );
    const submit = (event) => {
      event.preventDefault();
      this.send(true);
    };
    const listeners = { submit, change: () => this.changed(), focusin: ({ target }) => this.focused(target), focusout: () => fill(this.help) };
    this.element = h("form.columns.uneven", { novalidate: true, ...listeners },
      h("div.stack.model", card("Model", this.picker.element), h("section.card.beside", this.mapBox)),
      h("div.stack", this.study, this.end, this.names, this.help),
    );
    this.wells.addEventListener("added", ({ target }) => target.fields.name?.write(this.unusedName()));
  }

  /** `map` is for a model that is only shared, whose own map cannot be asked for. */
  async fillIn(draft, models, map) {
    this.study.write(draft);
    this.picker.choose(models);
    await this.useModels(map);
  }

  useOtherModels() {
    this.study.fields.realisation_names.write();
    return this.useModels();
  }

  async useModels(given) {
    const [model, ...others] = this.picker.chosen;
    const { risk, realisation_names } = this.study.fields;
    for (const each of [risk, realisation_names, risk.closest(".card")]) each.hidden = others.length === 0;
    const options = (names) => names.map((value) => h("option", { value }));
    fill(this.names, h("datalist", { id: "deck-wells" }, options(model?.wells.map(({ name }) => name) ?? [])), h("datalist", { id: "deck-groups" }, options(model?.groups ?? [])));
    this.map = null;
    this.changed();
    const map = model && (given ?? (await get(`models/${model.id}/map`).catch(() => null)));
    if (model === this.picker.chosen[0]) this.map = map;
    this.changed();
  }

  unusedName() {
    const used = [...this.wells.read(), ...(this.picker.chosen[0]?.wells ?? [])].map(({ name }) => name);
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

  changed() {
    const { economics, wells = [], constraints = {} } = this.study.read();
    labelUnits(this.element, this.picker.chosen[0]?.unit_names ?? NO_UNITS, economics);
    this.outline(this.chosen);
    const are = (numbers, count) => numbers?.length === count && numbers.every?.(Number.isFinite);
    const start = wells.flatMap(({ name, at, heel, toe }) => {
      if (this.map?.frame && are(heel, 3)) return [{ name, heel, toe: are(toe, 3) && toe }];
      return are(at, 2) ? [{ name, at }] : [];
    });
    const shown = JSON.stringify([start, constraints.inside, constraints.outside, constraints.coordinates]);
    if (this.drawn?.shown !== shown || this.drawn.map !== this.map) this.drawMap(start, constraints);
    this.drawn = { shown, map: this.map };
  }

  drawMap(start, constraints) {
    if (!this.map) return fill(this.mapBox, empty("The model's map will be shown here."));
    const pick = (at) => {
      this.chosen?.fields.at.write(at);
      this.changed();
    };
    const hint = h("p.small.soft", `The map shows ${this.map.quantity}. Click a column to start the outlined well there.`);
    fill(this.mapBox, columnMap({ ...this.map, allowed: null }, { start }, constraints, pick), hint);
  }

  document(models) {
    return { model: models.length > 1 ? models : models[0], ...this.study.read() };
  }

  showFaults(errors) {
    showFaults(this.element, { ...this.study.places(""), ...this.picker.places, "": this.end }, errors);
  }

  save() {
    const names = this.picker.chosen.map(({ name }) => name);
    save("study.yaml", new Blob([asYaml(this.document(names.length ? names : ["FIELD.DATA"]))], { type: "application/yaml" }));
  }

  /** Check the study. If it is to start, it does so unless there are warnings that have not been shown. */
  async send(starts) {
    if (!this.picker.chosen.length) return this.showFaults([{ key: "file", cause: "upload a deck first" }]);
    const json = this.document(this.picker.chosen.map(({ id }) => id));
    this.start.disabled = true;
    try {
      const checked = await post("studies/check", { json });
      this.showFaults([]);
      if (starts && checked.warnings.every((warning) => this.warned?.includes(warning))) location.hash = `#/studies/${(await post("studies", { json })).id}`;
      else this.showFindings(checked);
    } catch (error) {
      fill(this.findings);
      this.showFaults(error.faults);
    }
    this.start.disabled = false;
  }

  showFindings({ understood, warnings }) {
    this.warned = warnings;
    fill(this.findings,
      card("What was understood", h("div.small", facts(understood))),
      warnings.map((warning) => h("p.notice", warning)),
      h("p", warnings.length ? "Nothing has started. Mend what these warnings point to, or start the study as it is." : "The study has no fault."),
    );
    this.start.scrollIntoView({ block: "nearest" });
  }
}

/** With an id, the form starts as a copy of that study. */
export async function newStudy(view, signal, id) {
  const [schema, models, copy] = await Promise.all([studySchema(), items("models"), id && copyOf(studyPath(id))]);
  if (signal.aborted) return;
  const form = new StudyForm(schema, models);
  document.title = "New study: infillopt";
  fill(view, h("div.row", h("h1", "New study")), form.element);
  await (copy ? form.fillIn(copy.draft, copy.models, copy.map) : form.fillIn(FIRST_DRAFT, models.slice(0, 1)));
}

async function copyOf(path) {
  const [status, study] = await Promise.all([get(path), get(`${path}/document`)]);
  const models = await Promise.all([study.model].flat().map((_, n) => get(`${path}/model?realisation=${n}`)));
  return { draft: { ...study, name: `${study.name} (copy)` }, models, map: status.base_npv == null ? null : await get(`${path}/map`) };
}
