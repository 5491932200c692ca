"""The study that goes on from a finished one."""

from collections.abc import Iterator, Mapping
from typing import TypeVar

from study.answered.status import StopReason
from study.asked.document import Study
from study.asked.offer import Offer
from study.asked.options import OptimizerOptions
from study.asked.workover import Workover
from study.decided.plan import Plan
from study.terms.values import Frozen, Text

_Entry = TypeVar("_Entry", bound=Frozen)


class Continuation(Frozen):
    """What to change in a study that goes on from an earlier one."""

    name: Text | None = None
    """Default: the same name."""
    optimizer: OptimizerOptions = OptimizerOptions()
    """The keys to change. All others keep their values."""


def continued(offer: Offer, stop_reason: str | None, best: Plan, change: Continuation, layers: int) -> Study:
    """The study that goes on from this one, whose grid has that many layers.

    A study that ran out of budget and is only given more takes the same path, as if it had never
    stopped: the cache answers the part already walked. Any other change starts from the best plan.
    """
    study = offer.asked
    optimizer = study.optimizer.model_copy(update=change.optimizer.model_dump(exclude_unset=True))
    only_the_budget = optimizer.model_copy(update={"max_simulations": study.optimizer.max_simulations})
    takes_same_path = (
        only_the_budget == study.optimizer
        and optimizer.max_simulations > study.optimizer.max_simulations
        and stop_reason == StopReason.MAX_SIMULATIONS
    )
    study = study.model_copy(update={"name": change.name or study.name, "optimizer": optimizer})
    if takes_same_path or not best:
        return study
    starts = {action.name: action.as_start() for action in best}
    wells = [_with(well, starts.get(well.name) or well.left_out(layers)) for well in offer.study.wells]
    return study.model_copy(
        update={"wells": tuple(wells), "workovers": tuple(_workovers(offer, starts, layers))}
    )


def _workovers(offer: Offer, starts: Mapping[str, dict[str, object]], layers: int) -> Iterator[Workover]:
    """Each workover of the best plan gets an entry of its own. The rest of a pattern stay together, as a list."""
    for index, names in offer.workover_names.items():
        entry = offer.asked.workovers[index]
        yield from (
            _with(entry, {**starts[name], "well": well}) for well, name in names.items() if name in starts
        )
        if others := [well for well, name in names.items() if name not in starts]:
            yield _with(entry, {**entry.left_out(layers), "well": others if len(others) > 1 else others[0]})


def _with(entry: _Entry, keys: Mapping[str, object]) -> _Entry:
    return entry.model_validate({**dict(entry), **keys})
