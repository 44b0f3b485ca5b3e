"""One row for each model, however the logs spell it. JSON and CSV keep the logged names, and do not come here."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from msgspec.structs import asdict

from burnline.pricing.names import common_name
from burnline.results import Report, Row, Totals


def shown_names(logged: Iterable[str | None]) -> dict[str | None, str]:
    """Find the name to show for each logged one. A model with a single spelling keeps it."""
    spellings = defaultdict(set)
    for name in filter(None, logged):
        spellings[common_name(name)].add(name)
    return {name: common if len(names) > 1 else name for common, names in spellings.items() for name in names}


def merged(rows: Sequence[Row]) -> list[Row]:
    """Sum the rows of each model, and put the costliest first."""
    names = shown_names(row.key for row in rows)
    parts = defaultdict(list)
    for row in rows:
        parts[names.get(row.key, row.key)].append(row)
    sums = (Row(key=name, **asdict(Totals.sum(own))) for name, own in parts.items())
    return sorted(sums, key=lambda row: (-row.cost_usd, -row.tokens.total, row.key or ""))


def merged_report(whole: Report, limit: int | None) -> Report:
    """Merge the rows of a report by model, and only then cut it to the limit."""
    rows = [row for row in merged(whole.rows) if row.has_usage]
    return Report(rows[:limit], whole.totals, whole.rows_left_out + len(rows) - len(rows[:limit]))
