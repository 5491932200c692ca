"""The workover that shuts one of the deck's wells for good."""

from reservoir.planning.actions.workover import Issues, PossibleWorkover
from study.decided.events import WellEvent
from study.decided.workover import PlannedWorkover


class Shutting(PossibleWorkover):
    """`action: shut`. It suits any well."""

    verb = "shut"
    takes_over = True

    def events(self, action: PlannedWorkover, realisation: int) -> list[WellEvent]:
        return [WellEvent(day=action.date, well=action.well, shuts=True)]

    def _own_issues(self) -> Issues:
        yield from ()
