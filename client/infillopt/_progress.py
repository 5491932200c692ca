"""What a study is doing, in words."""

from infillopt._results import Status


def money(amount: float) -> str:
    return f"{amount / 1e6:,.2f} M" if abs(amount) >= 1e5 else f"{amount:,.2f}"


def news(status: Status) -> str:
    if status.is_over:
        return status.state
    if status.waiting or status.state == "paused":
        return f"waiting: {status.waiting or 'paused'}"
    if status.verifying:
        return "verifying the best plan"
    if status.best:
        return f"best NPV {money(status.best.npv)}{_choosing(status)}"
    if status.leader:
        return f"best increment an estimated {money(status.leader.estimate)}{_choosing(status)}"
    if status.base_npv is None:
        return "running without new wells"
    return "choosing the realisations to search on" if status.choosing else "running the starting plan"


def progress_line(status: Status) -> str:
    return f"{status.simulations.total}/{status.max_simulations} simulations: {news(status)}"


def _choosing(status: Status) -> str:
    if not status.choosing:
        return ""
    use = status.reduced_model
    return f"; estimating plans, {use.plans:,} so far" if use and use.used else "; choosing plans"
