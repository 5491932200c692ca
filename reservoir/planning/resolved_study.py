"""A study together with its models."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, Protocol

from reservoir.model.model import Model, Stored
from reservoir.planning.calendar import Calendar
from study.asked.document import Study
from study.asked.offer import Offer
from study.asked.risk import Sample


class StoredStudy(Protocol):
    """What is needed of a study's row."""

    name: str
    document: dict[str, Any]
    left_out: dict[str, Any]
    sample: dict[str, Any] | None


@dataclass(frozen=True, eq=False)
class ResolvedStudy:
    """A study, the models that it names, and the dates that follow from the two."""

    study: Study
    """With an entry for each action. `offering.resolve` makes that of a study that has patterns, lists or counts."""
    models: Sequence[Model]
    """One for each realisation."""
    _offer: Offer | None = None
    sample: Sample | None = None
    """The realisations that the search runs Flow on, once they are chosen and unless they are all."""

    @classmethod
    def of(cls, offer: Offer, models: Sequence[Model]) -> "ResolvedStudy":
        return cls(offer.study, models, offer)

    @classmethod
    def unpack(
        cls, stored: StoredStudy, models: Iterable[Stored], read: Callable[[str], bytes]
    ) -> "ResolvedStudy":
        """The `models` are those that are not left out, and `read` is as for `Model.unpack`."""
        offer = Offer.of_document({**stored.document, "name": stored.name}, stored.left_out)
        sample = Sample.model_validate(stored.sample) if stored.sample else None
        return cls(offer.study, [Model.unpack(model, read) for model in models], offer, sample)

    @cached_property
    def offer(self) -> Offer:
        """The study as it was written. One that has been put in its place, such as a what-if, stands for itself."""
        return self._offer if self._offer and self._offer.study is self.study else Offer(self.study)

    @cached_property
    def model(self) -> Model:
        """One model with what holds for the realisations together."""
        return Model.union(self.models)

    @property
    def start(self) -> date:
        return self.study.start or self.models[0].facts.last_day

    @property
    def end(self) -> date:
        return self.study.end or self.models[0].facts.last_day

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.study, self.start, self.end)
