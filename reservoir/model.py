"""A model that has been taken in: its facts and its active cells."""

import zlib
from dataclasses import dataclass
from math import prod

import numpy as np
from numpy.typing import NDArray

from study.model import ModelFacts
from study.plan import Column


@dataclass(frozen=True, eq=False)
class Model:
    facts: ModelFacts
    active: NDArray[np.bool_]
    """By [I - 1, J - 1, K - 1]."""

    @classmethod
    def unpack(cls, facts: ModelFacts, packed: bytes) -> "Model":
        bits = np.unpackbits(np.frombuffer(zlib.decompress(packed), np.uint8), count=prod(facts.grid))
        return cls(facts, bits.astype(bool).reshape(facts.grid))

    def packed_active(self) -> bytes:
        return zlib.compress(np.packbits(self.active.ravel()).tobytes())

    @property
    def taken(self) -> list[Column]:
        """The columns in which the deck has a well at any time."""
        nx, ny, _ = self.facts.grid
        return [(i, j) for well in self.facts.wells for i, j in well.columns if i <= nx and j <= ny]
