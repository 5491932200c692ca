"""An offer: a study as its user wrote it, and the wells that each of its entries stands for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self

from study.asked.document import Study
from study.asked.workover import by_name

OFFERED = "offered"
"""The key under which a stored document has `Offer.wells`. It is no key of a study, and users never see it."""


class PassedOver(NamedTuple):
    """Wells that a pattern or a list takes in, but that its action does not suit."""

    wells: Sequence[str]
    reason: str


@dataclass(frozen=True, eq=False)
class Offer:
    """It turns patterns, lists and counts into single wells and workovers, which are all that other code sees.

    The wells are found once, when the study is checked, and are stored with it. So a stored study keeps its actions,
    whatever a later release makes of its patterns.
    """

    asked: Study
    """As it was written."""
    wells: Mapping[int, Sequence[str]] = field(default_factory=dict)
    """The deck's wells, by the index of each entry of `workovers` that is a pattern or a list."""
    passed_over: Mapping[int, Sequence[PassedOver]] = field(default_factory=dict)
    """By the same index. It is not stored."""
    left_out: Mapping[int, str] = field(default_factory=dict)
    """By the index in `model`: why the study does without a realisation."""

    @classmethod
    def of_document(cls, stored: Mapping[str, Any], left_out: Mapping[str, str] | None = None) -> Self:
        """The inverse of `document`."""
        asked = Study.model_validate({key: value for key, value in stored.items() if key != OFFERED})
        wells = {int(index): wells for index, wells in stored.get(OFFERED, {}).items()}
        return cls(asked, wells, left_out={int(index): cause for index, cause in (left_out or {}).items()})

    @property
    def document(self) -> dict[str, Any]:
        """As it is stored."""
        offered = {str(index): list(wells) for index, wells in self.wells.items()}
        return self.asked.model_dump(mode="json") | ({OFFERED: offered} if offered else {})

    @cached_property
    def study(self) -> Study:
        """With an entry for each action, and only the realisations that run."""
        study = self.asked.without_realisations(self.left_out)
        if not (self.wells or any(well.count for well in self.asked.wells)):
            return study
        wells = tuple(
            entry.model_copy(update={"name": name, "count": None})
            for entry in self.asked.wells
            for name in entry.names
        )
        workovers = tuple(
            self.asked.workovers[index].model_copy(update={"well": well})
            for index, well in self.origins["workovers"]
        )
        return study.model_copy(update={"wells": wells, "workovers": workovers})

    @cached_property
    def origins(self) -> dict[str, list[tuple[int, str]]]:
        """For each of the `wells` and the `workovers` of `study`: the index of its entry as written, and its well."""
        return {
            "wells": [(index, name) for index, entry in enumerate(self.asked.wells) for name in entry.names],
            "workovers": [
                (index, well)
                for index, entry in enumerate(self.asked.workovers)
                for well in self.wells.get(index) or [entry.well_name]
            ],
        }

    @property
    def workover_names(self) -> dict[int, dict[str, str]]:
        """The names that plans know the workovers by: by the index of the entry as written, and then by well."""
        names: dict[int, dict[str, str]] = {}
        for (index, well), name in zip(self.origins["workovers"], by_name(self.study.workovers), strict=True):
            names.setdefault(index, {})[well] = name
        return names
