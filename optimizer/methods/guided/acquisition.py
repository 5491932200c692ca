"""The acquisition step: choose the batch with the highest expected improvement (Jones et al., 1998).

An evolutionary search finds candidates that score well, and the kriging believer picks a varied batch from them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.methods.guided.action_count import leaders, untried_drops
from optimizer.methods.guided.candidates import Plans
from optimizer.methods.guided.features import Features
from optimizer.methods.guided.moves import Moves
from optimizer.methods.guided.picking import believer_batch, log_chance_of_running, log_expected_improvement
from optimizer.methods.guided.surrogate import Surrogate
from optimizer.protocol import Trial
from optimizer.variables import Floats

# The surrogate is fitted to the best and the latest plans only, which bounds its time and memory.
_BEST_KEPT, _LATEST_KEPT, _FIRST_KEPT = 140, 80, 30
# A plan far below the best is fitted only this closely, so that cliffs there do not roughen the top.
_SLACK = 0.05
_GENERATIONS = 4
_OFFSPRING = 700
_PARENTS = 40
_FINALISTS = 300
# The surrogate is often too sure of itself, so picks take its deviation as this many times larger, in turn.
_OPTIMISM = (1, 2, 1, 4)


@dataclass(frozen=True)
class Acquisition:
    """Chooses one batch of plans, all with the same number of actions."""

    features: Features
    moves: Moves
    trials: Sequence[Trial]
    """At least two have a value, or an estimate of it. Those with none have failed."""
    errors: Floats
    """By trial: how far its value may be off."""
    seen: set[bytes]
    action_count: int
    """The number of actions in each plan. A plan is compared with the best that has the same number."""

    def choose(self, count: int, fixed: Plans, *, only_small_steps: bool) -> Plans:
        """Up to `count` new plans, of which the first are the `fixed` ones."""
        space, seen = self.moves.space, set(self.seen)
        training = self._training_set()
        known = Plans.of([self.trials[n].plan for n in training], space)
        surrogate = self._fit(known, training)
        rivals = {
            n: trial.plan for n, trial in leaders(self.trials).items() if abs(n - self.action_count) == 1
        }
        drops = untried_drops(space, rivals.get(self.action_count + 1, ()), self.trials)
        fixed = Plans.joined(fixed, Plans.of(drops, space)).unseen(space, seen).take(slice(count))

        best = known.take([0])
        pool = self._new(self.moves.smallest_steps(best), seen)
        pool = pool.take(self.moves.random.permutation(pool.size)[:_OFFSPRING])
        scores = self._scores(surrogate, pool)
        offspring = best.repeated(0)
        generations = 0 if only_small_steps and pool.size >= count else _GENERATIONS
        for generation in range(generations):
            parents = Plans.joined(best, best, known.take(slice(3)), Plans.of([*rivals.values()], space))
            if generation:
                parents = Plans.joined(parents, pool.take(np.argsort(-scores)[:_PARENTS]))
                offspring = self.moves.crossings(
                    Plans.joined(parents, known.take(slice(10))), _OFFSPRING // 3
                )
            changed = self.moves.random_changes(parents, _OFFSPRING + count)
            offspring = self._new(Plans.joined(offspring, changed), seen)
            pool = Plans.joined(pool, offspring)
            scores = np.append(scores, self._scores(surrogate, offspring))

        # The very best are much alike, so half of the finalists are drawn from further down.
        order, half = np.argsort(-scores), max(_FINALISTS // 2, count)
        rows = np.append(order[:half], self.moves.random.permutation(order[half : 10 * half])[:half])
        finalists = Plans.joined(fixed, pool.take(rows))
        if not finalists.size:
            return finalists
        mean, covariance = surrogate.predict_together(finalists)
        return finalists.take(
            believer_batch(mean, covariance, self._handicap(finalists), count, range(fixed.size), _OPTIMISM)
        )

    def _training_set(self) -> list[int]:
        """Indices of the trials that the surrogate is fitted to. The first is the one to beat."""
        valued = [n for n, trial in enumerate(self.trials) if trial.value is not None]
        ranked = sorted(valued, key=lambda n: -(self.trials[n].value or 0))
        same_count = [n for n in ranked if len(self.trials[n].plan) == self.action_count]
        ranked = list(dict.fromkeys([*same_count[: _BEST_KEPT // 2], *ranked]))
        return list(dict.fromkeys([*ranked[:_BEST_KEPT], *valued[-_LATEST_KEPT:], *valued[:_FIRST_KEPT]]))

    def _fit(self, known: Plans, training: list[int]) -> Surrogate:
        """A surrogate of the values in standard deviations, with the one to beat at 0."""
        values = np.array([self.trials[n].value for n in training], float)
        unit = values.std() or 1
        y = (values - values[0]) / unit
        errors = np.hypot(_SLACK * np.minimum(y, 0), self.errors[training] / unit)
        return Surrogate(self.features, known, y, errors)

    def _new(self, plans: Plans, seen: set[bytes]) -> Plans:
        space = self.moves.space
        return plans.take(plans.included.sum(axis=1) == self.action_count).unseen(space, seen)

    def _scores(self, surrogate: Surrogate, plans: Plans) -> Floats:
        if not plans.size:
            return np.empty(0)
        mean, deviation = surrogate.predict(plans)
        return log_expected_improvement(mean, 2 * deviation) + self._handicap(plans)

    def _handicap(self, plans: Plans) -> Floats:
        return log_chance_of_running(self.features, self.moves.space, self.trials, plans)
