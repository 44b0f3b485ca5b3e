import pytest

from burnline.ingest.indexer import LONG_BACKLOG_BYTES
from burnline.ledger.locks import exclusive
from support.logs import claude_path, response, user_says


def test_requests_equal_the_commands(home):
    home.write(claude_path(home.path), response(1, cwd=home.path))
    editor = home.editor(home.path)
    for name in ("report", "blocks", "session", "doctor", "status"):
        for params in (..., None, [], {}):
            assert editor.request(f"burnline/{name}", params) == home.json(name)
    assert editor.request("burnline/view", {"of": "report", "format": "text"})["text"] == home.output("report")
    assert "| 2026-05 |" in editor.request("burnline/view", {"of": "report", "params": {"by": "month"}})["text"]


def test_a_bad_parameter_is_refused_by_name_and_the_server_goes_on(home):
    editor = home.editor()
    for method, params in [
        ("report", {"by": "colour"}),
        ("report", {"limit": -1}),
        ("report", {"since": "2026-02-30"}),
        ("report", {"since": "2026-02-02", "until": "2026-02-01"}),
        ("report", {"folder": "https://example.test"}),
        ("report", {"branch": ["a"]}),
        ("report", {"brunch": "a"}),
        ("blocks", {"blockStart": 24}),
        ("status", {"timezone": "../etc"}),
        ("view", {"of": "x"}),
    ]:
        error = editor.reply_to(editor.begin(f"burnline/{method}", params))["error"]
        assert (error["code"], error["message"].split(":")[0]) == (-32602, next(iter(params)))
    assert editor.request("burnline/session") is None
    assert editor.shown() == []


def test_during_a_long_index_status_answers_progress_shows_and_reports_wait(home):
    home.write(claude_path(), *[user_says("x" * (1 << 20))] * (1 + (LONG_BACKLOG_BYTES >> 20)), response(1))
    home.ledger.parent.mkdir()
    capabilities = {"window": {"workDoneProgress": True}, "experimental": {"burnlineStatus": True}}
    with exclusive(home.ledger.with_name("index.lock")):  # as another window would hold it
        editor = home.editor(capabilities=capabilities)
        report, cancelled = editor.begin("burnline/report"), editor.begin("burnline/blocks")
        assert editor.request("burnline/status")["state"] == "indexing"
        assert editor.request("burnline/status", {"folder": "/code/shop"})["state"] == "indexing"
        editor.notify("$/cancelRequest", {"id": cancelled})
        assert editor.reply_to(cancelled)["error"]["code"] == -32800
        editor.wait(lambda: editor.heard("$/progress"))
    assert editor.reply_to(report)["result"]["totals"]["requests"] == 1
    editor.status()
    kinds = [params["value"]["kind"] for params in editor.heard("$/progress")]
    assert (kinds[0], kinds[-1]) == ("begin", "end")


@pytest.mark.parametrize(("shutdown", "code"), [(True, 0), (False, 1)])
def test_exit(home, shutdown, code):
    editor = home.editor()
    editor.status()
    if shutdown:
        editor.request("shutdown")
    editor.notify("exit")
    assert editor.process.wait(30) == code


def test_the_server_ends_with_its_input(home):
    home.write(claude_path(), response(1))
    editor = home.editor()
    editor.status()
    editor.process.stdin.close()
    assert editor.process.wait(30) == 0
