"""A study together with its models."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from reservoir.model.model import Model, Stored
from reservoir.planning.calendar import Calendar
from study.asked.document import Study
from study.asked.offer import Offer


@dataclass(frozen=True, eq=False)
class ResolvedStudy:
    """A study, the models that it names, and the dates that follow from the two."""

    study: Study
    """With an entry for each action. `offering.resolve` makes that of a study that has patterns, lists or counts."""
    models: Sequence[Model]
    """One for each realisation."""
    _offer: Offer | None = None

    @classmethod
    def of(cls, offer: Offer, models: Sequence[Model]) -> "ResolvedStudy":
        return cls(offer.study, models, offer)

    @classmethod
    def unpack(
        cls, document: dict[str, Any], models: Iterable[Stored], read: Callable[[str], bytes]
    ) -> "ResolvedStudy":
        """`document` is as it is stored, and `read` is as for `Model.unpack`."""
        return cls.of(Offer.of_document(document), [Model.unpack(model, read) for model in models])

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
