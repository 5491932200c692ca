"""The ways in which work can go wrong, other than bad input, which is `infillopt.errors.InputError`."""


class SimulationError(Exception):
    """A failed simulation. It gave no result for reasons of its own, and would give none again."""

    def __init__(self, cause: str, log: str = "") -> None:
        super().__init__(cause)
        self.log = log


class SetupError(Exception):
    """The machine is at fault, not the study: a missing program, a killed process, a server that is down."""


class NoGradient(Exception):
    """A run of Flow has no gradient that can be trusted. The message is the reason, as part of a sentence."""


class NoEstimate(Exception):
    """The reduced model fails on a plan. The message is the reason, as part of a sentence."""


def cause_of(error: Exception) -> str:
    """An error that nobody foresaw, in one line. Its message alone may be empty, or only a key."""
    return f"{type(error).__name__}: {error}".partition("\n")[0].removesuffix(": ")
