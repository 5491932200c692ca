// The part of the form in which the study's models are picked or uploaded.
import { labelled } from "infillopt/form/fields.js";
import { faultsOf } from "infillopt/form/marks.js";
import { fill, h } from "infillopt/parts/dom.js";
import { amount } from "infillopt/parts/format.js";
import { post } from "infillopt/service.js";

/** Swedish writes a time as 2026-01-31 14:05:09. It is the user's own time. */
const uploadTime = ({ created_at }) => new Date(created_at).toLocaleString("sv-SE");
const inWords = (model) => `${model.label && model.label !== model.name ? `${model.label}: ` : ""}${model.name}, uploaded ${uploadTime(model)} (${model.id.slice(0, 8)})`;

/** `chosen` is empty from when an upload begins until all its files are in, so that no earlier deck stands in for it. */
export class ModelPicker {
  /** `changed()` is called when `chosen` has changed, and `showFaults(faults)` with those of an upload. */
  constructor(models, { changed, showFaults }) {
    Object.assign(this, { models, changed, showFaults, chosen: [], faults: [] });
    const wide = (label, input) => labelled(label, input, "div.field.wide");
    this.first = wide("Pick a model", h("select", { change: () => this.picked() }));
    this.file = wide("or upload a zip, a tar.gz or a lone deck; or one for each realisation", h("input", { type: "file", multiple: true, change: () => this.upload() }));
    this.main = wide("Main file, if the archive has several", h("input", { change: () => this.file.input.files.length && this.upload() }));
    this.others = wide("Further realisations", h("select", { multiple: true, size: 3, change: () => this.picked() }));
    this.about = h("p.small.soft", { role: "status" });
    this.element = h("div", h("div.fields", this.first, this.file, this.main, this.others), this.about);
    this.places = { model: this.first, file: this.file, deck: this.main };
  }

  /** The models of the realisations, in order. Any that are new are added to those on offer. */
  choose(chosen) {
    this.chosen = chosen;
    this.models = [...new Map([...chosen, ...this.models].map((model) => [model.id, model])).values()];
    const option = (model, among) => h("option", { value: model.id, selected: among.some(({ id }) => id === model.id) }, inWords(model));
    const none = !chosen.length && h("option", { value: "", selected: true, disabled: true }, this.models.length ? "none is picked" : "none uploaded yet");
    fill(this.first.input, none, this.models.map((model) => option(model, chosen.slice(0, 1))));
    fill(this.others.input, this.models.map((model) => option(model, chosen.slice(1))));
    this.describe();
  }

  /** Why no study can start on what this shows. */
  obstacles() {
    if (this.uploading) return [{ key: "", cause: "The deck is still being uploaded. Try again when its map is shown." }];
    if (this.faults.length) return this.faults;
    if (this.main.input.value.trim() && !this.file.input.files.length) return [{ key: "deck", cause: "upload the archive that this file is in, or leave this empty" }];
    return this.chosen.length ? [] : [{ key: "file", cause: this.models.length ? "pick a model, or upload a deck" : "upload a deck first" }];
  }

  /** Empty the fields of an upload. */
  clear() {
    this.endUpload();
    this.file.input.value = this.main.input.value = "";
  }

  picked() {
    this.clear();
    const ids = new Set([this.first.input.value, ...[...this.others.input.selectedOptions].map(({ value }) => value)]);
    this.chosen = [...ids].map((id) => this.models.find((model) => model.id === id));
    this.describe();
    this.changed();
  }

  describe() {
    const [model, ...others] = this.chosen;
    this.others.hidden = !model || this.models.length < 2;
    this.about.textContent = model
      ? `${inWords(model)}${others.length ? `, the first of ${others.length + 1} realisations` : ""}: ` +
        `${model.grid.join(" × ")} cells, ${amount(model.active_cells)} active; ${model.phases.join(", ")}; ${model.units} units; schedule from ${model.first_day} to ${model.last_day}.`
      : "";
  }

  /** Drop any upload that is under way, and the faults of the last. */
  endUpload() {
    this.uploading?.abort();
    this.uploading = null;
    this.showFaults((this.faults = []));
  }

  async upload() {
    const [files, uploaded] = [[...this.file.input.files], new Map()];
    this.endUpload();
    if (!files.length) return this.describe();
    const { signal } = (this.uploading = new AbortController());
    this.choose([]);
    this.changed();
    for (const file of files) {
      this.about.textContent = `Uploading ${file.name}, and checking that Flow accepts the deck…`;
      const { model, faults } = await this.send(file, files.length > 1 ? `${file.name}: ` : "", signal);
      if (signal.aborted) return;
      if (faults) return this.refused(faults);
      uploaded.set(model.id, model);
    }
    this.endUpload();
    this.choose([...uploaded.values()]);
    this.changed();
  }

  refused(faults) {
    this.endUpload();
    // The files wait for the name of their main one. Otherwise they go, since a browser tells of no change if the same are picked again.
    if (!faults.some(({ key }) => key === "deck")) this.file.input.value = "";
    this.describe();
    this.showFaults((this.faults = faults));
  }

  /** It gives the `model`, or `faults` that are ready to be shown. */
  async send(file, prefix, signal) {
    const [body, main] = [new FormData(), this.main.input.value.trim()];
    body.append("file", file);
    if (main) body.append("deck", main);
    try {
      return { model: await post("models", { body, signal }) };
    } catch (error) {
      return { faults: faultsOf(error).map(({ key, cause }) => ({ key: key === "deck" ? key : "file", cause: prefix + (/^(file|model|deck|)$/.test(key) ? cause : `${key}: ${cause}`) })) };
    }
  }
}
