"""Choose a batch on the reduced flow model. Each stage is made of tasks that workers do side by side.

1. Estimate the plans that Flow has valued, on each realisation. If they are ranked badly, give up.
2. Explore: one search goes on from the best plan, and others may start afresh. Each names some finalists.
3. If the searches saw only some realisations, estimate the finalists on all, even those that Flow does not run.
4. Pick a small, varied batch of them.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from heapq import nlargest
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from optimizer.capital import is_affordable
from optimizer.choosing import answers_to
from optimizer.ensemble.estimates import Estimates, estimates_on
from optimizer.history import TrialHistory
from optimizer.methods.guided.ascent import Continuous
from optimizer.methods.guided.candidates import Plans
from optimizer.methods.guided.correction import Correction, gini_correlation, rank_correlation
from optimizer.methods.guided.exploration import Exploration
from optimizer.methods.guided.features import Features
from optimizer.methods.guided.flow_slopes import FlowSlopes, with_gradients
from optimizer.methods.guided.moves import Moves
from optimizer.methods.guided.picking import believer_batch, log_chance_of_running, log_expected_improvement
from optimizer.methods.guided.selection import select
from optimizer.methods.guided.settings import SETTINGS
from optimizer.methods.guided.slope_correction import SlopeCorrection
from optimizer.offsets import offsets_of
from optimizer.protocol import ERROR, Answer, Estimator, Staged, Trial
from optimizer.variables import Floats
from study.answered.status import ReducedModelUse
from study.asked.options import OptimizerOptions
from study.asked.risk import measures
from study.decided.plan import Plan
from study.errors import NoEstimate, NoGradient

_BEST_KEPT, _LATEST_KEPT, _FIRST_KEPT = 8, 6, 2
_TRIALS_TO_JUDGE_BY, _LEAST_CORRELATION = 6, 0.5
_REALISATIONS_EXPLORED = 5
_RANKED, _SHORTLIST = 300, 60
_FINALISTS_FOR_EACH_PLACE = 4  # in the batch, where each finalist is estimated on many realisations
_HOPELESS = 2  # standard deviations below the best plan
_LIKE_A_FAILURE = -1  # of `log_chance_of_running`


class Proposal(NamedTuple):
    """The plans that the reduced model would have Flow run."""

    use: ReducedModelUse
    notes: Sequence[str]
    plans: Sequence[Plan] = ()
    hope: float = 0
    """The highest expected improvement of any finalist on the best plan."""
    offsets: Mapping[Plan, float] = MappingProxyType({})


@dataclass(frozen=True)
class ReducedSearch:
    """One round of searching on the reduced model. It is anchored on the best plan so far."""

    estimator: Estimator
    features: Features
    moves: Moves
    options: OptimizerOptions
    history: TrialHistory
    tried: Sequence[Plan]
    width: int
    stalls: int
    """The batches since the last that gained."""

    def propose(self) -> Staged[Proposal]:
        use = ReducedModelUse(used=False)
        try:
            estimates = yield from self._estimate_known()
            values = np.array([trial.value for trial in self._known], float)
            pairs = estimates[np.isfinite(estimates)], values[np.isfinite(estimates)]
            use = ReducedModelUse(used=False, rank_correlation=rank_correlation(*pairs))
            if len(pairs[0]) < _TRIALS_TO_JUDGE_BY or gini_correlation(*pairs) >= _LEAST_CORRELATION:
                return (yield from self._search(estimates, use))
            reason = "Flow did not bear out its ranking"
        except NoEstimate as error:
            reason = f"it failed: {error}"
        return Proposal(use, [f"Some plans were chosen without the reduced model, since {reason}."])

    def _search(self, of_known: Floats, use: ReducedModelUse) -> Staged[Proposal]:
        space, history = self.moves.space, self.history
        # A sweep tries a single well all over the field anyway.
        may_start_afresh = (
            self.moves.locations and space.has_site.sum() > 1 and (len(self.tried) == 1 or self.stalls % 2)
        )
        searches = max(self.width // 2 if self.options.batch else 1, 1 + bool(may_start_afresh))
        found = yield from answers_to(searches, partial(self._explore, *(yield from self._model_slopes())))
        finalists = Plans.joined(*(Plans.of_json(answer["finalists"], space) for answer in found))
        plans = [finalists.plan(row, space) for row in range(finalists.size)]
        of_finalists, added = (
            np.concatenate([answer[key] for answer in found]) for key in ("values", "corrections")
        )
        offsets = [0.0] * len(plans)
        if plans and (self._has_many or space.misses):
            answers = yield from answers_to(
                len(history.sample), partial(self._estimate, plans, history.best.plan)
            )
            offsets = yield from offsets_of(space, history, history.sample, plans)
            of_finalists = self._measured(answers) + added + offsets
        [picked] = yield from answers_to(
            1, lambda _: self._pick(of_known + found[0]["of known"], finalists, of_finalists)
        )
        counts = {key: sum(answer[key] for answer in found) for key in ("plans", "failed")}
        use = use.model_copy(update={"used": True, "gradients": found[0]["gradients"], **counts})
        chosen = {plans[row]: offsets[row] for row in picked["rows"]}
        return Proposal(use, found[0]["notes"], list(chosen), picked["hope"], chosen)

    @property
    def _has_many(self) -> bool:
        """Whether a search sees other realisations than those that Flow runs."""
        return len(self.history.ensemble) > _REALISATIONS_EXPLORED or self.history.is_sampled

    @cached_property
    def _variables(self) -> Continuous:
        return Continuous(self.moves)

    @cached_property
    def _known(self) -> list[Trial]:
        """The trials that the model is held against: the best plan, then other good ones, the latest and the first."""
        valued = [trial for trial in map(self.history.trial, self.tried) if trial.value is not None]
        ranked = sorted(valued, key=lambda trial: -(trial.value or 0))
        kept = (self.history.best, *ranked[:_BEST_KEPT], *valued[-_LATEST_KEPT:], *valued[:_FIRST_KEPT])
        return list({trial.plan: trial for trial in kept}.values())

    def _estimate_known(self) -> Staged[Floats]:
        space, history, plans = self.moves.space, self.history, [trial.plan for trial in self._known]

        def work(index: int) -> Answer:
            """A gradient that the cache lacks takes a run of Flow. So they are asked for here, side by side."""
            with suppress(NoGradient):  # the searches meet it again, and report it
                for plan in with_gradients(space, self._variables, history, self.tried):
                    assert space.flow_slopes
                    space.flow_slopes(plan, history.sample.numbers[index])
            try:
                self.estimator.anchored(history.best.plan, history.sample.numbers[index])
            except NoEstimate as error:
                return {ERROR: str(error)}
            return self._estimate(plans, None, index)

        answers = yield from answers_to(len(history.sample), work)
        return np.asarray(self._measured(answers) + np.array([history.offsets[plan] for plan in plans]))

    def _estimate(self, plans: Sequence[Plan], like: Plan | None, index: int) -> Answer:
        """On one realisation of the sample."""
        estimates = self.estimator.increments(
            plans, self.history.sample.numbers[index], self.history.best.plan, like
        )
        return {"estimates": [each if np.isfinite(each) else None for each in estimates.tolist()]}

    def _measured(self, by_realisation: Sequence[Answer]) -> Floats:
        """By plan: the study's measure of risk, or NaN if an estimate is missing."""
        estimates = np.array([answer["estimates"] for answer in by_realisation], float)
        return np.array(measures(self.history.risk, estimates.T.tolist(), self.history.sample.weights))

    def _model_slopes(self) -> Staged[tuple[list[Estimates], list[Estimates]]]:
        """If a search sees only some realisations: on all at the best plan, and on the sample where Flow has slopes."""
        history, plans = (
            self.history,
            with_gradients(self.moves.space, self._variables, self.history, self.tried),
        )
        if not (self._has_many and self._variables.moves.any()):
            return [], []
        of_all = yield from estimates_on(
            self.estimator, history.ensemble, [history.best.plan], with_slopes=True
        )
        others = yield from estimates_on(self.estimator, history.sample, plans[1:], with_slopes=True)
        return of_all, [of_all[0].on(history.sample), *others]

    def _explore(self, of_all: Sequence[Estimates], of_sample: Sequence[Estimates], number: int) -> Answer:
        """One search. Of many realisations it sees a few, and the slopes make up for the rest."""
        space, random = self.moves.space, np.random.default_rng([self.options.seed, len(self.tried), number])
        moves, history, is_first = replace(self.moves, random=random), self.history, len(self.tried) == 1
        seen = history.ensemble.only(
            random.permutation(len(history.ensemble))[:_REALISATIONS_EXPLORED].tolist()
        )
        best, sample = history.best.plan, history.sample.numbers
        models = [self.estimator.anchored(best if n in sample else (), n) for n in seen.numbers]
        aim = of_flow = FlowSlopes.of(space, self._variables, history, self.tried)
        if of_all:
            aim, errors = of_flow.for_all(self._variables, history.risk, of_all[0], of_sample)
        search = Exploration(models, history.risk, moves, self._variables, aim, seen.weights)
        # The finalists are estimated on all, so only the model's own error is then left to correct.
        correction = SlopeCorrection(self._variables, aim.plans, errors) if of_all else search.correction

        is_afresh = number > 0 and (elsewhere := moves.afresh(of_flow.plans.take([0]))).size > 0
        if is_afresh:
            search.move_to(elsewhere)
        # The further searches of a wide batch take shorter steps, unless they start afresh.
        reach = 1 if is_afresh else (1 if is_first else SETTINGS.reach / 2**self.stalls) / (1 + number)
        if is_first and not is_afresh and self.options.strategy == "sequential":
            search.sweep(SETTINGS.places, only_sites=True)
        search.ascend(reach, SETTINGS.iterations * (1 + is_first))
        for _ in range(SETTINGS.rounds):
            if not select(search):
                break
            search.ascend(reach, SETTINGS.iterations // 2)
        if search.sweep(SETTINGS.places if is_first or is_afresh else SETTINGS.places // 2):
            search.ascend(reach, SETTINGS.iterations)

        finalists = self._shortlist(search.values, is_afresh=is_afresh)

        def added(plan: Plan) -> float:
            return correction.at(Plans.of([plan], space))[0]

        return {
            "finalists": Plans.of(finalists, space).as_json(),
            "values": [search.values[plan] for plan in finalists],
            "corrections": list(map(added, finalists)),
            "of known": [added(trial.plan) for trial in self._known],
            "plans": search.count,
            "failed": search.failures,
            "gradients": bool(of_flow.slopes),
            "notes": of_flow.notes,
        }

    def _shortlist(self, values: dict[Plan, float], *, is_afresh: bool) -> list[Plan]:
        """The best plans that have not been tried. Unless the study sets its `batch`, each layout has only one."""
        space = self.moves.space
        affordable = (plan for plan in values if plan and is_affordable(plan, space.capital))
        ranked = nlargest(_RANKED, affordable, key=values.__getitem__)
        tried = set(Plans.of(self.tried, space).keys(space))
        plans = Plans.of(ranked, space)
        by_layout = dict[bytes, Plan | None]()
        if is_afresh:  # the first search knows better how to run the wells where they are
            by_layout[self._variables.layout(Plans.of([self.history.best.plan], space))] = None
        for row, key in enumerate(plans.keys(space)):
            layout = key if self.options.batch else self._variables.layout(plans.take([row]))
            by_layout.setdefault(layout, None if key in tried else ranked[row])
        most = (
            min(_FINALISTS_FOR_EACH_PLACE * self.width, _SHORTLIST)
            if self._has_many or space.misses
            else _SHORTLIST
        )
        return list(filter(None, by_layout.values()))[: max(most, self.width)]

    def _pick(self, of_known: Floats, finalists: Plans, estimates: Floats) -> Answer:
        space, keyed = self.moves.space, enumerate(finalists.keys(self.moves.space))
        rows = list({key: row for row, key in keyed if np.isfinite(estimates[row])}.values())
        if len(rows) < 2:
            return {"rows": rows, "hope": float(sum(estimates[rows] - of_known[0]))}
        correction = Correction(space, self.features, self._known, of_known)
        mean, covariance = correction.gains_together(finalists.take(rows), estimates[rows])
        deviation = np.sqrt(np.diag(covariance).clip(1e-12))
        trials = list(map(self.history.trial, self.tried))
        handicap = log_chance_of_running(self.features, space, trials, finalists.take(rows))
        # A plan that is expected to gain, and to run, goes first however little there is to learn from it.
        first = [int(mean.argmax())] if mean.max() > 0 and handicap[mean.argmax()] > _LIKE_A_FAILURE else []
        picks = believer_batch(mean, covariance, handicap, self.width, first, optimism=[1])
        if not self.options.batch:  # or else the study has asked for that many
            bar = max(mean[picks[0]], 0)
            picks = [
                picks[0],
                *(pick for pick in picks[1:] if mean[pick] + _HOPELESS * deviation[pick] > bar),
            ]
        hope = correction.unit * np.exp(log_expected_improvement(mean, deviation)).max()
        return {"rows": [rows[pick] for pick in picks], "hope": float(hope)}
