// The marginal values on a finished study's page. Flow is asked to run for them only by the button.
import { action, downloads } from "infillopt/pages/buttons.js";
import { card, h, part } from "infillopt/parts/dom.js";
import { counted } from "infillopt/parts/format.js";
import { MARGINAL_TITLE, marginalCard } from "infillopt/results/marginal.js";
import { poll, request } from "infillopt/service.js";

const [READY, UNDER_WAY, THERE_ARE_NONE] = [200, 202, 409];

export function marginalPanel(path, signal) {
  const panel = part();
  const say = (key, ...content) => panel.show(key, () => card(MARGINAL_TITLE, content));
  const offer = () => [
    h("p.soft", "Which rates and layers would add most, if they were changed a little? An estimate takes one more run of Flow, for each realisation that counts."),
    action("Estimate it", () => follow(true)),
  ];

  /** Whether to ask again. */
  async function refresh(start) {
    const response = await request(`${path}/marginal-values?start=${start}`);
    if (response.status === READY) {
      const values = await response.json();
      panel.show("ready", () => marginalCard(values, h("div.controls", downloads(path, ["marginal_values.csv"]))));
    } else if (response.status === UNDER_WAY) {
      const { runs_left: left, waiting } = await response.json();
      say([left, waiting], h("p", { role: "status" }, waiting ? `Waiting: ${waiting}.` : `Flow is running the best plan: ${counted(left, "run")} left.`));
    } else {
      say("offer", ...offer());
    }
    return response.status === UNDER_WAY;
  }

  const follow = (start) =>
    poll(() => refresh(start), signal).catch((error) => {
      say(error.message, h(error.status === THERE_ARE_NONE ? "p.soft" : "p.fault", `${error.message[0].toUpperCase()}${error.message.slice(1)}.`));
    });
  follow(false);
  return panel;
}
