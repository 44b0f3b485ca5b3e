from datetime import datetime

import genai_prices
import pytest
from genai_prices.data_snapshot import get_snapshot

from burnline.domain.model import Tariff, to_instant
from burnline.pricing.catalog import rates_of
from burnline.pricing.names import plain_name
from support.logs import claude_path, pi_message, pi_path, response

LOG = claude_path()
BEFORE, AFTER = "2026-05-04T12:00:00Z", "2026-11-02T12:00:00Z"


@pytest.mark.parametrize(
    ("provider", "model"),
    [
        ("anthropic", "claude-opus-4-6"),
        ("anthropic", "claude-haiku-5-5"),
        ("openai", "gpt-5.4"),
        ("google", "gemini-2.5-pro"),
        ("deepseek", "deepseek-chat"),
    ],
)
def test_cost_equals_that_of_genai_prices_at_every_date_hour_and_size(home, provider, model):
    times = ["2026-03-12T23:59:59Z", "2026-03-13T00:00:00Z", "2026-06-01T16:29:59Z", "2026-06-01T16:30:00Z", AFTER]
    expected = 0
    for at in times:
        for size in (9000, 100_000, 100_001, 200_000, 200_001, 272_001):
            counts = {"input": size - 5000, "cacheRead": 3000, "cacheWrite": 2000, "cacheWrite1h": 500, "output": 700}
            home.append(pi_path("a"), pi_message(at, counts | {"cost": None}, provider=provider, model=model))
            cache = {"cache_read_tokens": 3000, "cache_write_tokens": 2000, "cache_write_1h_tokens": 500}
            usage = genai_prices.Usage(input_tokens=size, output_tokens=700, **cache)
            when = datetime.fromisoformat(at)
            expected += genai_prices.calc_price(
                usage, model, provider_id=provider, genai_request_timestamp=when
            ).total_price
    assert home.totals()["costUsd"] == pytest.approx(float(expected))


@pytest.mark.parametrize("at", [BEFORE, AFTER])
@pytest.mark.parametrize(
    ("model", "options", "factor"),
    [
        ("claude-opus-4-7", {"service_tier": "batch"}, 0.5),
        ("claude-opus-4-7", {"speed": "fast", "inference_geo": "us"}, 6.6),
        ("claude-opus-4-8", {"speed": "fast"}, 2),
        ("eu.anthropic.claude-opus-4-5-20251101-v1:0", {}, 1.1),
        ("claude-opus-4-6[1m]", {"service_tier": "standard", "inference_geo": "global"}, 1),
    ],
)
def test_options_multiply_tokens(home, at, model, options, factor):
    home.write(LOG, response(1, at, model=model, usage=options))
    assert home.totals()["costUsd"] == pytest.approx(0.0075 * factor)


def test_searches_are_never_multiplied(home):
    home.write(LOG, response(1, usage={"service_tier": "batch", "server_tool_use": {"web_search_requests": 3}}))
    assert home.totals()["costUsd"] == pytest.approx(0.0045 / 2 + 0.03)


@pytest.mark.parametrize(
    "model", ["us.anthropic.claude-haiku-4-5-v1:0", "Anthropic/claude-haiku-4.5", "claude-haiku-4-5[1m]"]
)
def test_gateway_ids_are_normalised(model):
    assert plain_name(model) == "claude-haiku-4-5"


def test_opus_weighs_five_times():
    assert [Tariff(None, model).weight for model in ("us.anthropic.Claude-Opus-4", "gpt-5.4", None)] == [5, 1, 1]


def test_an_unknown_or_local_model_is_unpriced_everywhere(home):
    home.write(LOG, response(1, model="house-model"))
    home.write(pi_path("a"), pi_message(usage={"cost": None}, provider="ollama", model="gpt-oss-20b"))
    home.now = BEFORE
    assert (home.totals()["costUsd"], home.totals()["unpricedRequests"]) == (0, 2)
    assert home.ask("doctor")["unpricedModels"] == ["gpt-oss-20b", "house-model"]
    assert "unpriced" in home.ask("status")["text"]
    for command in ("report", "blocks"):
        assert "unpriced" in home.output(command)
        assert "$0.00" not in home.output(command)


def test_own_rates_correct_history(home):
    home.write(LOG, response(1, model="House-Model", usage={"cache_read_input_tokens": 1000}))
    home.totals()
    (home.path / LOG).unlink()
    home.configure('[prices."house-model"]\ninput = 2\noutput = 10\ncacheRead = 0.5')
    assert (home.totals()["costUsd"], home.totals()["unpricedRequests"]) == (pytest.approx(0.0035), 0)


def input_price(home, provider, model, at=AFTER):
    """Per million tokens, from a request that is too small for a long-context tier."""
    home.write(pi_path("a"), pi_message(at, {"input": 1000, "output": 0, "cost": None}, provider=provider, model=model))
    totals = home.totals()
    assert totals["requests"] == 1
    return None if totals["unpricedRequests"] else round(totals["costUsd"] * 1000, 6)


@pytest.mark.parametrize(
    ("model", "at", "price"),
    [
        ("deepseek-v4-pro", "2026-08-14T07:00:00Z", 0.435),  # before the peak hours began
        ("deepseek-v4-pro", "2026-08-17T00:59:59Z", 0.66),
        ("deepseek-v4-pro", "2026-08-17T01:00:00Z", 1.32),
        ("deepseek-v4-pro", "2026-08-22T07:00:00Z", 1.32),  # the last Saturday with them
        ("deepseek-v4-pro", "2026-08-23T07:00:00Z", 0.66),
        ("deepseek-v4-pro", "2026-08-24T01:00:00Z", 1.32),
        ("deepseek-v4-pro", "2026-08-28T09:59:59Z", 1.32),
        ("deepseek-v4-pro", "2026-08-28T10:00:00Z", 0.66),
        ("deepseek-v4-pro", "2026-08-29T01:00:00Z", 0.66),
        ("deepseek-v4-flash", "2026-09-02T07:00:00Z", 0.44),  # twice the price of that day
        ("deepseek-v4-flash", "2026-09-10T07:00:00Z", 0.3),
    ],
)
def test_deepseeks_peak_hours_cost_double_from_their_start_and_later_on_weekdays_only(home, model, at, price):
    assert input_price(home, "deepseek", model, at) == price
    rates, moment = rates_of(Tariff(None, model), [get_snapshot()]), to_instant(datetime.fromisoformat(at))
    assert [rate.prices.input for rate in rates if rate.holds_at(moment)] == [price]


@pytest.mark.parametrize(
    ("provider", "model", "price"),
    [
        ("openai", "gpt-5.5-fast", 12.5),
        ("anthropic", "claude-opus-4-6-fast", 30),
        ("anthropic", "claude-opus-4-8-fast", 10),
        ("anthropic", "claude-haiku-4-5-fast", None),  # it has no such mode
        ("xai", "grok-3-fast", 5),  # a model of its own
        ("ollama", "gpt-5.5-fast", None),
        ("kimi-for-coding", "k3", 3),
        ("kimi-for-coding", "k3-256k", 3),
        ("kimi-for-coding", "k2p6", 0.95),
        ("kimi-for-coding", "k3-agent", 3),
        (None, "k3-agent-swarm", 3),
        ("kimi-for-coding", "k2d6-agent", 0.95),
        ("another", "k3", None),
    ],
)
def test_fast_ids_and_those_of_the_kimi_plan_have_their_models_price(home, provider, model, price):
    assert input_price(home, provider, model) == price
