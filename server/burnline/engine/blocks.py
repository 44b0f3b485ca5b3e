"""Cuts one source's timeline into 5-hour blocks and the gaps between them."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, time, timedelta, tzinfo
from itertools import pairwise
from typing import Protocol

from msgspec import Struct
from msgspec.structs import replace

from burnline.domain.model import CLOCK_SKEW, FIVE_HOUR_MINUTES, HOUR, MINUTE, to_instant
from burnline.domain.periods import local_date
from burnline.results import Basis

BLOCK = FIVE_HOUR_MINUTES * MINUTE
SAME_RESET = MINUTE  # readings of one reset differ by up to this


class Timeline(Protocol):
    def first_from(self, at: int) -> int | None: ...

    def last_before(self, at: int) -> int | None: ...


class Window(Struct, frozen=True):
    """A block's bounds. It counts the events from `since` up to but not including `until`.

    Those differ from `start` and `end` by a millisecond where a request falls on an estimated block's very end.
    """

    start: int
    end: int
    basis: Basis
    since: int
    until: int
    gap: bool = False
    opened_at: int = 0  # the first request of an estimated block

    @classmethod
    def exactly(cls, start: int, end: int, basis: Basis) -> "Window":
        return cls(start, end, basis, start, end)

    def is_active(self, now: int) -> bool:
        return max(self.start, self.opened_at) - CLOCK_SKEW <= now < self.end and not self.gap


def known_windows(resets: Iterable[tuple[int, int]], manual_start: int | None = None) -> list[Window]:
    """The windows that are not guessed, from pairs of a reset and the time at which it was reported."""
    groups: list[list[tuple[int, int]]] = []
    for reset, observed in sorted(resets):
        if not groups or reset - groups[-1][-1][1] > SAME_RESET:
            groups.append([])
        groups[-1].append((observed, reset))
    windows = [Window.exactly(reset - BLOCK, reset, "reported") for _, reset in map(max, groups)]
    if manual_start is not None:
        windows = [window for window in windows if window.start < manual_start]
        windows.append(Window.exactly(manual_start, manual_start + BLOCK, "manual"))
    cut = [
        Window.exactly(window.start, min(window.end, later.start), window.basis) for window, later in pairwise(windows)
    ]
    return cut + windows[-1:]


def manual_start(hour: int | None, now: int, zone: tzinfo) -> int | None:
    """The latest such hour, unless its block is over."""
    if hour is None:
        return None
    today = local_date(now, zone)
    starts = (to_instant(datetime.combine(day, time(hour), zone)) for day in (today, today - timedelta(days=1)))
    return next((start for start in starts if start <= now < start + BLOCK), None)


def streak_start(timeline: Timeline, at: int, floor: int = 0) -> int:
    """Find a time, at or before `at`, from which blocks come out the same as from the very first request.

    The search ends at `floor`, for a caller that knows where a block begins.
    """
    while at > floor and (earlier := timeline.first_from(at - BLOCK)) is not None and earlier < at:
        at = earlier
    return max(at, floor)


def windows_from(timeline: Timeline, known: Sequence[Window], start: int, now: int) -> list[Window]:
    """The blocks that end after `start`, which is a `streak_start`. They never overlap, and hold each request once."""
    windows: list[Window] = []
    previous: Window | None = None
    for following in (*known, None):
        if following is None or following.end > start:
            estimated = [*_estimated(timeline, previous, following, start)]
            if following and estimated and following.start - estimated[-1].start < SAME_RESET:
                following = replace(following, since=estimated.pop().since)  # a reported start is no more exact
            windows += estimated
            if following and _is_worth_showing(following, timeline, windows, now):
                windows.append(following)
        previous = following
    return windows


def _estimated(timeline: Timeline, previous: Window | None, following: Window | None, start: int) -> Iterator[Window]:
    floor = since = previous.end if previous else 0
    while (first := timeline.first_from(max(since, start))) is not None:
        if following and first >= following.start:
            return
        hour = first - first % HOUR
        window = Window(max(hour, floor), hour + BLOCK, "estimated", max(hour, since), hour + BLOCK + 1, False, first)
        if following and window.until > following.start:
            window = replace(window, end=following.start, until=following.start)
        yield window
        floor, since = window.end, window.until


def _is_worth_showing(window: Window, timeline: Timeline, earlier: Sequence[Window], now: int) -> bool:
    first = timeline.first_from(window.since)
    if first is not None and first < window.until:
        return True
    # Another device can open a window that has no requests here.
    ends_a_block = bool(earlier) and earlier[-1].end == window.start
    return window.is_active(now) and (window.basis == "reported" or ends_a_block)


def with_gaps(timeline: Timeline, windows: Sequence[Window]) -> list[Window]:
    result = list(windows[:1])
    for earlier, later in pairwise(windows):
        last = timeline.last_before(earlier.until) or earlier.start
        first = min(timeline.first_from(later.since) or later.start, later.end)
        if first - last > BLOCK and later.start - earlier.end >= MINUTE:
            result.append(Window(earlier.end, later.start, "estimated", 0, 0, gap=True))
        result.append(later)
    return result
