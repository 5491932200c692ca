"""A study file, checked on this machine before anything is sent or started."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from infillopt._deck.local import LocalDeck
from infillopt._deck.realisations import short_names
from infillopt._local_study import LocalStudy, document_in
from study.asked.document import Study
from study.terms.validation import validate


@dataclass(frozen=True)
class StudyFile:
    """A study that has been read from a file, and the decks that it names."""

    study: Study
    """With any pattern in `model` spelt out."""
    decks: Sequence[LocalDeck]

    @classmethod
    def read(cls, path: Path) -> "StudyFile":
        validate(Study, document := document_in(path))  # its own faults come before those of its decks
        return cls.of(LocalStudy.of(document, path.parent))

    @classmethod
    def of(cls, local: LocalStudy) -> "StudyFile":
        study = validate(Study, local.document)
        return cls(study.of_models(local.paths, short_names(local.paths)), local.decks)

    @property
    def to_submit(self) -> LocalStudy:
        return LocalStudy(
            self.study.model_dump(mode="json", exclude_unset=True), self.study.models, self.decks
        )
