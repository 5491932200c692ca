"""A study in the optimizer's terms."""

from optimizer.history import TrialHistory
from optimizer.maps import Maps
from optimizer.space import Space, WellSpace
from reservoir.model.state import ReservoirState
from reservoir.planning.feasibility import arrangement
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.planning.sites import Sites
from study.document import Study


def empty_history(study: Study) -> TrialHistory:
    return TrialHistory(len(study.models), study.risk, study.could_drill)


def search_space(resolved: ResolvedStudy, state: ReservoirState) -> Space:
    study, sites = resolved.study, Sites(resolved)
    designs = [
        well.model_dump(exclude={"name", "at", "completion"} if well.optional else None)
        for well in study.wells
    ]
    wells = [
        WellSpace(
            name=well.name,
            is_producer=well.type == "producer",
            allowed=sites.open_columns(well),
            zones=resolved.zones(well),
            at=well.at,
            completion=resolved.completion(well),
            optional=well.optional,
            starts_drilled=well.starts_drilled,
            design=designs.index(design),
        )
        for well, design in zip(study.wells, designs, strict=True)
    ]
    # A cell that no well can be connected to is, to a search, as good as inactive.
    pore_volume = state.pore_volume * resolved.model.openable
    kh = state.permeability * state.thickness * resolved.model.openable
    return Space(
        wells=wells,
        maps=Maps(pore_volume, kh, state.oil_saturation, state.oil_saturation_at_end),
        existing=list(resolved.model.taken),
        clash=sites.clash,
        arrangement=arrangement(resolved, sites),
        eta_steps=study.constraints.eta_steps,
    )
