"""What the commands print."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from itertools import accumulate
from math import dist

from rich import box
from rich.console import Console
from rich.table import Table

import infillopt
from infillopt._progress import money
from study.answered.agenda import AgendaItem, agenda
from study.answered.analysis import Revaluation
from study.answered.bill import Bill
from study.answered.field_life import life_in_words
from study.answered.status import State, Status, StopReason, ValuedPlan, Verification
from study.asked.risk import Spread
from study.decided.plan_json import Wells

_MOST_REALISATIONS = 12
_STOPS = {
    StopReason.BLOCKED: "nothing better was found",
    StopReason.MAX_ITERATIONS: "max_iterations was reached",
    StopReason.MAX_SIMULATIONS: "the budget is spent",
    StopReason.EVALUATED: "the plan was valued",
    StopReason.MAX_CPU_HOURS: "the rest of max_cpu_hours went to verification",
}


def console(*, stderr: bool = False) -> Console:
    """A console that never reads users' names as markup, and folds no lines into a pipe."""
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else 10_000
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)


def table(*headings: str, rows: Iterable[Sequence[str]]) -> Table:
    result = Table(*headings, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column in result.columns:
        column.overflow = "fold"
    for row in rows:
        result.add_row(*row)
    return result


def as_json_text(status: infillopt.Status) -> str:
    """As the service gave it."""
    return status.model_dump_json(indent=2, exclude_unset=True)


def show_result(status: infillopt.Status, *, as_json: bool, afterword: str = "") -> None:
    """Show a study that is over, and exit with 1 unless it finished."""
    show_status(status, as_json=as_json)
    if afterword:
        print(f"\n{afterword}", file=sys.stderr if as_json else sys.stdout)
    if status.state != State.FINISHED:
        console(stderr=True).print(f"error: {status.error or 'the study was cancelled'}")
        sys.exit(1)


def show_status(given: infillopt.Status, *, as_json: bool) -> None:
    if as_json:
        print(as_json_text(given))
        return
    # The service's own records can put a plan into words.
    status = Status.model_validate(given.model_dump(), extra="ignore")
    out, counts = console(), status.simulations
    why = _STOPS[status.stop_reason] if status.stop_reason else status.error or status.waiting
    out.print(f"{status.name} ({status.id}): {status.state}" + (f", {why}" if why else ""), style="bold")
    simulations = f"{counts.run} run, {counts.cached} cached, {counts.failed} failed"
    out.print(f"{status.iterations} iterations; simulations: {simulations}{time_left(given)}")
    if use := status.reduced_model:
        ranking = (
            "" if use.rank_correlation is None else f"; rank correlation with Flow {use.rank_correlation:.2f}"
        )
        out.print(f"reduced model: {use.plans:,} plans estimated in {use.seconds:,.0f} s{ranking}")
    if status.bill:
        out.print(_of_bill(status.bill, is_over=status.state.is_over))
    if status.leader:
        out.print(f"best so far, by an estimate from some realisations: {money(status.leader.estimate)}")
    for note in status.notes:
        out.print(note, style="dim")
    if status.base_npv is not None:
        out.print("", _values(status.base_npv, {"starting plan": status.initial, "best plan": status.best}))
    if status.best:
        _show_investment("The best plan", status.best)
        _show_abandonment(status.base_abandoned_on, status.best)
        _show_plan(status.best, status.initial)
    if status.verification:
        _show_verification(status.verification)
    show_remarks(status.passed_over, [*status.warnings, *filter(None, [status.correction])])
    if status.verdict:
        out.print(f"\n{status.verdict}", style="bold")


def show_revaluation(result: Revaluation, *, as_json: bool) -> None:
    if as_json:
        print(result.model_dump_json(indent=2))
        return
    out = console()
    out.print(
        _values(result.base_npv, {"the study's best plan": result.best, "a better plan now": result.better})
    )
    if result.better_number is not None:
        out.print(f"\nThe better one is plan {result.better_number}: {'; '.join(result.better_changes)}.")
    _show_investment("The study's best plan", result.best)
    if result.better:
        _show_investment("The better plan", result.better)
    _show_abandonment(result.base_abandoned_on, result.better or result.best)
    if point := result.break_even:
        side = "above" if point.pays_above else "below"
        out.print(f"\nThe study's best plan pays {side} an oil price of {point.oil_price:,.2f}.")
    _show_plan(result.better or result.best, None)
    if result.correction:
        show_remarks((), [result.correction])
    if result.verdict:
        out.print(f"\n{result.verdict}", style="bold")


def show_remarks(passed_over: Sequence[str], warnings: Sequence[str]) -> None:
    out = console()
    for item in passed_over:
        out.print(f"passed over: {item}", style="yellow")
    for warning in warnings:
        out.print(f"warning: {warning}", style="yellow")


def show_list(statuses: Sequence[infillopt.Status], *, as_json: bool) -> None:
    if as_json:
        print(
            json.dumps([status.model_dump(mode="json", exclude_unset=True) for status in statuses], indent=2)
        )
        return
    rows = [
        (
            str(status.id),
            status.name,
            status.owner,
            status.state,
            f"{status.simulations.total}/{status.max_simulations}",
            money(status.best.increment) if status.best else "",
        )
        for status in statuses
    ]
    console().print(
        table("id", "name", "owner", "state", "simulations", "increment", rows=rows)
        if rows
        else "No studies."
    )


def _of_bill(bill: Bill, *, is_over: bool) -> str:
    spent = f"{bill.spent_runs.total:,} Flow runs of all kinds, in {bill.spent_cpu_hours:.3g} CPU hours"
    if is_over or bill.cpu_hours is None:
        return spent
    return (
        f"{spent}; likely {bill.expected_runs.total:,} and {bill.cpu_hours:.3g} in the end, with verification"
    )


def _values(base_npv: float, plans: Mapping[str, ValuedPlan | None]) -> Table:
    rows = [(name, money(plan.npv), money(plan.increment)) for name, plan in plans.items() if plan]
    return table("", "NPV", "increment", rows=[("doing nothing", money(base_npv), ""), *rows])


def _show_investment(name: str, plan: ValuedPlan) -> None:
    if plan.investment:
        rate = plan.rate_of_return
        earns = "" if rate is None else f", at a rate of return of {_yearly(rate)}"
        console().print(f"\n{name} invests {money(plan.investment)}{earns}.")


def _yearly(rate: float) -> str:
    """A cheap job that pays within weeks has a rate whose figures say nothing."""
    return "more than 1,000 % a year" if rate > 10 else f"{100 * rate:.1f} % a year"


def _show_abandonment(without_wells: date | None, best: ValuedPlan) -> None:
    cases = best.spread.realisations if best.spread else ()
    base_stops = [each.base_abandoned_on for each in cases] or [without_wells]
    if any([*base_stops, *best.stops]):
        base, own = map(life_in_words, (base_stops, best.stops))
        console().print(f"\nWith nothing done the field {base}. With the best plan it {own}.")


def _show_verification(verification: Verification) -> None:
    where = f" in {', '.join(verification.realisations)}" if verification.realisations else ""
    finer = "not known" if verification.finer_increment is None else money(verification.finer_increment)
    console().print(
        f"\nRun from the deck's first day, the increment{where} is {money(verification.increment)}; "
        f"with finer time steps it is {finer}."
    )


def _show_plan(plan: ValuedPlan, initial: ValuedPlan | None) -> None:
    if items := agenda(plan):
        _show_agenda(items, has_contributions=plan.contributions is not None)
    if plan.wells:
        _show_wells(plan, initial)
    if plan.near_misses:
        rows = [
            (name, *map(money, (own.on_target, own.mean)), f"{money(own.worst)} at {own.worst_side}")
            for name, own in plan.near_misses.items()
        ]
        console().print("", table("estimated worth of", "on target", "one cell away", "at worst", rows=rows))
    if plan.spread and plan.plan:
        _show_spread(plan.spread)


def _show_agenda(items: Sequence[AgendaItem], *, has_contributions: bool) -> None:
    columns = {
        "date": [str(item.date) for item in items],
        "what to do": [f"{item.action} {item.well}: {item.details}" for item in items],
        "cost": ["" if item.cost is None else money(item.cost) for item in items],
    }
    if has_contributions:
        columns["contribution"] = list(map(_contribution, items))
    console().print("", table(*columns, rows=zip(*columns.values(), strict=True)))


def _contribution(item: AgendaItem) -> str:
    if item.contribution is None:
        return "" if item.action == "adjust" else "unknown"
    return money(item.contribution) + " (estimate)" * (item.source == "estimate")


def _show_wells(plan: ValuedPlan, initial: ValuedPlan | None) -> None:
    columns = {
        "well": [well.name for well in plan.wells],
        "column (I, J)": [str(well.at) for well in plan.wells],
    }
    if initial:
        started = {well.name: str(well.at) for well in initial.wells}
        columns["started at"] = [started.get(well.name, "") for well in plan.wells]
    if plan.contributions and not plan.wells[0].open:
        columns["contribution"] = [
            "unknown" if own is None else money(own)
            for own in (plan.contributions[well.name] for well in plan.wells)
        ]
    is_deviated = any(well.shape not in (None, "vertical") for well in plan.wells)
    columns[f"open fraction of each layer{' or section' * is_deviated}"] = [
        " ".join(f"{fraction:g}" for fraction in well.completion) for well in plan.wells
    ]
    console().print("", table(*columns, rows=zip(*columns.values(), strict=True)))
    _show_paths(plan.wells)


def _show_paths(wells: Wells) -> None:
    """In the deck's unit of length."""
    rows = []
    for well in wells:
        if well.wellhead and well.points and well.measured_depth and well.length is not None:
            points: dict[str, tuple[float, ...]] = {
                "surface": (*well.wellhead, 0, 0),
            }
            if well.kick_off_depth is not None:
                points["kick-off"] = (*well.wellhead, well.kick_off_depth, well.kick_off_depth)
            depths = accumulate(
                map(dist, well.points, well.points[1:]), initial=well.measured_depth - well.length
            )
            names = ("heel", *(f"via {n}" for n in range(1, len(well.points) - 1)), "toe")
            points |= {
                name: (*point, depth) for name, point, depth in zip(names, well.points, depths, strict=True)
            }
            rows += [
                (f"{well.name} {name}", *(f"{each:.1f}" for each in point)) for name, point in points.items()
            ]
    if rows:
        console().print("", table("", "x", "y", "depth", "measured depth", rows=rows), "")
        for well in wells:
            console().print(
                f"{well.name} is open at measured depths {well.perforations_in_words or '(none)'}"
            )


def _show_spread(spread: Spread) -> None:
    shown = list(spread.realisations)
    if len(shown) > _MOST_REALISATIONS:
        shown.sort(key=lambda each: each.increment)
        shown[_MOST_REALISATIONS // 2 : -_MOST_REALISATIONS // 2] = []
    rows = [(each.name, money(each.increment)) for each in shown]
    if others := len(spread.realisations) - len(shown):
        rows.insert(len(rows) // 2, (f"{others} between these", ""))
    console().print("", table("realisation", "increment", rows=rows))
    console().print(
        f"\nMean {money(spread.mean)}; P90 (low) {money(spread.p90_low)}, P50 {money(spread.p50)}, "
        f"P10 (high) {money(spread.p10_high)}; chance of a loss {spread.chance_of_loss:.0%}"
    )
    if spread.seen is not None and spread.unseen is not None:
        unseen = sum(each.is_unseen for each in spread.realisations)
        console().print(
            f"It gains {money(spread.seen)} on the {len(spread.realisations) - unseen} realisations that the search "
            f"ran, and {money(spread.unseen)} on the other {unseen}."
        )


def time_left(status: infillopt.Status) -> str:
    seconds = status.seconds_left
    if not seconds:
        return ""
    unit, name = (1, "s") if seconds < 90 else (60, "min") if seconds < 5400 else (3600, "h")
    return f"; up to {seconds / unit:.0f} {name} left"
