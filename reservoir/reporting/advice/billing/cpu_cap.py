"""What `simulation.max_cpu_hours` leaves room for."""

from collections.abc import Sequence
from math import inf

from reservoir.reporting.advice.billing.outlook import Outlook
from reservoir.reporting.advice.billing.rounds import Jobs, Rounds, at_once, cpu_seconds
from study.asked.allowance import FINER_REALISATIONS, Allowance

_CAUTION = 1.15  # on the estimate of what must still fit


def seconds_left(outlook: Outlook) -> float:
    spent = sum(seconds for _, seconds in outlook.spent.values())
    return 3600 * (outlook.study.simulation.max_cpu_hours or inf) - spent


def has_time_for(outlook: Outlook, runs: int, batches: int) -> bool:
    """Whether so many more runs of the search, and batches to choose, leave enough for all that follows it."""
    rounds = [at_once(*outlook.searching(runs, batches)), outlook.restart_check()]
    return _CAUTION * _seconds(outlook, [*rounds, *outlook.likely_verification()]) <= seconds_left(outlook)


def why_too_little(outlook: Outlook) -> str | None:
    """The least that gives a result is the starting plan, run on every realisation."""
    cap, one_plan = (
        outlook.study.simulation.max_cpu_hours,
        Jobs("search", len(outlook.study.models), outlook.pace.full),
    )
    lacking = _seconds(outlook, [outlook.bases(), at_once(one_plan)]) - seconds_left(outlook)
    if cap is None or lacking <= 0:
        return None
    return (
        f"simulation.max_cpu_hours: is {cap:g}, but the runs without new wells and one plan on every realisation "
        f"take about {cap + lacking / 3600:.2g}"
    )


def allowance_within(outlook: Outlook) -> Allowance:
    """As much of the usual allowance as the rest pays for, once the best plan has run in full."""
    study, pace, usual = outlook.study, outlook.pace, Allowance.of(outlook.study)
    spare = (
        seconds_left(outlook) / _CAUTION / study.simulation.processes - outlook.runs_to_confirm * pace.full
    )

    def bought(most: int, seconds: float) -> int:
        nonlocal spare
        count = int(min(most, max(spare, 0) // max(seconds, 1e-9)))
        spare -= count * seconds
        return count

    has_finer = bool(bought(usual.finer, 2 * min(len(study.models), FINER_REALISATIONS) * pace.finer))
    parts = bought(usual.most_parts(study), study.sample_size * pace.full)
    rivals = bought(usual.rivals * (study.sample_size < len(study.models)), len(study.models) * pace.full)
    to_drop_losers = min(usual.to_drop_losers, parts // 2) * study.has_optional_actions
    contributions = min(usual.contributions, parts - to_drop_losers)
    return Allowance(
        finer=has_finer,
        contributions=contributions,
        doubts=min(usual.doubts, contributions),
        to_drop_losers=to_drop_losers,
        rivals=rivals,
    )


def _seconds(outlook: Outlook, rounds: Sequence[Rounds]) -> float:
    return cpu_seconds(rounds, outlook.study.simulation.processes)
