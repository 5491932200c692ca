"""The study document: what a user asks for."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Self

from pydantic import AfterValidator, Field, Tag, field_validator

from study.constraints import Constraints
from study.economics import Economics
from study.errors import InputError, InputIssue
from study.options import ForecastOptions, OptimizerOptions, SimulationOptions
from study.plan import Plan, plans_to_settle
from study.risk import Risk
from study.values import Day, Frozen, by_shape
from study.well import Well

MAX_STUDY_BYTES = 1 << 20
MAX_WELLS = 100
MAX_REALISATIONS = 500


def _printable(text: str) -> str:
    if re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", text):
        raise ValueError("must not hold control characters")
    return text.strip()


Text = Annotated[str, Field(max_length=1000), AfterValidator(_printable)]
Name = Annotated[Text, Field(min_length=1)]
Models = Annotated[
    Annotated[Name, Tag("<one>")]
    | Annotated[tuple[Name, ...], Field(min_length=1, max_length=MAX_REALISATIONS), Tag("<list>")],
    by_shape("<list>"),
]


class Study(Frozen):
    """New wells to place in a model, and what a plan is worth."""

    name: Text | None = None
    """A label. Default: the name of the study file, or of the deck."""
    model: Models
    """In a file: the deck's path, relative to the file. Over HTTP: a model's id. A list gives equally likely
    realisations, and so does a path with `*`, `?` or `**`."""
    realisation_names: tuple[Name, ...] | None = None
    """A label for each realisation. Default: its path, or over HTTP its deck's name."""
    start: Day | None = None
    """The day the new wells open. Default: the end of the deck's schedule."""
    end: Day | None = None
    """The day on which valuation ends. Default: the end of the deck's schedule."""
    economics: Economics
    """Prices and costs."""
    wells: Annotated[tuple[Well, ...], Field(min_length=1, max_length=MAX_WELLS)]
    """The new wells."""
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
    def has_optional_wells(self) -> bool:
        return any(well.optional for well in self.wells)

    @property
    def has_deviated_wells(self) -> bool:
        return any(well.is_deviated for well in self.wells)

    @property
    def budget(self) -> int:
        """The most simulations that the study can come to."""
        if self.optimizer.method != "none":
            return self.optimizer.max_simulations
        plans = 1 + plans_to_settle(len(self.wells), sum(well.optional for well in self.wells))
        return min(self.optimizer.max_simulations, plans * len(self.models))

    def could_drill(self, plan: Plan) -> bool:
        """Whether the plan has every well that is not optional. One that lacks any is run only for a contribution."""
        drilled = {well.name for well in plan}
        return all(well.optional or well.name in drilled for well in self.wells)

    @contextmanager
    def about_realisation(self, index: int) -> Iterator[None]:
        """Make an `InputError` in this context name the realisation, if there are several."""
        try:
            yield
        except InputError as error:
            if len(self.models) == 1:
                raise
            causes = (issue.cause if issue.where == "model" else issue for issue in error.issues)
            raise InputError(
                *(InputIssue(f"model[{index}]", f"in {self.names[index]}: {cause}") for cause in causes)
            ) from None

    def of_models(self, models: Sequence[str], names: Sequence[str]) -> Self:
        """The same study of these realisations, which get these names unless it has its own."""
        if self.realisation_names and len(self.realisation_names) != len(models):
            raise InputError.at(
                "realisation_names", f"has {len(self.realisation_names)}, but `model` has {len(models)}"
            )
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

    @field_validator("wells")
    @classmethod
    def _have_distinct_names(cls, wells: tuple[Well, ...]) -> tuple[Well, ...]:
        names = [well.name.upper() for well in wells]
        for well in wells:
            if names.count(well.name.upper()) > 1:
                raise ValueError(f"the name {well.name} is given to more than one well")
        return wells
