"""From a study to the orders for its simulations."""

from optimizer.protocol import Pair
from reservoir.setting import Setting
from study.model import SimulatorId
from study.simulation import Order, Outcome

_BASE_RUN_LIMIT = 24 * 3600
_LEAST_PLAN_LIMIT = 600
_PLAN_LIMIT_IN_BASE_RUNS = 20


def base_order(setting: Setting, deck: str, simulator: SimulatorId) -> Order:
    options = setting.study.simulation
    return Order(
        deck=deck,
        simulator=simulator,
        start=setting.start,
        end=setting.end,
        lenient=options.lenient,
        restart=options.restart,
        time_limit=options.time_limit or _BASE_RUN_LIMIT,
    )


def plan_order(setting: Setting, base: Order, of_base: Outcome, pair: Pair) -> Order:
    wells, baseline = setting.new_wells(*pair), of_base.baseline
    assert baseline
    if not wells:
        return base
    usual_limit = max(_LEAST_PLAN_LIMIT, _PLAN_LIMIT_IN_BASE_RUNS * baseline.full_seconds)
    changes = {
        "wells": wells,
        "restart": baseline.history is not None,
        "history": baseline.history,
        "time_limit": setting.study.simulation.time_limit or usual_limit,
    }
    return base.model_copy(update=changes)
