import json
from contextlib import suppress

import psutil
import pytest

from burnline.system import children
from pricing.test_update import TABLE
from support.home import eventually
from support.logs import SONNET_USD, claude_path, fresh_response, minutes_ago, response
from support.web import HANG

UPDATE = "burnline/updatePrices"
GOOD = (200, {}, TABLE)


def serve(home, *replies):
    web = home.web(*replies)
    home.configure(f"pricesUrl = '{web.url}'")
    return web


def use(home, *models):
    home.write(claude_path(home.path), *(fresh_response(model, home.path, model=model) for model in models))


def start(home, name=None):
    return home.editor(home.path, capabilities={"experimental": {"burnlineStatus": True, "burnlineEditor": name}})


def status_view(editor):
    return editor.request("burnline/view", {"of": "status", "format": "text", "width": 1000})["text"]


def test_the_update_is_offered_and_its_prices_are_sent_before_the_reply(home):
    web = serve(home, GOOD)
    home.write(claude_path(home.path), fresh_response(1, home.path, model="claude-new"), fresh_response(2, home.path))
    editor = start(home, "neovim")
    status = editor.status()
    assert status["unpricedModels"] == ["claude-new"]
    offer = 'No price is known for claude-new: run "burnline: Update Prices".'
    assert all(offer in each["tooltip"] for each in (status, *status["items"][:2]))
    assert "No price is known for claude-new: run :Burnline update-prices." in status_view(editor)
    assert web.replies == [GOOD]  # nothing was fetched unasked

    reply = editor.reply_to(editor.begin(UPDATE))
    assert reply["result"] == {"ok": True, "message": "Fetched the prices of 1 model. Every model in use has a price."}
    earlier = editor.messages[: editor.messages.index(reply)]
    *_, status = (message["params"] for message in earlier if message.get("method") == "burnline/statusChanged")
    assert (status["unpricedModels"], status["today"]["costUsd"]) == ([], pytest.approx(1 + SONNET_USD))
    assert "No price" not in status["tooltip"]


def test_the_server_neither_loads_the_price_library_nor_keeps_a_child(home, monkeypatch, capfd):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")  # lists each import on stderr, which a child does not share
    serve(home, GOOD)
    use(home, "claude-new")
    editor = start(home)
    assert editor.request(UPDATE)["ok"]
    assert not psutil.Process(editor.process.pid).children()
    imports = capfd.readouterr().err
    assert "burnline.lsp.prices" in imports
    assert "genai_prices" not in imports


@pytest.mark.parametrize(
    ("name", "place"), [("vscode", "to the setting burnline.prices"), ("neovim", "under [prices] in config.toml")]
)
def test_what_stays_unpriced_is_named_with_what_to_do(home, name, place):
    serve(home, GOOD)
    use(home, "claude-new", "zeta-1")
    home.write(claude_path(home.path, "old"), response(1, minutes_ago(3 * 24 * 60), model="acme-old"))
    editor = start(home, name)
    assert editor.status()["unpricedModels"] == ["claude-new", "zeta-1"]
    left = f"Add rates for zeta-1 and acme-old {place}: no price is known yet."
    assert editor.request(UPDATE) == {"ok": True, "message": f"{left} Fetched the prices of 1 model."}


@pytest.mark.parametrize(
    ("now", "at"), [("2026-05-04T20:00:00Z", "2026-05-04T01:00:00Z"), ("2026-05-05T00:30:00Z", "2026-05-04T23:00:00Z")]
)
def test_a_model_counts_if_it_is_only_of_today_or_only_of_the_active_block(home, now, at):
    home.now = now
    home.write(claude_path(), response(1, at, model="acme-1"), response(2, "2026-05-01T12:00:00Z", model="acme-old"))
    assert home.ask("status", timezone="UTC")["unpricedModels"] == ["acme-1"]


def test_a_failure_says_why_and_can_be_tried_again(home):
    serve(home, (503, {}, b""), GOOD)
    use(home, "claude-new")
    editor = start(home)
    failed = editor.request(UPDATE)
    assert not failed["ok"]
    assert failed["message"].startswith("The prices were not updated, and the old ones stay: the server answered HTTP")
    assert "Add rates for claude-new" in failed["message"]
    assert editor.request(UPDATE)["ok"]


def test_a_url_cannot_be_given_as_a_parameter(home):
    web = serve(home, GOOD)
    editor = start(home)
    assert editor.reply_to(editor.begin(UPDATE, {"url": web.url}))["error"]["code"] == -32602


def hanging_update(home):
    web = serve(home, HANG, GOOD)
    use(home, "claude-new")
    editor = start(home)
    editor.status()
    request = editor.begin(UPDATE)
    eventually(lambda: web.replies == [GOOD])
    return editor, request, psutil.Process(editor.process.pid).children(recursive=True)


def test_a_slow_fetch_holds_nothing_up_and_a_second_request_joins_it(home):
    editor, first, fetching = hanging_update(home)
    second = editor.begin(UPDATE)
    home.append(claude_path(home.path), fresh_response(2, home.path, model="claude-new"))
    editor.block_with(2)
    assert editor.request("burnline/report")["totals"]["requests"] == 2
    for child in fetching:
        with suppress(psutil.NoSuchProcess):  # on Windows, a launcher ends with its program
            child.kill()
    for request in (first, second):
        assert "gave no answer" in editor.reply_to(request)["result"]["message"]


def test_the_fetch_ends_with_the_server(home):
    web = home.web(HANG)
    with children.start("burnline.pricing.update") as fetch:
        fetch.stdin.write(f"{json.dumps(web.url)}\n".encode())
        fetch.stdin.flush()
        eventually(lambda: not web.replies)
        fetch.stdin.close()  # as the server's end does
        assert (fetch.stdout.read(), fetch.wait()) == (b"", 1)  # its own time-out would have given an answer


def test_model_names_stay_text(home):
    serve(home, GOOD)
    use(home, "[a](command:b)", "`burnline doctor`", "x" * 100, "y-1", "y-2")
    editor = start(home, "vscode")
    names = f"[a](command:b), 'burnline doctor', {'x' * 59}… and 2 more"
    assert f'No price is known for {names}: run "burnline: Update Prices".' in status_view(editor)
    assert "[a](" not in editor.status()["tooltip"]
    assert "[a]\u200b(command:b)" in editor.request(UPDATE)["message"]
