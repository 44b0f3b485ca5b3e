"""Finds a model's prices from what an agent says that some mixes of its tokens cost."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from operator import mul
from typing import NamedTuple

from burnline.domain.unit_prices import Prices

TOLERANCE = 0.005
_INPUT, _OUTPUT, _READ, _WRITE_5M, _WRITE_1H, _SEARCH = range(6)
_USUAL_MULTIPLES = 1, 5, 0.1, 1.25, 2  # of the input price
_USUAL_SEARCH = 0.01
_LIKELIEST_FIRST = _READ, _OUTPUT, _WRITE_1H, _WRITE_5M, _SEARCH, _INPUT  # to differ from the usual
_FARTHEST = 5  # times its usual value, either way, that a price can be
_INPUT_RANGE = 1e-8, 1e-3
_EXACT = 1e-6  # a smaller error is rounding


class Sample(NamedTuple):
    counts: Sequence[int]  # in the order of `Prices`
    usd: float


class Fit(NamedTuple):
    prices: Prices
    left_out: list[int]  # the positions of the samples that the others contradict


class _Candidate(NamedTuple):
    rates: list[float]
    fitted: list[Sample]
    unknowns: int
    error: float

    @property
    def rank(self) -> tuple[int, int, float]:
        """Each unknown can fit one sample, whatever that says. Only the samples beyond those are evidence."""
        return len(self.fitted) - self.unknowns, len(self.fitted), -max(self.error, _EXACT)


def fit(samples: Sequence[Sample]) -> Fit | None:
    """Starts from Claude's usual multiples, and frees as few prices as it takes. In a tie, earlier samples win."""
    kinds = [kind for kind in _LIKELIEST_FIRST if any(sample.counts[kind] for sample in samples)]
    best: _Candidate | None = None
    for may_leave_out in (0, 1):
        for size in range(len(kinds)):
            if best and best.rank[0] >= len(samples) - may_leave_out - size:
                break
            for freed in combinations(kinds, size):
                for found in _with_some(samples, freed) if may_leave_out else _with_all(samples, freed):
                    best = found if not best or found.rank > best.rank else best
    if not best:
        return None
    *tokens, search = best.rates
    prices = Prices(*(float(f"{price:.6g}") for price in (*(1e6 * rate for rate in tokens), 1e3 * search)))
    return Fit(prices, [position for position, sample in enumerate(samples) if sample not in best.fitted])


def _with_all(samples: Sequence[Sample], freed: Sequence[int]) -> Iterator[_Candidate]:
    if (rates := _least_squares(samples, freed)) and (error := max(_error(rates, s) for s in samples)) <= TOLERANCE:
        yield _Candidate(rates, [*samples], len(freed) + 1, error)


def _with_some(samples: Sequence[Sample], freed: Sequence[int]) -> Iterator[_Candidate]:
    """Takes a few neighbours at their word, and sees which of the others agree."""
    for start in range(len(samples)):
        few = [*samples[start:], *samples[:start]][: len(freed) + 1]
        if rates := _least_squares(few, freed):
            yield from _with_all([sample for sample in samples if _error(rates, sample) <= TOLERANCE], freed)


def _error(rates: Sequence[float], sample: Sample) -> float:
    return abs(sum(map(mul, rates, sample.counts)) / sample.usd - 1)


def _least_squares(samples: Sequence[Sample], freed: Sequence[int]) -> list[float] | None:
    """The rates with the least relative error, if the samples decide them and they are plausible."""
    tied = [0 if kind in freed else multiple for kind, multiple in enumerate(_USUAL_MULTIPLES)]
    known_search = 0 if _SEARCH in freed else _USUAL_SEARCH
    rows = [
        [part / usd for part in (sum(map(mul, tied, counts)), *(counts[kind] for kind in freed))]
        + [1 - known_search * counts[_SEARCH] / usd]
        for counts, usd in samples
    ]
    columns = [*zip(*rows, strict=True)]
    if not (solution := _solved([[sum(map(mul, one, other)) for other in columns] for one in columns[:-1]])):
        return None
    scale, *own = solution
    usual = [*(scale * multiple for multiple in _USUAL_MULTIPLES), _USUAL_SEARCH]
    rates = [dict(zip(freed, own, strict=True)).get(kind, rate) for kind, rate in enumerate(usual)]
    is_near = all(near / _FARTHEST <= rate <= near * _FARTHEST for rate, near in zip(rates, usual, strict=True))
    return rates if is_near and _INPUT_RANGE[0] <= scale <= _INPUT_RANGE[1] else None


def _solved(equations: list[list[float]]) -> list[float] | None:
    """Gauss-Jordan elimination of normal equations, each with its right side last. None if they have no one answer."""
    sizes = [equation[position] for position, equation in enumerate(equations)]
    for position, size in enumerate(sizes):
        if (pivot := equations[position][position]) <= size * 1e-10:
            return None
        lead = [value / pivot for value in equations[position]]
        equations = [[a - row[position] * b for a, b in zip(row, lead, strict=True)] for row in equations]
        equations[position] = lead
    return [equation[-1] for equation in equations]
