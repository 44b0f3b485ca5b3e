import os

import pytest

from burnline.sources.copilot_chat.parser import MAX_DETAILS, MAX_TURNS
from support.editor_storage import START, USER, added, changed, chat_path, turn, whole, workspace
from support.logs import encode


def problems(home):
    return [problem["reason"] for problem in home.ask("doctor")["problems"]]


def test_a_turn_is_a_lower_bound_until_it_is_billed_and_takes_its_last_model(home):
    home.write(chat_path(), whole(), added(turn("r1", modelId="copilot/auto")))
    assert (home.totals()["lowerBoundRequests"], home.totals()["unpricedRequests"]) == (1, 1)
    summary = {"usage": {"copilot_usage": {"total_nano_aiu": 2e9}}}
    result = {"metadata": {"resolvedModel": "gpt-5", "summaries": [summary]}}
    home.append(
        chat_path(), changed("requests", 0, "copilotCredits", to=3), changed("requests", 0, "result", to=result)
    )
    totals = home.totals()
    assert (totals["requests"], totals["lowerBoundRequests"], totals["costUsd"]) == (1, 1, pytest.approx(0.05))
    assert home.tokens_by("model") == {"gpt-5": 1100}


def test_a_turn_that_is_cut_out_stays_and_a_compacted_journal_adds_nothing(home):
    grown = changed("requests", 1, "completionTokens", to=200)
    home.write(chat_path(), whole(turn("r1")), added(turn("r2")), grown, added(turn("r3"), i=1), grown)
    assert home.spent() == (3, 3500)
    home.write(chat_path(), whole(turn("r1"), turn("r3", completionTokens=200)))
    assert home.spent() == (3, 3500)


def test_a_deleted_value_is_gone_and_a_deep_one_is_set(home):
    deleted = {"kind": 3, "k": ["requests", 0, "promptTokens"]}
    deep = changed("requests", 0, "result", "metadata", "promptTokens", to=7)
    home.write(chat_path(), whole(turn("r1")), deleted, deep, changed("inputState", "inputText", to="a"))
    assert home.spent() == (1, 107)


@pytest.mark.parametrize(
    "result",
    [{"metadata": {"promptTokens": 9, "outputTokens": 1}}, {"usage": {"promptTokens": 9, "completionTokens": 1}}],
)
def test_an_older_document_of_a_window_with_no_folder(home, result):
    old = turn("r1", promptTokens=None, completionTokens=None, result=result)
    home.write(f"{USER}/globalStorage/emptyWindowChatSessions/c1.json", whole(old)["v"])
    assert (home.tokens_by("session"), home.tokens_by("project")) == ({"c1": 10}, {None: 10})


def test_a_fork_counts_only_its_own_turns(home):
    copies = [turn(f"copy{n}", START + n, modelState={"completedAt": START + n}) for n in (0, 1)]
    home.write(chat_path(), whole(*copies, customTitle="Forked: a prompt"), added(turn("r3")))
    assert home.spent() == (1, 1100)


@pytest.mark.parametrize("title", ["Forked: private", "Kopie: private", "private のフォーク"])
@pytest.mark.parametrize("copy", [turn("copy", START, modelState={"completedAt": START}), {"timestamp": START}])
def test_a_forks_title_is_stored_in_no_language_even_once_its_copies_are_undone(home, title, copy):
    home.write(chat_path(), whole(copy, customTitle=title), added(turn("r1"), i=0))
    home.write(chat_path("c2").removesuffix("l"), whole(copy, turn("r2"), customTitle=title)["v"])
    assert home.spent() == (2, 2200)
    home.write(chat_path(), whole(turn("r1"), turn("r3"), customTitle=title))
    assert home.spent() == (3, 3300)
    assert sorted(home.files_holding(b"private")) == ["c1.jsonl", "c2.json"]


def test_turns_past_the_limit_are_named_and_the_others_count(home):
    many = added(*[{}] * (MAX_TURNS - 2), turn("last"), turn("past"))
    home.write(chat_path(), whole(turn("r1")), many, changed("requests", MAX_TURNS, to=turn("set")))
    home.write(chat_path("c2").removesuffix("l"), whole(turn("r2"), *[{}] * MAX_TURNS, turn("far"))["v"])
    assert (home.spent(), set(problems(home))) == ((3, 3300), {"more than 20,000 turns in one chat"})


@pytest.mark.parametrize(
    ("path", "item", "is_named"),
    [(["response"], {}, False), (["response"], {"toolId": "a"}, True), (["result", "metadata", "summaries"], {}, True)],
)
def test_the_lists_inside_turns_are_bounded_too(home, path, item, is_named):
    half = {"kind": 2, "k": ["requests", 0, *path], "v": [item] * (MAX_DETAILS // 2 + 1)}
    home.write(chat_path(), whole(turn("r1")), half, half, added(turn("r2")))
    assert home.spent() == (2, 2200)
    assert problems(home) == ["more than 200,000 tool calls and compactions in one chat"] * is_named


def test_the_project_branch_title_and_tools_are_kept_but_no_conversation(home):
    shop = home.repository("my shop", at="2026-01-01T00:00:00Z")
    workspace(home, shop.as_uri())
    call = {"kind": "toolInvocationSerialized", "toolCallId": "a", "toolId": "read", "invocationMessage": "private"}
    response = {"kind": 2, "k": ["requests", 0, "response"], "v": [{"value": "private"}, call], "i": 0}
    home.write(chat_path(), whole(turn("r1", message={"text": "private"})), response, response)
    home.append(chat_path(), changed("customTitle", to="Totals"), changed("requests", 0, "modelState", to={"value": 2}))
    session = home.ask("session", id="c1")
    assert (session["project"], session["branches"], session["title"]) == (str(shop), ["main"], "Totals")
    assert home.totals()["toolCalls"] == 1
    assert home.files_holding(b"private") == ["c1.jsonl"]


@pytest.mark.parametrize(
    ("uri", "project"),
    [
        ("file:///q%3A/my%20app", "Q:\\my app"),
        ("vscode-remote://ssh-remote%2Bbox/w/app", "/w/app"),
        ("vscode-vfs://github/a/b", "/w/open"),
    ],
)
def test_a_working_directory_outranks_the_workspace(home, uri, project):
    workspace(home, "file:///w/open")
    home.write(chat_path(), whole(turn("r1"), workingDirectory=uri))
    assert home.tokens_by("project") == {project: 1100}


def test_a_broken_workspace_file_is_named_and_tried_again(home):
    os.utime(home.write(chat_path(), whole(turn("r1"))), (1e9, 1e9))
    home.write(f"{USER}/workspaceStorage/0a1b/workspace.json", b'{"fol')
    assert problems(home)[0].startswith("workspace.json cannot be read")
    workspace(home, "file:///w/app")
    assert (problems(home), home.tokens_by("project")) == ([], {"/w/app": 1100})


def test_half_a_line_waits_and_an_unknown_one_is_named(home):
    line = encode(added(turn("r2")))
    home.write(chat_path(), whole(turn("r1")), {"kind": 9}, changed("requests", 5, "promptTokens", to=1), line[:30])
    assert (home.spent(), len(problems(home))) == ((1, 1100), 2)
    home.append(chat_path(), line[30:])
    assert home.spent() == (2, 2200)


@pytest.mark.parametrize(
    ("name", "content"), [("c1.jsonl", {"turns": 1}), ("c1.jsonl", {"kind": 0, "v": []}), ("c1.json", {"turns": 1})]
)
def test_a_file_of_another_format_is_named(home, name, content):
    home.write(f"{USER}/workspaceStorage/0a1b/chatSessions/{name}", content)
    assert len(problems(home)) == 1
