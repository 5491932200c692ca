// A new study, without writing YAML.
import { card, empty, fill, h } from "./dom.js";
import { asList, asPairs, asYaml, field, showFaults, valuesOf } from "./fields.js";
import { amount } from "./format.js";
import { columnMap } from "./map.js";
import { BY_YEAR, priceFields } from "./prices.js";
import { get, items, post, save } from "./service.js";
import { STRATEGIES } from "./study.js";
import { wellForm } from "./wellform.js";

const NO_UNITS = { liquid: "volume", gas: "gas volume", pressure: "pressure", length: "length", time: "time" };

const RISKS = { "the mean": null, "the mean less k standard deviations": "mean_minus_std", "the mean of the worst fraction (CVaR)": "cvar" };
const asPolygons = (text) => text.split(/\n+/).map(asPairs);
const asZones = (text) => text.split(/[,;]/).map((zone) => asList(zone.replace("-", " "))).map((zone) => (zone.length === 1 ? [...zone, ...zone] : zone));
const POLYGONS = { read: asPolygons, tag: "textarea", rows: 2, wide: true, placeholder: "corners as I J, I J, I J; or as x y, x y, x y" };

function sections() {
  return {
    dates: [
      field("name", "Name of the study", { read: String, placeholder: "the deck's", wide: true }),
      field("start", "Wells open on", { read: String, type: "date" }),
      field("end", "Valued until", { read: String, type: "date" }),
    ],
    prices: [
      ...priceFields(),
      field("economics.max_water_cut", "Shut a new well above a water cut of", { placeholder: "no limit; or 0.95" }),
      field("economics.abandon", "Abandon the field when it stops paying", { type: "checkbox" }),
    ],
    forecast: [
      field("forecast.producer_bhp", "Producers on history: lowest BHP ({pressure})", { placeholder: "as the deck" }),
      field("forecast.injector_bhp", "Injectors on history: highest BHP ({pressure})", { placeholder: "as the deck" }),
      field("forecast.max_water_cut", "Shut an old producer above a water cut of", { placeholder: "as the deck" }),
    ],
    limits: [
      field("constraints.min_spacing", "Least distance to any well ({length})", { placeholder: "none" }),
      field("constraints.eta_steps", "Open fractions that can be made", { read: asList, placeholder: "any; or 0, 1" }),
      field("constraints.zones", "Zones of layers that go together", { read: asZones, placeholder: "none; or 1-2, 3-4" }),
      field("constraints.max_dogleg", "Sharpest dogleg (degrees in 30 m or 100 ft)", { placeholder: 6 }),
      field("constraints.max_reach", "Longest reach from the surface ({length})", { placeholder: "none" }),
      field("constraints.coordinates", "Polygons' coordinates", { choices: ["grid", "map"] }),
      field("constraints.inside", "Wells must be inside (a polygon to a line)", POLYGONS),
      field("constraints.outside", "Wells must be outside (a polygon to a line)", POLYGONS),
    ],
    search: [
      field("optimizer.method", "Method", { choices: ["guided", "spsa", "none"] }),
      field("optimizer.strategy", "Strategy", { choices: STRATEGIES }),
      field("optimizer.max_simulations", "Budget (simulations)", { value: 30 }),
      field("optimizer.seed", "Seed", { placeholder: 0 }),
      field("simulation.max_step_days", "Longest time step (days)", { placeholder: "the deck's" }),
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
    this.others = field("model[", "Further realisations, equally likely", { choices: [], multiple: true, size: 4, wide: true, change: () => this.showRisk() });
    this.risk = field("risk", "Choose the plan for", { choices: Object.keys(RISKS), read: String, change: () => this.showRisk() });
    this.caution = field("risk.", "k, or the fraction", { value: 0.5 });
    this.main = field("deck", "Main file, if the archive has several", { read: String, wide: true });
    this.file = field("file", "or upload a zip, a tar.gz or a lone deck; or one for each realisation", { type: "file", multiple: true, change: () => this.upload(), wide: true });
    this.about = h("p.small.soft", { role: "status" });
    this.mapBox = h("div");
    this.wellBox = h("div", { change: () => this.drawMap() });
    this.end = h("div", h("div.row",
      h("button.primary", "Start the study"),
      h("button", { type: "button", click: () => this.save() }, "Save as a study file"),
    ), h("p.fault"));
    const grid = (fields) => h("div.fields", fields);
    this.element = h("form.columns", { novalidate: true, submit: (event) => this.submit(event) },
      h("div.stack", card("1. Model", grid([this.picker, this.file, this.main, this.others, this.risk, this.caution]), this.about, this.mapBox)),
      h("div.stack",
        card("2. Dates", grid(this.sections.dates), h("p.small.soft", "A date left empty is the end of the deck's schedule.")),
        card("3. Prices", grid(this.sections.prices), h("p.small.soft", BY_YEAR)),
        card("4. New wells", this.wellBox, h("button", { type: "button", click: () => this.addWell().at.input.focus() }, "Add a well")),
        card("5. Existing wells", grid(this.sections.forecast)),
        card("6. Limits", h("div", { change: () => this.drawMap() }, grid(this.sections.limits))),
        card("7. Search", grid(this.sections.search)),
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

  get realisations() {
    const others = [...this.others.input.selectedOptions].map(({ value }) => this.models.find(({ id }) => id === value));
    return [...new Set([this.model, ...others])].filter(Boolean);
  }

  showRisk() {
    this.others.hidden = this.models.length < 2;
    this.risk.hidden = this.realisations.length < 2;
    this.caution.hidden = this.risk.hidden || !RISKS[this.risk.read()];
  }

  listModels(chosen = []) {
    const option = ({ id, name, created_at }, selected) => h("option", { value: id, selected }, `${name}, uploaded ${created_at.slice(0, 10)} (${id.slice(0, 8)})`);
    fill(this.picker.input, this.models.length ? this.models.map((model) => option(model, false)) : h("option", { value: "" }, "none uploaded yet"));
    fill(this.others.input, this.models.map((model) => option(model, chosen.slice(1).includes(model))));
  }

  async upload() {
    const files = [...this.file.input.files];
    const uploaded = new Map();
    this.showFaults([]);
    try {
      for (const file of files) {
        this.about.textContent = `Uploading ${file.name}, and checking that Flow accepts the deck…`;
        const model = await this.send(file, files.length > 1 ? `${file.name}: ` : "");
        uploaded.set(model.id, model);
      }
    } catch (faults) {
      this.showFaults(faults);
      this.file.input.value = "";
    }
    this.models = [...uploaded.values(), ...this.models.filter(({ id }) => !uploaded.has(id))];
    if (uploaded.size) this.listModels([...uploaded.values()]);
    await this.useModel();
  }

  /** It throws faults that are ready to be shown. */
  async send(file, prefix) {
    const body = new FormData();
    body.append("file", file);
    if (this.main.read()) body.append("deck", this.main.read());
    return post("models", { body }).catch(({ faults }) => {
      throw faults.map(({ key, cause }) => ({ key: key === "deck" ? key : "file", cause: prefix + (/^(file|model|deck|)$/.test(key) ? cause : `${key}: ${cause}`) }));
    });
  }

  async useModel() {
    const { model } = this;
    this.labelUnits();
    this.showRisk();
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
    const are = (numbers, count) => numbers?.length === count && numbers.every(Number.isFinite);
    const start = this.wells.map((well) => well.read()).flatMap(({ name, at, heel, toe }) => {
      if (this.map.frame && are(heel, 3)) return [{ name, heel, toe: are(toe, 3) && toe }];
      return are(at, 2) ? [{ name, at }] : [];
    });
    const pick = (at) => {
      if (!this.chosen?.isConnected) return;
      this.chosen.at.input.value = at.join(", ");
      setTimeout(() => this.drawMap());
    };
    const hint = h("p.small.soft", `The map shows ${this.map.quantity}. Click a column to start the outlined well there.`);
    fill(this.mapBox, columnMap({ ...this.map, allowed: null }, { start }, valuesOf(this.sections.limits).constraints ?? {}, pick), hint);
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

  study(models) {
    const { name, start, end, economics = {}, ...others } = valuesOf(this.fields);
    const risk = this.caution.hidden ? undefined : { [RISKS[this.risk.read()]]: this.caution.read() ?? "" };
    const study = { model: models.length > 1 ? models : models[0], name, start, end, economics, wells: this.wells.map((well) => well.read()), risk, ...others };
    return Object.fromEntries(Object.entries(study).filter(([, value]) => value !== undefined));
  }

  showFaults(errors) {
    const places = { "": this.end };
    for (const each of [this.picker, this.others, this.risk, this.caution, this.file, this.main, ...this.fields]) places[each.key] = each;
    this.wells.forEach((well, n) => {
      places[`wells[${n}]`] = well;
      for (const each of well.fields) places[`wells[${n}].${each.key}`] = each;
    });
    showFaults(this.element, places, errors);
  }

  save() {
    save("study.yaml", new Blob([asYaml(this.study(this.model ? this.realisations.map(({ name }) => name) : ["FIELD.DATA"]))], { type: "application/yaml" }));
  }

  async submit(event) {
    event.preventDefault();
    if (!this.model) return this.showFaults([{ key: "file", cause: "upload a deck first" }]);
    const button = this.end.querySelector("button");
    button.disabled = true;
    try {
      location.hash = `#/studies/${(await post("studies", { json: this.study(this.realisations.map(({ id }) => id)) })).id}`;
    } catch (error) {
      this.showFaults(error.faults);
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
