"""The text of a study that offers every kind of action on every well, within a limit of capital and after tax."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

from reservoir.planning.offering import selections
from reservoir.reporting.advice.first_study import FirstStudy, as_mapping
from study.asked.document import Study
from study.asked.well import MAX_ACTIONS
from study.asked.workover import Workover
from study.deck.rules import WellType
from study.terms.validation import validate

_NEW_WELLS: dict[WellType, tuple[str, int]] = {"producer": ("N", 3), "injector": ("NI", 1)}
"""By type: how their names begin, and how many are offered."""

_TAX = """\
  oil_cost: 0  # of lifting and treating each barrel
  monthly_existing_well_cost: 0
  abandonment_cost: 0  # of each new well
  royalty: 0.1  # a fraction of the income from oil and gas
  tax_rate: 0.25
  depreciation_years: 5"""


@dataclass(frozen=True)
class WholeFieldStudy(FirstStudy):
    """What `init --everything` writes. It leaves out each workover that suits none of the deck's wells."""

    plain: Study = field(kw_only=True)
    """The deck's first study, which has passed `check`. Each workover is tried in it."""

    def _economics(self) -> Iterator[str]:
        yield from super()._economics()
        yield _TAX

    def _wells(self) -> Iterator[str]:
        yield "# The search chooses their places and layers. An optional well is drilled only if it pays."
        yield "wells:"
        for kind, (stem, many) in _NEW_WELLS.items():
            yield from self._sources(kind)
            yield f"- {as_mapping({'name': self._free_stem(stem, many), 'count': many, **self._well(kind)})}"
        yield "# With a limit on rigs, the search also orders the wells, as in: drilling: {rigs: 1, days_per_well: 60}"

    def _free_stem(self, stem: str, many: int) -> str:
        """The first of N, NX, NXX and so on that gives no name of the deck's."""
        stems = (stem + "X" * n for n in count())
        return next(each for each in stems if not self._used_names & {f"{each}{n + 1}" for n in range(many)})

    def _workovers(self) -> Iterator[str]:
        wells, room = len(self.habits.model.facts.wells), MAX_ACTIONS - sum(n for _, n in _NEW_WELLS.values())
        if wells > room:
            yield f"# A study may have {MAX_ACTIONS:,} actions. Offer workovers to a part of the field, as with 'P1*'."
        if not 0 < wells <= room:
            return
        entries, left_out = [], []
        for label, keys in self._offers.items():
            entry = {"well": "*", **keys, "optional": True}
            if not (suited := self._wells_suited_by(entry)):
                left_out.append(f"# Left out, since it suits no well of the deck: {label}.")
            elif suited > room:
                left_out.append(f"# Left out, since a study may have only {MAX_ACTIONS:,} actions: {label}.")
            else:
                entries.append(f"- {as_mapping(entry)}")
                room -= suited
        if entries:
            yield "# Each line stands for a workover of every well that it suits, and `check` lists those wells."
            yield "# The costs, the skin and the range of rates only stand in for yours."
            yield "workovers:"
        yield from entries + left_out

    @property
    def _offers(self) -> dict[str, dict[str, object]]:
        """Those that most often pay come first. They are the last to be left out, and the starting plan takes them."""
        as_producer = {**self._controls("producer"), **self._lift("producer")}
        return {
            "perforate": {"action": "perforate", "cost": 200_000},
            "recomplete": {"action": "recomplete", "cost": 200_000},
            "control": {"action": "control", "rate_factor": {"min": 0.5, "max": 1.5}, "cost": 20_000},
            "convert": {"action": "convert", **self._controls("injector"), "cost": 500_000},
            "stimulate": {"action": "stimulate", "skin": -2, "cost": 300_000},
            "convert to a producer": {"action": "convert", "to": "producer", **as_producer, "cost": 500_000},
        }

    def _wells_suited_by(self, entry: dict[str, object]) -> int:
        workover = validate(Workover, {key: value for key, value in entry.items() if value})
        alone = self.plain.model_copy(update={"wells": (), "workovers": (workover,)})
        return len(selections(alone, self.realisations)[0].wells)

    def _limits(self) -> Iterator[str]:
        yield from super()._limits()
        yield "  max_capital: 12000000  # the most that a plan may cost. It too only stands in for yours"
