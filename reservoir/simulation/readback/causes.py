"""Name what is behind a change in a well: a keyword of the deck, a limit, or Flow itself.

Each cause is worded to follow "by".
"""

from collections.abc import Callable, Collection
from datetime import date

from reservoir.simulation.readback.plant import PlantUse
from reservoir.simulation.readback.series import INJECTING, Steps, WellSeries, run_begins
from reservoir.simulation.readback.suspects import Suspect, Suspects
from reservoir.simulator.well_notices import Notices, Reason
from study.jobs.readback import AT_ITS_PRESSURE, GROUPS_LIMIT, NOT_CONVERGING, STUDYS_WATER_CUT, UNKNOWN

PRODUCER_CONTROLS, INJECTOR_CONTROLS = ("WCONPROD", "WCONHIST"), ("WCONINJE", "WCONINJH")
CONTROLS = (*PRODUCER_CONTROLS, *INJECTOR_CONTROLS)
TARGETS = (*CONTROLS, "WELTARG", "WTMULT", "WELCNTL", "WELDRAW")
THP, BHP = 6, 7  # of WMCTL; a group's control is negative

_GROUP_CONTROLS = {False: ("GCONPROD", "GCONSALE"), True: ("GCONINJE", "GPMAINT")}  # by whether it injects
_RATE_ITEMS = {"WCONPROD": range(3, 8), "WCONINJE": (4, 5), "WCONINJH": (3,), "WELTARG": (2,)}
_CLOSED = ("SHUT", "STOP")


class Causes:
    """The causes of what one well did in one run."""

    def __init__(
        self,
        well: WellSeries,
        steps: Steps,
        suspects: Suspects,
        notices: Notices,
        plant: PlantUse,
        group: str | None,
    ) -> None:
        """`group` is the one that the plan gives it, if any."""
        self._well, self._steps, self._suspects, self._group = well, steps, suspects, group
        self._notices, self._plant = notices.by_well.get(well.name, []), plant

    def unconverged(self, start: date) -> date | None:
        """The first day from `start` on which Flow shut the well for not converging, or else one in the history."""
        days = [day for day, reason in self._notices if reason == "convergence"]
        return min(days, key=lambda day: (day < start, day), default=None)

    def keyword(
        self,
        names: Collection[str],
        until: date,
        since: date = date.min,
        fits: Callable[[Suspect], bool] = lambda _: True,
    ) -> Suspect | None:
        """The latest record for the well that fits."""
        return next(filter(fits, self._suspects.of_well(self._well.name, names, until, since)), None)

    def of_stop(self, step: int, water_cut: float | None) -> str:
        """Why the well does not flow in that step. `water_cut` is the study's own limit for it."""
        well, day = self._well, self._steps.day(step)
        if well.is_open[step]:
            return self._of_no_rate(step)
        first = run_begins(~well.is_open, step)
        began = self._steps.day(first)
        if closing := self.keyword((*CONTROLS, "WELOPEN"), day, began, _closes_the_well):
            return str(closing)
        if reason := self._notice(max(first - 1, 0), step):
            return self._of_notice(reason, first, day, water_cut)
        if closing := self.keyword(("WELOPEN", "COMPDAT"), day, began, shuts_connections):
            return f"{closing}, which shut its connections"
        standing = self.keyword((*CONTROLS, "WELOPEN", "WCYCLE"), day, fits=_sets_the_status)
        if standing and (
            standing.keyword.name == "WCYCLE" or _closes_the_well(standing) or _has_no_rate(standing)
        ):
            return str(standing)
        closing = self.keyword(("WELOPEN", "COMPDAT"), day, fits=_is_of_connections)
        if closing and shuts_connections(closing):
            return f"{closing}, which shut its connections"
        if not standing and not self._group:
            return "the deck, which does not open it"
        # A restarted run does not tell what happened in the history.
        return "something that happened before the study's start" if first == 0 else UNKNOWN

    def is_scheduled_stop(self, step: int) -> bool:
        """Whether the deck stops the well as that step begins, whatever the reservoir does: outside any action."""

        def stops(each: Suspect) -> bool:
            return not each.action and (_status(each) in _CLOSED or _has_no_rate(each))

        day = self._steps.day(step)
        if self.keyword((*TARGETS, "WELOPEN", "COMPDAT"), day, day, stops):
            return True
        return bool(self.keyword(["WCYCLE"], day)) and not self._notice(max(step - 1, 0), step)

    def of_opening(self, step: int) -> str:
        day = self._steps.day(step)
        opening = self.keyword(
            (*CONTROLS, "WELOPEN", "WELTARG", "COMPDAT"), day, day, lambda each: not _closes_the_well(each)
        )
        return str(opening or self.keyword(("WTEST", "WCYCLE"), day) or UNKNOWN)

    def of_closed_connection(self, earlier: int, step: int) -> str:
        """Why a connection that was open in the `earlier` step is shut in this one."""
        day = self._steps.day(step)
        if closing := self.keyword(("WELOPEN", "COMPDAT"), day, self.day_after(earlier), shuts_connections):
            return str(closing)
        return self._economic_limit(day) if self._notice(earlier, step) == "connections" else UNKNOWN

    def day_after(self, step: int) -> date:
        """The day on which a step ends."""
        return self._steps.day(step + 1)

    def of_holding_back(self, step: int) -> str:
        """Why the well is under group control: a limit of the plant, or else one of the deck's."""
        return self.plant_limit(step) or _with_keyword(GROUPS_LIMIT, self._group_limit(step))

    def plant_limit(self, step: int) -> str | None:
        """The one that the field has reached, of those that can hold this well back."""
        return self._plant.limit_reached(step, injects=bool(self._well.status[step] == INJECTING))

    def _group_limit(self, step: int, *, closes: bool = False) -> Suspect | None:
        """The deck's latest keyword that limits a group above the well. With `closes`, economic limits count too."""
        day, injects = self._steps.day(step), bool(self._well.status[step] == INJECTING)
        group = self._group or self._suspects.names_on(day).group_of.get(self._well.name, "FIELD")
        limits = self._suspects.of_groups(group, (*_GROUP_CONTROLS[injects], *["GECON"] * closes), day)
        # A group under FLD only passes on the limit of one above it.
        own = (each for each in limits if each.keyword.file)
        return min(own, key=lambda each: "FLD" in (each.item(1), each.item(2)), default=None)

    def _of_no_rate(self, step: int) -> str:
        day, mode = self._steps.day(step), self._well["WMCTL"][step]
        if mode < 0:
            return self.of_holding_back(step)
        if mode in (BHP, THP):
            return AT_ITS_PRESSURE
        target = self.keyword(TARGETS, day)
        return f"a rate of 0 in {target}" if target and _has_no_rate(target) else UNKNOWN

    def _notice(self, first: int, last: int) -> Reason | None:
        """Flow's last reason for shutting something, in these steps."""
        since, until = self._steps.day(first), self._steps.day(last)
        given = [why for day, why in self._notices if since <= day <= until and why != "reopened"]
        return given[-1] if given else None

    def _of_notice(self, reason: Reason, first: int, day: date, water_cut: float | None) -> str:
        oil, water = (self._well[vector][max(first - 1, 0)] for vector in ("WOPR", "WWPR"))
        if reason in ("ratio", "connections") and water_cut and water >= 0.99 * water_cut * (oil + water):
            return STUDYS_WATER_CUT
        match reason:
            case "convergence":
                return NOT_CONVERGING
            case "pressure":
                return AT_ITS_PRESSURE
            case "group":
                return _with_keyword(GROUPS_LIMIT, self._group_limit(first, closes=True))
            case "zero rate":
                return _with_keyword("a rate of 0", self.keyword(TARGETS, day, fits=_has_no_rate))
        return self._economic_limit(day)

    def _economic_limit(self, day: date) -> str:
        limit = self.keyword(("WECON", "CECON", "WECONINJ"), day, fits=lambda each: bool(each.keyword.file))
        return _with_keyword("its economic limit", limit)


def _with_keyword(limit: str, suspect: Suspect | None) -> str:
    return f"{limit} in {suspect}" if suspect else limit


def _is_of_connections(suspect: Suspect) -> bool:
    return suspect.keyword.name == "COMPDAT" or (
        suspect.keyword.name == "WELOPEN" and any(suspect.record[2:])
    )


def _sets_the_status(suspect: Suspect) -> bool:
    return not _is_of_connections(suspect)


def _status(suspect: Suspect) -> str:
    name = suspect.keyword.name
    return suspect.item(5 if name == "COMPDAT" else 2 if name in INJECTOR_CONTROLS else 1)


def _closes_the_well(suspect: Suspect) -> bool:
    return _sets_the_status(suspect) and _status(suspect) in _CLOSED


def shuts_connections(suspect: Suspect) -> bool:
    return _is_of_connections(suspect) and _status(suspect) in _CLOSED


def opens_connections(suspect: Suspect) -> bool:
    return _is_of_connections(suspect) and _status(suspect) not in _CLOSED


def _has_no_rate(suspect: Suspect) -> bool:
    def is_zero(index: int) -> bool:
        return bool(item := suspect.item(index)) and not item.partition("E")[0].strip("+-0.")

    if suspect.keyword.name == "WCONHIST":
        return all(is_zero(index) or not suspect.item(index) for index in (3, 4, 5))
    return any(map(is_zero, _RATE_ITEMS.get(suspect.keyword.name, ())))
