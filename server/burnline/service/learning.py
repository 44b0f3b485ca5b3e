"""Gathers what an agent has said that an unlisted model costs, and learns its prices from that."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import lru_cache
from operator import mul

from burnline.domain.model import RunningCost, Tariff
from burnline.domain.sums import Run
from burnline.domain.unit_prices import Prices
from burnline.ledger import own_costs
from burnline.ledger.counting import running_bills
from burnline.ledger.store import Connection
from burnline.pricing import fitting, learned
from burnline.pricing.book import PriceBook
from burnline.pricing.fitting import Sample
from burnline.pricing.names import unstamped
from burnline.pricing.rates import Rate

_RUNS = 24  # the newest, so that a change of price takes hold

_fit = lru_cache(16)(fitting.fit)


def learn(db: Connection, book: PriceBook, unlisted: Collection[Tariff]) -> dict[Tariff, list[Rate]]:
    """From the records of runs that have ended or, for a model with none, from the totals of running sessions."""

    def rates(prices: Mapping[str, Prices]) -> dict[Tariff, list[Rate]]:
        return {tariff: learned.rates(tariff, prices[model]) for tariff, model in names.items() if model in prices}

    names = {tariff: unstamped(tariff.model or "") for tariff in unlisted}
    recorded = _fitted({model: [*map(_sample, own_costs.priced_runs(db, model, _RUNS))] for model in {*names.values()}})
    lacking = {model for model in names.values() if model not in recorded and learned.is_priced_by_claude_code(model)}
    running = defaultdict(list)
    if lacking := {model for model in lacking if not own_costs.was_guessed(db, model)}:
        for cost in own_costs.running(db):
            if (found := _running_sample(db, cost, book, rates(recorded))) and found[0] in lacking:
                running[found[0]].append(found[1])
    return rates(recorded | _fitted(running))


def contradicted(db: Connection, model: str) -> list[Run]:
    runs = own_costs.priced_runs(db, model, _RUNS)
    found = _fit(tuple(map(_sample, runs)))
    return [runs[position] for position in found.left_out] if found else runs


def _sample(run: Run) -> Sample:
    return Sample(run.counts, run.usd)


def _fitted(samples: Mapping[str, list[Sample]]) -> dict[str, Prices]:
    return {model: found.prices for model, own in samples.items() if (found := _fit(tuple(own)))}


def _running_sample(
    db: Connection, cost: RunningCost, book: PriceBook, known: Mapping[Tariff, list[Rate]]
) -> tuple[str, Sample] | None:
    """The session's one unpriced model, with what is left of the total when the others are paid for."""
    usd, unpriced = cost.usd, []
    for tariff, sums in running_bills.sums_by_tariff(db, cost.session, 0, cost.at):
        rates = known.get(tariff) or book.look_up([tariff])[tariff]
        if prices := next((rate.prices for rate in rates if rate.holds_at(cost.at) and not rate.above), None):
            usd -= sum(map(mul, prices.per_unit(), sums.priced_counts))
        else:
            unpriced.append((tariff, sums.priced_counts))
    if cost.is_guess or usd <= 0 or len(unpriced) != 1 or not unpriced[0][0].is_standard:
        return None
    return unstamped(unpriced[0][0].model or ""), Sample(unpriced[0][1], usd)
