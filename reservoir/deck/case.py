"""The copy of a deck that one simulation runs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta

from infillopt._deck import vocabulary
from infillopt._deck.keyword import Keyword, quoted, with_item
from reservoir.deck.deck import Deck, Sections
from reservoir.deck.dimensions import DIMENSIONS, raised_dimensions
from reservoir.deck.forecast import under_forecast_controls
from reservoir.deck.gas import with_gas
from reservoir.deck.names import with_actions_marked
from reservoir.deck.planned_schedule import PlannedSchedule
from reservoir.deck.plant import under_plant_limits
from reservoir.deck.restart import Restart, own_restart
from reservoir.deck.schedule import ReportStep, Schedule, day_of, with_report_dates, with_shorter_steps
from study.asked.options import ForecastOptions
from study.decided.events import WellEvent, new_bores, worked_over
from study.errors import SimulationError

HISTORY = "HISTORY"
FIELD_VECTORS = ("FOPT", "FWPT", "FWIT", "FGPT", "FGIT", "FOPR", "FWPR", "FWIR", "FGPR", "FGIR")
WELL_VECTORS = ("WOPT", "WWPT", "WWIT", "WMCTL")
OLD_WELL_VECTORS = (*WELL_VECTORS, "WOPR", "WWPR", "WWIR", "WEFFG")
CONNECTION_VECTORS = ("COPT", "CWPT", "CWIT")

ByDay = dict[date, list[Keyword]]

_STATE = Keyword.of("RPTRST", ["BASIC=2"])
_NO_STATE = Keyword.of("RPTRST", ["BASIC=0"])
_ROCK = [Keyword("INIT")]
_DRILLING = ("WELSPECS", "WELTRAJ", "COMPTRAJ")
_INITIAL_STATE = frozenset({"EQUIL", "PRESSURE", "SWAT", "SGAS", "SOIL", "RS", "RV"})


@dataclass(frozen=True, eq=False)
class Case:
    """A deck cut to a study's dates. Its methods give the keywords of each kind of run."""

    deck: Deck
    schedule: Schedule
    history: list[ReportStep]
    forecast: list[ReportStep]
    start: datetime
    restart: Restart | None
    """Set if the deck itself starts from a restart file."""

    @classmethod
    def of(cls, deck: Deck, start: date, end: date, *, add_gas: bool) -> "Case":
        deck = replace(deck, sections=with_gas(deck)) if add_gas else deck
        schedule = Schedule.of(deck)
        opening = datetime.combine(start, time())
        history, forecast = schedule.split(opening, datetime.combine(end, time()))
        return cls(deck, schedule, history, forecast, opening, own_restart(deck))

    def with_forecast(
        self,
        options: ForecastOptions,
        report_dates: Sequence[date],
        max_step_days: float | None,
        parts: int = 1,
    ) -> "Case":
        """The case with the study's forecast controls and time steps, which hold for the base and plans alike."""
        options = options.for_phases(self.deck.phases)
        steps = under_forecast_controls(self.history, self.forecast, self.restart, options)
        history, steps = under_plant_limits(self.history, steps, self.restart, options.plant_limits)
        steps = with_shorter_steps(with_report_dates(steps, report_dates), self.start, max_step_days, parts)
        return replace(self, history=history, forecast=steps)

    def within_reach(self, events: Sequence[WellEvent]) -> list[WellEvent]:
        """The events before the schedule's end, which an EXIT may put before the study's."""
        return [event for event in events if datetime.combine(event.day, time()) < self.forecast[-1].until]

    @property
    def lost_in_a_restart(self) -> Keyword | None:
        """The first keyword, up to and on `start`, whose effect a restart from there is known to change."""
        keywords = (keyword for step in (*self.history, self.forecast[0]) for keyword in step.keywords)
        return next((keyword for keyword in keywords if keyword.name in vocabulary.LOST_IN_A_RESTART), None)

    @property
    def report_days(self) -> list[date]:
        """The days on which the forecast's report steps begin, and then its end."""
        return list(dict.fromkeys([day_of(self.start), *(day_of(step.until) for step in self.forecast)]))

    @property
    def has_history(self) -> bool:
        """Whether Flow simulates anything before `start`."""
        return self.start > (self.restart.time if self.restart else self.schedule.begins)

    def with_blocks_for_equil(self) -> "Case":
        """The case with level blocks in EQUIL. Older Flows stop at tilted ones, a positive item 9."""

        def levelled(keyword: Keyword) -> Keyword:
            if keyword.name != "EQUIL":
                return keyword
            records = self.deck.with_body(keyword).records()
            return keyword.with_records(
                with_item(r, 8, -int(n)) if (n := keyword.number(r, 8, 0)) > 0 else r for r in records
            )

        solution = list(map(levelled, self.deck.sections["SOLUTION"]))
        return replace(self, deck=replace(self.deck, sections={**self.deck.sections, "SOLUTION": solution}))

    def dry_run(self, regions: Sequence[Keyword] = ()) -> list[Keyword]:
        """A run in which Flow reads the whole deck, writes the grid and stops."""
        sections = {"REGIONS": [Keyword("REGIONS")], **self.deck.sections} if regions else self.deck.sections
        added = {"RUNSPEC": [Keyword("NOSIM")], "REGIONS": list(regions)}
        return self._keywords(sections, {**added, "GRID": _ROCK}, [*self.history, *self.forecast], ())

    def connecting_run(self) -> list[Keyword]:
        """One minute in which every well of the deck is drilled and none flows. Its state has their connections."""
        keywords = with_actions_marked(self.deck.sections["SCHEDULE"])
        drilling = [k for k, in_action in keywords if k.name in _DRILLING and not in_action]
        begins = self.restart.time if self.restart else self.schedule.begins
        skipped = [ReportStep((), step.until) for step in self.schedule.steps if step.until <= begins]
        steps = [*skipped, ReportStep([*drilling, _STATE], begins + timedelta(minutes=1))]
        return self._keywords(
            self.deck.sections, {"SCHEDULE": [Keyword("SKIPREST")] * bool(skipped)}, steps, ()
        )

    def base_run(self, shares: Sequence[float]) -> list[Keyword]:
        """The run without a plan. It writes the rock, and the state at `start` if it has a history.

        It writes later states at `end`, and at the report steps that are nearest to these shares of the forecast.
        """
        history = _ending_with_state(self.history) if self.has_history else self.history
        ends = [step.until for step in self.forecast]
        wanted = [self.start + share * (ends[-1] - self.start) for share in (*shares, 1)]
        # An action may end the run after any step.
        if not self.deck.find("SCHEDULE", "EXIT"):
            ends = [min(ends, key=lambda end: abs(end - when)) for when in wanted]
        forecast = [_with(step, [_STATE if step.until in ends else _NO_STATE]) for step in self.forecast]
        return self._with_rock([*history, *forecast])

    def first_moment(self) -> list[Keyword]:
        """The state at `start` when there is no history: Flow writes none before it has taken a step."""
        moment = ReportStep(self.forecast[0].keywords, self.start + timedelta(minutes=1))
        return self._with_rock(_ending_with_state([*self.history, moment]))

    def _with_rock(self, steps: list[ReportStep]) -> list[Keyword]:
        return self._keywords(self.deck.sections, {"GRID": _ROCK}, steps, ())

    def plan_run(
        self, events: Sequence[WellEvent], *, restarted: bool, with_rock: bool = False
    ) -> list[Keyword]:
        """A plan's run. If restarted, it needs the base run's file beside it, and writes only the summary.

        A full run also writes its last state, to be checked.
        """
        sections, steps = self.deck.sections, self._planned(events).joined({})
        added = {"GRID": _ROCK if with_rock else [Keyword.of("GRIDFILE", [0, 0])]}
        if restarted:
            sections = {
                **sections,
                "RUNSPEC": [k for k in sections["RUNSPEC"] if k.name not in ("FMTIN", "MULTIN", "UNIFIN")],
                "SOLUTION": [k for k in sections["SOLUTION"] if k.name not in _INITIAL_STATE],
            }
            added["RUNSPEC"] = [Keyword("UNIFIN")]
            added["SOLUTION"] = [Keyword.of("RESTART", [HISTORY, len(self.history)])]
            added["SCHEDULE"] = [Keyword("SKIPREST")]
        return self._keywords(sections, added, steps if restarted else _ending_with_state(steps), events)

    def exported(self, events: Sequence[WellEvent], files: Mapping[date, str]) -> tuple[list[Keyword], ByDay]:
        """The deck for the user to run, and the plan's keywords, which it includes from the `files`.

        It has the deck's own summary, the rock, and the state from `start` on.
        """
        planned, places = self._planned(events), {day: self._step_beginning_on(day) for day in files}
        steps = planned.joined({places[day]: files[day] for day in files})
        first = max(len(self.history) - 1, 0)
        steps[first] = _with(steps[first], [_STATE])
        added = {"GRID": _ROCK}
        if not self._reads_summary:
            added["SUMMARY"] = self.deck.sections.get("SUMMARY", [])[1:]
        own = {day: planned.own[place] for day, place in places.items()}
        return self._keywords(self.deck.sections, added, steps, events), own

    @property
    def _reads_summary(self) -> bool:
        """Whether the deck has an ACTIONX or UDQ. They read its own summary vectors, which must then be kept."""
        return any(self.deck.find("SCHEDULE", name) for name in vocabulary.HAS_DIVISION)

    def keywords_by_day(self, events: Sequence[WellEvent]) -> ByDay:
        """The plan's own keywords, as its runs have them."""
        own = self._planned(events).own
        return {event.day: own[self._step_beginning_on(event.day)] for event in events}

    def _planned(self, events: Sequence[WellEvent]) -> PlannedSchedule:
        by_step: dict[int, list[WellEvent]] = {}
        for event in events:
            by_step.setdefault(self._step_beginning_on(event.day), []).append(event)
        steps = [*self.history, *self.forecast]
        return PlannedSchedule.of(steps, len(self.history), day_of(self.start), self.restart, by_step)

    def _step_beginning_on(self, day: date) -> int:
        """Its index among all steps. No step is cut for an event: an added report date would itself move the NPV."""
        beginnings = [day_of(self.start), *(day_of(step.until) for step in self.forecast[:-1])]
        if day not in beginnings:
            raise SimulationError(f"the plan has an event on {day}, but no report step begins on that day")
        return len(self.history) + beginnings.index(day)

    def _keywords(
        self, sections: Sections, added: Sections, steps: list[ReportStep], events: Sequence[WellEvent]
    ) -> list[Keyword]:
        runspec = [keyword for keyword in sections["RUNSPEC"] if keyword.name not in DIMENSIONS]
        schedule = list(self.schedule.keywords(steps))
        sections = {
            **sections,
            "RUNSPEC": [*runspec, *raised_dimensions(self.deck, events, schedule), Keyword("UNIFOUT")],
            "SUMMARY": list(self._summary(events)),
            "SCHEDULE": [Keyword("SCHEDULE")],
        }
        return [
            *(k for name in vocabulary.SECTIONS for k in (*sections.get(name, ()), *added.get(name, ()))),
            *schedule,
        ]

    def _summary(self, events: Sequence[WellEvent]) -> Iterator[Keyword]:
        yield Keyword("SUMMARY")
        if self._reads_summary:
            yield from self.deck.sections.get("SUMMARY", [])[1:]
        yield from map(Keyword, FIELD_VECTORS)
        if old_wells := worked_over(events):
            yield from (Keyword.of(vector, list(map(quoted, old_wells))) for vector in OLD_WELL_VECTORS)
        if bores := new_bores(events):
            yield from (Keyword.of(vector, list(map(quoted, bores))) for vector in WELL_VECTORS)
            opened = [
                [quoted(name), i, j, k] for name in bores for i, j, k, _ in bores[name].open_connections
            ]
            yield from (Keyword.of(vector, *opened, is_list=True) for vector in CONNECTION_VECTORS)


def _with(step: ReportStep, keywords: Sequence[Keyword]) -> ReportStep:
    return replace(step, keywords=[*step.keywords, *keywords])


def _ending_with_state(steps: list[ReportStep]) -> list[ReportStep]:
    return [*steps[:-1], _with(steps[-1], [_STATE])]
