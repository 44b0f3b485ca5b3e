"""Which row prices a model, and what a tier makes of it."""

import os
import shutil
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import pytest
from genai_prices.data_snapshot import get_snapshot

import burnline
from burnline.domain.model import Tariff, to_instant
from burnline.pricing.catalog import rates_of
from burnline.system import children
from support.logs import claude_path, response

MAY, SEPTEMBER, NOVEMBER = "2026-05-04T12:00:00Z", "2026-09-01T12:00:00Z", "2026-11-02T12:00:00Z"


def rate(tariff, at=NOVEMBER):
    moment = to_instant(datetime.fromisoformat(at))
    return next((r for r in rates_of(tariff, [get_snapshot()]) if r.since <= moment < r.until), None)


@pytest.mark.parametrize(
    ("provider", "logged", "listed_by", "row"),
    [
        ("anthropic", "anthropic--claude-4.6-opus", "anthropic", "claude-opus-4-6"),
        ("anthropic", "anthropic--claude-4.5-sonnet", "anthropic", "claude-sonnet-4-5"),
        ("anthropic", "claude-4.1-opus", "anthropic", "claude-opus-4-1"),
        ("anthropic", "claude-5.0-opus", "anthropic", "claude-opus-5"),
        ("anthropic", "claude-haiku-3.5", "anthropic", "claude-3-5-haiku-latest"),
        ("anthropic", "claude-sonnet-4@20250514", "anthropic", "claude-sonnet-4-0"),
        ("anthropic", "claude-opus-4-6@default", "anthropic", "claude-opus-4-6"),
        ("anthropic", "claude-opus-4-5-thinking", "anthropic", "claude-opus-4-5"),
        ("anthropic", "us.anthropic.claude-sonnet-4-5-20250929-v1:0", "aws", "claude-sonnet-4-5-20250929"),
        ("anthropic", "glm-5.1", "zai", "glm-5.1"),
        ("anthropic", "z-ai/GLM-4.7", "zai", "glm-4.7"),
        ("anthropic", "glm-5-turbo", "openrouter", "z-ai/glm-5-turbo"),
        ("anthropic", "kimi-k2.5", "moonshotai", "kimi-k2.5"),
        ("anthropic", "MiniMax-M2.5", "minimax", "minimax-m2.5"),
        ("anthropic", "deepseek-r1-distill-llama-8b", "openrouter", "deepseek-r1-distill-llama-8b"),
        ("github-copilot", "claude-sonnet-4.5", "anthropic", "claude-sonnet-4-5"),
        ("github-copilot", "claude-opus-4.8-fast", "github-copilot", "claude-opus-4.8-fast"),
        ("github-copilot", "gpt-4.1", "openai", "gpt-4.1"),
        ("openai-compatible", "gpt-5", "openai", "gpt-5"),
        ("openai-compatible", "glm-4.6", "zai", "glm-4.6"),
        ("openrouter", "z-ai/glm-5.1", "openrouter", "z-ai/glm-5.1"),
        (None, "codex-mini-latest", "openai", "codex-mini"),
        (None, "gemini-2.5-pro-preview-05-06", "google", "gemini-2.5-pro"),
        (None, "gemini-3.1-pro-preview-customtools", "google", "gemini-3.1-pro-preview"),
        (None, "qwen3-coder-plus", "openrouter", "qwen/qwen3-coder-plus"),
    ],
)
def test_a_model_takes_the_right_row(provider, logged, listed_by, row):
    _, model = get_snapshot().find_provider_model(row, None, listed_by, None)
    price = model.get_prices(datetime.fromisoformat(NOVEMBER)).output_mtok
    found = rate(Tariff(provider, logged))
    assert (found.listed_by, found.prices.output) == (listed_by, float(getattr(price, "base", price)))


@pytest.mark.parametrize("provider", [None, "anthropic", "google", "azure", "openai-compatible"])
@pytest.mark.parametrize(
    "model",
    [
        *("coder-model", "auto", "opus", "kimi-for-coding", "glm-latest", "my-moderation-bot", "my-gemini-1.5-pro"),
        *("claude-opus-4-10", "claude-opus-4-6-turbo", "claude-mythos-5-9", "gemini-2.5-pro-max", "kimi-k2.55"),
    ],
)
def test_an_alias_or_a_lookalike_is_unpriced(provider, model):
    assert rate(Tariff(provider, model)) is None


@pytest.mark.parametrize(
    ("provider", "prefix"),
    [("Ollama", ""), ("LM_Studio", ""), ("anthropic", "ollama_chat/"), (None, "lmstudio/openai/"), (None, "vllm/")],
)
def test_a_local_model_is_unpriced_however_its_server_is_named(provider, prefix):
    assert rate(Tariff(None, "gpt-oss-120b"))
    assert rate(Tariff(provider, f"{prefix}gpt-oss-120b")) is None


@pytest.mark.parametrize(
    ("model", "read"), [("claude-mythos-5[1m]", 1), ("claude-mythos-5-1-20261101", 0.25), ("claude-mythos-5.1", 0.25)]
)
def test_mythos_has_its_published_prices(model, read):
    prices = rate(Tariff("anthropic", model)).prices
    assert (*prices.per_million, prices.search) == (10, 50, read, 12.5, 20, 10)


@pytest.mark.parametrize(
    ("model", "tier", "at", "factor"),
    [
        ("gpt-5.5", "priority", MAY, 2.5),
        ("gpt-5.5", "fast", NOVEMBER, 2.5),
        ("gpt-5.3-codex", "fast", MAY, 2),
        ("gpt-5-mini", "priority", MAY, 1.8),
        ("gpt-5.4", "flex", MAY, 0.5),
        ("gpt-5.6-sol", "priority", "2026-08-01T00:00:00Z", 2),
        ("gpt-5.6-sol", "priority", SEPTEMBER, 2),
        ("gpt-6-astra", "ultrafast", SEPTEMBER, 6),
        ("gpt-6.1-sol-2026-10-01", "ultrafast", NOVEMBER, 6),
    ],
)
def test_a_tier_multiplies_the_standard_rate_of_the_day(model, tier, at, factor):
    standard = rate(Tariff("openai", model), at).prices
    tiered = rate(Tariff("openai", model, tier), at).prices
    assert tiered.per_million == pytest.approx(standard.times(factor).per_million)


@pytest.mark.parametrize("at", [MAY, NOVEMBER])
@pytest.mark.parametrize(
    "tariff",
    [
        Tariff("openai", "gpt-5.4", "warp"),
        Tariff("openai", "gpt-5.4", "ultrafast"),
        Tariff("openai", "gpt-5-nano", "priority"),
        Tariff("anthropic", "glm-5.1", "batch"),
        Tariff("anthropic", "claude-sonnet-4-6", speed="fast"),
    ],
)
def test_an_option_with_no_known_rate_is_unpriced(tariff, at):
    assert rate(tariff, at).prices is None


def test_an_unknown_option_in_a_claude_log_is_unpriced(home):
    home.write(claude_path(), response(1, usage={"service_tier": "warp"}), response(2, usage={"speed": "warp"}))
    assert home.totals()["unpricedRequests"] == 2


def test_the_list_says_whose_it_is(home):
    home.configure("[prices.'claude-4.6-opus']\ninput = 1\noutput = 2")
    models = ("glm-5.1", "coder-model", "anthropic--claude-4.6-opus")
    rows = home.json("prices", *models)["models"]
    assert [(row["listedBy"], row["own"]) for row in rows] == [("zai", False), (None, False), (None, True)]
    table = home.output("prices", *models)
    assert ("zai" in table, "yours" in table) == (True, True)


def test_kept_rates_do_not_outlive_a_change_of_the_rules(tmp_path):
    package = shutil.copytree(Path(burnline.__file__).parent, tmp_path / "burnline")
    script = (
        "from burnline.domain.model import Tariff; from burnline.pricing.book import PriceBook\n"
        "tariff = Tariff(None, 'claude-mythos-5', 'batch')\n"
        "print(PriceBook({}).look_up([tariff])[tariff][0].prices.input)"
    )
    paths = {"HOME": tmp_path, "PYTHONPATH": tmp_path, "BURNLINE_CACHE_DIR": tmp_path / "cache"}
    environment = os.environ | {name: str(path) for name, path in paths.items()}

    def price():
        return float(subprocess.check_output([sys.executable, "-c", script], env=environment, cwd=tmp_path))

    assert price() == 5
    rules = package / "pricing" / "modifiers.py"
    rules.write_text(rules.read_text().replace("_CLAUDE_BATCH = 0.5", "_CLAUDE_BATCH = 0.25"))
    assert price() == 2.5


def test_the_light_catalog_gives_the_rates_of_the_full_one(home):
    def answer(module, *arguments, question=b""):
        return children.start(f"burnline.pricing.{module}", *arguments).communicate(question)[0]

    tariffs = answer("catalog", "--well-known")
    assert b"claude-opus" in tariffs
    assert answer("light_catalog", question=tariffs) == answer("catalog", question=tariffs) != b""
