"""The study document: what a user asks for."""

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import AbstractContextManager
from typing import Annotated, Self

from pydantic import Field, Tag, ValidationInfo, field_validator, model_validator

from infillopt._deck.realisations import about_realisation
from infillopt.errors import InputError
from study.asked.constraints import Constraints
from study.asked.economics import Economics
from study.asked.options import ForecastOptions, OptimizerOptions, SimulationOptions
from study.asked.rigs import Rigs
from study.asked.risk import Risk, Sample
from study.asked.well import MAX_ACTIONS, Well
from study.asked.workover import Workover, by_name
from study.decided.plan import Plan, plans_to_settle
from study.terms.values import AsFraction, Day, Frozen, Name, Text, by_shape

MAX_WELLS = MAX_WORKOVERS = MAX_ACTIONS
MAX_REALISATIONS = 500


Models = Annotated[
    Annotated[Name, Tag("<one>")]
    | Annotated[tuple[Name, ...], Field(min_length=1, max_length=MAX_REALISATIONS), Tag("<list>")],
    by_shape("<list>"),
]


class Study(Frozen):
    """What may be done to a field, and what a plan is worth."""

    name: Text | None = None
    """A label. Default: the name of the study file, or of the deck."""
    model: Models
    """In a file: the deck's path, relative to the file. Over HTTP: a model's id. A list gives realisations,
    and so does a path with `*`, `?` or `**`."""
    realisation_names: tuple[Name, ...] | None = None
    """A label for each realisation. Default: its path, or what tells long paths apart; over HTTP, its deck's name."""
    realisation_weights: tuple[Annotated[float, Field(gt=0, le=1e15), AsFraction], ...] | None = None
    """How likely each realisation is. Only their ratios count. Default: equal."""
    unreadable_realisations: Annotated[dict[Name, Text], Field(max_length=MAX_REALISATIONS)] | None = None
    """Set by the client under `simulation.min_realisations`: by name, why a deck could not be sent."""
    start: Day | None = None
    """The first day of the plan and of its valuation. Default: the end of the deck's schedule."""
    end: Day | None = None
    """The day on which valuation ends. Default: the end of the deck's schedule."""
    economics: Economics
    """Prices and costs."""
    wells: Annotated[tuple[Well, ...], Field(max_length=MAX_WELLS)] = ()
    """The new wells. Required, unless the study has `workovers`."""
    workovers: Annotated[tuple[Workover, ...], Field(max_length=MAX_WORKOVERS)] = ()
    """Changes to the deck's own wells. With the new wells, they may stand for 2,000 actions."""
    drilling: Rigs | None = None
    """The rigs. Default: a well opens on its own day, however many others do."""
    control_dates: Annotated[tuple[Day, ...], Field(max_length=200)] = ()
    """The days on which a rate or a BHP that is a range may change. Default: it has one value throughout."""
    forecast: ForecastOptions = ForecastOptions()
    """How the existing wells are run from `start`. Default: as the deck leaves them."""
    constraints: Constraints = Constraints()
    """Where wells may stand, and the completions that may be made."""
    risk: Risk = "mean"
    """How the realisations' increments become the one that is maximised: `mean`, or one of these two keys."""
    optimizer: OptimizerOptions = OptimizerOptions()
    """The method and its limits."""
    simulation: SimulationOptions = SimulationOptions()
    """How Flow is run."""

    @property
    def models(self) -> tuple[str, ...]:
        """The model of each realisation."""
        return (self.model,) if isinstance(self.model, str) else self.model

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the realisations."""
        return self.realisation_names or self.models

    @property
    def weights(self) -> tuple[float, ...]:
        return self.realisation_weights or (1.0,) * len(self.models)

    @property
    def ensemble(self) -> Sample:
        return Sample.of_all(self.weights)

    @property
    def sample_size(self) -> int:
        """The number of realisations that stand for all."""
        return min(self.optimizer.realisations or len(self.models), len(self.models))

    @property
    def searched_realisations(self) -> int:
        """The number that the search runs each plan on."""
        return len(self.models) if self.optimizer.method == "none" else self.sample_size

    @property
    def searches_a_sample(self) -> bool:
        return self.searched_realisations < len(self.models)

    @property
    def has_contributions(self) -> bool:
        """Whether its result says what each action adds."""
        return self.has_optional_actions or not self.only_places_wells

    @property
    def actions(self) -> dict[str, Well | Workover]:
        """The wells and then the workovers, by the names that plans know them by.

        This and all that follows from it are for a study that has an entry for each action: see `Offer`.
        """
        return {**{well.name: well for well in self.wells}, **by_name(self.workovers)}

    @property
    def has_optional_actions(self) -> bool:
        return any(each.optional for each in self.actions.values())

    @property
    def has_ranges(self) -> bool:
        """Whether any rate or BHP is optimised."""
        return any(each.has_ranges for each in self.actions.values())

    @property
    def only_places_wells(self) -> bool:
        """Whether it has nothing but new wells that open on `start`, with given types and controls."""
        is_timed_or_typed = any(
            well.open not in (None, self.start) or well.type == "either" for well in self.wells
        )
        has_rigs = self.drilling is not None or any(well.drilling_days for well in self.wells)
        has_sidetracks = any(well.sidetrack_of for well in self.wells)
        return not (self.workovers or has_rigs or has_sidetracks or self.has_ranges or is_timed_or_typed)

    @property
    def has_deviated_wells(self) -> bool:
        return any(well.is_deviated for well in self.wells)

    @property
    def has_paths(self) -> bool:
        """Whether any new well must be kept from the others by more than its column."""
        return any(well.is_deviated or well.sidetrack_of for well in self.wells)

    @property
    def budget(self) -> int:
        """The most simulations that the study can come to."""
        if self.optimizer.method != "none":
            return self.optimizer.max_simulations
        plans = 1 + plans_to_settle(len(self.actions), sum(each.optional for each in self.actions.values()))
        return min(self.optimizer.max_simulations, plans * len(self.models))

    def allows(self, plan: Plan) -> bool:
        """Whether the plan has every action that is not optional. Any other is run only for a contribution."""
        taken = {action.name for action in plan}
        return all(each.optional or name in taken for name, each in self.actions.items())

    def about_realisation(self, index: int) -> AbstractContextManager[None]:
        """Make an `InputError` in this context name the realisation, if there are several."""
        return about_realisation(index, self.names)

    def of_models(self, models: Sequence[str], names: Sequence[str]) -> Self:
        """The same study of these realisations, which get these names unless it has its own."""
        for key in ("realisation_names", "realisation_weights"):
            if (given := getattr(self, key)) and len(given) != len(models):
                raise InputError.at(key, f"has {len(given)}, but `model` has {len(models)}")
        if len(models) > MAX_REALISATIONS:
            raise InputError.at(
                "model", f"gives {len(models):,} realisations, and the limit is {MAX_REALISATIONS}"
            )
        optimizer = self.optimizer.for_realisations(len(models))
        if len(models) == 1:
            return self.model_copy(update={"model": models[0], "optimizer": optimizer})
        names = [f"{name} [{n}]" if names.count(name) > 1 else name for n, name in enumerate(names)]
        named = {"model": tuple(models), "realisation_names": self.realisation_names or tuple(names)}
        return self.model_copy(update={**named, "optimizer": optimizer})

    def without_realisations(self, indices: Collection[int]) -> Self:
        by_key = {"model": self.models, "realisation_names": self.names, "realisation_weights": self.weights}
        kept = {
            key: tuple(each for index, each in enumerate(given) if index not in indices)
            for key, given in by_key.items()
        }
        return self.model_copy(update=kept) if indices else self

    @model_validator(mode="before")
    @classmethod
    def _mark_a_lack_of_actions(cls, given: object) -> object:
        if not isinstance(given, dict) or given.get("wells") not in (None, [], ()):
            return given
        return {**given, "wells": () if given.get("workovers") else None}

    @field_validator("wells", mode="before")
    @classmethod
    def _are_not_lacking(cls, wells: object) -> object:
        if wells is None:
            raise ValueError("is required, unless the study has workovers")
        return wells

    @field_validator("wells")
    @classmethod
    def _have_distinct_names(cls, wells: tuple[Well, ...]) -> tuple[Well, ...]:
        if (count := sum(well.count or 1 for well in wells)) > MAX_ACTIONS:
            raise ValueError(f"stands for {count:,} wells, and the limit is {MAX_ACTIONS:,} actions")
        names = [name for well in wells for name in well.names]
        uses = Counter(name.upper() for name in names)
        if repeated := [name for name in names if uses[name.upper()] > 1]:
            raise ValueError(f"the name {repeated[0]} is given to more than one well")
        return wells

    @field_validator("workovers")
    @classmethod
    def _are_within_the_limit(
        cls, workovers: tuple[Workover, ...], info: ValidationInfo
    ) -> tuple[Workover, ...]:
        """Patterns and lists are counted again once the deck's wells are known."""
        count = len(workovers) + sum(well.count or 1 for well in info.data.get("wells", ()))
        if count > MAX_ACTIONS:
            raise ValueError(f"bring the study to {count:,} actions, and the limit is {MAX_ACTIONS:,}")
        return workovers
