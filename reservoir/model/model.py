"""A model that has been taken in: its facts, its active cells and where its columns stand."""

import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from infillopt._deck.digest import digest_of
from reservoir.model.bore_cell import BoreCell, as_table, cells_in
from reservoir.model.grid import ArrayFile, Floats, Grid, Rock, grid_in, rock_in
from reservoir.simulator.flow_log import first_mentions
from reservoir.simulator.selection import preference
from study.deck.model import ExistingWell, ModelFacts
from study.deck.rules import DeckRules
from study.terms.values import Column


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
    """By [I - 1, J - 1]: x and y on the map, in the deck's unit of length. NaN if they could not be worked out."""
    openable: NDArray[np.bool_]
    """The active cells that a well can be connected to."""
    rules: DeckRules
    paths: Mapping[str, Floats] = field(default_factory=dict)
    """By existing well: its straight pieces in the reservoir, by [piece, end, axis]."""
    files: tuple[ArrayFile, ...] = ()
    """Those of `grid` and `rock`, unless the grid's shape is not known."""
    bores: Mapping[str, Floats] = field(default_factory=dict)
    """By existing well: the table that `bore_of` reads. There are none if the grid's shape is not known."""

    def bore_of(self, well: str) -> list[BoreCell]:
        """The active cells that one of the deck's wells passes through. Its own come first, from the heel on."""
        return cells_in(self.bores[well]) if well in self.bores else []

    def rules_of(self, well: str) -> DeckRules:
        """The rules, perhaps without the states of other wells. They answer for this one faster."""
        return self._rules_by_well.get(well, self.rules)

    @cached_property
    def _rules_by_well(self) -> dict[str, DeckRules]:
        return self.rules.by_well()

    @property
    def grid(self) -> Grid:
        return grid_in(self.files[0])

    @property
    def rock(self) -> Rock:
        return rock_in(self.files[1])

    def with_shape(self, grid: Grid, rock: Rock) -> "Model":
        """The model with these in its `files`."""
        contents = {}
        for arrays in ({each.name: getattr(grid, each.name) for each in fields(grid)}, rock._asdict()):
            np.savez(file := io.BytesIO(), **arrays)
            contents[digest_of(partial(io.BytesIO, file.getvalue()))] = file.getvalue()
        return replace(self, files=tuple(ArrayFile(digest, contents.__getitem__) for digest in contents))

    @classmethod
    def unpack(cls, stored: Stored, read: Callable[[str], bytes]) -> "Model":
        """`read` gives a stored file by its hash. It is called later, if the grid's shape is needed."""
        with np.load(io.BytesIO(stored.cells)) as arrays:
            # A model that release 0.1.0 took in has only the first three, until a study needs it again.
            owners, pieces = arrays.get("path_owners", np.empty(0)), arrays.get("path_pieces", np.empty(0))
            ends = np.cumsum(arrays.get("bore_sizes", np.empty(0, int)))
            tables = np.split(arrays.get("bore_cells", as_table([])), ends)
            return cls(
                ModelFacts.model_validate(stored.facts),
                arrays["active"],
                arrays["centres"],
                arrays.get("openable", arrays["active"]),
                DeckRules.model_validate(stored.rules or {}),
                {name: pieces[owners == name] for name in dict.fromkeys(owners.tolist())},
                tuple(ArrayFile(str(digest), read) for digest in arrays.get("files", ())),
                dict(zip(map(str, arrays.get("bore_owners", ())), tables, strict=False)),
            )

    def packed(self) -> dict[str, Any]:
        """The model as `Stored`. Its `files` are stored apart."""
        np.savez_compressed(
            file := io.BytesIO(),
            active=self.active,
            centres=self.centres,
            openable=self.openable,
            path_owners=np.array([name for name, pieces in self.paths.items() for _ in pieces], str),
            path_pieces=np.concatenate([np.empty((0, 2, 3)), *self.paths.values()]),
            files=np.array([each.digest for each in self.files], str),
            bore_owners=np.array(list(self.bores), str),
            bore_sizes=np.array([len(table) for table in self.bores.values()], int),
            bore_cells=np.concatenate([as_table([]), *self.bores.values()]),
        )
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
        paths = {
            name: np.unique(
                np.concatenate([each.paths[name] for each in models if name in each.paths]), axis=0
            )
            for name in dict.fromkeys(name for model in models for name in model.paths)
        }
        facts = all_facts[0].model_copy(update=changes)
        return replace(models[0], facts=facts, active=active, openable=openable, paths=paths)

    @property
    def taken(self) -> dict[Column, str]:
        """The columns in which the deck has a well at any time, with that well's name."""
        nx, ny, _ = self.facts.grid
        return {
            (i, j): well.name for well in self.facts.wells for i, j in well.columns if i <= nx and j <= ny
        }
