"""What every kind of action must say about itself."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from types import MappingProxyType
from typing import Any, Generic, Literal, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from infillopt.errors import InputIssue
from optimizer.variables import ActionSpace, Slopes
from reservoir.equations.gradient import Gradient
from reservoir.planning.paths.bore import Bore
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.planning.sites import Sites
from study.decided.events import WellEvent
from study.decided.plan import Action
from study.jobs.simulation import Baseline
from study.terms.values import Column

Chosen = TypeVar("Chosen", bound=Action)
Depths = NDArray[np.float32]
Side = tuple[int, int]
"""A step along I and along J."""
SIDES: dict[str, Side] = {"I + 1": (1, 0), "J + 1": (0, 1), "I - 1": (-1, 0), "J - 1": (0, -1)}


class Payment(NamedTuple):
    """A cost, and the day on which it is paid."""

    day: date
    amount: float
    kind: Literal["drilling", "workovers"] = "drilling"


class PossibleAction(ABC, Generic[Chosen]):
    """An action that a study may take, such as its well N1. Each kind of action is a subclass.

    The methods take the action as a plan has it: `Chosen`, with a value for each of its variables.
    """

    name: str
    optional: bool = False
    old_well: str | None = None
    """The one of the deck's own wells that its events change, if any."""
    takes_over: bool = False
    """Whether it says how that well is run from its day on, and so ends what an earlier such action said."""
    csv_fields: Sequence[str] = ()
    """The fields of `Chosen` that are columns of evaluations.csv, besides the place of a new well."""
    baselines: Sequence[Baseline | None] = ()
    """By realisation: what the run without a plan found, once it has been made."""
    others: "Mapping[str, PossibleAction[Any]]" = MappingProxyType({})
    """All the study's actions, by name."""

    @classmethod
    @abstractmethod
    def all_in(cls, resolved: ResolvedStudy, sites: Sites) -> Sequence[Self]:
        """The study's actions of this kind."""

    @abstractmethod
    def variables(self) -> ActionSpace:
        """What a search may change."""

    @abstractmethod
    def events(self, action: Chosen, realisation: int) -> Sequence[WellEvent]:
        """What the action does to wells, and when."""

    @abstractmethod
    def costs(self, action: Chosen, realisation: int, depths: Depths | None) -> Sequence[Payment]:
        """What it costs, and when. `depths` has the bottom of each cell, if the study prices depth."""

    def events_for_estimates(self, action: Chosen, realisation: int) -> Sequence[WellEvent]:
        """Its events as the reduced model takes them."""
        return self.events(action, realisation)

    def slopes(self, action: Chosen, gradient: Gradient, realisation: int) -> Slopes:
        """What a run's gradient says of its variables. The search moves those that have no slope by trial."""
        return {}

    def bore(self, action: Chosen) -> Bore | None:
        """What it drills, if anything."""
        return None

    @property
    def old_wells(self) -> Sequence[str]:
        """All of the deck's wells that its events may change."""
        return [self.old_well] if self.old_well else []

    @property
    def starting_parent(self) -> str | None:
        """The deck's well that it is a sidetrack of in the starting plan, if the study settles that."""
        return None

    def missed(self, action: Chosen, side: Side, distance: float | None = None) -> Chosen:
        """The action if what it drills ends up that far to that side, or else one cell."""
        return action

    def starting_columns(self) -> Sequence[Column]:
        """Those that it takes up in the starting plan, if the study itself says which."""
        return ()

    def as_reported(self, action: Chosen) -> Action:
        """The action as users are told of it: in the driller's terms, and without what the model does not allow."""
        return action

    def as_a_start(self, action: Chosen) -> Chosen:
        """An action that an earlier search proposed, as a new one can start from it."""
        return action

    def issues(self, neighbours: Mapping[Column, str]) -> Iterator[InputIssue]:
        """What is wrong with its keys in the study. `neighbours` names the wells that it must start clear of."""
        yield from ()

    def warnings(self) -> Iterator[str]:
        """What its keys in the study allow, but the user is unlikely to have meant."""
        yield from ()

    def choices_in_words(self) -> Iterator[str]:
        """What was understood of the keys that only its kind has."""
        yield from ()

    def breaches(self, action: Chosen) -> Iterator[str]:
        """Which of the study's limits a user's own values break."""
        yield from ()
