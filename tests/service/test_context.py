"""The live session: its context, its cache and its status item."""

import json

import pytest

from support.home import settle
from support.logs import (
    attempt,
    cached_response,
    claude_path,
    codex_path,
    codex_start,
    codex_usage,
    compaction,
    fresh_response,
    pi_message,
    pi_path,
    pi_start,
    response,
    titled,
    token_count,
)
from support.plugin import measure

LOG = claude_path()


def at(clock):
    return f"2026-05-04T{clock}:00Z"


def folder(home, clock):
    home.now = at(clock)
    return home.ask("status", folder="/code/shop")["folders"][0]


def item(home, clock):
    return next((item for item in folder(home, clock)["items"] if item["id"] == "context"), None)


def test_the_item_counts_down_goes_cold_and_leaves(home):
    home.write(LOG, cached_response(1, at("10:00"), 300_000, 12_000, output=500))
    shown = [item(home, clock) for clock in ("10:19", "10:56", "11:01", "12:00")]
    assert [each and (each["text"], each["severity"]) for each in shown] == [
        ("312k · cache 41m", "ok"),
        ("312k · cache 4m", "warning"),
        ("312k · cache cold", "ok"),
        None,
    ]
    assert all(part in shown[0]["tooltip"].replace("\\", "") for part in ("31% of 1M", "~$0.16", "~$3.12"))
    assert "312k" not in folder(home, "10:19")["text"]
    home.configure('statusTemplate = "{context}"')
    assert folder(home, "10:19")["text"] == "312k · cache 41m"


def test_only_the_main_threads_own_steps_set_the_context_and_renew_the_cache(home):
    newest = cached_response(2, at("10:10"), 50_000, 0)
    newest["message"]["usage"]["iterations"] = [
        attempt("advisor_message", "claude-opus-4-7", 1) | {"input_tokens": 90_000}
    ]
    home.write(LOG, cached_response(1, at("09:40"), 0, 50_000), newest)
    home.append(
        LOG,
        cached_response(3, at("10:20"), 0, 9000, hour=False, isSidechain=True),
        compaction(at("10:21"), isSidechain=True),
    )
    context = folder(home, "10:30")["context"]
    assert (context["tokens"], context["cacheExpiresAt"], context["coldResumeUsd"]) == (50_000, at("11:10"), 0.5)


def test_after_a_compaction_the_size_is_not_known_until_the_next_request(home):
    home.write(LOG, cached_response(1, at("10:00"), 0, 150_000, hour=False), compaction(at("10:01")))
    assert (item(home, "10:02")["text"], folder(home, "10:02")["context"]["tokens"]) == ("compacted", None)
    home.append(LOG, cached_response(2, at("10:03"), 0, 20_000, hour=False))
    assert item(home, "10:04")["text"] == "20.0k · cache 4m"


def test_a_window_that_depends_on_the_plan_grows_once_it_was_passed(home):
    home.write(LOG, cached_response(1, at("10:00"), 185_000, 0, model="claude-sonnet-4-6"))
    assert (folder(home, "10:01")["context"]["window"], item(home, "10:01")["severity"]) == (200_000, "critical")
    for key, size in ((2, 201_000), (3, 50_000)):
        home.append(LOG, cached_response(key, at(f"10:0{key}"), size, 0, model="claude-sonnet-4-6"))
    assert folder(home, "10:04")["context"]["window"] == 1_000_000


def test_codex_tells_its_own_window_and_its_size_after_a_compaction(home):
    line = token_count(100_000, codex_usage(99_000, 1000), at("11:10"))
    line["payload"]["info"]["model_context_window"] = 258_400
    home.write(codex_path("a"), *codex_start("a"), line)
    assert (item(home, "11:11")["text"], "not known" in item(home, "11:11")["tooltip"]) == ("100k of 258k", True)
    home.append(codex_path("a"), token_count(100_000, {"total_tokens": 8000}, at("11:12")))
    context = folder(home, "11:13")["context"]
    assert (context["tokens"], context["compacted"], context["cacheExpiresAt"]) == (8000, True, None)


def test_the_tooltip_lists_the_projects_other_live_sessions(home):
    home.write(pi_path("p"), pi_start("p"), pi_message(at("11:50")))
    home.write(LOG, cached_response(1, at("11:40"), 0, 70_000), titled("Fix login"))
    assert "Fix login: 70.0k · cache 45m" in item(home, "11:55")["tooltip"]


def test_what_the_first_release_stored_has_no_known_context(home, first_release):
    log = home.write(LOG, response(1, at("10:00")))
    first_release("report")
    log.unlink()
    assert (folder(home, "10:01")["context"]["tokens"], item(home, "10:01")) == (None, None)
    explained = home.ask("explain")
    assert (explained["turns"], explained["notKnown"]) == ([], {"turns": 1, "cacheMisses": 1})
    assert "Not known" in home.output("explain", "--session", "one")


@pytest.mark.parametrize(("setting", "alerts"), [("", 0), ("cacheAlertUsd = 5", 0), ("cacheAlertUsd = 2", 1)])
def test_an_alert_before_a_costly_expiry_is_opt_in_and_comes_once(home, setting, alerts):
    home.configure(setting)
    home.write(LOG, cached_response(1, at("10:00"), 0, 300_000))
    home.now = at("10:50")
    follower = home.follow("/code/shop")
    assert follower.heard == []
    for clock in ("10:56", "10:57"):
        home.now = at(clock)
        settle(follower)
    told = "Prompt within 4m to keep the prompt cache of session one. A later prompt would cost ~$3.00."
    assert [text for _, text in follower.heard] == [told] * alerts


def test_the_window_that_claude_code_reports_comes_first(home):
    log = home.write(LOG, fresh_response(1, model="claude-sonnet-4-6"))
    home.output("install", "claude")
    given = {"session_id": "one", "transcript_path": str(log), "context_window": {"context_window_size": 500_000}}
    home.output("statusline", input=json.dumps(given))
    assert home.ask("session", id="one")["context"]["window"] == 500_000
    measure(home, "one", [], {"tokens": 1000, "window": 1_000_000})
    assert home.ask("session", id="one")["context"]["window"] == 1_000_000
