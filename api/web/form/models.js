// The part of the form in which the study's models are picked or uploaded.
import { labelled } from "infillopt/form/fields.js";
import { fill, h } from "infillopt/parts/dom.js";
import { amount } from "infillopt/parts/format.js";
import { post } from "infillopt/service.js";

export class ModelPicker {
  /** `changed()` is called when `chosen` has changed, and `showFaults(faults)` with those of an upload. */
  constructor(models, { changed, showFaults }) {
    Object.assign(this, { models, changed, showFaults });
    const wide = (label, input) => labelled(label, input, "div.field.wide");
    this.first = wide("Pick a model", h("select", { change: () => this.picked() }));
    this.file = wide("or upload a zip, a tar.gz or a lone deck; or one for each realisation", h("input", { type: "file", multiple: true, change: () => this.upload() }));
    this.main = wide("Main file, if the archive has several", h("input"));
    this.others = wide("Further realisations, equally likely", h("select", { multiple: true, size: 3, change: () => this.picked() }));
    this.about = h("p.small.soft", { role: "status" });
    this.element = h("div", h("div.fields", this.first, this.file, this.main, this.others), this.about);
    this.places = { model: this.first, file: this.file, deck: this.main };
  }

  /** The models of the realisations, in order. Any that are new are added to those on offer. */
  choose(chosen) {
    this.chosen = chosen;
    this.models = [...new Map([...chosen, ...this.models].map((model) => [model.id, model])).values()];
    const option = ({ id, name, created_at }, selected) => h("option", { value: id, selected }, `${name}, uploaded ${created_at.slice(0, 10)} (${id.slice(0, 8)})`);
    fill(this.first.input, this.models.length ? this.models.map((model) => option(model, false)) : h("option", { value: "" }, "none uploaded yet"));
    fill(this.others.input, this.models.map((model) => option(model, chosen.slice(1).some(({ id }) => id === model.id))));
    this.others.hidden = this.models.length < 2;
    this.describe();
  }

  picked() {
    const ids = new Set([this.first.input.value, ...[...this.others.input.selectedOptions].map(({ value }) => value)]);
    this.chosen = [...ids].map((id) => this.models.find((model) => model.id === id));
    this.describe();
    this.changed();
  }

  describe() {
    const [model] = this.chosen;
    this.about.textContent = model
      ? `${model.grid.join(" × ")} cells, ${amount(model.active_cells)} active; ${model.phases.join(", ")}; ${model.units} units; schedule from ${model.first_day} to ${model.last_day}.`
      : "";
  }

  async upload() {
    const [files, uploaded] = [[...this.file.input.files], new Map()];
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
    if (!uploaded.size) return this.describe();
    this.choose([...uploaded.values()]);
    this.changed();
  }

  /** It throws faults that are ready to be shown. */
  async send(file, prefix) {
    const [body, main] = [new FormData(), this.main.input.value.trim()];
    body.append("file", file);
    if (main) body.append("deck", main);
    return post("models", { body }).catch(({ faults }) => {
      throw faults.map(({ key, cause }) => ({ key: key === "deck" ? key : "file", cause: prefix + (/^(file|model|deck|)$/.test(key) ? cause : `${key}: ${cause}`) }));
    });
  }
}
