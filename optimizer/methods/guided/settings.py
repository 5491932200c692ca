"""The settings of the search on the reduced model. docs/methods.md says what each is worth."""

from dataclasses import dataclass


@dataclass
class Settings:
    """Counts bound the work, so that a seed gives one result. Distances are shares of a variable's range."""

    least_gain: float = 2e-4
    """A smaller share of the increment is lost in Flow's own noise."""
    first_step: float = 0.22
    """Of an ascent, as a share of its reach."""
    iterations: int = 20
    """The most of one ascent. The first search has twice as many."""
    reach: float = 0.4
    """The trust region of a step from a plan that Flow has run. It is halved by each batch without a gain."""
    fading: float = 0.2
    """The distance over which Flow's slope corrects the reduced model's."""
    gradients: int = 5
    """The runs whose slopes are used: the best plan's, and the latest."""
    places: int = 12
    """The columns to which a well is tried in one sweep."""
    second_looks: int = 2
    """The best of those, in which its layers and rates are then tuned."""
    trials: int = 300
    """The most estimates of discrete changes in one sweep."""
    offers: int = 120
    """The most workovers that one round of selection estimates, by their credit; and half as many without any."""
    rounds: int = 3
    """The most rounds of selection in one search."""


SETTINGS = Settings()
