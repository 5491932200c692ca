"""SPSA as in Li et al. (2022), doi:10.3389/fenrg.2022.1005749, whose equation numbers are used here.

It minimises f = -increment. docs/methods.md lists the choices that the paper leaves open.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from optimizer.capital import is_affordable
from optimizer.history import TrialHistory
from optimizer.methods.scaling import Point, Scaling
from optimizer.optional_actions import drop_or_add, exchange
from optimizer.protocol import Batch, Search, Step, Trial
from optimizer.space import Space
from study.answered.status import Role, StopReason
from study.asked.options import OptimizerOptions
from study.decided.plan import Plan
from study.terms.values import Column

ALPHA = 0.602
GAMMA = 0.101
FIRST_STEP = 1.0  # a_0: half of a variable's range
SMALLEST_PERTURBATION = 0.1  # c_min: a twentieth of a variable's range
HALVINGS = 4  # n_l
USUAL_K_MAX = 100
DROP_OR_ADD_EVERY = 3  # iterations; the paper has no optional wells


@dataclass(frozen=True)
class Gains:
    """The gain sequences: the step a_k and the perturbation c_k of iteration k, out of `k_max`."""

    k_max: int

    def a(self, k: int) -> float:
        """Eq. 13, with a set so that a_0 is the wanted first step."""
        stability = 0.1 * self.k_max
        return float(FIRST_STEP * ((stability + 1) / (stability + k + 1)) ** ALPHA)

    def c(self, k: int) -> float:
        """Eq. 14, with c set so that the last perturbation is the smallest allowed."""
        return float(SMALLEST_PERTURBATION * ((self.k_max + 1) / (k + 1)) ** GAMMA)


def spsa(space: Space, start: Trial, options: OptimizerOptions, history: TrialHistory) -> Search[StopReason]:
    run = _Run(space, options)
    if options.strategy != "sequential":
        locations, completions = options.strategy != "completion", options.strategy != "location"
        yield from run.stage(start, locations=locations, completions=completions)
    else:
        [opened] = yield Batch(Role.INITIAL, [_all_open(space, start.plan)])
        located = yield from run.stage(opened, locations=True, completions=False)
        if not run.is_spent:
            # The study's own completions are where the second stage starts, unless they are worse there.
            [given] = yield Batch(Role.STEP, [_as_given(space, located.plan)])
            if given.beats(located):
                located = given
            yield from run.stage(located, locations=False, completions=True)
    return StopReason.MAX_ITERATIONS if run.is_spent else StopReason.BLOCKED


class _Run:
    """One run of SPSA. Its stages share the random stream and the count of accepted steps."""

    def __init__(self, space: Space, options: OptimizerOptions) -> None:
        self._space = space
        self._options = options
        self._gains = Gains(options.max_iterations or USUAL_K_MAX)
        self._random = np.random.PCG64(options.seed)
        self._steps = 0
        self._tried: list[Column] = []
        self._queue = deque(space.index)

    @property
    def is_spent(self) -> bool:
        return self._steps == self._gains.k_max

    def stage(self, current: Trial, *, locations: bool, completions: bool) -> Search[Trial]:
        scale = partial(Scaling, self._space, locations=locations, completions=completions)
        scaling = scale(current.plan)
        u = scaling.point(current.plan)
        k = blocked = iterations = 0
        # Even with nothing to perturb, the capital may be better spent on other actions.
        while (u.size or self._space.capital) and not self.is_spent and blocked < self._options.max_blocked:
            better = None
            if u.size:
                g = yield from self._gradient(scaling, u, self._gains.c(k))
                better = yield from _line_search(scaling, u, g, self._gains.a(k), current)
            if better is None:
                blocked += 1
            else:
                u, current = better
                k, blocked, self._steps = k + 1, 0, self._steps + 1
                yield Step(current)
            iterations += 1
            if iterations % DROP_OR_ADD_EVERY == 0 and self._space.optional.any():
                changed = yield from self._other_actions(current, locations=locations)
                if changed is not current:
                    current, scaling, blocked = changed, scale(changed.plan), 0
                    u = scaling.point(current.plan)
        return current

    def _other_actions(self, current: Trial, *, locations: bool) -> Search[Trial]:
        changed = yield from drop_or_add(self._space, current, self._tried, locations=locations)
        if changed is current and self._space.capital:
            return (
                yield from exchange(self._space, current, self._queue, self._tried if locations else None)
            )
        return changed

    def _gradient(self, scaling: Scaling, u: Point, c_k: float) -> Search[Point]:
        # numpy keeps a bit generator's raw stream the same in all its versions, but not a Generator's.
        signs = 2.0 * (self._random.random_raw((self._options.gradients, u.size)) >> 63) - 1
        offsets = np.maximum(c_k, scaling.notch) * signs
        trials = yield Batch(
            Role.GRADIENT, scaling.plans([u + side * d for d in offsets for side in (1, -1)])
        )
        return mean_gradient(offsets, trials)


def mean_gradient(offsets: Point, trials: Sequence[Trial]) -> Point:
    """Eq. 11 for each pair of trials that has both its values, averaged as in Eq. 16."""
    gradients = [
        (minus.value - plus.value) / (2 * offset)
        for offset, plus, minus in zip(offsets, trials[::2], trials[1::2], strict=True)
        if plus.value is not None and minus.value is not None
    ]
    return np.mean(gradients, axis=0) if gradients else np.zeros(offsets.shape[1])


def _line_search(
    scaling: Scaling, u: Point, g: Point, a_k: float, current: Trial
) -> Search[tuple[Point, Trial] | None]:
    """Eq. 17, with a_k halved until the step is better."""
    if not g.any():
        return None
    for halvings in range(HALVINGS + 1):
        candidate = np.clip(u - a_k / 2**halvings * g / np.abs(g).max() * scaling.reach, -1, 1)
        [trial] = yield Batch(Role.STEP, [scaling.plan(candidate)])
        if trial.beats(current):
            return candidate, trial
    return None


def _all_open(space: Space, plan: Plan) -> Plan:
    widest = (space.openable * max(space.fraction_steps or [1.0])).tolist()
    opened = tuple(
        space.of(action).with_completion(action, widest[space.index[action.name]]) for action in plan
    )
    return opened if is_affordable(opened, space.capital) else plan


def _as_given(space: Space, plan: Plan) -> Plan:
    """The plan with the study's own completions."""
    given = {own.name: own.completion.start for own in space.actions if own.completion}
    return tuple(space.of(action).with_completion(action, given.get(action.name, ())) for action in plan)
