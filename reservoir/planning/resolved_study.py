"""A study set in its models, with every default filled in."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import count
from typing import Any

from reservoir.deck.wells import usual_diameter
from reservoir.model.model import Model, Stored
from study.document import Study
from study.plan import Placement, Plan
from study.simulation import NewWell
from study.well import Well


@dataclass(frozen=True, eq=False)
class ResolvedStudy:
    study: Study
    models: Sequence[Model]
    """One for each realisation."""

    @classmethod
    def unpack(cls, document: dict[str, Any], models: Iterable[Stored]) -> "ResolvedStudy":
        return cls(Study.model_validate(document), list(map(Model.unpack, models)))

    @cached_property
    def model(self) -> Model:
        """What holds for the realisations together."""
        return Model.union(self.models)

    @property
    def start(self) -> date:
        return self.study.start or self.models[0].facts.last_day

    @property
    def end(self) -> date:
        return self.study.end or self.models[0].facts.last_day

    @cached_property
    def wells(self) -> dict[str, Well]:
        return {well.name: well for well in self.study.wells}

    def layers(self, well: Well) -> range:
        """Indices, from 0, of the layers that the well may open."""
        first, last = well.layers or (1, self.model.facts.grid[2])
        return range(first - 1, last)

    def zones(self, well: Well) -> list[range]:
        """Those layers in the groups that move together, from the top."""
        layers = self.layers(well)
        joined = {k for first, last in self.study.constraints.zones for k in range(first, last)}
        tops = [k for k in layers if k == layers.start or k not in joined]
        return list(map(range, tops, [*tops[1:], layers.stop]))

    def completion(self, well: Well) -> tuple[float, ...]:
        """The one that it is first drilled with."""
        if well.completion and well.starts_drilled:
            return well.completion
        widest, layers = max(self.study.constraints.eta_steps or [1.0]), self.layers(well)
        return tuple(widest * (k in layers) for k in range(self.model.facts.grid[2]))

    def new_wells(self, plan: Plan, realisation: int) -> tuple[NewWell, ...]:
        """The wells to write into its deck. One with no open connection cannot flow, and is left out."""
        wells = (self._new_well(placed, self.models[realisation]) for placed in plan)
        return tuple(well for well in wells if well.open_layers)

    def group(self, well: Well, model: Model) -> str:
        """The group that the well joins in this realisation."""
        unused = (name for n in count() if (name := f"INFILL{n or ''}") not in model.facts.groups)
        return well.group or model.rules.default_group(well.type, self.start) or next(unused)

    def as_drilled(self, plan: Plan) -> Plan:
        """The plan as it is reported: a layer that cannot be opened in any realisation is shut."""
        return tuple(map(self._as_drilled, plan))

    def _as_drilled(self, placed: Placement) -> Placement:
        openable = self.model.openable[placed.at[0] - 1, placed.at[1] - 1]
        if openable.all():
            return placed
        return placed.model_copy(update={"completion": tuple((openable * placed.completion).tolist())})

    def _new_well(self, placed: Placement, model: Model) -> NewWell:
        well = self.wells[placed.name]
        openable = model.openable[placed.at[0] - 1, placed.at[1] - 1]
        return NewWell.model_validate(
            {
                **well.model_dump(include={"name", "type", "bhp", "thp", "vfp_table", "skin"}),
                "group": self.group(well, model),
                "control": _control(well),
                "rate": next(iter(well.rates.values()), None),
                "uptime": well.uptime or 1,
                "diameter": well.diameter or usual_diameter(model.facts.units),
                "max_water_cut": self.study.economics.max_water_cut if well.type == "producer" else None,
                "at": placed.at,
                "connections": [(k + 1, placed.completion[k]) for k in self.layers(well) if openable[k]],
            }
        )


def _control(well: Well) -> str:
    """As WCONPROD and WCONINJE name it."""
    if not well.rates:
        return "BHP" if well.bhp else "THP"
    of_producers = {"liquid_rate": "LRAT", "oil_rate": "ORAT", "water_rate": "WRAT"}
    return "RATE" if well.type == "injector" else of_producers[next(iter(well.rates))]
