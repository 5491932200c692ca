"""The gradient of a Flow run, beside Flow's own differences."""

from functools import partial

import numpy as np

from reservoir.economics.volume_prices import prices_of_run
from reservoir.equations.gradient import Gradient
from study.errors import NoGradient


def gradient_of(simulation, valuation, plan, history=None):
    """The outcome of the plan's run, and its gradient."""
    resolved = valuation.resolved
    prices = partial(prices_of_run, valuation.pricing(plan, 0), resolved.model.facts.units, resolved.start)
    outcome, gradient = simulation.run_with_gradient(valuation.actions.events(plan, 0), history, prices)
    if isinstance(gradient, NoGradient):
        raise gradient
    return outcome, Gradient.load(gradient)


def nudged(plan, chance, size, *, layers=True, targets=True):
    """The plan with each open fraction, rate and BHP times a random factor, and the plan with the inverse factors."""

    def changed(action, factors):
        changes = {}
        if layers and action.fractions:
            changes["completion"] = tuple((action.fractions * factors[: len(action.fractions)]).tolist())
        if targets and action.periods:
            changes["controls"] = tuple(
                period.model_copy(
                    update={
                        key: float(value * factor ** (0.2 if key == "bhp" else 1))
                        for key, value in period.targets.items()
                    }
                )
                for period, factor in zip(action.periods, factors[::-1], strict=False)
            )
        return action.model_copy(update=changes)

    steps = size * chance.choice([-1, 1], (len(plan), 200)) * chance.uniform(0.5, 1, (len(plan), 200))
    return [tuple(map(changed, plan, np.exp(sign * steps))) for sign in (1, -1)]


def terms(gradient, start, lower, upper):
    """What the gradient expects of each change from the one plan to the other."""
    found = []
    for before, after in zip(lower, upper, strict=True):
        well, since = before.well_name, ((before.done_on or start) - start).days
        by_layer = gradient.of_layers(well, since)
        fractions = enumerate(zip(before.fractions, after.fractions, strict=True), 1)
        found += [by_layer.get(k, 0) * np.log(new / old) for k, (old, new) in fractions if old]
        days = [*((period.date - start).days for period in before.periods), np.inf]
        for old, new, *span in zip(before.periods, after.periods, days, days[1:], strict=False):
            for key, value in old.targets.items():
                slope = gradient.of_bhp(well, span) if key == "bhp" else gradient.of_target(well, span)
                found.append(np.nan_to_num(slope) * (new.targets[key] - value))
    return np.array(found)
