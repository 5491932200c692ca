"""The course of a `guided` search.

Each batch is a function of the trials so far and the seed alone. So a replay chooses nothing: it is told the
stored plans with their values, and they win even where another machine's rounding would have picked others.
"""

from functools import partial

import numpy as np

from optimizer.guided.candidates import Plans
from optimizer.guided.choice import Chooser
from optimizer.guided.features import Features
from optimizer.guided.moves import Moves
from optimizer.protocol import Choice, Search, Step, Trial
from optimizer.space import Space
from optimizer.start import spread_out
from study.document import OptimizerOptions
from study.errors import InputError
from study.plan import Plan
from study.status import Role, StopReason

# A gain smaller than this share of the increment is lost in Flow's own noise, and counts as a block.
_LEAST_GAIN = 2e-4
_STALLS_TO_END_LOCATING = 2


def guided(space: Space, start: Trial, options: OptimizerOptions) -> Search[StopReason]:
    course = _Course(space, start, options)
    steps = 0
    while course.blocked < options.max_blocked:
        trials = yield Choice(course.role, course.choose)
        if not trials:
            break
        if course.learn(list(trials)):
            yield Step(course.best)
            if (steps := steps + 1) == options.max_iterations:
                return StopReason.MAX_ITERATIONS
    return StopReason.BLOCKED


class _Course:
    def __init__(self, space: Space, start: Trial, options: OptimizerOptions) -> None:
        self._space, self._options = space, options
        self._features = Features(space)
        self._trials = [start]
        self._seen = set(Plans.of([start.plan]).keys(space))
        self._locations = options.strategy != "completion"
        self._completions = options.strategy in ("completion", "simultaneous")
        self._choked = False
        self.best = start
        self.blocked = 0

    @property
    def role(self) -> Role:
        if sum(trial.value is not None for trial in self._trials) < 2:
            return Role.SURVEY
        return Role.STEP if self.blocked % 3 == 2 and self._completions else Role.SEARCH

    def learn(self, trials: list[Trial]) -> bool:
        """Whether one of them is the best so far."""
        before, had_model = self.best, self.role != Role.SURVEY
        self._trials += trials
        self._seen.update(Plans.of([trial.plan for trial in trials]).keys(self._space))
        for trial in trials:
            self.best = trial if trial.beats(self.best) else self.best
        self._choked = self._completions and had_model
        least = Trial((), None if before.value is None else before.value + _LEAST_GAIN * abs(before.value))
        self.blocked = 0 if self.best.beats(least) else self.blocked + 1
        if self._options.strategy == "sequential" and not self._completions and self._has_located():
            self._completions, self.blocked = True, 0
        return self.best is not before

    def choose(self, most: int) -> list[Plan]:
        # Narrow batches learn the most from each simulation, which matters less as they pile up.
        width = self._options.batch or min(4 + len(self._trials) // 20, 16)
        random = np.random.default_rng([self._options.seed, len(self._trials)])
        moves = partial(Moves, self._space, random, self._locations)
        plans = self._choose(moves(self._completions), width)
        if not plans and self._options.strategy == "sequential":
            plans = self._choose(moves(completions=True), width)
        return plans[:most]

    def _has_located(self) -> bool:
        stalls = min(_STALLS_TO_END_LOCATING, self._options.max_blocked)
        return self.blocked >= stalls or len(self._trials) >= 12 + 6 * len(self._space.wells)

    def _choose(self, moves: Moves, width: int) -> list[Plan]:
        if self.role == Role.SURVEY:
            plans = self._survey(moves, width)
        else:
            # Where a run says which layers make water, that is tried before the surrogate knows of layers.
            fixed = moves.by_oil_cut(self.best).take(slice(0 if self._choked else 2))
            chooser = Chooser(self._features, moves, self._trials, self._seen)
            plans = chooser.choose(width, fixed, only_small_steps=self.role == Role.STEP)
        return [plans.plan(row, self._space) for row in range(plans.size)]

    def _survey(self, moves: Moves, width: int) -> Plans:
        """With nothing to fit yet: the most promising places that are apart from those tried."""
        start = Plans.of([self._trials[0].plan])
        plans = [moves.by_oil_cut(self._trials[0]).take(slice(2))]
        tried = [well.at for trial in self._trials for well in trial.plan]
        for _ in range(min(width, 12) if moves.locations else 0):
            try:
                columns = spread_out(self._space, {}, tried)
            except InputError:
                break
            tried += columns.values()
            plans.append(Plans(np.array([[columns[well.name] for well in self._space.wells]]) - 1, start.eta))
        return (
            Plans.joined(*plans, moves.random_changes(start, 20 * width))
            .unseen(self._space, set(self._seen))
            .take(slice(width))
        )
