"""The rates in force now."""

from collections.abc import Sequence

from burnline.domain.model import Tariff, valid_text
from burnline.ledger.queries import lookups
from burnline.pricing.rates import Rate
from burnline.results import ModelPrice, PriceList
from burnline.service.facade import Service


def in_force(service: Service, models: Sequence[str]) -> PriceList:
    """For the given models; else for those in use or with own rates; else for Anthropic's and OpenAI's."""
    book, now = service.prices, service.clock()
    tariffs = [tariff for model in models for tariff in _meant_by(service, valid_text(model))]
    if not tariffs:
        tariffs = service.query(lambda history: lookups.tariffs(history.db))
        used = {tariff.model for tariff in tariffs}
        tariffs += [Tariff(None, model) for model in service.config.settings.prices if model not in used]
    rows: list[ModelPrice] = []
    wanted = tariffs or book.well_known()
    for tariff, rates in service.query(lambda history: history.look_up(wanted)).items():
        options = [option for option in (tariff.service_tier, tariff.speed, tariff.region) if option]
        current = [r for r in rates if r.holds_at(now)]
        own = bool(book.own_price(tariff))
        for rate in current or [Rate()]:
            row = ModelPrice(tariff.model or "", options, rate.above, own, rate.prices, rate.listed_by)
            if row not in rows:
                rows.append(row)
    return PriceList(rows)


def _meant_by(service: Service, typed: str) -> list[Tariff]:
    """The model of that name or, if it has no price, those whose names hold the text."""
    exact = Tariff(None, typed)
    if service.query(lambda history: history.rates_of(exact)):
        return [exact]
    used = [Tariff(None, tariff.model) for tariff in service.query(lambda history: lookups.tariffs(history.db))]
    own = [Tariff(None, model) for model in service.config.settings.prices]
    named = {
        each for each in (*used, *own, *service.prices.well_known()) if typed.lower() in (each.model or "").lower()
    }
    return sorted(named, key=lambda tariff: tariff.model or "") or [exact]
