"""Sorts an account's readings into the windows that they tell of."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from msgspec import Struct

from burnline.domain.model import END_OF_TIME, MINUTE, UNNAMED_WINDOW, Figure
from burnline.engine.blocks import SAME_RESET

_FULL = 100.0
_CLEARED_BELOW = 97  # a session can lag a few points behind another


class LimitWindow(Struct):
    """One window of one limit, from one reset to the next."""

    figures: list[Figure]
    minutes: int
    model: str | None
    resets_at: int
    next_start: int = END_OF_TIME  # before the reset, if the provider began the next window early

    @property
    def start(self) -> int:
        return self.resets_at - self.minutes * MINUTE

    @property
    def end(self) -> int:
        return min(self.resets_at, self.next_start)

    @property
    def first(self) -> Figure:
        return min(self.figures, key=lambda figure: (figure.first_at, figure.used_percent))

    @property
    def highest(self) -> Figure:
        return min(self.figures, key=lambda figure: (-figure.used_percent, figure.first_at))

    @property
    def full_at(self) -> int | None:
        return min((figure.first_at for figure in self.figures if figure.used_percent >= _FULL), default=None)

    @property
    def full_until(self) -> int:
        """The time at which a full window had room again: its end, unless the provider cleared it before."""
        last_full = max(figure.last_at for figure in self.figures if figure.used_percent >= _FULL)
        lower = (figure for figure in self.figures if figure.used_percent < _CLEARED_BELOW)
        later = (at for figure in lower for at in (figure.first_at, figure.last_at) if at > last_full)
        return min([self.end, *later])


def windows_in(figures: Iterable[Figure]) -> list[LimitWindow]:
    """List the account-wide windows that passed 0%, in the order of their resets."""
    limits = defaultdict(list)
    for figure in sorted(figures, key=lambda figure: figure.resets_at):
        limits[figure.window_minutes, figure.model].append(figure)
    refusals = limits.pop((UNNAMED_WINDOW, None), [])
    windows = [each for (minutes, _), own in limits.items() if minutes != UNNAMED_WINDOW for each in _of_limit(own)]
    for refusal in refusals:
        _fill_fullest(windows, refusal.first_at)
    return sorted((each for each in windows if each.model is None), key=lambda each: (each.resets_at, each.minutes))


def _of_limit(by_reset: Sequence[Figure]) -> list[LimitWindow]:
    """Group one limit's figures. An unused window's reset drifts, so those of 0% start no window, and join no two."""
    resets, windows = [figure.resets_at for figure in by_reset], []
    for earliest, latest in _runs(figure.resets_at for figure in by_reset if figure.used_percent > 0):
        own = by_reset[bisect_left(resets, earliest - SAME_RESET) : bisect_right(resets, latest + SAME_RESET)]
        newest = max(own, key=lambda figure: (figure.used_percent > 0, figure.last_at, figure.resets_at))
        windows.append(LimitWindow([*own], newest.window_minutes, newest.model, newest.resets_at))
    for window, following in pairwise(windows):
        window.next_start = following.start
    return windows


def _runs(resets: Iterable[int]) -> Iterator[tuple[int, int]]:
    """Give the earliest and the latest of each run of sorted resets that are one."""
    run: tuple[int, int] | None = None
    for reset in resets:
        if run and reset - run[1] > SAME_RESET:
            yield run
            run = None
        run = (run[0] if run else reset), reset
    if run:
        yield run


def _fill_fullest(windows: Iterable[LimitWindow], at: int) -> None:
    """Take a refusal that names no limit for a reading of 100% in the fullest window of the last snapshot before it."""
    before = [(each, figure) for each in windows if each.start <= at < each.resets_at for figure in each.figures]
    before = [(window, figure) for window, figure in before if figure.first_at <= at]
    if before:
        snapshot = max(figure.last_at if figure.last_at <= at else figure.first_at for _, figure in before)
        standing = (pair for pair in before if pair[1].last_at >= snapshot)
        window, figure = max(standing, key=lambda pair: pair[1].used_percent)
        window.figures.append(Figure(window.minutes, window.model, figure.resets_at, _FULL, at, at))


def covered_time(spans: Iterable[tuple[int, int]]) -> int:
    """Measure the time that some spans cover. Two limits can be full at once."""
    total = reached = 0
    for start, end in sorted(spans):
        total += max(0, end - max(start, reached))
        reached = max(reached, end)
    return total
