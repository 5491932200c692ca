// What the what-if card says of the plan on the screen: Flow's value if there is one, and else an estimate.
import { h } from "infillopt/parts/dom.js";
import { signed, someOf } from "infillopt/parts/format.js";
import { pendingInWords, whatIfName } from "infillopt/results/whatifs.js";

const causes = ({ faults }) => faults.map(({ cause }) => cause).join("; ");
const notDone = ({ not_done: names }) => names.length > 0 && h("div.small", `Not done and not paid for, since the field has stopped by then: ${someOf(names)}.`);
const against = (increment, { best }) => `${signed(increment - best.increment)} against the best plan`;

/**
 * `known` has the answers that have come so far: `checked` or its `fault`, `estimated` or the error `noEstimate`, and
 * the plan's `run`. It may have a `remark` on the last change, or say that the plan `isUnchanged` or `isEmpty`.
 * `status` is the study's.
 */
export function answerInWords(known, status) {
  if (known.isUnchanged) return [h("strong", signed(status.best.increment)), h("span.soft", " is Flow's value of the best plan. Change it to see an estimate.")];
  if (known.isEmpty) return [h("strong", "0"), h("span.soft", ` is the increment of doing nothing: ${against(0, status)}.`)];
  const warnings = [known.remark, ...(known.checked?.breaches ?? [])].filter(Boolean);
  return [...(flowsValue(known, status) ?? estimate(known, status)), ...warnings.map((text) => h("p.notice.small", `${text}.`))];
}

function flowsValue({ run, checked }, status) {
  const told = (value, ...source) => [h("strong", `Flow gives ${signed(value.increment)}`), h("div.small", source), notDone(value)];
  if (run?.status.state === "finished") {
    const { id, best } = run.status;
    return told(best, `${against(best.increment, status)}. It is `, linkTo(run), ". ", h("a", { href: `#/compare/${status.id}/${id}` }, "Compare"));
  }
  const plan = checked?.alternative;
  if (!plan || run) return null;
  if (plan.is_best) return told(plan, "This is the best plan.");
  const link = h("a", { href: `#/plans/${status.id}/${plan.number}` }, `Plan ${plan.number}`);
  return told(plan, `${against(plan.increment, status)}. The study ran it as `, link, plan.is_from_restart ? ", from a restart." : ".");
}

const linkTo = (run) => h("a", { href: `#/studies/${run.status.id}` }, whatIfName(run));

function estimate({ checked, fault, estimated, noEstimate, run }, status) {
  const ofTheRun = run && h("div.small", linkTo(run), `: ${pendingInWords(run.status)}`);
  if (fault || noEstimate) return [h("p.fault", `There is no estimate: ${causes(fault || noEstimate)}.`), ofTheRun];
  if (!(checked && estimated)) return [ofTheRun || h("span.soft", "Estimating…")];
  return [
    h("strong", `≈ ${signed(estimated.estimate)} `),
    h("span.state.close", "estimate"),
    h("div.small.soft", `About ${against(estimated.estimate, status)}. It is from the reduced model${run ? "" : ": Flow has not run this plan"}.`),
    ofTheRun,
    notDone(estimated),
  ];
}
