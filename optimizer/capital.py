"""Keep plans within the study's capital. A method sees only the share of each limit that an action takes."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from optimizer.variables import DAY, ActionSpace, Category, Floats
from study.decided.plan import Action, Plan

Shares = Callable[[Action], Floats]
"""By limit, of which there is one in all or one for each year: the share of it that an action costs."""

ALL = 1 + 1e-12
"""Twenty twentieths may add up to a little more than 1."""


def is_affordable(actions: Iterable[Action], shares: Shares | None) -> bool:
    return shares is None or bool(np.all(sum(map(shares, actions)) <= ALL))


def cut_to_fit(plan: Plan, spaces: Sequence[ActionSpace], shares: Shares) -> Plan | None:
    """The plan with as many of its optional actions as fit, from the first. `spaces` has one for each action.

    An action moves to another year if that helps. New wells open fewer layers only if there is no plan otherwise.
    """
    pairs = sorted(zip(spaces, plan, strict=True), key=lambda pair: pair[0].optional)
    for zones in range(max([len(own.zones) for own in spaces if own.site] or [1]), 0, -1):
        taken, spent = dict[str, Action](), np.zeros(1)
        for own, action in pairs:
            forms = _on_each_day(own, _with_top_zones(own, action, zones))
            if form := next((form for form in forms if np.all(spent + shares(form) <= ALL)), None):
                taken[own.name], spent = form, spent + shares(form)
        if taken and all(own.optional or own.name in taken for own in spaces):
            return tuple(taken[own.name] for own in spaces if own.name in taken)
    return None


def _with_top_zones(own: ActionSpace, action: Action, count: int) -> Action:
    """A new well with only so many of its open zones."""
    opened = [zone for zone in own.zones if action.fractions[zone.start]] if own.site else []
    if len(opened) <= count:
        return action
    kept = (each * (k < opened[count].start) for k, each in enumerate(action.fractions))
    return own.changed(action, {"completion": tuple(kept)})


def _on_each_day(own: ActionSpace, action: Action) -> Iterator[Action]:
    """As it is, and then on each of its days: the later ones first."""
    yield action
    for days in (each for each in own.scalars if each.key == DAY and isinstance(each, Category)):
        place = int(days.number(own.read(action)[DAY]))
        for day in (*days.options[place + 1 :], *reversed(days.options[:place])):
            yield own.changed(action, {DAY: day})
