import shutil
from itertools import pairwise

import pytest

from support.logs import claude_path, codex_path, codex_start, encode, fresh_response, minutes_ago, token_count


def test_the_first_status_describes_each_folder(home):
    shop, docs = home.repository(), home.repository("docs")
    home.write(claude_path(shop), fresh_response(1, shop, costUSD=3), fresh_response(2, shop, costUSD=1, gitBranch="x"))
    status = home.editor(shop, docs).block_with(2)
    assert status["text"].startswith("$4.00 · ~")
    assert [folder["text"].split(" · ")[-1] for folder in status["folders"]] == ["⎇ $3.00", "⎇ $0.00"]
    assert "| Branch main |" in status["tooltip"]


@pytest.mark.parametrize("poll", [False, True])
def test_appends_new_files_and_new_roots_are_heard(home, poll):
    editor = home.editor(settings={"poll": poll})
    assert editor.status()["text"] == "no agent usage yet"
    line = encode(fresh_response(2))
    home.append(claude_path(), fresh_response(1), line[:50])
    editor.block_with(1)
    home.append(claude_path(), line[50:])
    editor.block_with(2)
    home.write(claude_path("/code/new", "deep/subagents/agent-1"), fresh_response(3))
    editor.block_with(3)
    home.write(codex_path("t"), *codex_start("t"), token_count(5, 5, minutes_ago(0)))
    editor.status(lambda status: len(status["blocks"]) == 2)


@pytest.mark.parametrize(
    "poll", [pytest.param(False, marks=pytest.mark.not_under_wine("it cannot delete a watched folder")), True]
)
def test_a_root_that_is_deleted_and_made_again_is_heard(home, poll):
    editor = home.editor(settings={"poll": poll})
    editor.status()
    for count in (1, 2):
        home.append(claude_path(), fresh_response(count))
        editor.block_with(count)
    shutil.rmtree(home.path / ".claude")
    home.write(claude_path(), fresh_response(3))
    editor.block_with(3)


def test_branch_and_folder_changes_are_heard(home):
    shop, docs = home.repository(), home.repository("docs")
    editor = home.editor(shop)
    editor.status()
    home.git(shop, "switch", "-c", "next")
    editor.status(lambda status: status["folders"][0]["branch"] == "next")
    event = {"added": [{"uri": docs.as_uri(), "name": "d"}, {"uri": "vfs://x/y", "name": "v"}]}
    event["removed"] = [{"uri": shop.as_uri(), "name": "s"}]
    editor.notify("workspace/didChangeWorkspaceFolders", {"event": event})
    editor.status(lambda status: [folder["project"] for folder in status["folders"]] == [str(docs)])


def test_settings_apply_without_a_restart(home):
    home.write("other/projects/p/s.jsonl", fresh_response(1))
    editor = home.editor(settings={"statusTemplate": "{tokens} tokens"})
    editor.status()
    home.configure("roots.claude = '~/other'")
    editor.status(lambda status: status["text"] == "1.1k tokens")
    editor.configure(statusTemplate="on {nothing}")
    editor.status(lambda status: "left" in status["text"])
    assert editor.wait(editor.shown)[0].startswith("burnline: editor settings: statusTemplate")


def test_a_status_is_sent_only_when_it_differs_and_only_if_asked_for(home):
    home.write(claude_path(), fresh_response(1))
    editor, plain = home.editor(), home.editor(capabilities={})
    editor.block_with(1)
    for client in (editor, plain):
        home.append(claude_path(), {"type": "mode"})
        assert client.request("burnline/report")["totals"]["requests"] == 1
    pushed = editor.heard("burnline/statusChanged")
    assert all(earlier != later for earlier, later in pairwise(pushed))
    assert plain.heard("burnline/statusChanged") == []
