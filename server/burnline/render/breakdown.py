"""The dashboard's input. It stands apart from that package, whose import loads jinja2."""

from datetime import date
from typing import NamedTuple

from msgspec import Struct

from burnline.domain.sums import CostParts, Tally
from burnline.engine.prompt_cache import Miss
from burnline.params import Range
from burnline.results import Block, Explanation, Limit, Report, Row, Session, Status, Totals


class Step(NamedTuple):
    at: int
    context: int | None  # of the main thread, where this request set it
    spent: float  # so far


class Course(Struct):
    """One session over time."""

    steps: list[Step]
    compactions: list[int]
    misses: list[Miss]


class Usage(Struct):
    """Where the money of one range went."""

    whole: Tally
    rankings: dict[str, Report]
    cost_parts: CostParts
    subagents: Totals


class Projects(Struct):
    """To choose from."""

    names: list[str] = []
    chosen: str | None = None


class BlockDetail(Struct):
    block: Block
    curve: list[tuple[int, float]]
    usage: Usage
    explanation: Explanation
    ends_in_a_reset: bool = True


class Breakdown(Struct):
    """All that the overview shows."""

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
    session: Session | None = None
    periods: dict[Range, Totals] = {}  # today, this week and this month
    other_ranges: dict[Range, Usage] = {}  # for a page that cannot ask for them later
    shipped: Row | None = None  # the commit or pull request that the page is of
    limit_curves: list[tuple[Limit, list[tuple[int, float]]]] = []  # of the accounts with no 5-hour limit

    @property
    def usage(self) -> Usage:
        return Usage(self.whole, self.rankings, self.cost_parts, self.subagents)
