// A user's own page: teams, usage, and tokens for programs.
import { card, fill, h, table, tile } from "infillopt/parts/dom.js";
import { amount } from "infillopt/parts/format.js";
import { get, items, post, request, session, showTrouble } from "infillopt/service.js";

export async function accountPage(view) {
  const { name, admin, teams } = session.user;
  const path = `users/${encodeURIComponent(name)}`;
  const [list, secret] = [h("div"), h("div", { role: "status" })];
  const days = h("input", { id: "days", type: "number", min: 1, max: 36500, value: 90, required: true });
  const orSay = (work) => (event) => {
    event.preventDefault();
    work().then(refresh).catch((error) => showTrouble(error.message));
  };
  const issue = async () => {
    const { token } = await post(`${path}/tokens?days=${days.value}`);
    fill(secret, h("p.notice", "Copy it now; it is shown only once: ", h("code", token)));
  };
  const row = ({ id, ends_with, created_at, expires_at }) => [
    `…${ends_with}`,
    created_at.slice(0, 10),
    expires_at?.slice(0, 10) ?? "never",
    h("button", { click: orSay(() => request(`${path}/tokens/${id}`, { method: "DELETE" })) }, "Revoke"),
  ];
  async function refresh() {
    const tokens = (await items(`${path}/tokens`)).filter((token) => !token.revoked_at);
    fill(list, tokens.length > 0 && table(["token", "made", "expires", ""], tokens.map(row)));
  }
  const [usage] = await Promise.all([get(`${path}/usage`), refresh()]);
  const quota = (most) => (most == null ? "no quota" : `of ${most}`);
  document.title = `${name}: infillopt`;
  fill(view, h("div.row", h("h1", name), admin && h("span.state", "admin")), h("div.stack",
    teams.length > 0 && h("p", `Teams: ${teams.join(", ")}`),
    h("dl.tiles", tile("GB stored", amount(usage.bytes / 1e9, 3), quota(usage.max_gb)), tile("CPU hours this month", amount(usage.cpu_hours, 2), quota(usage.max_cpu_hours))),
    card("Tokens for programs", list, h("form.row", { submit: orSay(issue) }, h("button", "New token"), h("label", { for: "days" }, "for days"), days), secret),
  ));
}
