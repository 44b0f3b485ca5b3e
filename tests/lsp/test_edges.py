"""What the LSP specification asks of a server, at its edges."""

import subprocess
import sys

import pytest

from burnline.lsp.framing import MAX_MESSAGE_BYTES
from support.editor import framed
from support.logs import claude_path, fresh_response


def refusal(editor):
    errors = editor.wait(lambda: [message for message in editor.messages if "error" in message])
    return errors[0]["id"], errors[0]["error"]["code"], errors[0]["error"]["message"]


def test_values_from_a_later_lsp_are_accepted(home):
    capabilities = {
        "textDocument": {"documentSymbol": {"symbolKind": {"valueSet": [1, 99]}}},
        "workspace": {"workspaceEdit": {"failureHandling": "new"}},
        "general": {"positionEncodings": ["utf-64"]},
    }
    editor = home.editor(capabilities=capabilities, trace="compact")
    assert editor.request("burnline/status")["state"] == "ready"


@pytest.mark.parametrize(
    ("method", "params", "code"),
    [("workspace/executeCommand", {}, -32602), ("initialize", {"capabilities": {}}, -32600), (5, None, -32600)],
)
def test_a_request_that_cannot_be_read_is_answered(home, method, params, code):
    editor = home.editor()
    assert editor.reply_to(editor.begin(method, params))["error"]["code"] == code


def test_a_request_after_shutdown_is_refused(home):
    editor = home.editor()
    editor.request("shutdown")
    assert editor.reply_to(editor.begin("burnline/status"))["error"]["code"] == -32600
    editor.notify("exit")
    assert editor.process.wait(30) == 0


@pytest.mark.parametrize(
    ("body", "code", "reason"),
    [
        (b"{", -32700, "not valid JSON"),
        (b"[" * 100_000, -32700, "not valid JSON"),
        (b"[]", -32600, "not a JSON-RPC message"),
        (b"[" + b"{}," * 600_000 + b"0]", -32600, "more than 500,000 values"),
        (b" " * (MAX_MESSAGE_BYTES + 1), -32600, "limit of 8 MiB"),
    ],
    ids=["broken", "deep", "array", "crowded", "long"],
)
def test_a_bad_message_is_refused_by_name_and_the_next_one_is_answered(home, body, code, reason):
    editor = home.editor()
    editor.send_bytes(framed(body))
    request, told_code, told = refusal(editor)
    assert (request, told_code, reason in told) == (None, code, True)
    assert editor.request("burnline/report")["rows"] == []


def test_an_absurd_length_ends_the_server(home):
    editor = home.editor()
    editor.send_bytes(b"Content-Length: 99999999999999\r\n\r\n")
    assert "limit of 8 MiB" in refusal(editor)[2]
    assert editor.process.wait(30) == 1


def test_the_server_ends_with_the_editors_process_if_it_could_see_it(home):
    with subprocess.Popen([sys.executable, "-c", "import sys; sys.stdin.read()"], stdin=subprocess.PIPE) as parent:
        elsewhere = home.editor(processId=2**31 - 4)
        orphan = home.editor(processId=parent.pid)
    assert orphan.process.wait(30) == 1
    assert elsewhere.request("burnline/report")["rows"] == []


def test_a_change_with_no_settings_pulls_them(home):
    home.write(claude_path(), fresh_response(1))
    capabilities = {"workspace": {"configuration": True}, "experimental": {"burnlineStatus": True}}
    editor = home.editor(settings={"statusTemplate": "first"}, capabilities=capabilities)
    for answer, text in (({"statusTemplate": "pulled"}, "pulled"), (None, "first")):
        editor.answers["workspace/configuration"] = [answer]
        editor.notify("workspace/didChangeConfiguration", {"settings": None})
        editor.status(lambda status, text=text: status["text"] == text)
    assert editor.heard("workspace/configuration") == [{"items": [{"section": "burnline"}]}] * 2
