// The table of a study's what-if runs.
import { folded, h, table } from "infillopt/parts/dom.js";
import { costOf, isOver, money, signed, someOf } from "infillopt/parts/format.js";

const [FIRST_ROWS, MOST_CHANGES] = [8, 6];

export const whatIfName = ({ status }) => `What if ${status.what_if_number}`;

/** Why a run has no value. */
export const pendingInWords = (status) => (isOver(status) ? (status.error ?? status.state) : status.state === "paused" ? "paused" : `${status.waiting ?? "Flow is running it"}…`);

function inWords(run) {
  const { status, changes, breaches } = run;
  const isRenamed = !/: what if( \d+)?$/.test(status.name);
  return [
    isRenamed && h("strong.small", `${status.name}: `),
    h("span.small", changes?.length === 0 ? "the best plan itself" : changes && someOf(changes, MOST_CHANGES, "; ")),
    status.state !== "finished" && h("div.small.soft", pendingInWords(status)),
    status.best?.not_done.length > 0 && h("div.small", `Not done, since the field has stopped: ${status.best.not_done.join(", ")}.`),
    breaches.map((breach) => h("div.small.notice", `${breach}.`)),
  ];
}

/** On the live page, `addressOf(run)` gives the address of a run's own page. */
export function whatIfTable(runs, addressOf) {
  const hasSpread = runs.some(({ status }) => status.best?.spread);
  const row = (run) => {
    const value = run.status.state === "finished" ? run.status.best : null;
    return [
      h("a.short", { href: addressOf?.(run) }, whatIfName(run)),
      inWords(run),
      signed(value?.increment),
      signed(run.behind == null ? null : -run.behind),
      ...(hasSpread ? [signed(value?.spread.p90_low)] : []),
      money(costOf(value)),
    ];
  };
  const headings = ["run", "*how it differs from the best", "#increment", "#against best", ...(hasSpread ? ["#P90"] : []), "#cost"];
  return runs.length > 0 && h("div.what-ifs", h("h3", "Plans that were changed by hand"), folded(runs, FIRST_ROWS, (some) => table(headings, some.map(row))));
}
