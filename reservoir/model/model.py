"""A model that has been taken in: its facts, its active cells and where its columns stand."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from reservoir.simulator.flow_log import first_mentions
from reservoir.simulator.selection import preference
from study.model import ExistingWell, ModelFacts
from study.plan import Column
from study.rules import DeckRules


class Stored(Protocol):
    """A model as the database keeps it."""

    @property
    def facts(self) -> dict[str, Any]: ...

    @property
    def cells(self) -> bytes: ...

    @property
    def rules(self) -> dict[str, Any] | None: ...


@dataclass(frozen=True, eq=False)
class Model:
    """What is known of one deck without simulating it."""

    facts: ModelFacts
    active: NDArray[np.bool_]
    """By [I - 1, J - 1, K - 1]."""
    centres: NDArray[np.float64]
    """By [I - 1, J - 1]: x and y in the deck's unit of length. NaN if they could not be worked out."""
    openable: NDArray[np.bool_]
    """The active cells that a well can be connected to."""
    rules: DeckRules

    @classmethod
    def unpack(cls, stored: Stored) -> "Model":
        with np.load(io.BytesIO(stored.cells)) as arrays:
            # A model that release 0.1.0 took in has neither of the last two, until a study needs it again.
            return cls(
                ModelFacts.model_validate(stored.facts),
                arrays["active"],
                arrays["centres"],
                arrays.get("openable", arrays["active"]),
                DeckRules.model_validate(stored.rules or {}),
            )

    def packed(self) -> dict[str, Any]:
        """The model's arrays, as `Stored.cells`."""
        file = io.BytesIO()
        np.savez_compressed(file, active=self.active, centres=self.centres, openable=self.openable)
        return {
            "facts": self.facts.model_dump(mode="json"),
            "cells": file.getvalue(),
            "rules": self.rules.model_dump(mode="json"),
        }

    @classmethod
    def union(cls, models: Sequence["Model"]) -> "Model":
        """The first of models of one grid, with every well and active cell that any of them has."""
        columns: dict[str, dict[Column, None]] = {}
        for model in models:
            for well in model.facts.wells:
                columns.setdefault(well.name, {}).update(dict.fromkeys(well.columns))
        all_facts = [model.facts for model in models]
        # A deck that had to fall back on a second choice of simulator decides for all.
        fussiest = max(all_facts, key=lambda facts: preference(facts.phases, facts.simulator))
        lists = ("groups", "parent_groups", "tested_patterns")
        active = np.logical_or.reduce([model.active for model in models])
        changes = {
            **{
                key: tuple(dict.fromkeys(x for facts in all_facts for x in getattr(facts, key)))
                for key in lists
            },
            "passed_over": tuple(first_mentions(facts.passed_over for facts in all_facts)),
            "wells": tuple(ExistingWell(name=name, columns=tuple(its)) for name, its in columns.items()),
            "active_cells": int(active.sum()),
            "first_day": max(facts.first_day for facts in all_facts),
            "simulator": fussiest.simulator,
            "simulator_reason": fussiest.simulator_reason,
        }
        openable = np.logical_or.reduce([model.openable for model in models])
        return cls(
            all_facts[0].model_copy(update=changes), active, models[0].centres, openable, models[0].rules
        )

    @property
    def taken(self) -> dict[Column, str]:
        """The columns in which the deck has a well at any time, with that well's name."""
        nx, ny, _ = self.facts.grid
        return {
            (i, j): well.name for well in self.facts.wells for i, j in well.columns if i <= nx and j <= ny
        }
