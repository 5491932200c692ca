"""Offsets: what the reduced model adds to Flow's value of a plan, for the cases that Flow does not run.

Those are the realisations outside the sample, and the places where a well may end up if it misses its target. An
offset is a difference of two estimates, so the model's own error mostly cancels. It ranks plans, and is never reported.
"""

from collections.abc import Callable, Sequence

import numpy as np

from optimizer.ensemble.estimates import estimates_on
from optimizer.history import TrialHistory
from optimizer.misses import losses_by_misses
from optimizer.protocol import Choosing, Staged
from optimizer.space import Space
from study.asked.risk import Sample
from study.decided.plan import Plan
from study.errors import NoEstimate


def offsets_of(
    space: Space, history: TrialHistory, sample: Sample, plans: Sequence[Plan]
) -> Staged[list[float]]:
    """NaN for a plan that the model fails on in the sample. This may raise `NoEstimate`."""
    assert space.estimator
    offsets = -np.array((yield from losses_by_misses(space, history, sample, plans)))
    if history.is_sampled:
        for n, of_all in enumerate((yield from estimates_on(space.estimator, history.ensemble, plans))):
            own = of_all.on(sample)
            is_whole = len(own.sample) == len(sample)
            offsets[n] += of_all.measure(history.risk) - own.measure(history.risk) if is_whole else np.nan
    return list((offsets + 0.0).tolist())


def with_offsets(space: Space, history: TrialHistory, choose: Callable[[], Choosing]) -> Choosing:
    """The same choice, with an offset for each of its plans. One that cannot be estimated gets the best plan's."""
    choice = yield from choose()
    plans, known = (
        list(dict.fromkeys(plan for plan, _ in choice.requests)),
        {**choice.offsets, **history.offsets},
    )
    lacking, cause = [plan for plan in plans if plan not in known], "its equations could not be solved"
    try:
        found = yield from offsets_of(space, history, choice.sample or history.sample, lacking)
    except NoEstimate as error:
        found, cause = [np.nan] * len(lacking), str(error)
    note = (
        f"Some plans were ranked by Flow's own runs alone, since the reduced model failed on them: {cause}."
    )
    known |= zip(lacking, np.nan_to_num(found, nan=history.offsets[history.best.plan]).tolist(), strict=True)
    notes = [*choice.notes, *[note] * bool(np.isnan(found).any())]
    return choice._replace(offsets={plan: known[plan] for plan in plans}, notes=notes)
