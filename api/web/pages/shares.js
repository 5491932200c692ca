// Who may read a study, for its owner to see and change.
import { fill, h } from "infillopt/parts/dom.js";
import { items, post, request } from "infillopt/service.js";

export function sharesPanel(path) {
  const [list, fault] = [h("div.row"), h("p.fault", { role: "alert" })];
  const kind = h("select", { "aria-label": "Share with a" }, h("option", "user"), h("option", "team"));
  const name = h("input", { "aria-label": "Name to share with", required: true });
  const orSay = (work) => async (event) => {
    event?.preventDefault();
    fault.textContent = "";
    try {
      await work();
      fill(list, (await items(`${path}/shares`)).map(chip));
    } catch (error) {
      fault.textContent = error.message;
    }
  };
  const chip = ({ id, user, team }) => {
    const who = user ? `user ${user}` : `team ${team}`;
    const click = orSay(() => request(`${path}/shares/${id}`, { method: "DELETE" }));
    return h("button", { type: "button", click, "aria-label": `Stop sharing with ${who}` }, `${who} ×`);
  };
  const submit = orSay(async () => {
    await post(`${path}/shares`, { json: { [kind.value]: name.value.trim() } });
    name.value = "";
  });
  const hint = h("p.small.soft", "They can open this page's address, download the deck and copy the study. They can change nothing.");
  return h("details", { toggle: orSay(async () => {}) }, h("summary", "Share"), hint, list, h("form.row", { submit }, kind, name, h("button", "Add")), fault);
}
