"""Choose a batch: breed candidates towards what the surrogate expects most of, then pick unlike ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr

from optimizer.methods.guided.action_count import leaders, untried_drops
from optimizer.methods.guided.candidates import Floats, Plans
from optimizer.methods.guided.features import Features
from optimizer.methods.guided.moves import Moves
from optimizer.methods.guided.surrogate import Surrogate, likeness
from optimizer.protocol import Trial

# The surrogate is fitted to the best and the latest plans only, which bounds its time and memory.
_BEST_KEPT, _LATEST_KEPT, _FIRST_KEPT = 140, 80, 30
# A plan far below the best is fitted only this closely, so that cliffs there do not roughen the top.
_SLACK = 0.05
_GENERATIONS = 4
_OFFSPRING = 700
_PARENTS = 40
_FINALISTS = 300
# The surrogate is often too sure of itself, so picks take its doubts as this many times larger, in turn.
_OPTIMISM = (1, 2, 1, 4)


@dataclass(frozen=True)
class Acquisition:
    features: Features
    moves: Moves
    trials: Sequence[Trial]
    """At least two have a value, or an estimate of it. Those with none have failed."""
    errors: Floats
    """By trial: how far its value may be off."""
    seen: set[bytes]
    wells: int
    """How many the plans are to drill. They have the best with that many to beat."""

    def choose(self, count: int, fixed: Plans, *, only_small_steps: bool) -> Plans:
        """Up to `count` new plans, of which the first are the `fixed` ones."""
        space = self.moves.space
        valued = [n for n, trial in enumerate(self.trials) if trial.value is not None]
        ranked = sorted(valued, key=lambda n: -(self.trials[n].value or 0))
        own = [n for n in ranked if len(self.trials[n].plan) == self.wells]
        ranked = list(dict.fromkeys([*own[: _BEST_KEPT // 2], *ranked]))
        kept = list(dict.fromkeys([*ranked[:_BEST_KEPT], *valued[-_LATEST_KEPT:], *valued[:_FIRST_KEPT]]))
        known = Plans.of([self.trials[n].plan for n in kept], space)
        # In standard deviations, with the best at 0.
        values = np.array([self.trials[n].value for n in kept], float)
        unit = values.std() or 1
        y = (values - values[0]) / unit
        surrogate = Surrogate(
            self.features, known, y, np.hypot(_SLACK * np.minimum(y, 0), self.errors[kept] / unit)
        )
        seen = set(self.seen)
        rivals = {
            wells: trial.plan for wells, trial in leaders(self.trials).items() if abs(wells - self.wells) == 1
        }
        drops = untried_drops(space, rivals.get(self.wells + 1, ()), self.trials)
        fixed = Plans.joined(fixed, Plans.of(drops, space))
        fixed = fixed.unseen(space, seen).take(slice(count))
        best = known.take([0])
        pool = self._new(self.moves.smallest_steps(best), seen)
        pool = pool.take(self.moves.random.permutation(pool.size)[:_OFFSPRING])
        scores = self._scores(surrogate, pool)
        offspring = self.moves.by_oil_cut(self.trials[kept[0]])
        for generation in range(0 if only_small_steps and pool.size >= count else _GENERATIONS):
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
        return self._unlike(surrogate, Plans.joined(fixed, pool.take(rows)), count, fixed.size)

    def _new(self, plans: Plans, seen: set[bytes]) -> Plans:
        space = self.moves.space
        return plans.take(plans.drilled(space).sum(axis=1) == self.wells).unseen(space, seen)

    def _scores(self, surrogate: Surrogate, plans: Plans) -> Floats:
        if not plans.size:
            return np.empty(0)
        mean, deviation = surrogate.predict(plans)
        return _log_expected_gain(mean, 2 * deviation) + self._log_chance_of_running(plans)

    def _unlike(self, surrogate: Surrogate, plans: Plans, count: int, fixed: int) -> Plans:
        """Each pick is taken to turn out as expected, which leaves less to learn from those like it."""
        if not plans.size:
            return plans
        mean, covariance = surrogate.predict_together(plans)
        handicap, to_beat = self._log_chance_of_running(plans), 0.0
        picks: list[int] = []
        for turn in range(min(count, plans.size)):
            deviation = np.sqrt(np.maximum(np.diag(covariance), 1e-12))
            scores = (
                _log_expected_gain(mean - to_beat, deviation * _OPTIMISM[turn % len(_OPTIMISM)]) + handicap
            )
            scores[picks] = -np.inf
            picks.append(pick := turn if turn < fixed else int(np.argmax(scores)))
            to_beat = max(to_beat, mean[pick])
            covariance = covariance - np.outer(covariance[pick], covariance[pick]) / (
                deviation[pick] ** 2 + 1e-6
            )
        return plans.take(picks)

    def _log_chance_of_running(self, plans: Plans) -> Floats:
        """A failed simulation gives the surrogate no value. It only makes plans like it less welcome."""
        latest = self.trials[-(_BEST_KEPT + _LATEST_KEPT) :]
        ran = np.array([trial.value is not None for trial in latest])
        if ran.all():
            return np.zeros(plans.size)
        voters = Plans.of([trial.plan for trial in latest], self.moves.space)
        votes = likeness(self.features.describe(plans), self.features.describe(voters)) ** 8
        return np.asarray(4 * np.log((votes @ ran + 0.1) / (votes.sum(axis=1) + 0.1)))


def _log_expected_gain(mean: Floats, deviation: Floats) -> Floats:
    """The logarithm of E[max(value, 0)], which still ranks plans where the gain itself rounds to zero."""
    z = mean / deviation
    near = np.maximum(z, -5)
    exact = np.log(near * ndtr(near) + np.exp(-(near**2) / 2) / np.sqrt(2 * np.pi))
    return np.asarray(np.log(deviation) + np.where(z > -5, exact, log_ndtr(z) - np.log(1 + np.abs(z))))
