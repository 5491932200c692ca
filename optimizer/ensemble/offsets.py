"""Offsets: what a plan gains more on all realisations than on the sample that Flow runs, by the reduced model.

Flow's measure over the sample, with the offset added, estimates the measure over all. The model's own error is in
both terms of the offset, and mostly cancels. So the search does not fit its plan to the sample.
"""

from collections.abc import Callable, Sequence

import numpy as np

from optimizer.ensemble.estimates import estimates_on
from optimizer.history import TrialHistory
from optimizer.protocol import Choosing, Estimator, Staged
from study.asked.risk import Sample
from study.decided.plan import Plan
from study.errors import NoEstimate


def offsets_of(
    estimator: Estimator, history: TrialHistory, sample: Sample, plans: Sequence[Plan]
) -> Staged[list[float]]:
    """NaN for a plan that the model fails on in the sample. This may raise `NoEstimate`."""
    estimates = yield from estimates_on(estimator, history.ensemble, plans)
    return [
        each.measure(history.risk) - own.measure(history.risk) if len(own.sample) == len(sample) else np.nan
        for each in estimates
        for own in [each.on(sample)]
    ]


def with_offsets(estimator: Estimator, history: TrialHistory, choose: Callable[[], Choosing]) -> Choosing:
    """The same choice, with an offset for each of its plans. One that cannot be estimated gets the best plan's."""
    choice = yield from choose()
    plans, known = (
        list(dict.fromkeys(plan for plan, _ in choice.requests)),
        {**choice.offsets, **history.offsets},
    )
    lacking, cause = [plan for plan in plans if plan not in known], "it failed on the sample"
    try:
        found = yield from offsets_of(estimator, history, choice.sample or history.sample, lacking)
    except NoEstimate as error:
        found, cause = [np.nan] * len(lacking), str(error)
    note = f"Some plans were ranked by the sample alone, since the reduced model gave nothing for the rest: {cause}."
    known |= zip(lacking, np.nan_to_num(found, nan=history.offsets[history.best.plan]).tolist(), strict=True)
    notes = [*choice.notes, *[note] * bool(np.isnan(found).any())]
    return choice._replace(offsets={plan: known[plan] for plan in plans}, notes=notes)
