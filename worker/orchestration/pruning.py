"""Take out of the best plan the optional actions that do not pay, with a bounded number of full runs."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from reservoir.economics.valuation import Valuation
from study.answered.status import ValuedPlan
from study.asked.allowance import Allowance
from study.decided.plan import Plan, merit, without_names
from worker.orchestration.full_runs import FullRuns

_DOUBTS_AT_ONCE = 2


def idle_actions(valuation: Valuation, valued: ValuedPlan) -> list[str]:
    """The optional actions that change no keyword, or are dated after the field stops, in every realisation."""
    realisations = range(len(valuation.bases))
    return [
        action.name
        for action in valued.plan
        if valuation.actions[action.name].optional
        and (
            action.name in valued.not_done
            or not any(valuation.actions.events((action,), number) for number in realisations)
        )
    ]


@dataclass
class Pruning:
    """Runs the best plan without its actions. A plan that does better takes its place, and is tried in turn."""

    runs: FullRuns
    searched_value: Callable[[Plan], float | None]
    """The search's increment of a plan, if it has one."""
    allowance: Allowance
    spent: int = 0
    """The plans that have been run for this, and that the search had not run in full."""

    def prune(self) -> None:
        """Doing nothing is left aside, since a part of a losing plan may pay."""
        while plans := self._next_plans(self.runs.best(of_those_that_act=True)):
            self.spent += sum(not self._is_free(plan) for plan in plans)
            self.runs.run(plans)

    def estimates(self, plan: Plan, names: Collection[str]) -> tuple[dict[str, float], str]:
        """The contributions of these actions, which no full run on all realisations gives; and why any are lacking."""
        found = {}
        for value_of in (self._value_on_the_sample, self.searched_value):
            whole = value_of(plan)
            for name in names:
                if whole is not None and (rest := value_of(without_names(plan, [name]))) is not None:
                    found[name] = whole - rest
        if len(found) == len(names):
            return found, ""
        of_model, cause = self.runs.estimated_contributions(plan)
        return {name: of_model[name] for name in names if name in of_model} | found, cause

    def _value_on_the_sample(self, plan: Plan) -> float | None:
        return self.runs.valued[plan].increment if plan in self.runs.valued else None

    def _next_plans(self, best: ValuedPlan) -> list[Plan]:
        plan, rests = best.plan, self._untried_rests(best.plan)
        lean = self._new([without_names(plan, idle_actions(self.runs.valuation, best))])
        if lean and self._left_to_drop_losers >= 0:
            return lean
        if free := [rest for rest in rests.values() if self._is_free(rest)]:
            return free
        together = self._new([without_names(plan, self._seen_to_lose(plan))])
        if together and self._left_to_drop_losers > 0:
            return together
        if len(rests) <= self.allowance.contributions - self.spent:
            return list(rests.values())
        optional = [name for name in rests if self._is_optional(name)]
        return self._doubtful(best, optional) if optional and self._left_to_drop_losers > 0 else []

    def _doubtful(self, best: ValuedPlan, optional: Sequence[str]) -> list[Plan]:
        """The plan without the actions that are estimated to lose; or else without those that are least sure to pay."""
        plan, (estimates, _) = best.plan, self.estimates(best.plan, self._untried_rests(best.plan))
        worst_first = sorted(optional, key=lambda name: estimates.get(name, 0))
        losing = [
            name
            for name in worst_first
            if name in estimates
            and not _pays(best, without_names(plan, [name]), best.increment - estimates[name])
        ]
        if not losing:
            count = min(max(self.allowance.doubts - self.spent, 0), _DOUBTS_AT_ONCE)
            return [without_names(plan, [name]) for name in worst_first[:count]]
        # If all lose, the least bad may still pay alone. If leaving out all was no better, fewer may be.
        together = losing[: len(plan) - 1]
        groups = [together, together[: len(together) // 2]]
        plans = self._new([without_names(plan, group) for group in groups])[:1]
        plans = plans or [without_names(plan, [name]) for name in losing[:_DOUBTS_AT_ONCE]]
        return plans[: self._left_to_drop_losers]

    def _seen_to_lose(self, plan: Plan) -> list[str]:
        """The optional actions of the plan without which some other plan did as well. They may all go at once."""
        by_names = {
            frozenset(action.name for action in each.plan): each for each in self.runs.valued.values()
        }
        return [
            name
            for name in (action.name for action in plan if self._is_optional(action.name))
            for names, whole in by_names.items()
            if name in names
            and (rest := by_names.get(names - {name}))
            and not _pays(whole, rest.plan, rest.increment)
        ]

    def _untried_rests(self, plan: Plan) -> dict[str, Plan]:
        """By the name of the action that is left out."""
        rests = {action.name: without_names(plan, [action.name]) for action in plan}
        return {name: rest for name, rest in rests.items() if rest not in self.runs}

    def _new(self, plans: Sequence[Plan]) -> list[Plan]:
        return [plan for plan in plans if plan not in self.runs]

    @property
    def _left_to_drop_losers(self) -> int:
        return self.allowance.contributions + self.allowance.to_drop_losers - self.spent

    def _is_optional(self, name: str) -> bool:
        return self.runs.valuation.actions[name].optional

    def _is_free(self, plan: Plan) -> bool:
        """Whether the search has run it in full, so that the cache has it."""
        return not self.runs.checks.study.restarts and self.searched_value(plan) is not None


def _pays(whole: ValuedPlan, rest: Plan, increment: float) -> bool:
    """Whether a plan beats the rest of it, which has that increment."""
    return merit(whole.plan, whole.increment) > merit(rest, increment)
