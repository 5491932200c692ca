"""opportunities.csv: a row for each action that a study offered."""

from api.exports.spreadsheet import as_csv
from study.answered.opportunities import Opportunities, Opportunity

_COLUMNS = (
    *("well", "action", "details", "cost", "value_alone", "value_per_cost"),
    *("contribution", "chosen", "source"),
)


def opportunities_csv(ranked: Opportunities) -> bytes:
    rows = ({**dict(item), "details": _details(item, ranked)} for item in ranked.items)
    return as_csv([_COLUMNS, *([row[column] for column in _COLUMNS] for row in rows)])


def _details(item: Opportunity, ranked: Opportunities) -> str:
    """With all that has no column of its own."""
    parts = [item.details, f"on {item.date}" if item.date else None]
    if item.contribution_source == "estimate":
        parts.append("the contribution is an estimate")
    if item.value_alone is None and item.plan and ranked.notes:
        parts.append(ranked.notes[0])
    return "; ".join(filter(None, parts))
