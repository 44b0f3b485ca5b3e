"""The dashboard's input. It stands apart from that package, whose import loads jinja2."""

from datetime import date
from typing import NamedTuple

from msgspec import Struct

from burnline.engine.prompt_cache import Miss
from burnline.results import Block, Explanation, Report, Status, Totals
from burnline.sums import CostParts, Tally


class Step(NamedTuple):
    at: int
    context: int | None  # of the main thread, where this request set it
    spent: float  # so far


class Course(Struct):
    """One session over time."""

    steps: list[Step]
    compactions: list[int]
    misses: list[Miss]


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
    explanation: Explanation | None = None
    course: Course | None = None
