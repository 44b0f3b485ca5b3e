import json
import re

import pytest

from burnline import config
from burnline.notify import delivery
from burnline.notify.payloads import payload
from burnline.render.messages import Message
from burnline.settings import Webhook
from support.home import eventually, settle
from support.logs import NOON, cached_usage, claude_path, fresh_response, minutes_ago, response, titled
from support.web import HANG

END = "2026-05-04T17:00:00Z"
BUDGET = "[[budgets]]\nperiod = 'total'\nusd = 10\n"


def hook(server, kind="discord"):
    return f"[[webhooks]]\nkind = '{kind}'\nurl = '{server.url}'\n"


def waiting(follower):
    return follower.submit(lambda s: s.store.db.execute("SELECT count(*) FROM outbox").fetchone()[0]).result()


def problems(home):
    return [f"{problem['file']}: {problem['reason']}" for problem in home.ask("doctor")["problems"]]


def finish_a_block(home, server):
    home.configure(hook(server))
    home.write(claude_path(), response(0, "2026-05-04T03:00:00Z"), response(1, costUSD=12.34), titled("Fix login"))
    home.now = NOON
    follower = home.follow()
    home.now = END
    settle(follower)
    return follower


def test_a_completed_block_is_posted_once_and_older_ones_never(home):
    server = home.web()
    followers = [finish_a_block(home, server), home.follow(), home.follow()]
    eventually(lambda: server.posts and not waiting(followers[0]))
    (post,) = server.posts
    (embed,) = post["embeds"]
    assert embed["title"] == "Claude block completed: $12.34 at API prices"
    assert {field["name"]: field["value"] for field in embed["fields"]} == {
        "Window": "2026-05-04 12:00–17:00 UTC (estimated)",
        "Tokens": "1.1k in 1 request",
        "Models": "claude-sonnet-4-5: $12.34",
        "Projects": "shop: $12.34",
        "Sessions": "one · 2026-05-04 · shop · Fix login: $12.34",
    }


@pytest.mark.parametrize("keeps_the_old_one", [True, False])
def test_a_webhook_gets_no_block_from_before_it_was_set(home, keeps_the_old_one):
    old, new = home.web(), home.web()
    home.configure(hook(old) + hook(new))
    home.write(claude_path(), response(1), response(2, "2026-05-04T18:00:00Z"))
    home.now = NOON
    follower = home.follow()
    home.configure(hook(old))
    settle(follower)
    follower.stop()
    follower.join()
    home.configure(hook(old) * keeps_the_old_one + hook(new))
    home.now = "2026-05-04T18:00:00Z"
    follower = home.follow()
    home.now = "2026-05-04T23:00:00Z"
    settle(follower)
    eventually(lambda: new.posts and not waiting(follower))
    assert (len(old.posts), len(new.posts)) == (2 * keeps_the_old_one, 1)


def test_real_windows_send_one_message_between_them(home):
    server = home.web()
    home.configure(hook(server, "slack"))
    editors = [home.editor() for _ in range(3)]
    home.write(".claude.json", cached_usage(92))
    for editor in editors:
        editor.status(lambda status: status["severity"] == "critical")
        editor.request("burnline/report")
    eventually(lambda: server.posts and any(editor.shown() for editor in editors))
    assert [post["text"][:30] for post in server.posts] == ["Claude 5-hour limit is at 92%."]
    assert sum(len(editor.shown()) for editor in editors) == 1


def test_alerts_wait_for_fresh_usage_and_for_the_cooldown(home):
    server = home.web()
    home.configure(f"cooldownMinutes = 10\n{BUDGET}{hook(server, 'slack')}")
    home.write(claude_path(), response(0, "2026-01-01T00:00:00Z", costUSD=8))
    home.now = NOON
    follower = home.follow()
    assert (server.posts, waiting(follower)) == ([], 0)
    for key, usd in ((1, 0.1), (2, 1)):
        home.append(claude_path(), response(key, costUSD=usd))
        settle(follower)
    eventually(lambda: len(server.posts) == waiting(follower) == 1)
    home.now = "2026-05-04T12:10:00Z"
    eventually(lambda: len(server.posts) == 2)
    assert [post["text"][:22] for post in server.posts] == ["Total budget is at 81%", "Total budget is at 91%"]


@pytest.mark.parametrize(
    ("reply", "reason", "pause"),
    [
        ((429, {"Retry-After": "40"}, b'{"retry_after": 40}'), "HTTP 429", 40),
        ((429, {"Retry-After": "soon"}, b"\xff not json"), "HTTP 429", 2),
        ((500, {}, b""), "HTTP 500", 2),
        (HANG, "it timed out", 2),
        (b"not HTTP\r\n\r\n", "the connection failed (RemoteProtocolError)", 2),
    ],
)
def test_a_failure_shows_in_doctor_and_is_retried(home, monkeypatch, reply, reason, pause):
    monkeypatch.setattr(delivery, "TIMEOUT_SECONDS", 1)
    server = home.web(reply)
    follower = finish_a_block(home, server)
    assert eventually(lambda: problems(home)) == [f"webhook 1 (discord): attempt 1 failed: {reason}; retrying"]
    home.now = f"2026-05-04T17:00:{pause - 1:02}Z"
    settle(follower)
    assert len(server.posts) == 1
    home.now = f"2026-05-04T17:00:{pause:02}Z"
    eventually(lambda: not waiting(follower))
    assert (len(server.posts), problems(home)) == (2, [])


def test_the_pause_doubles_until_it_is_given_up():
    failure = delivery.Failure("HTTP 500", may_pass=True)
    assert [failure.retry_at(attempt, 0) for attempt in (1, 2, 3, delivery.MAX_ATTEMPTS)] == [2000, 4000, 8000, None]


def test_a_refusal_is_not_retried(home):
    finish_a_block(home, home.web((404, {}, b"no_service")))
    assert eventually(lambda: problems(home)) == ["webhook 1 (discord): attempt 1 failed: HTTP 404; given up"]


def test_a_hanging_webhook_does_not_hold_up_the_status(home):
    server = home.web(HANG)
    home.configure(BUDGET + hook(server))
    home.write(claude_path(), response(1, minutes_ago(0), costUSD=10))
    editor = home.editor()
    eventually(lambda: server.posts)
    home.append(claude_path(), fresh_response(2))
    editor.block_with(2)
    assert editor.request("burnline/doctor")["problems"] == []  # the first attempt is still hanging


def test_the_url_stays_secret_and_no_editor_can_set_it(home):
    server = home.web((500, {}, b""))
    misplaced = f"[[webhooks]]\nkind = '{server.url}'\nurl = 'x'\n[[webhooks]]\nkind = 'slack'\nurl = 'x{server.url}'\n"
    home.configure(hook(server) + hook(server, "Slack") + misplaced)
    runs = [home.run(*command.split()) for command in ("notify --test", "config", "config --json", "doctor")]
    assert runs[0].stdout == "Webhook 1 (discord): failed, HTTP 500\nWebhook 2 (slack): sent\n"
    assert runs[0].returncode == 1
    assert not any("secret-token" in run.stdout + run.stderr for run in runs)
    assert home.files_holding(b"secret-token") == ["config.toml"]

    home.configure("")
    loaded = config.load({"webhooks": [{"kind": "slack", "url": server.url}], "claude_command": "x"})
    assert (loaded.settings.webhooks, loaded.settings.claude_command, len(loaded.complaints)) == ([], None, 2)


def test_names_ping_nobody_and_fit_the_limits():
    name = "@everyone <!channel> <@123> [a](https://b.test) *x* "
    message = Message(name * 20, sections=[("Sessions", [name, "🙂" * 5000])] + [("More", ["&" * 9000])] * 12)
    discord, slack = (json.loads(payload(Webhook(kind, "https://x.test"), message)) for kind in ("discord", "slack"))

    (embed,) = discord["embeds"]
    values = [field["value"] for field in embed["fields"]]
    assert discord["allowed_mentions"] == {"parse": []}
    assert values[0] == r"\@everyone \<!channel\> \<\@123\> \[a\](https\://b.test) \*x\* …"
    assert len(embed["title"]) <= 256
    assert max(map(len, values)) <= 1024
    assert len(embed["title"]) + sum(len(field["name"] + field["value"]) for field in embed["fields"]) <= 6000

    header, *sections = (block["text"] for block in slack["blocks"])
    assert (slack["mrkdwn"], {text["type"] for text in (header, *sections)}) == (False, {"plain_text"})
    assert len(header["text"]) <= 150
    assert max(len(section["text"]) for section in sections) <= 3000
    assert not re.search(r"[<>]|&(?!amp;|lt;|gt;)", json.dumps(slack))
