"""The copy of a deck that one simulation runs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta

from reservoir.deck import vocabulary
from reservoir.deck.deck import Deck, Sections
from reservoir.deck.forecast import under_forecast_controls
from reservoir.deck.gas import with_gas
from reservoir.deck.keyword import Keyword, quoted, with_item
from reservoir.deck.names import with_actions_marked
from reservoir.deck.restart import Restart, own_restart
from reservoir.deck.schedule import ReportStep, Schedule, with_shorter_steps
from reservoir.deck.wells import raised_welldims, well_keywords
from reservoir.deck.wildcards import spelt_out
from study.options import ForecastOptions
from study.simulation import NewWell

HISTORY = "HISTORY"
FIELD_VECTORS = ("FOPT", "FWPT", "FWIT", "FGPT", "FGIT", "FOPR", "FWPR", "FWIR", "FGPR", "FGIR")
WELL_VECTORS = ("WOPT", "WWPT", "WWIT", "WMCTL")
CONNECTION_VECTORS = ("COPT", "CWPT", "CWIT")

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

    def with_forecast(self, options: ForecastOptions, max_step_days: float | None, parts: int = 1) -> "Case":
        """With the study's controls on the existing wells and its time steps, for the base and plans alike."""
        steps = under_forecast_controls(self.history, self.forecast, self.restart, options)
        return replace(self, forecast=with_shorter_steps(steps, self.start, max_step_days, parts))

    @property
    def lost_in_a_restart(self) -> Keyword | None:
        """The first keyword, up to and on `start`, whose effect a restart from there is known to change."""
        keywords = (keyword for step in (*self.history, self.forecast[0]) for keyword in step.keywords)
        return next((keyword for keyword in keywords if keyword.name in vocabulary.LOST_IN_A_RESTART), None)

    @property
    def has_history(self) -> bool:
        """Whether Flow simulates anything before `start`."""
        return self.start > (self.restart.time if self.restart else self.schedule.begins)

    def with_blocks_for_equil(self) -> "Case":
        """Older Flows stop at EQUIL's tilted blocks, a positive item 9. Level ones are the nearest."""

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
        """Flow reads all of it, writes the grid and stops."""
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

    def base_run(self) -> list[Keyword]:
        """No new wells. It writes the rock, the state at `start` if it has a history, and that at `end`."""
        history = _ending_with_state(self.history) if self.has_history else self.history
        first, *later = self.forecast
        # An action may end the run after any step.
        between = _STATE if self.deck.find("SCHEDULE", "EXIT") else _NO_STATE
        return self._with_rock([*history, *_ending_with_state([_with(first, [between]), *later])])

    def first_moment(self) -> list[Keyword]:
        """The state at `start` when there is no history: Flow writes none before it has taken a step."""
        moment = ReportStep(self.forecast[0].keywords, self.start + timedelta(minutes=1))
        return self._with_rock(_ending_with_state([*self.history, moment]))

    def _with_rock(self, steps: list[ReportStep]) -> list[Keyword]:
        return self._keywords(self.deck.sections, {"GRID": _ROCK}, steps, ())

    def plan_run(self, wells: Sequence[NewWell], *, restarted: bool) -> list[Keyword]:
        """A restarted one needs the base run's file beside it, and writes nothing but the summary.

        A full one also writes its last state, to be checked.
        """
        sections, steps = self.deck.sections, self._steps_with(wells, well_keywords(wells))
        added = {"GRID": [Keyword.of("GRIDFILE", [0, 0])]}
        if restarted:
            sections = {
                **sections,
                "RUNSPEC": [k for k in sections["RUNSPEC"] if k.name not in ("FMTIN", "MULTIN", "UNIFIN")],
                "SOLUTION": [k for k in sections["SOLUTION"] if k.name not in _INITIAL_STATE],
            }
            added["RUNSPEC"] = [Keyword("UNIFIN")]
            added["SOLUTION"] = [Keyword.of("RESTART", [HISTORY, len(self.history)])]
            added["SCHEDULE"] = [Keyword("SKIPREST")]
        return self._keywords(sections, added, steps if restarted else _ending_with_state(steps), wells)

    def handed_over(self, wells: Sequence[NewWell], include: Keyword) -> list[Keyword]:
        """For the user to run: with the deck's own summary, the rock, and the state from `start` on."""
        steps = self._steps_with(wells, [include] if wells else [])
        first = max(len(self.history) - 1, 0)
        steps[first] = _with(steps[first], [_STATE])
        added = {"GRID": _ROCK}
        if not self._reads_summary:
            added["SUMMARY"] = self.deck.sections.get("SUMMARY", [])[1:]
        return self._keywords(self.deck.sections, added, steps, wells)

    @property
    def _reads_summary(self) -> bool:
        """Actions and formulas do, and with them the deck's own vectors are part of the model."""
        return any(self.deck.find("SCHEDULE", name) for name in vocabulary.HAS_DIVISION)

    def _steps_with(self, wells: Sequence[NewWell], opening: list[Keyword]) -> list[ReportStep]:
        """All steps, with the wells opening at `start` and safe from the deck's later wildcards."""
        first = len(self.history)
        names, groups = [well.name for well in wells], [well.group for well in wells]
        steps = spelt_out([*self.history, *self.forecast], first, self.restart, names, groups)
        steps[first] = _with(steps[first], opening)
        return steps

    def _keywords(
        self, sections: Sections, added: Sections, steps: list[ReportStep], wells: Sequence[NewWell]
    ) -> list[Keyword]:
        runspec = [keyword for keyword in sections["RUNSPEC"] if keyword.name != "WELLDIMS"]
        sections = {
            **sections,
            "RUNSPEC": [*runspec, raised_welldims(self.deck, max(len(wells), 1)), Keyword("UNIFOUT")],
            "SUMMARY": list(self._summary(wells)),
            "SCHEDULE": [Keyword("SCHEDULE")],
        }
        return [
            *(k for name in vocabulary.SECTIONS for k in (*sections.get(name, ()), *added.get(name, ()))),
            *self.schedule.keywords(steps),
        ]

    def _summary(self, wells: Sequence[NewWell]) -> Iterator[Keyword]:
        yield Keyword("SUMMARY")
        if self._reads_summary:
            yield from self.deck.sections.get("SUMMARY", [])[1:]
        yield from map(Keyword, FIELD_VECTORS)
        if wells:
            yield from (Keyword.of(vector, [quoted(well.name) for well in wells]) for vector in WELL_VECTORS)
            opened = [[quoted(well.name), *well.at, k] for well in wells for k in well.open_layers]
            yield from (Keyword.of(vector, *opened, is_list=True) for vector in CONNECTION_VECTORS)


def _with(step: ReportStep, keywords: Sequence[Keyword]) -> ReportStep:
    return replace(step, keywords=[*step.keywords, *keywords])


def _ending_with_state(steps: list[ReportStep]) -> list[ReportStep]:
    return [*steps[:-1], _with(steps[-1], [_STATE])]
