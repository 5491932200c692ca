// A new study, without writing YAML.
import { card, empty, fill, h } from "./dom.js";
import { asYaml, field, showFaults, valuesOf } from "./fields.js";
import { amount } from "./format.js";
import { columnMap } from "./map.js";
import { get, items, post, save } from "./service.js";
import { STRATEGIES } from "./study.js";
import { wellForm } from "./wellform.js";

const NO_UNITS = { liquid: "volume", gas: "gas volume", pressure: "pressure", length: "length", time: "time" };

function sections() {
  return {
    dates: [
      field("name", "Name of the study", { read: String, placeholder: "the deck's", wide: true }),
      field("start", "Wells open on", { read: String, type: "date" }),
      field("end", "Valued until", { read: String, type: "date" }),
    ],
    prices: [
      field("economics.oil_price", "Oil price (per {liquid})"),
      field("economics.water_production_cost", "Produced water (per {liquid})", { placeholder: 0 }),
      field("economics.water_injection_cost", "Injected water (per {liquid})", { placeholder: 0 }),
      field("economics.gas_price", "Gas price (per {gas})", { placeholder: 0 }),
      field("economics.well_cost", "Cost of a well", { placeholder: 0 }),
      field("economics.discount_rate", "Discount rate (0.1 is 10 %)", { placeholder: 0 }),
    ],
    search: [
      field("optimizer.method", "Method", { choices: ["guided", "spsa", "none"] }),
      field("optimizer.strategy", "Strategy", { choices: STRATEGIES }),
      field("optimizer.max_simulations", "Budget (simulations)", { value: 100 }),
      field("optimizer.seed", "Seed", { placeholder: 0 }),
      field("simulation.lenient", "Run past what Flow does not support", { type: "checkbox" }),
    ],
  };
}

class StudyForm {
  constructor(models) {
    this.models = models;
    this.sections = sections();
    this.fields = Object.values(this.sections).flat();
    this.picker = field("model", "Pick a model", { choices: [], change: () => this.useModel(), wide: true });
    this.main = field("deck", "Main file, if the archive has several", { read: String, wide: true });
    this.file = field("file", "or upload a zip, a tar.gz or a lone deck", { type: "file", change: () => this.upload(), wide: true });
    this.about = h("p.small.soft", { role: "status" });
    this.mapBox = h("div");
    this.wellBox = h("div", { change: () => this.drawMap() });
    this.end = h("div", h("div.row",
      h("button.primary", "Start the study"),
      h("button", { type: "button", click: () => this.save() }, "Save as a study file"),
    ), h("p.fault"));
    const grid = (fields) => h("div.fields", fields);
    this.element = h("form.columns", { novalidate: true, submit: (event) => this.submit(event) },
      h("div.stack", card("1. Model", grid([this.picker, this.file, this.main]), this.about, this.mapBox)),
      h("div.stack",
        card("2. Dates", grid(this.sections.dates), h("p.small.soft", "A date left empty is the end of the deck's schedule.")),
        card("3. Prices", grid(this.sections.prices)),
        card("4. New wells", this.wellBox, h("button", { type: "button", click: () => this.addWell().at.input.focus() }, "Add a well")),
        card("5. Search", grid(this.sections.search)),
        this.end,
      ),
    );
    this.wellCount = 0;
    this.addWell();
    this.listModels();
  }

  get wells() {
    return [...this.wellBox.children];
  }

  get model() {
    return this.models.find(({ id }) => id === this.picker.input.value);
  }

  listModels() {
    const options = this.models.map(({ id, name, created_at }) => h("option", { value: id }, `${name}, uploaded ${created_at.slice(0, 10)}`));
    fill(this.picker.input, options.length ? options : h("option", { value: "" }, "none uploaded yet"));
  }

  async upload() {
    const body = new FormData();
    if (!this.file.input.files.length) return;
    body.append("file", this.file.input.files[0]);
    if (this.main.read()) body.append("deck", this.main.read());
    this.about.textContent = "Uploading, and checking that Flow accepts the deck…";
    this.showFaults([]);
    try {
      const model = await post("models", { body });
      this.models = [model, ...this.models.filter(({ id }) => id !== model.id)];
      this.listModels();
    } catch (error) {
      const faults = error.errors.length ? error.errors : [{ key: "file", cause: error.message }];
      this.showFaults(faults.map(({ key, cause }) => (key === "deck" ? { key, cause } : { key: "file", cause: /^(file|model)$/.test(key) ? cause : `${key}: ${cause}` })));
      this.file.input.value = "";
    }
    await this.useModel();
  }

  async useModel() {
    const { model } = this;
    this.labelUnits();
    this.about.textContent = model
      ? `${model.grid.join(" × ")} cells, ${amount(model.active_cells)} active; ${model.phases.join(", ")}; ${model.units} units; schedule from ${model.first_day} to ${model.last_day}.`
      : "";
    if (!model) return fill(this.mapBox, empty("The model's map will be shown here."));
    const map = await get(`models/${model.id}/map`);
    if (model === this.model) this.map = map;
    this.drawMap();
  }

  labelUnits() {
    for (const each of [...this.fields, ...this.wells.flatMap((well) => well.fields)]) each.useUnits(this.model?.unit_names ?? NO_UNITS);
  }

  drawMap() {
    if (!this.map) return;
    const start = this.wells.map((well) => well.read()).filter(({ at }) => at?.length === 2 && at.every(Number.isInteger));
    const pick = (at) => {
      if (!this.chosen?.isConnected) return;
      this.chosen.at.input.value = at.join(", ");
      setTimeout(() => this.drawMap());
    };
    const hint = h("p.small.soft", `The map shows ${this.map.quantity}. Click a column to start the outlined well there.`);
    fill(this.mapBox, columnMap(this.map, { start }, pick), hint);
  }

  addWell() {
    const choose = (chosen) => {
      this.chosen = chosen;
      for (const well of this.wells) well.classList.toggle("chosen", well === chosen);
    };
    const remove = (well) => {
      well.remove();
      choose(this.wells.at(-1));
      this.drawMap();
    };
    const well = wellForm(`N${++this.wellCount}`, { choose, remove });
    this.wellBox.append(well);
    choose(well);
    this.labelUnits();
    return well;
  }

  study(model) {
    const { optimizer, simulation, economics = {}, ...head } = valuesOf(this.fields);
    return { model, ...head, economics, wells: this.wells.map((well) => well.read()), optimizer, ...(simulation && { simulation }) };
  }

  showFaults(errors) {
    const places = { "": this.end };
    for (const each of [this.picker, this.file, this.main, ...this.fields]) places[each.key] = each;
    this.wells.forEach((well, n) => {
      places[`wells[${n}]`] = well;
      for (const each of well.fields) places[`wells[${n}].${each.key}`] = each;
    });
    showFaults(this.element, places, errors);
  }

  save() {
    save("study.yaml", new Blob([asYaml(this.study(this.model?.name ?? "FIELD.DATA"))], { type: "application/yaml" }));
  }

  async submit(event) {
    event.preventDefault();
    if (!this.model) return this.showFaults([{ key: "file", cause: "upload a deck first" }]);
    const button = this.end.querySelector("button");
    button.disabled = true;
    try {
      location.hash = `#/studies/${(await post("studies", { json: this.study(this.model.id) })).id}`;
    } catch (error) {
      this.showFaults(error.errors.length ? error.errors : [{ key: "", cause: error.message }]);
    }
    button.disabled = false;
  }
}

export async function newStudy(view) {
  const form = new StudyForm(await items("models"));
  document.title = "New study: infillopt";
  fill(view, h("div.row", h("h1", "New study")), form.element);
  await form.useModel();
}
