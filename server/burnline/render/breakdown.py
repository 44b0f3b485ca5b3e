"""The dashboard's input. It stands apart from that package, whose import loads jinja2."""

from datetime import date
from typing import NamedTuple

from msgspec import Struct

from burnline.domain.periods import Unit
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


class Trend(Struct):
    """Each model's usage in the days, weeks or months of a range."""

    sums: dict[date, dict[str, Tally]]  # by their first day within the range
    unit: Unit
    last_day: date


class Usage(Struct):
    """Where the money of one range went."""

    whole: Tally
    rankings: dict[str, Report]
    cost_parts: CostParts
    subagents: Totals
    trend: Trend | None = None


class Projects(Struct):
    """To choose from."""

    names: list[str] = []
    chosen: str | None = None
    inside: int = 0  # how many further projects the chosen folder covers
    ambiguous: frozenset[str] = frozenset()  # those whose last name another one has too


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
    periods: dict[Range, Totals] = {}  # of each range
    other_ranges: dict[Range, Usage] = {}  # for a page that cannot ask for them later
    shipped: Row | None = None  # the commit or pull request that the page is of
    limit_curves: list[tuple[Limit, list[tuple[int, float]]]] = []  # of the accounts with no 5-hour limit
    unit: Unit = "day"  # of `days`, which are the first days of the weeks or months of a long range
    last_day: date | None = None

    @property
    def usage(self) -> Usage:
        trend = Trend(self.days, self.unit, self.last_day or max(self.days)) if self.days else None
        return Usage(self.whole, self.rankings, self.cost_parts, self.subagents, trend)
