"""All that is stored of one study, put together for the routes that explain and export it."""

import io
from dataclasses import dataclass
from functools import cached_property

from fastapi import HTTPException
from sqlalchemy.orm import Session

from reservoir.analysis import analyse, oil_map
from reservoir.model import Model
from reservoir.setting import Setting
from reservoir.state import ReservoirState
from store import blobs, evaluations
from store.tables import EvaluationRow, ModelRow, StudyRow
from study.analysis import Analysis, ColumnMap
from study.document import Study
from study.model import ModelFacts
from study.simulation import Outcome
from study.status import ValuedPlan


def model_of(row: ModelRow) -> Model:
    return Model.unpack(ModelFacts.model_validate(row.facts), row.active)


@dataclass(frozen=True)
class Findings:
    session: Session
    study: StudyRow

    @cached_property
    def model(self) -> ModelRow:
        return self.session.get_one(ModelRow, self.study.model_id)

    @cached_property
    def setting(self) -> Setting:
        return Setting(Study.model_validate(self.study.document), model_of(self.model))

    @property
    def best(self) -> ValuedPlan:
        if self.study.best is None:
            raise HTTPException(409, "the study has valued no plan")
        return ValuedPlan.model_validate(self.study.best)

    def map(self) -> ColumnMap:
        return oil_map(self.setting.model, self._state, f"the remaining oil on {self.setting.start}")

    def analysis(self) -> Analysis:
        best = self.best
        key = self.session.get_one(EvaluationRow, (self.study.id, self.study.best_number)).key
        analysis = analyse(self.setting, self._state, self._base.volumes, best.wells, self._outcome(key))
        return analysis.model_copy(update={"npv": best.npv, "increment": best.increment})

    @cached_property
    def _base(self) -> Outcome:
        if self.study.base_key is None:
            raise HTTPException(409, "the study's run without new wells has not been made")
        return self._outcome(self.study.base_key)

    @cached_property
    def _state(self) -> ReservoirState:
        assert self._base.baseline
        return ReservoirState.load(io.BytesIO(blobs.read(self.session, self._base.baseline.state)))

    def _outcome(self, key: str) -> Outcome:
        return evaluations.cached(self.session, [key])[key].outcome
