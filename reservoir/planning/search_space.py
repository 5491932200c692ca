"""A study in the optimizer's terms."""

from collections.abc import Sequence
from functools import partial

from optimizer.history import TrialHistory
from optimizer.maps import Maps
from optimizer.space import Space
from reservoir.model.state import ReservoirState
from reservoir.planning.actions import PossibleActions
from reservoir.planning.actions.possible_action import Depths
from reservoir.planning.capital import Capital
from reservoir.planning.feasibility import arrangement
from reservoir.planning.resolved_study import ResolvedStudy
from study.asked.document import Study


def empty_history(study: Study) -> TrialHistory:
    return TrialHistory(study.ensemble, study.risk, study.allows, study.searched_realisations)


def search_space(resolved: ResolvedStudy, state: ReservoirState, depths: Sequence[Depths] = ()) -> Space:
    """`depths` are `Valuation.depths`. Only a study that prices depth and limits its capital needs them."""
    actions, has_limit = PossibleActions(resolved), resolved.study.constraints.max_capital is not None
    # A cell that no well can be connected to is, to a search, as good as inactive.
    pore_volume = state.pore_volume * resolved.model.openable
    kh = state.permeability * state.thickness * resolved.model.openable
    tolerance = resolved.study.constraints.target_tolerance
    may_miss = tolerance and resolved.study.wells and resolved.study.optimizer.method != "none"
    return Space(
        misses=partial(actions.misses, distance=tolerance) if may_miss else None,
        actions=[each.variables() for each in actions],
        maps=Maps(pore_volume, kh, state.oil_saturation, state.oil_saturation_at_end),
        existing=list(resolved.model.taken),
        clash=actions.sites.clash,
        arrangement=arrangement(resolved, actions),
        fraction_steps=resolved.study.constraints.eta_steps,
        rigs=resolved.calendar.fit,
        spacing=actions.sites.spacing if resolved.study.has_paths else None,
        capital=Capital(resolved, actions, depths).shares if has_limit else None,
    )
