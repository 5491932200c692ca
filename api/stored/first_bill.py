"""The bill of a study that has not started, with the times of an earlier study of one of its models."""

from collections.abc import Sequence

from sqlalchemy.orm import Session

from reservoir.planning.requests import base_request
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.advice.billing.cpu_cap import why_too_little
from reservoir.reporting.advice.billing.outlook import Outlook
from store import evaluations, nodes, realisations, studies
from store.tables import ModelRow, UserRow
from study.deck.model import SimulatorId


def first_outlook(
    session: Session, user: UserRow, resolved: ResolvedStudy, models: Sequence[ModelRow]
) -> Outlook:
    """The `models` are as in the study's `model`."""
    if (earlier := studies.latest_with_base(session, user, [row.id for row in models])) is None:
        return Outlook(resolved)
    simulator = SimulatorId.model_validate(earlier.simulator)
    decks = (row.deck for index, row in enumerate(models) if index not in resolved.offer.left_out)
    keys = {base_request(resolved, deck, simulator).key for deck in decks}
    bases_left = len(keys) - evaluations.count_cached(session, keys)
    return Outlook(resolved, realisations.base_cost(session, earlier), bases_left)


def runs_at_once(session: Session, user: UserRow, pool: str, outlook: Outlook) -> int:
    return nodes.runs_at_once(session, pool, outlook.study.simulation.processes, user.max_slots)


def cluster_warnings(session: Session, pool: str, outlook: Outlook) -> list[str]:
    """What would keep the study from running. Workers may come later, so none of this is an error."""
    too_wide = nodes.why_too_wide(nodes.alive(session, pool), outlook.study.simulation.processes)
    return list(
        filter(None, [too_wide and f"{too_wide}; the study will wait for one", why_too_little(outlook)])
    )
