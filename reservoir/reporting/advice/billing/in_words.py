"""A study's bill in words, for a user to read before it starts."""

from collections.abc import Iterator

from reservoir.reporting.advice.billing.bill import bill_of
from reservoir.reporting.advice.billing.outlook import Outlook
from study.answered.bill import Runs

_KINDS = {
    "base": "without new wells",
    "search": "in the search",
    "restart_check": "to check restarts",
    "verification": "to verify the best plan",
    "contributions": "for contributions",
    "finer": "with finer steps",
}


def bill_in_words(outlook: Outlook, runs_at_once: int = 0) -> Iterator[tuple[str, str]]:
    bill, options = bill_of(outlook, runs_at_once), outlook.study.simulation
    yield "Flow runs", f"at most {_runs(bill.most_runs)}"
    if bill.expected_runs != bill.most_runs:
        yield "Flow runs", f"likely {_runs(bill.expected_runs)}"
    yield (
        "rounds",
        f"likely {bill.expected_rounds:,} that must follow one another, and at most {bill.most_rounds:,}",
    )
    if options.processes > 1:
        yield "processes", f"{options.processes} for each run, on as many slots of one worker"
    if options.max_cpu_hours:
        yield "CPU limit", f"{options.max_cpu_hours:g} hours"
    if bill.cpu_hours is None or bill.most_cpu_hours is None:
        yield "CPU time", "not known; a service that has run this model without new wells can estimate it"
        return
    yield "CPU time", f"about {_hours(bill.cpu_hours)}, and {_hours(bill.most_cpu_hours)} with the most runs"
    if bill.wall_hours is not None:
        yield (
            "wall time",
            f"about {_hours(bill.wall_hours)} at {runs_at_once:,} runs at once, if the cluster is idle",
        )
    yield "storage", f"about {1000 * (bill.storage_gb or 0):,.1f} MB of results"


def _runs(runs: Runs) -> str:
    return f"{runs.total:,}: " + ", ".join(f"{count:,} {_KINDS[kind]}" for kind, count in runs if count)


def _hours(hours: float) -> str:
    return (
        f"{3600 * hours:.0f} s"
        if hours < 0.025
        else f"{60 * hours:.0f} min"
        if hours < 1.5
        else f"{hours:,.1f} hours"
    )
