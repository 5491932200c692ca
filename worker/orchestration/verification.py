"""Hold a search's values against runs from the deck's first day, and those against finer time steps."""

from collections.abc import Sequence

from study.answered.status import ValuedPlan, Verification
from study.asked.risk import Sample, measure
from study.decided.plan import Plan
from study.errors import SimulationError
from study.jobs.simulation import SimulationRequest
from worker.orchestration.check_runs import TOLERANCE, gap
from worker.orchestration.full_runs import FullRuns

_NOTABLE_EFFECT_OF_STEPS = 0.03  # of the increment


def how_misled(searched: ValuedPlan, in_full: ValuedPlan) -> str | None:
    """A warning, if the search's value of its best plan was wrong."""
    if gap(searched.increments, in_full.increments) <= TOLERANCE:
        return None
    return (
        f"the search put its best plan's increment at {searched.increment:,.0f}, but a run from the deck's "
        f"first day gives {in_full.increment:,.0f}. The full run's value is reported. The search was misled, "
        "so look for a better plan with simulation: {restart: false}"
    )


def finer_requests(runs: FullRuns, plan: Plan, few: Sample) -> list[SimulationRequest]:
    """For each of a few realisations, the plan's and then the base's."""
    return [runs.requests.finer(each, n) for n in few.numbers for each in (plan, ())]


def with_finer_steps(runs: FullRuns, best: ValuedPlan, few: Sample) -> tuple[Verification, Sequence[str]]:
    """The verification, and its warnings."""
    study, finer, warnings = runs.valuation.resolved.study, None, []
    increment = measure(study.risk, [best.increments[n] for n in few.numbers], few.weights)
    try:
        outcomes = runs.checks.outcomes(finer_requests(runs, best.plan, few))
    except SimulationError as error:
        warnings.append(f"the effect of finer time steps is not known: a run with them failed: {error}")
    else:
        npv = runs.valuation.npv
        cases = zip(few.numbers, outcomes[::2], outcomes[1::2], strict=True)
        finer = measure(
            study.risk, [npv(best.plan, n, own) - npv((), n, base) for n, own, base in cases], few.weights
        )
    if finer is not None and (off := gap([finer], [increment])) > _NOTABLE_EFFECT_OF_STEPS:
        warnings.append(
            f"finer time steps move the increment by {off:.1%}, from {increment:,.0f} to {finer:,.0f}, so plans "
            "that are closer than that may be ranked wrongly; simulation.max_step_days sets shorter steps"
        )
    names = tuple(study.names[n] for n in few.numbers) if best.spread else None
    return Verification(increment=increment, finer_increment=finer, realisations=names), warnings


def for_finer_steps(plan: ValuedPlan, sample: Sample) -> Sample:
    """Of the realisations that the plan's value is from, those in which it is lowest, middling and highest."""
    ranked = [n for _, n in sorted(zip(plan.increments, sample.numbers, strict=True))]
    return sample.only({ranked[0], ranked[len(ranked) // 2], ranked[-1]})
