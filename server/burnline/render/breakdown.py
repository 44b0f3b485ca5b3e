"""The dashboard's input. It stands apart from that package, whose import loads jinja2."""

from datetime import date

from msgspec import Struct

from burnline.results import Block, Report, Status, Totals
from burnline.sums import CostParts, Tally


class Breakdown(Struct):
    """All that the dashboard shows."""

    status: Status
    whole: Tally
    curves: list[tuple[Block, list[tuple[int, float]]]]
    days: dict[date, dict[str, Tally]]
    blocks: list[Block]
    rankings: dict[str, Report]
    cost_parts: CostParts
    subagents: Totals
