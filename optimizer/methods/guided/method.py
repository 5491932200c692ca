"""The main loop of a `guided` search.

Each batch is a function of the trials so far and the seed alone. So a replay chooses nothing: it is told the
stored plans with their values, and they win even where another machine's rounding would have picked others.
"""

from dataclasses import replace
from functools import partial
from math import ceil

import numpy as np

from optimizer.choosing import in_one_task
from optimizer.history import TrialHistory
from optimizer.methods.guided.acquisition import Acquisition
from optimizer.methods.guided.action_count import counts_in_turn, leaders
from optimizer.methods.guided.ascent import Continuous, ascend
from optimizer.methods.guided.candidates import Plans
from optimizer.methods.guided.features import Features
from optimizer.methods.guided.flow_slopes import FlowSlopes
from optimizer.methods.guided.moves import Moves
from optimizer.methods.guided.reduced_search import ReducedSearch
from optimizer.methods.guided.screening import Screening
from optimizer.methods.guided.settings import SETTINGS
from optimizer.methods.guided.slope_correction import SlopeCorrection
from optimizer.protocol import Choice, Choosing, LazyBatch, Search, Step, Trial
from optimizer.space import Space
from optimizer.start import spread_out, starting_columns
from optimizer.workable import workable
from study.answered.status import Role, StopReason
from study.asked.options import OptimizerOptions
from study.decided.plan import Plan

_STALLS_TO_END_LOCATING = 2
# On the reduced model, the search ends once this share of `max_blocked` is used up, if no plan is expected to gain
# that share of the increment.
_EARLY_END, _LEAST_HOPE = 0.2, 1e-3


def guided(
    space: Space, start: Trial, options: OptimizerOptions, history: TrialHistory
) -> Search[StopReason]:
    state = _State(space, start.plan, options, history)
    steps = 0
    while state.blocked < options.max_blocked:
        before, role = history.best, Role.SEARCH if state.has_reduced_model else state.role
        trials = yield LazyBatch(role, state.choose, needs=history.realisations)
        if not trials:
            break
        state.add([trial.plan for trial in trials])
        for stage in range(1, len(state.screening.stages)):
            count = max(len(trials) >> stage, 1)
            yield LazyBatch(Role.CONFIRMATION, partial(state.confirm, stage, count), needs=0)
        state.after_batch()
        if history.best is not before:
            yield Step(history.best)
            steps += 1
            if steps == options.max_iterations:
                return StopReason.MAX_ITERATIONS
    return StopReason.BLOCKED


def _gains_on(old: Trial | None, new: Trial) -> bool:
    if old is None or old.value is None:
        return True
    return new.beats(old._replace(value=old.value + SETTINGS.least_gain * abs(old.value)))


def _usual_width(tried: int) -> int:
    """The size of a batch. Narrow ones learn the most from each simulation, which matters less as they pile up."""
    return min(4 + tried // 20, 16)


class _State:
    """What a search knows between batches: the plans tried, which variables move, and how long it has been blocked."""

    def __init__(self, space: Space, start: Plan, options: OptimizerOptions, history: TrialHistory) -> None:
        self._space, self._options, self._history = space, options, history
        self._features = Features(space)
        self._seen: set[bytes] = set()
        self._locations = options.strategy != "completion"
        has_nothing_to_locate = options.strategy == "sequential" and not space.has_site.any()
        self._completions = options.strategy in ("completion", "simultaneous") or has_nothing_to_locate
        given = starting_columns(space) | space.columns(start)
        self._homes = Plans.of([spread_out(space, given, kept=start) or start], space)
        self.screening = Screening(space, self._features, history, is_on=options.screening)
        self.plans: list[Plan] = []
        self.blocked = self._stalls = 0
        """`_stalls` is not reset when completions start to move."""
        self.add([start])
        self._leaders = leaders([history.trial(start)])

    @property
    def role(self) -> Role:
        if sum(not self._history.has_failed(plan) for plan in self.plans) < 2:
            return Role.SURVEY
        return Role.STEP if self.blocked % 3 == 2 and self._completions else Role.SEARCH

    @property
    def has_reduced_model(self) -> bool:
        return bool(
            self._space.estimator and self._options.reduced_model and self._history.best.value is not None
        )

    def add(self, plans: list[Plan]) -> None:
        self.plans += plans
        self._seen.update(Plans.of(plans, self._space).keys(self._space))

    def after_batch(self) -> None:
        """Count a block unless the batch gained; and see whether completions start to move."""
        before, self._leaders = self._leaders, leaders(list(map(self._history.trial, self.plans)))
        has_gained = any(_gains_on(before.get(count), leader) for count, leader in self._leaders.items())
        self.blocked, self._stalls = (0, 0) if has_gained else (self.blocked + 1, self._stalls + 1)
        if self._options.strategy == "sequential" and not self._completions and self._has_located():
            self._completions, self.blocked = True, 0

    def choose(self, left: int) -> Choosing:
        """The next batch: from the reduced model while Flow bears it out, or else from the surrogate alone."""
        history, proposal = self._history, None
        if self.has_reduced_model:
            use, notes, plans, hope, offsets = proposal = yield from self._reduced_search(left).propose()
            has_stalled = self._stalls >= ceil(_EARLY_END * self._options.max_blocked)
            if use.used:
                is_over = has_stalled and hope < _LEAST_HOPE * abs(history.best.value or 0)
                affordable = () if is_over else plans[: left // history.realisations]
                requests = [request for plan in affordable for request in history.missing(plan)]
                return Choice(requests, use, notes, offsets=offsets)
        choice = yield from in_one_task(partial(self._first_runs, left), self._space)
        return Choice(choice.requests, proposal.use, [*proposal.notes, *choice.notes]) if proposal else choice

    def confirm(self, stage: int, count: int, left: int) -> Choosing:
        if not any(map(self._history.missing, self.plans)):
            return Choice([])
        further_runs = partial(self.screening.further_runs, self.plans, stage, count, left)
        return (yield from in_one_task(lambda: Choice(further_runs()), self._space))

    def _reduced_search(self, left: int) -> ReducedSearch:
        assert self._space.estimator
        moves = self._moves(completions=self._options.strategy != "location")
        width = self._batch(left // self._history.realisations) or min(2 + len(self.plans) // 8, 8)
        known = self._options, self._history, self.plans
        return ReducedSearch(self._space.estimator, self._features, moves, *known, width, self._stalls)

    def _first_runs(self, left: int) -> Choice:
        moves = self._moves(completions=self._completions)
        batch, (uphill, notes) = self._batch(self.screening.affordable(left)), self._uphill(moves)
        plans = self._choose(moves, batch, uphill)
        if not plans and self._options.strategy == "sequential":
            plans = self._choose(replace(moves, completions=True), batch, uphill)
        return Choice(self.screening.first_runs(plans, len(self.plans), left), notes=notes)

    def _uphill(self, moves: Moves) -> tuple[Plans, list[str]]:
        """A long step and a short one from the best plan, by Flow's slopes alone; and why there are none."""
        variables = Continuous(moves)
        plans, slopes, notes = FlowSlopes.of(self._space, variables, self._history, self.plans)
        best, steps = plans.take([0]), [plans.repeated(0)]
        for halvings in (self.blocked, self.blocked + 1) if slopes else ():
            reach = np.full(len(self._space.actions), SETTINGS.reach / 2**halvings)
            steps.append(
                ascend(
                    variables, best, reach, SlopeCorrection(variables, plans, slopes).at, SETTINGS.iterations
                )
            )
        return moves.allowed(Plans.joined(*steps), best), notes

    def _moves(self, *, completions: bool) -> Moves:
        random = np.random.default_rng([self._options.seed, len(self.plans)])
        return Moves(self._space, random, self._homes, self._locations, completions)

    def _has_located(self) -> bool:
        stalls = min(_STALLS_TO_END_LOCATING, self._options.max_blocked)
        return self.blocked >= stalls or len(self.plans) >= 12 + 6 * len(self._space.actions)

    def _batch(self, affordable: int) -> int | None:
        """The study's own size of a batch, within the budget that is left. The work of choosing grows with it."""
        return self._options.batch and min(self._options.batch, affordable)

    def _choose(self, moves: Moves, batch: int | None, uphill: Plans) -> list[Plan]:
        plans = (self._survey if self.role == Role.SURVEY else self._search)(moves, batch, uphill)
        return [plans.plan(row, self._space) for row in range(plans.size)]

    def _search(self, moves: Moves, batch: int | None, uphill: Plans) -> Plans:
        trials, errors = self.screening.estimated(self.plans)
        for count in counts_in_turn(self._space, trials):
            width = batch or _usual_width(sum(len(plan) == count for plan in self.plans))
            acquisition = Acquisition(self._features, moves, trials, errors, self._seen, count)
            plans = acquisition.choose(width, uphill, only_small_steps=self.role == Role.STEP)
            if plans.size:
                break
        return plans

    def _survey(self, moves: Moves, batch: int | None, uphill: Plans) -> Plans:
        """The initial design, while there is nothing to fit: fewer actions, and promising places not yet tried."""
        space, start, width = self._space, self.plans[0], batch or _usual_width(len(self.plans))
        optional = [action for action in start if space.of(action).optional]
        counts = np.linspace(0, len(optional), min(width, len(optional) + 1), endpoint=False).astype(int)
        plans = [tuple(action for action in start if action not in optional[count:]) for count in counts]
        tried = [at for plan in self.plans for at in space.columns(plan).values()]
        for _ in range(min(width, 12) if moves.locations else 0):
            plans.append(spread_out(space, {}, tried) or start)
            tried += space.columns(plans[-1]).values()
        candidates = (
            uphill,
            Plans.of(list(filter(None, (workable(space, plan) for plan in plans))), space),
            moves.random_changes(Plans.of([start], space), 20 * width),
        )
        return Plans.joined(*candidates).unseen(space, set(self._seen)).take(slice(width))
