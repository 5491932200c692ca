"""Work out a study's bill."""

from reservoir.reporting.advice.billing.outlook import Outlook
from reservoir.reporting.advice.billing.rounds import count_rounds, count_runs, cpu_seconds, wall_seconds
from study.answered.bill import Bill, Runs


def bill_of(outlook: Outlook, runs_at_once: int = 0) -> Bill:
    left, options = outlook.likely(), outlook.study.simulation
    most = Outlook(outlook.resolved).most()
    bill = Bill(
        most_runs=count_runs(most),
        expected_runs=count_runs(left),
        most_rounds=count_rounds(most),
        expected_rounds=count_rounds(Outlook(outlook.resolved, outlook.base).likely()),
    ).with_spent(outlook.spent, is_over=False)
    expected = Runs(**{kind: count + getattr(bill.spent_runs, kind) for kind, count in bill.expected_runs})
    estimates: dict[str, float] = {}
    if base := outlook.base:
        estimates["storage_gb"] = (
            expected.base * base.file_bytes + expected.total * base.outcome_bytes
        ) / 1e9
        for key, rounds in (("cpu_hours", left), ("most_cpu_hours", outlook.most())):
            hours = bill.spent_cpu_hours + cpu_seconds(rounds, options.processes) / 3600
            estimates[key] = min(hours, options.max_cpu_hours or hours)
    if base and runs_at_once:
        estimates["wall_hours"] = wall_seconds(left, runs_at_once) / 3600
        estimates["verification_hours"] = wall_seconds(outlook.likely_verification(), runs_at_once) / 3600
    return bill.model_copy(update={"expected_runs": expected, **estimates})
