"""The plans that a study has run from the deck's first day, once its search is over."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field

from reservoir.economics.estimation import Estimator
from reservoir.economics.valuation import Valuation
from reservoir.planning.requests import PlanRequests
from reservoir.reporting.remarks import some_of
from store import queue
from store.tables import StudyRow
from study.answered.status import NearMiss, ValuedPlan, best_of
from study.asked.risk import Sample
from study.decided.plan import Plan
from study.decided.plan_json import as_stored
from study.jobs.choosing import ChoosingTask, FullRun
from study.jobs.simulation import Outcome, SimulationRequest
from worker.orchestration.check_runs import CheckRuns, CheckRunsPending


@dataclass(frozen=True)
class FullRuns:
    """Collects plain Flow's values of plans. Each step of the study fills it anew, from the cache."""

    checks: CheckRuns
    requests: PlanRequests
    valuation: Valuation
    sample: Sample
    """The realisations that they run on."""
    valued: dict[Plan, ValuedPlan] = field(default_factory=dict)
    errors: dict[Plan, str] = field(default_factory=dict)
    """Of the plans that failed."""
    failed_on: dict[Plan, int] = field(default_factory=dict)
    """The first realisation in which each did."""
    _asked: set[str] = field(default_factory=set)

    def __contains__(self, plan: Plan) -> bool:
        """Whether it has been run, or has failed."""
        return plan in self.valued or plan in self.errors

    @property
    def are_of_all(self) -> bool:
        return len(self.sample) == len(self.valuation.bases)

    def on(self, sample: Sample) -> "FullRuns":
        """Another such collection, unless the realisations are the same."""
        return self if sample == self.sample else FullRuns(self.checks, self.requests, self.valuation, sample)

    def requests_of(self, plan: Plan) -> list[SimulationRequest]:
        return self.requests.of(plan, restarted=False, numbers=self.sample.numbers)

    def run(self, plans: Sequence[Plan], together_with: Sequence[SimulationRequest] = ()) -> None:
        """Value these plans. Raises `CheckRunsPending` until all their runs, and the others, are in."""
        wanted = {plan: self.requests_of(plan) for plan in plans if plan not in self}
        self.checks.require([*(request for own in wanted.values() for request in own), *together_with])
        names, failed = self.valuation.resolved.study.names, self.checks.study.failed_checks
        for plan, own in wanted.items():
            by_number = zip(self.sample.numbers, own, strict=True)
            if errors := [(n, failed[each.key]) for n, each in by_number if each.key in failed]:
                self.failed_on[plan], error = errors[0]
                self.errors[plan] = f"in {names[errors[0][0]]}, {error}" if len(names) > 1 else error
            else:
                sample = None if self.are_of_all else self.sample
                self.valued[plan] = self.valuation.valued(plan, self.checks.outcomes(own), sample)

    def best(self, *, of_those_that_act: bool = False) -> ValuedPlan:
        """The best that the study allows."""
        allows = self.valuation.resolved.study.allows
        return best_of(
            each for plan, each in self.valued.items() if allows(plan) and (plan or not of_those_that_act)
        )

    def outcomes(self, plan: Plan) -> list[Outcome]:
        return self.checks.outcomes(self.requests_of(plan))

    def record(self, plan: Plan) -> FullRun:
        keys = [request.key for request in self.requests.of(plan, restarted=False)]
        return FullRun.model_validate({"wells": plan, "keys": keys})

    def estimated_contributions(self, plan: Plan) -> tuple[dict[str, float], str]:
        """The reduced model's, for a plan that has been run; and why any are lacking. A worker makes them."""
        if not Estimator.is_possible(self.valuation.bases):
            return {}, "the study has no reduced model"
        study, run = self.checks.study, self.record(plan)
        if (answer := study.estimates.get(_name_of(run))) is None:
            task = ChoosingTask(contributions_of=run, sample=None if self.are_of_all else self.sample)
            queue.add_tasks(self.checks.session, study.id, [task])
            raise CheckRunsPending
        return answer.get("contributions", {}), f"the reduced model failed{answer.get('error', '')}"

    def ask_for_misses(self, plan: Plan) -> bool:
        """Have a worker estimate the near misses of the plan's wells, unless one has. True while they are awaited."""
        name, study = _name_of_misses(plan), self.checks.study
        if name in study.estimates or not (
            any(each.drills for each in plan) and Estimator.is_possible(self.valuation.bases)
        ):
            return False
        if name not in self._asked:
            self._asked.add(name)
            queue.add_tasks(self.checks.session, study.id, [ChoosingTask(misses_of=plan)])
        return True

    def near_misses(self, plan: Plan) -> tuple[dict[str, NearMiss], list[str]]:
        """By well; and a warning if the reduced model has failed."""
        if self.ask_for_misses(plan):
            raise CheckRunsPending
        answer = self.checks.study.estimates.get(_name_of_misses(plan), {})
        found = {name: NearMiss(**own) for name, own in answer.get("misses", {}).items()}
        lacking = [each.name for each in plan if each.drills and each.name not in found and answer]
        cause = f"the reduced model failed{answer.get('error', '')}"
        return found, [f"what {some_of(lacking)} would be worth one cell away is not known: {cause}"] * bool(
            lacking
        )


def enter_estimates(study: StudyRow, job: queue.Done) -> None:
    """Keep a worker's answer for `estimated_contributions` or `near_misses`. If it failed, the study does without."""
    task = ChoosingTask.model_validate(job.task)
    name = _name_of(task.contributions_of) if task.contributions_of else _name_of_misses(task.misses_of or ())
    study.estimates = {**study.estimates, name: job.answer or {"error": f": {job.error}"}}


def _name_of_misses(plan: Plan) -> str:
    return hashlib.sha256(json.dumps(as_stored(plan), sort_keys=True).encode()).hexdigest()


def _name_of(run: FullRun) -> str:
    """Plans that differ only in actions without events have the same keys."""
    return " ".join([run.keys[0], *(action.name for action in run.wells)])
