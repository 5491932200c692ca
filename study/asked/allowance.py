"""The allowance: the most that a study may run once its search is over."""

from typing import Self

from study.asked.document import Study
from study.terms.values import Frozen

FINER_REALISATIONS = RESTART_REALISATIONS = 3
PLANS_TO_FALL_BACK_ON = 7
"""If the best plan of a sample fails on another realisation, so many are tried on that one."""

_ALWAYS_VERIFIED, _ALWAYS_VERIFIED_ON_A_SAMPLE = 8, 2  # contributions, however small the budget
_MOST_DOUBTS, _MOST_TO_DROP_LOSERS, _MOST_RIVALS = 8, 8, 2


class Allowance(Frozen):
    """The counts are of plans."""

    finer: bool
    """Whether the best plan and the base run with finer time steps."""
    contributions: int
    """Those that are run only to learn a contribution."""
    doubts: int
    """So many of them may go to the actions that are estimated to pay least, if not every action can have one."""
    to_drop_losers: int
    """Further ones, as long as some optional action seems not to pay."""
    rivals: int
    """Those that run on all realisations besides the best, if the others ran on a sample."""
    has_ended_search: bool = False
    """Whether `max_cpu_hours` has."""

    @classmethod
    def of(cls, study: Study) -> Self:
        quarter = study.optimizer.max_simulations // 4 // study.sample_size
        least = _ALWAYS_VERIFIED_ON_A_SAMPLE if study.searches_a_sample else _ALWAYS_VERIFIED
        contributions = max(quarter, least) if study.simulation.verify else 0
        return cls(
            finer=study.simulation.verify,
            contributions=contributions,
            doubts=min(contributions, quarter, _MOST_DOUBTS),
            to_drop_losers=_MOST_TO_DROP_LOSERS,
            rivals=_MOST_RIVALS,
        )

    def most_parts(self, study: Study) -> int:
        """The most parts of the best plan that are run. One more may leave out actions that change nothing."""
        count = len(study.actions)
        if study.has_optional_actions:
            return min(self.contributions + self.to_drop_losers + 1, max(2 ** min(count, 30) - 2, 0))
        return count if study.has_contributions and 1 < count <= self.contributions else 0
