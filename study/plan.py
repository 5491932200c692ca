"""A plan: where each new well stands and how far each layer is opened."""

from study.values import Frozen

Column = tuple[int, int]


class Placement(Frozen):
    """One well of a plan."""

    name: str
    at: Column
    """[I, J], from 1."""
    completion: tuple[float, ...]
    """Eta, the open fraction, of each layer from the top."""


Plan = tuple[Placement, ...]
