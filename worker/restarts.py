"""Decide whether a study's plans may restart from the history, by running a real plan both ways."""

from contextlib import suppress
from math import ceil

from optimizer.ledger import Ledger
from optimizer.search import SearchDiverged
from reservoir.valuation import Valuation
from study.errors import SimulationError
from study.plan import Plan
from worker.checks import TOLERANCE, Checks, gap
from worker.orders import PlanOrders


def check_shortcuts(checks: Checks, orders: PlanOrders, valuation: Valuation, ledger: Ledger) -> None:
    """Hold the search's best plan so far against full runs, and decide how the next plans are run."""
    plan, study = ledger.best.plan, checks.study
    # The search's value is from this very run, unless an earlier release made it.
    with suppress(SimulationError):
        in_full = valuation.valued(plan, checks.outcomes(orders.of(plan, restarted=False)))
        if gap(list(ledger.increments(plan).values()), in_full.increments) > TOLERANCE:
            raise SearchDiverged
    # Every plan that `none` runs is reported, and would have to be run again in full.
    if orders.can_restart and valuation.setting.study.optimizer.method != "none":
        study.restarts, note = _restarts_hold(checks, orders, valuation, plan)
        study.notes = [*study.notes, note]
    else:
        study.restarts = False


def _restarts_hold(checks: Checks, orders: PlanOrders, valuation: Valuation, plan: Plan) -> tuple[bool, str]:
    """The answer, and a note that explains it.

    Without new wells a restart can be exact and yet be far off with them, so the base run proves nothing.
    """
    if orders.of(plan, restarted=False) == list(orders.bases):
        return False, "Every plan is run in full, since the first had no open layer to try restarting with."
    both_ways = [orders.of(plan, restarted=restarted) for restarted in (True, False)]
    try:
        restarted, full = (valuation.valued(plan, checks.outcomes(each)).increments for each in both_ways)
    except SimulationError as error:
        return False, f"Every plan is run in full, since a trial of restarting failed: {error}"
    if (off := gap(restarted, full)) > TOLERANCE:
        cause = f"restarting from the history changed one plan's increment by {off:.1%}"
        return False, f"Every plan is run in full, since {cause}."
    bound = max(ceil(1e4 * off), 1) / 1e4
    note = f"The search restarts from the history, which changed one plan's increment by at most {bound:.2%}."
    if not valuation.setting.study.simulation.verify:
        note += " The best plan is not verified in a full run."
    return True, note
