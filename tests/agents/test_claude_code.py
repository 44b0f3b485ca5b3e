import pytest

from support.home import eventually
from support.logs import seconds
from support.provider import ToolCall, tokens_in, tokens_of

pytestmark = pytest.mark.agents

LISTED = "--model=claude-sonnet-4-5"
SEARCH = ToolCall("WebSearch", {"query": "some words"})
SUBAGENT = ToolCall("Agent", {"description": "look", "prompt": "look around", "subagent_type": "general-purpose"})


@pytest.fixture
def claude(programs, claude_among):
    return claude_among(programs)


@pytest.fixture
def plugin(home, claude):
    home.output("install", "claude")
    return home.path / "data" / "claude-plugin"


def await_transcript(home, provider):
    """Claude Code writes a response a moment after it gives the result."""
    last = provider.bill[-1].text.encode()
    eventually(lambda: any(last in log.read_bytes() for log in home.path.glob(".claude/projects/*/*.jsonl")))


def say_and_await_report(home, run, prompt):
    """It does not ask burnline, which would take each report in as an open editor does."""

    def reports():
        return {file: file.read_bytes() for file in home.path.glob("data/reports/claude/**/*.json")}

    before = reports()
    run.say(prompt)
    eventually(lambda: reports() != before)


def test_the_default_models_cost_what_claude_code_says(home, provider, claude):
    runs = [claude(*model).say("one", "two").leave() for model in ([], ["--model=opus"])]
    totals = home.totals()
    assert tokens_in(totals) == tokens_of(provider.bill)
    assert totals["unpricedRequests"] == 0
    assert totals["costUsd"] == pytest.approx(sum(run.usd for run in runs), rel=0.002)


def test_a_compaction_a_search_and_a_subagent_equal_the_bill(home, provider, claude):
    provider.calls.update(SEARCH=SEARCH, DELEGATE=SUBAGENT)
    run = claude(LISTED).say("one", "/compact", "SEARCH", "DELEGATE").leave()
    assert provider.calls == {}
    totals = home.totals()
    assert tokens_in(totals) == tokens_of(provider.bill)
    assert totals["costUsd"] == pytest.approx(run.usd, rel=0.002)
    assert home.tokens_by("branch") == {"main": provider.total}
    assert home.tokens_by("session") == {run.session: provider.total}


def test_a_resumed_session_and_its_fork_each_have_their_own_bill(home, provider, claude):
    provider.calls.update(SEARCH=SEARCH, FIND=SEARCH)
    parent = claude(LISTED).say("SEARCH").leave().session
    claude(LISTED, "--resume", parent).say("two", "/compact").leave()
    before = provider.total
    assert home.tokens_by("session") == {parent: before}
    fork = claude(LISTED, "--resume", parent, "--fork-session").say("FIND").leave().session
    assert provider.calls == {}
    assert home.tokens_by("session") == {parent: before, fork: provider.total - before}


def test_clear_begins_a_new_bill(home, provider, claude):
    provider.calls.update(SEARCH=SEARCH, FIND=SEARCH)
    run = claude(LISTED).say("SEARCH")
    first, before = run.session, provider.total
    run.say("/clear", "FIND").leave()
    assert provider.calls == {}
    assert home.tokens_by("session") == {first: before, run.session: provider.total - before}


def test_a_killed_run_counts_once_though_the_next_record_lacks_it(home, provider, claude):
    provider.calls.update(SEARCH=SEARCH)
    session = claude(LISTED).say("SEARCH").leave().session
    killed = claude(LISTED, "--resume", session).say("two")
    await_transcript(home, provider)
    killed.kill()
    claude(LISTED, "--resume", session).say("three").leave()
    assert home.tokens_by("session") == {session: provider.total}


def test_a_compaction_shows_while_the_session_runs_and_counts_once(home, provider, programs, claude):
    editor = home.editor(programs.folder)
    run = claude(LISTED).say("one", "/compact")
    (block,) = editor.block_with(requests=len(provider.bill))["blocks"]
    assert tokens_in(block) == tokens_of(provider.bill)
    run.leave()
    assert home.spent() == (len(provider.bill), provider.total)


@pytest.mark.usefixtures("plugin")
def test_the_plugin_prices_a_running_session_of_the_default_model(home, provider, claude):
    run = claude().say("one", "two", "three")
    await_transcript(home, provider)
    eventually(lambda: home.totals()["costUsd"] == pytest.approx(run.usd, rel=0.01))
    totals = home.totals()
    assert tokens_in(totals) == tokens_of(provider.bill)
    assert totals["unpricedRequests"] == 0


@pytest.mark.usefixtures("plugin")
def test_the_plugin_reports_before_a_short_run_ends(home, provider, programs, claude):
    for percent in (21, 37, 58):
        provider.percent = percent
        run = claude().say("one").leave()
        status = home.json("status", "--folder", programs.folder)
        readings = [(limit["usedPercent"], seconds(limit["resetsAt"])) for limit in status["limits"]]
        assert readings[:1] == [(percent, provider.resets_at)]
        context = status["folders"][0]["context"]
        assert (context["session"], context["window"]) == (run.session, 1_000_000)


@pytest.mark.usefixtures("plugin")
def test_an_api_key_is_metered_and_in_no_block(home, provider, claude):
    claude(LISTED).say("one").leave()
    on_plan = provider.total
    claude(LISTED, credential="ANTHROPIC_API_KEY").say("two").leave()
    assert [block["tokens"]["total"] for block in home.ask("status")["blocks"]] == [on_plan]
    assert home.tokens_by("billing") == {"plan": on_plan, "metered": provider.total - on_plan}


@pytest.mark.usefixtures("plugin")
def test_extra_usage_is_told_from_the_plan_with_no_editor_open(home, provider, claude):
    run = claude(LISTED)
    say_and_await_report(home, run, "one")
    provider.percent, provider.is_billing_extra = 100, True
    say_and_await_report(home, run, "the one that reaches the limit")
    on_plan = provider.total
    say_and_await_report(home, run, "two")
    run.say("three").leave()
    assert home.tokens_by("billing") == {"plan": on_plan, "extra": provider.total - on_plan}
    assert "extra" in home.ask("status")["text"]


@pytest.mark.usefixtures("plugin")
def test_a_limit_that_grew_ends_extra_usage_with_no_editor_open(home, provider, claude):
    run, totals = claude(LISTED), []
    for turn, percent in enumerate([100, 100, 20, 60, 100]):
        provider.percent, provider.is_billing_extra = percent, percent == 100
        say_and_await_report(home, run, f"turn {turn}")
        totals.append(provider.total)
    run.leave()
    extra = totals[1] - totals[0]
    assert home.tokens_by("billing") == {"plan": provider.total - extra, "extra": extra}


def test_claude_code_finds_no_fault_in_the_installed_plugin(programs, plugin):
    assert "Validation passed" in programs.run("claude", "plugin", "validate", "--strict", plugin)
