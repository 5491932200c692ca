"""What a check says of a study."""

from study.answered.bill import Bill
from study.terms.values import Frozen


class Checked(Frozen):
    """What was understood of a study that has no fault. Nothing has been started."""

    understood: list[tuple[str, str]]
    """Each line has a subject, and what holds for it."""
    warnings: list[str]
    """Likely slips."""
    bill: Bill | None = None
