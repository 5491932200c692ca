"""Make plans workable: no two actions that rule each other out, no well without a rig, and no more than the capital.

Methods change one variable at a time, and know none of these rules. They pass what they make through here.
"""

import numpy as np

from optimizer.capital import cut_to_fit, is_affordable
from optimizer.space import Space
from optimizer.variables import DAY, Floats, Mask
from study.decided.plan import Plan, without


def make_workable(space: Space, included: Mask, scalars: Floats) -> Mask:
    """Mend plans in place, and say which are workable now, capital aside. Both arrays are by [plan, action].

    An optional action that cannot be taken is dropped. Plans that are the same get the same numbers.
    """
    required = included & ~space.optional
    for index in np.flatnonzero(included.any(axis=0)).tolist():
        own = space.actions[index]
        if earlier := [n for name in own.rules_out if (n := space.index.get(name, index)) < index]:
            included[:, index] &= ~included[:, earlier].any(axis=1)
    _put_on_rigs(space, included, scalars)
    reset_idle(space, scalars)
    scalars[~included] = 0
    return np.asarray((included >= required).all(axis=1))


def reset_idle(space: Space, scalars: Floats) -> None:
    """Give each scalar that has no effect its starting value, in place."""
    for index, own in enumerate(space.actions):
        if own.idle and own.scalars:
            numbers = scalars[:, index, own.shape_size : len(own.scalars)]
            starts = [each.first_number for each in own.scalars[own.shape_size :]]
            np.copyto(numbers, starts, where=own.idle(numbers))


def workable(space: Space, plan: Plan) -> Plan | None:
    """The same for one plan, which is also cut to the capital. None if an action that must be taken cannot be."""
    fitted = _with_rigs_and_rivals(space, plan)
    if fitted and space.capital and not is_affordable(fitted, space.capital):
        # The capital may move an action to another year, and the rigs may then move it on.
        cut = cut_to_fit(fitted, list(map(space.of, fitted)), space.capital)
        fitted = cut and _with_rigs_and_rivals(space, cut)
        while fitted and not is_affordable(fitted, space.capital):
            optional = [action for action in fitted if space.of(action).optional]
            fitted = without(fitted, optional[-1]) if optional else None
    return fitted


def _with_rigs_and_rivals(space: Space, plan: Plan) -> Plan | None:
    if not (plan and any(own.rig_days or own.rules_out for own in space.actions)):
        return plan
    own_space = space.only({action.name for action in plan})
    table = np.array([[own_space.numbers(action) for action in plan]], float)
    included = np.ones((1, len(plan)), bool)
    if not make_workable(own_space, included, table[..., 2 + own_space.most_fractions :]).all():
        return None
    rows = zip(own_space.actions, table[0].tolist(), included[0], strict=True)
    return tuple(own_space.action(own, numbers) for own, numbers, is_kept in rows if is_kept)


def _put_on_rigs(space: Space, included: Mask, scalars: Floats) -> None:
    queue = [
        (n, own.name, own.rig_days, own.place_of(DAY)) for n, own in enumerate(space.actions) if own.rig_days
    ]
    for is_drilled, numbers in zip(included, scalars, strict=True) if queue else ():
        drilled = [well for well in queue if is_drilled[well[0]]]
        opens = space.rigs(
            {name: days[0 if place is None else int(numbers[n, place])] for n, name, days, place in drilled}
        )
        for n, name, days, place in drilled:
            if name not in opens:
                is_drilled[n] = False
            elif place is not None:
                numbers[n, place] = days.index(opens[name])
