// The report: the results of one study, from data inside its own file.
import { badge, h } from "infillopt/parts/dom.js";
import { results } from "infillopt/results/results.js";

const study = JSON.parse(document.getElementById("study").textContent);
const view = results();
document.title = `${study.status.name}: infillopt report`;
document.querySelector("main").append(h("div.row", h("h1", study.status.name), badge(study.status.state)), view);
view.update(study);
