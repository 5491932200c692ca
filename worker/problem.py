"""A study in the optimizer's terms."""

from optimizer.ledger import Ledger
from optimizer.maps import Maps
from optimizer.space import Space, WellSpace
from reservoir.room import arrangement
from reservoir.setting import Setting
from reservoir.sites import Sites
from reservoir.state import ReservoirState
from study.document import Study


def ledger_of(study: Study) -> Ledger:
    return Ledger(len(study.models), study.risk, study.could_drill)


def space_of(setting: Setting, state: ReservoirState) -> Space:
    study, sites = setting.study, Sites(setting)
    designs = [
        well.model_dump(exclude={"name", "at", "completion"} if well.optional else None)
        for well in study.wells
    ]
    wells = [
        WellSpace(
            name=well.name,
            is_producer=well.type == "producer",
            allowed=sites.open_columns(well),
            zones=setting.zones(well),
            at=well.at,
            completion=setting.completion(well),
            optional=well.optional,
            starts_drilled=well.starts_drilled,
            design=designs.index(design),
        )
        for well, design in zip(study.wells, designs, strict=True)
    ]
    # A cell that no well can be connected to is, to a search, as good as inactive.
    pore_volume = state.pore_volume * setting.model.openable
    kh = state.permeability * state.thickness * setting.model.openable
    return Space(
        wells=wells,
        maps=Maps(pore_volume, kh, state.oil_saturation, state.oil_saturation_at_end),
        existing=list(setting.model.taken),
        clash=sites.clash,
        arrangement=arrangement(setting, sites),
        eta_steps=study.constraints.eta_steps,
    )
