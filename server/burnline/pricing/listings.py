"""Finds a model's row in the price tables, and never takes the row of a model that only has a similar name."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import product
from typing import NamedTuple

from genai_prices.data_snapshot import DataSnapshot, find_provider_by_id
from genai_prices.types import ClauseRegex, ModelInfo, ModelPrice, Provider

from burnline.domain.model import Tariff
from burnline.pricing.names import candidates, stems

_LAST_RESORT = "openrouter"
_CONVERTED_LISTS = ("zhipuai",)  # in yuan, at a fixed exchange rate
_UNCLAIMED_MODELS = {"zai": re.compile(r"glm-"), "openai": re.compile(r"codex-|chatgpt-")}


def _mythos(name: str, cache_read: str) -> ModelInfo:
    prices = ModelPrice(
        input_mtok=Decimal(10),
        output_mtok=Decimal(50),
        cache_read_mtok=Decimal(cache_read),
        cache_write_mtok=Decimal("12.5"),
        cache_write_1h_mtok=Decimal(20),
        web_searches_kcount=Decimal(10),
    )
    return ModelInfo(id=name, match=ClauseRegex(rf"^{name}(-\d{{8}})?$"), prices=prices)


_MYTHOS = [_mythos("claude-mythos-5", cache_read="1"), _mythos("claude-mythos-5-1", cache_read="0.25")]
_MISSING_ROWS = DataSnapshot(
    [Provider("anthropic", "Anthropic", "", model_match=ClauseRegex("^claude-mythos-"), models=_MYTHOS)],
    from_auto_update=False,
)


class Listing(NamedTuple):
    provider: str
    model: ModelInfo


def find(tariff: Tariff, tables: list[DataSnapshot]) -> Listing | None:
    """The row of the provider that served the request, else the maker's, else OpenRouter's."""
    wanted = list(candidates(tariff))
    for (provider_id, name), table in product(wanted, [*tables, _MISSING_ROWS]):
        providers = [find_provider_by_id(table.providers, provider_id)] if provider_id else _makers(table, name)
        for provider in filter(None, providers):
            if model := _row(provider, name):
                return Listing(provider.id, model)
    for (_, name), table in product(wanted, tables):
        router = find_provider_by_id(table.providers, _LAST_RESORT)
        if router and (model := _routed_row(router, name)):
            return Listing(router.id, model)
    return None


def _makers(table: DataSnapshot, name: str) -> Iterator[Provider]:
    for provider in table.providers:
        claimed = provider.model_match and provider.model_match.is_match(name)
        unclaimed = provider.id in _UNCLAIMED_MODELS and _UNCLAIMED_MODELS[provider.id].match(name)
        if (claimed or unclaimed) and provider.id not in _CONVERTED_LISTS:
            yield provider


def _routed_row(router: Provider, name: str) -> ModelInfo | None:
    """Rows are named `maker/model`, and OpenRouter's own aliases `~maker/alias`. Two makers' namesakes give no row."""
    by_maker = defaultdict(list)
    for model in router.models:
        if "/" in model.id and model.id[0] != "~":
            by_maker[model.id.partition("/")[0]].append(model)
    # Searching all rows for each maker would make every model without a price slow to look up.
    makers = [maker for maker, own in by_maker.items() if replace(router, models=own).find_model(f"{maker}/{name}")]
    rows = [row for maker in makers if (row := _row(router, f"{maker}/{name}"))]
    if len({row.id for row in rows}) > 1:
        return None
    return rows[0] if rows else _row(router, name)


def _row(provider: Provider, name: str) -> ModelInfo | None:
    model = provider.find_model(name)  # given no other providers, it falls back on none
    return model if model and _is_named(model, name) and _has_price(model) else None


def _is_named(model: ModelInfo, name: str) -> bool:
    """A row that matches by prefix or substring counts only if nothing but a release stamp is left over."""
    if not model.is_match(f"{name}?") and not model.is_match(f"?{name}"):
        return True
    return any(stem == model.id.lower() or _just_matches(model, stem) for stem in stems(name))


def _just_matches(model: ModelInfo, name: str) -> bool:
    return model.is_match(name) and not model.is_match(name[1:]) and not model.is_match(name[:-1])


def _has_price(model: ModelInfo) -> bool:
    """A row with no token price is part of a plan or billed in other units, unless its name says that it is free."""
    dated = [price.prices for price in model.prices] if isinstance(model.prices, list) else [model.prices]
    return model.id.endswith(":free") or any(prices.input_mtok is not None for prices in dated)
