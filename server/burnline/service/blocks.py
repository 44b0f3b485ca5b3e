"""Finds each source's blocks in the ledger, and counts what is in them."""

from burnline.engine import blocks as engine
from burnline.engine.blocks import BLOCK, Window
from burnline.ledger import readings
from burnline.ledger.lookups import Timeline
from burnline.ledger.usage import Selection
from burnline.model import CLOCK_SKEW, FIVE_HOUR_MINUTES, to_datetime
from burnline.results import Block
from burnline.service.history import History
from burnline.service.reports import model_rows
from burnline.sums import Tally


def windows(history: History, source: str, since: int, now: int, manual_start: int | None) -> list[Window]:
    """The blocks and gaps that end after `since`."""
    timeline = Timeline(history.db, source)
    start = engine.streak_start(timeline, since)
    resets = readings.resets(history.db, source, FIVE_HOUR_MINUTES, start - 2 * BLOCK, now + CLOCK_SKEW)
    found = engine.windows_from(timeline, engine.known_windows(resets, manual_start), start, now)
    return [window for window in engine.with_gaps(timeline, found) if window.end > since]


def active_window(history: History, source: str, now: int, manual_start: int | None) -> Window | None:
    return next((w for w in windows(history, source, now, now, manual_start) if w.is_active(now)), None)


def selection_of(source: str, window: Window) -> Selection:
    return Selection(source, since=window.since, until=window.until)


def count(history: History, source: str, window: Window, now: int) -> tuple[Block, Tally]:
    models, tally = model_rows(history, selection_of(source, window))
    bounds = {"start": to_datetime(window.start), "end": to_datetime(window.end), "basis": window.basis}
    return Block.of(tally, source=source, active=window.is_active(now), gap=window.gap, models=models, **bounds), tally
