import hashlib

import pytest

from support.agents import SHOP, gemini_message, gemini_path, gemini_start, when
from support.logs import claude_path, response, without

HASH = hashlib.sha256(SHOP.encode()).hexdigest()


def test_thoughts_are_output_and_tool_tokens_are_input(home):
    home.write(gemini_path(), gemini_message("m1", cached=600, thoughts=20, tool=5))
    tokens = home.totals()["tokens"]
    assert (tokens["input"], tokens["output"], tokens["cacheRead"], tokens["total"]) == (405, 120, 600, 1125)
    assert home.totals()["lowerBoundRequests"] == 1


def test_a_message_counts_once_through_changes_copies_and_rewinds(home):
    message = gemini_message("m1", calls=["c1"])
    replaced = {"$set": {"messages": [gemini_message("m2", 5)]}}
    cancelled = {"id": "i", "timestamp": when(6), "type": "info", "content": "Request cancelled."}
    lines = [without(message, "tokens"), message, message, {"$rewindTo": "m1"}, replaced, cancelled]
    home.write(gemini_path(), gemini_start(), *lines)
    home.write(gemini_path(project=HASH, extension="json"), gemini_start(messages=[message]))
    home.write(gemini_path("a-copy"), gemini_start("a-copy", 9), message)
    home.write(".gemini/tmp/shop/.project_root", SHOP.encode())
    assert (home.tokens_by("session"), home.tokens_by("project")) == ({"s1": 2200}, {SHOP: 2200})
    assert (home.totals()["toolCalls"], home.totals()["interrupted"]) == (1, 1)


def test_a_subagent_counts_under_its_parent_and_its_answer_is_no_title(home):
    home.write(gemini_path(), gemini_start(), gemini_message("m1"), {"$set": {"summary": "Fix the cart"}})
    answer = [gemini_start("sub", kind="subagent"), gemini_message("m2", 5), {"$set": {"summary": "secret words"}}]
    home.write(".gemini/tmp/shop/chats/s1/sub.jsonl", *answer)
    assert [(row["title"], row["requests"]) for row in home.ask("report", by="session")["rows"]] == [
        ("Fix the cart", 2)
    ]
    assert home.files_holding(b"secret words") == ["sub.jsonl"]


@pytest.mark.parametrize("folder", ["shop", HASH])
def test_the_list_of_projects_gives_the_path(home, folder):
    home.write(".gemini/projects.json", {"projects": {"/code/blog": "blog", SHOP: "shop"}})
    home.write(gemini_path(project=folder), gemini_start(projectHash=HASH), gemini_message("m1"))
    assert home.tokens_by("project") == {SHOP: 1100}


def test_a_hash_is_matched_once_another_agent_names_the_path(home):
    home.write(gemini_path(project=HASH), gemini_start(projectHash=HASH), gemini_message("m1"))
    assert home.tokens_by("project") == {None: 1100}
    home.write(claude_path(), response(1))
    assert home.tokens_by("project") == {SHOP: 2200}
    home.append(gemini_path(project=HASH), gemini_message("m1"), gemini_message("m2"))
    assert home.tokens_by("project") == {SHOP: 3300}


def test_the_variable_replaces_the_users_home_and_the_sandbox_has_its_own(home, monkeypatch):
    monkeypatch.setenv("GEMINI_CLI_HOME", str(home.path / "moved"))
    home.write(f"moved/{gemini_path()}", gemini_message("m1"))
    home.write(f"moved/.cache/{gemini_path()}", gemini_message("m2"))
    assert home.spent() == (2, 2200)
