"""The bill of a study that has not started, with the times of an earlier study of one of its models."""

from collections.abc import Sequence

from sqlalchemy.orm import Session

from reservoir.planning.requests import base_request
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.advice.bill import Billing
from reservoir.reporting.advice.described_bill import why_over_the_cap
from store import evaluations, nodes, realisations, studies
from store.tables import ModelRow, UserRow
from study.deck.model import SimulatorId


def first_billing(
    session: Session, user: UserRow, pool: str, resolved: ResolvedStudy, models: Sequence[ModelRow]
) -> Billing:
    """The `models` are as in the study's `model`."""
    at_once = nodes.runs_at_once(session, pool, resolved.study.simulation.processes, user.max_slots)
    if (earlier := studies.latest_with_base(session, user, [row.id for row in models])) is None:
        return Billing(resolved, None, at_once)
    simulator = SimulatorId.model_validate(earlier.simulator)
    decks = (row.deck for index, row in enumerate(models) if index not in resolved.offer.left_out)
    keys = {base_request(resolved, deck, simulator).key for deck in decks}
    return Billing(
        resolved,
        realisations.base_cost(session, earlier),
        at_once,
        len(keys) - evaluations.count_cached(session, keys),
    )


def cluster_warnings(session: Session, pool: str, billing: Billing) -> list[str]:
    """What would keep the study from running. Workers may come later, so none of this is an error."""
    too_wide = nodes.why_too_wide(nodes.alive(session, pool), billing.resolved.study.simulation.processes)
    return list(
        filter(None, [too_wide and f"{too_wide}; the study will wait for one", why_over_the_cap(billing)])
    )
