"""What a new well has whatever its shape: a group, a control and a bore."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from reservoir.deck.wells import usual_diameter
from reservoir.model.model import Model
from reservoir.planning.resolved_study import ResolvedStudy
from study.events import BorePath, Connection, Control, NewBore, WellEvent
from study.well import Well

_PRODUCER_MODES = {"liquid_rate": "LRAT", "oil_rate": "ORAT", "water_rate": "WRAT"}


@dataclass(frozen=True)
class NewWell:
    """One of a study's wells, under the rules of one realisation's deck."""

    well: Well
    resolved: ResolvedStudy
    model: Model

    @property
    def group(self) -> str:
        """The group that it joins."""
        unused = (name for n in count() if (name := f"INFILL{n or ''}") not in self.model.facts.groups)
        return (
            self.well.group
            or self.model.rules.default_group(self.well.type, self.resolved.start)
            or next(unused)
        )

    @property
    def diameter(self) -> float:
        return self.well.diameter or usual_diameter(self.model.facts.units)

    def drilling(self, connections: Sequence[Connection], path: BorePath | None = None) -> WellEvent:
        """The event that opens it in these cells."""
        well = self.well
        bore = NewBore(
            group=self.group,
            head=(connections[0].i, connections[0].j),
            connections=tuple(connections),
            diameter=self.diameter,
            skin=well.skin,
            uptime=well.uptime or 1,
            max_water_cut=self.resolved.study.economics.max_water_cut if well.type == "producer" else None,
            path=path,
        )
        return WellEvent(day=self.resolved.start, well=well.name, control=self._control(), bore=bore)

    def issues(self) -> Iterator[tuple[str, str]]:
        """Each key of the well that the deck does not allow, and why."""
        for existing in self.model.facts.wells:
            if existing.name.upper()[:8] == self.well.name.upper():
                yield ".name", f"the deck already has a well {existing.name}; choose another name"
        yield from ((".group", cause) for cause in self._group_issues())
        yield from ((".vfp_table", cause) for cause in self._lift_issues())

    def _control(self) -> Control:
        well = self.well
        if not well.rates:
            mode, rate = "BHP" if well.bhp else "THP", None
        else:
            [(key, rate)] = well.rates.items()
            mode = "RATE" if well.type == "injector" else _PRODUCER_MODES[key]
        return Control(
            type=well.type, mode=mode, rate=rate, bhp=well.bhp, thp=well.thp, vfp_table=well.vfp_table
        )

    def _group_issues(self) -> Iterator[str]:
        in_field = self.model.rules.has_wells_in_field
        if in_field and self.group != "FIELD":
            yield "the deck's wells are directly in FIELD, so Flow allows no other group; leave this out"
        elif self.group in self.model.facts.parent_groups and not in_field:
            yield f"{self.group} holds groups, and so can hold no well; name one below it, or a new one"

    def _lift_issues(self) -> Iterator[str]:
        well, rules, start = self.well, self.model.rules, self.resolved.start
        tables = sorted({t.number for t in rules.lift_tables if t.type == well.type and t.since <= start})
        keyword = "VFPPROD" if well.type == "producer" else "VFPINJ"
        listed = f"{keyword} {', '.join(map(str, tables))}" if tables else f"no {keyword} table"
        on_offer = f"on {start} the deck has {listed}"
        if well.vfp_table and well.vfp_table not in tables:
            yield f"there is no table {well.vfp_table}; {on_offer}"
        if not well.vfp_table and well.type == "producer" and self.group in rules.network:
            cause = f"group {self.group} flows into the deck's network, so {well.name} needs vfp_table"
            yield f"is required: {cause}, and usually thp; {on_offer}"
