from datetime import UTC, date

import pytest

from burnline.domain.sums import Tally
from burnline.params import BlocksParams, PageParams, parse
from burnline.pricing.names import common_name
from burnline.render import messages
from burnline.render.dashboard import charts
from burnline.service import dashboard
from support.editor_storage import chat_path, turn, whole
from support.logs import claude_path, iso, response

HAIKU = "claude-haiku-4-5", "claude-haiku-4.5", "us.anthropic.claude-haiku-4-5-20251001-v1:0"


@pytest.mark.parametrize(
    "spellings",
    [
        (*HAIKU, "anthropic/claude-4.5-haiku", "claude-haiku-4-5@20251001", "claude-haiku-4-5[1m]"),
        ("gpt-5.5", "openai/GPT-5.5", "gpt-5.5-2026-04-23"),
        ("kimi-k3", "k3", "k3-agent", "moonshotai/kimi-k3"),
    ],
)
def test_all_spellings_have_one_name(spellings):
    assert set(map(common_name, spellings)) == {spellings[0]}


def test_other_models_stay_apart():
    names = "kimi-k2", "kimi-k2-thinking", "grok-4", "grok-4-fast", "gpt-5", "gpt-5-mini", "claude-opus-4", "a/"
    assert tuple(map(common_name, names)) == names


def test_a_report_is_cut_after_merging_and_programs_get_the_logged_names(home):
    turns = [turn(model, modelId=model, copilotCredits=100) for model in HAIKU]
    home.write(chat_path(), whole(*turns, turn("other", modelId="gpt-5", copilotCredits=200)))
    table = home.output("report", "model", "--limit", "1", "--markdown")
    assert (table.count("haiku"), "gpt" in table, "$3.00" in table) == (1, False, True)
    assert "With 1 more, all 2 cost" in table
    assert set(home.tokens_by("model")) == {*HAIKU, "gpt-5"}
    assert home.output("report", "model", "--csv").count("haiku") == 3


def test_a_chart_has_one_colour_for_a_model_over_all_days():
    days = {date(2026, 9, n): {model: Tally(1, cost=1)} for n, model in enumerate(HAIKU, 1)}
    assert charts.daily(days).legend == [(0, "claude-haiku-4-5")]


def test_no_view_for_people_shows_a_second_spelling(home):
    shop = home.repository(at="2026-01-01T00:00:00Z")
    at = iso(home.clock() // 1000 - 1)
    home.write(claude_path(shop), *(response(model, at, model=model, cwd=str(shop)) for model in HAIKU))
    service = home.service()
    block = service.blocks(BlocksParams()).blocks[-1]
    views = [home.output(*command, cwd=shop) for command in (["status"], ["session", "one"], ["summary"])]
    views += [str(messages.block_completed(block, [], [], UTC)), home.json("status")["tooltip"]]
    places = {}, {"view": "report", "by": "model", "range": "all"}, {"view": "session", "session": "one"}
    views += [str(dashboard.live_page(service, parse(place, PageParams))) for place in places]
    assert len(block.models) == len(HAIKU)
    for view in views:
        assert [model in view.replace("\\", "") for model in HAIKU] == [True, False, False], view
