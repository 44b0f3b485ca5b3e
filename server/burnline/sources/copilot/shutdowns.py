"""What a shutdown's sums add to those of the one before. Some versions start again from 0 after a resume."""

from collections.abc import Mapping
from operator import lt
from typing import NamedTuple

from burnline.sources.copilot.records import Bill, Metrics, Usage

_LARGEST_BILL = 2**62


class Sums(NamedTuple):
    requests: int = 0
    input: int = 0
    output: int = 0
    cache_read: int = 0
    cache_write: int = 0
    reasoning: int = 0
    nano_aiu: int = 0

    @classmethod
    def of(cls, metrics: Metrics) -> "Sums":
        bill = round(given) if 0 < (given := metrics.total_nano_aiu or 0) < _LARGEST_BILL else 0
        return cls(metrics.requests.count, *metrics.usage.counts, metrics.usage.reasoning_tokens, bill)

    @property
    def counts(self) -> tuple[int, ...]:
        """List the counts that every version gives."""
        return self.requests, self.input, self.output, self.cache_read, self.cache_write

    def usage(self) -> Usage:
        counts = self.input, self.output, self.cache_read, self.cache_write, self.reasoning
        return Usage(None, *counts, Bill(self.nano_aiu))


def rise(now: Mapping[str, Sums], before: Mapping[str, Sums], messages_between: int) -> dict[str, Sums]:
    if not _is_cumulative(now, before, messages_between):
        return dict(now)
    return {
        model: Sums(*(max(0, new - old) for new, old in zip(sums, before.get(model, Sums()), strict=True)))
        for model, sums in now.items()
    }


def _is_cumulative(now: Mapping[str, Sums], before: Mapping[str, Sums], messages_between: int) -> bool:
    if any(any(map(lt, now.get(model, Sums()).counts, sums.counts)) for model, sums in before.items()):
        return False
    requests, earlier = (sum(sums.requests for sums in each.values()) for each in (now, before))
    return abs(requests - earlier - messages_between) < abs(requests - messages_between)
