"""The internal rate of return of dated cash."""

import numpy as np

from reservoir.economics.cash_table import Months

# Rates are tried at these distances from the study's own, in the logarithm of a year's growth. A cheap job that pays
# within a month has a rate of many powers of ten.
_DISTANCES = np.append(0, np.geomspace(0.01, 100, 120))
_LOWEST = np.log(0.01)  # a rate of -99 %


def rate_of_return(by_day: Months, discount_rate: float) -> float | None:
    """The yearly rate at which cash, by day from `start`, is worth nothing. None if there is no such rate.

    Cash that changes its sign again may have several. This is the nearest above the discount rate if the cash pays
    at that rate, and the nearest below if it does not. So the rate of return and the NPV never disagree.
    """
    from scipy.optimize import brentq  # slow to import

    days = np.flatnonzero(by_day)
    if not len(days):
        return None

    def worth(log_growth: float) -> float:
        """The NPV, on a scale that keeps it finite."""
        exponents = -log_growth * days / 365
        return float(by_day[days] @ np.exp(exponents - exponents.max()))

    own = near = float(np.log1p(discount_rate))
    pays_as_it_is = worth(own) > 0
    tried = own + _DISTANCES if pays_as_it_is else np.unique(np.maximum(own - _DISTANCES, _LOWEST))[::-1]
    for far in tried:
        if (worth(far) > 0) != pays_as_it_is:
            return float(np.expm1(brentq(worth, near, far)))
        near = far
    return None
