import json

import pytest

from burnline.pricing import update
from support.logs import SONNET_USD, claude_path, response
from support.web import HANG

MODEL = {"id": "claude-new", "match": {"equals": "claude-new"}, "prices": {"input_mtok": 1000, "output_mtok": 0}}
TABLE = json.dumps([{"id": "anthropic", "name": "A", "api_pattern": "x", "models": [MODEL]}]).encode()


@pytest.fixture(autouse=True)
def own_cache(home, monkeypatch):
    monkeypatch.setenv("BURNLINE_CACHE_DIR", str(home.path / "cache"))
    home.write(claude_path(), response(1, model="claude-new"), response(2))


def test_an_update_prices_a_new_model_also_in_a_running_server(home):
    home.configure(f"pricesUrl = '{home.web((200, {}, TABLE)).url}'")
    editor = home.editor()
    assert editor.request("burnline/report")["totals"]["unpricedRequests"] == 1
    assert "burnline prices --update" in home.output("report")
    assert "1000" in home.output("prices", "--update")
    assert editor.request("burnline/report")["totals"]["costUsd"] == pytest.approx(1 + SONNET_USD)


def test_any_failure_keeps_the_old_table(home, monkeypatch):
    monkeypatch.setattr(update, "TIMEOUT_SECONDS", 1)
    failures = [
        ((429, {}, b""), "HTTP 429"),
        ((500, {}, TABLE), "HTTP 500"),
        (HANG, "timed out"),
        (b"HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n[", "connection failed"),
        *(((200, {}, body), "not a price table") for body in (b"<html>", b"[]", b'[{"id": 1}]', b'{"a": 1}')),
    ]
    server = home.web((200, {}, TABLE), *(reply for reply, _ in failures), (500, {}, b""))
    assert update.update(server.url) == 1
    for _, cause in failures:
        with pytest.raises(update.UpdateError, match=cause):
            update.update(server.url)
    home.configure(f"pricesUrl = '{server.url}'")
    done = home.run("prices", "--update")
    assert (done.returncode, "the old ones stay" in done.stderr) == (1, True)
    assert home.totals()["unpricedRequests"] == 0


def test_the_list_shows_tiers_own_rates_and_unpriced_models(home):
    home.configure("[prices.mine]\ninput = 1\noutput = 2")
    rows = {row["model"]: row for row in home.json("prices")["models"]}
    assert (rows["claude-new"]["prices"], rows["mine"]["own"]) == (None, True)
    tiers = home.json("prices", "gpt-5.4")["models"]
    assert [(row["aboveTokens"], row["prices"]["input"]) for row in tiers] == [(0, 2.5), (272_000, 5)]
