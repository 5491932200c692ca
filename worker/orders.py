"""From a study to the orders for its simulations, and to the space that its method searches."""

from optimizer.maps import Maps
from optimizer.space import Space, WellSpace
from reservoir.setting import Setting
from reservoir.state import ReservoirState
from study.model import SimulatorId
from study.plan import Plan
from study.simulation import Baseline, Order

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


def plan_order(setting: Setting, base: Order, baseline: Baseline, plan: Plan) -> Order:
    wells = setting.new_wells(plan)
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


def space_of(setting: Setting, state: ReservoirState) -> Space:
    wells = [
        WellSpace(
            well.name,
            well.type == "producer",
            setting.open_columns(well),
            setting.layers(well),
            well.at,
            setting.completion(well),
        )
        for well in setting.study.wells
    ]
    kh = state.permeability * state.thickness
    maps = Maps(state.pore_volume, kh, state.oil_saturation, state.oil_saturation_at_end)
    return Space(wells, maps, setting.model.taken)
